package main

import (
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
)

// convertFlags is what a convert job is asked to do.
type convertFlags struct {
	graph graphFlags
	idMap string
}

// graphReport is the result of convert and of generate.
type graphReport struct {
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
formats but METIS keep the direction of the edges.

A hypergraph is written for hMETIS (.hgr) or PaToH (.patoh), as a table with a row for each
net and vertex, or as a matrix (.mtx) with a row for each net.`,
		Example: `  cleave convert web-NotreDame.txt.gz -o web.graph
  cleave convert com-friendster.ungraph.txt.gz -o friendster.cleave --max-memory 4G
  cleave convert airlines.graphml --to csv -o -`,
		Args: operands("GRAPH"),
	}
	var f convertFlags
	newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0]) }).graphOutputFlags()
	cmd.Flags().StringVar(&f.idMap, "id-map", "", "write the vertices' numbers and ids to `FILE` (default beside the graph, if needed)")
	f.graph.add(cmd)
	f.graph.addWeights(cmd)
	f.graph.addHypergraph(cmd)
	return cmd
}

func (f *convertFlags) run(j *job, path string) error {
	out, idMap := j.claimGraph(), j.claim(f.idMap, tableFormats...)
	o := &f.graph.options
	o.Stream, o.KeepArcs = j.streams(), out.format != graphio.METIS
	in, err := j.read(&f.graph, path)
	if err != nil {
		return err
	}
	first, numbered := firstNumber(out.format)
	if idMap == nil && numbered && !in.idsCountFrom(first) {
		idMap = j.claim(idMapBeside(out), tableFormats...)
		if idMap == nil {
			j.notef("the vertices are numbered anew; --id-map FILE writes their ids")
		}
	}
	if !isSameFile(idMap.String(), idMapBeside(out)) {
		j.dropIDMap(out)
	}
	done := j.solving()
	j.writeGraph(out, in.Input)
	done()
	j.writeTable(idMap, in.Graph.N(), graphio.Column{Name: "number", At: func(v int) int64 { return int64(v) + first }}, idColumn(nil))
	return j.report(graphReport{j.commonOf(in.Graph), out.format, out.name, idMap.String()}, func(s *summary) {
		s.row("wrote", "%s (%s)", out, out.format)
		if idMap != nil {
			s.row("id map", "%s", idMap)
		}
	})
}

func isSameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

func (in *input) idsCountFrom(first int64) bool {
	for v := range int32(in.Graph.N()) {
		if in.IDs.Name(v) != strconv.FormatInt(int64(v)+first, 10) {
			return false
		}
	}
	return true
}
