package main

import (
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// convertFlags is what a convert job is asked to do.
type convertFlags struct {
	graph graphFlags
	out   graphOutput
	idMap string
}

type convertReport struct {
	common
	Format graphio.Format `json:"format"`
	Output string         `json:"output"`
	IDMap  string         `json:"id_map,omitempty"`
}

func convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert GRAPH -o FILE",
		Short: "Write a graph in another format, for other tools or to be read quickly",
		Long: `Write a graph as METIS (.graph), an edge list (.txt, .tsv, .csv, .parquet), Matrix Market
(.mtx), a 2 x m array of NumPy (.npy), a sparse matrix of SciPy (.npz), GraphML or GEXF.
Cleave's own format (.cleave) is small and quick to read, and lets partition --preset fast,
eval and split leave the edges on the disk. A graph too large for memory is sorted there.

METIS and Matrix Market number the vertices from 1, NumPy and SciPy from 0. Unless those
numbers are the ids already, FILE.ids gets a line "number<TAB>id" for each vertex. All
formats but METIS keep the direction of the edges.`,
		Example: `  cleave convert web-NotreDame.txt.gz -o web.graph
  cleave convert com-friendster.ungraph.txt.gz -o friendster.cleave --max-memory 4G
  cleave convert airlines.graphml --to csv -o -`,
		Args: operands("GRAPH"),
	}
	var f convertFlags
	f.out.add(cmd, newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0]) }))
	cmd.Flags().StringVar(&f.idMap, "id-map", "", "write the vertices' numbers and ids to `FILE` (default beside the graph, if needed)")
	f.graph.add(cmd)
	f.graph.addWeights(cmd)
	return cmd
}

func (f *convertFlags) run(j *job, path string) error {
	err := f.out.claim(j, path)
	if err != nil {
		return err
	}
	var idMap *output
	if f.idMap != "" {
		if idMap, err = j.claim(f.idMap, path); err != nil {
			return err
		}
	}
	o := &f.graph.options
	o.Stream, o.KeepDirection = f.out.streams(), f.out.format == graphio.Binary
	o.KeepArcs = f.out.format != graphio.METIS && !o.KeepDirection
	in, err := j.readGraph(&f.graph, path)
	if err != nil {
		return err
	}
	first, numbered := f.out.firstNumber()
	switch {
	case idMap != nil || !numbered || in.idsCountFrom(first):
	case f.out.stdout != nil || f.out.isDevice():
		j.notef("the vertices are numbered anew; --id-map FILE writes their ids")
	default:
		if idMap, err = j.claim(j.output+".ids", path); err != nil {
			return err
		}
	}
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	if err := j.solve(func(func(pipeline.Progress)) error { return f.out.writeGraph(j, ws, in.Input) }); err != nil {
		return err
	}
	r := convertReport{Format: f.out.format, Output: f.out.name}
	if idMap != nil {
		if err := idMap.write(func(w io.Writer) error { return in.writeIDMap(ws, w, first) }); err != nil {
			return err
		}
		r.IDMap = idMap.name
	}
	r.common = j.common(in.Graph.N(), in.Graph.M())
	return j.report(r, func(s *summary) {
		in.describe(s)
		s.row("wrote", "%s (%s)", r.Output, r.Format)
		if r.IDMap != "" {
			s.row("id map", "%s", r.IDMap)
		}
	})
}

func (in *input) idsCountFrom(first int64) bool {
	var id, number []byte
	for v := range int32(in.Graph.N()) {
		id, number = in.IDs.Append(id[:0], v), strconv.AppendInt(number[:0], int64(v)+first, 10)
		if string(id) != string(number) {
			return false
		}
	}
	return true
}

func (in *input) writeIDMap(ws *csr.Workspace, w io.Writer, first int64) error {
	return in.WriteTable(ws, w, graphio.EdgeList, in.Graph.N(),
		graphio.Column{At: func(v int) int64 { return int64(v) + first }}, graphio.Column{IsVertex: true, At: func(v int) int64 { return int64(v) }})
}
