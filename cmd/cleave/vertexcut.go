package main

import (
	"cmp"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// vertexcutFlags is what a vertexcut job is asked to do.
type vertexcutFlags struct {
	graph                graphFlags
	options              pipeline.VertexCutOptions
	scores, bridges, dot string
}

func vertexcutCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "vertexcut GRAPH -k K",
		Short: "Divide the edges into blocks, so that few vertices lie in several",
		Long: `Divide the edges into K blocks. A vertex has a replica in each block with one of its edges.

The method balanced spreads the edges evenly with few replicas, as distributed graph
engines need. The sbv methods cut a directed graph halfway between its sources and its
sinks, into parts joined by bridge vertices; they have no balance limit.

The output has a line "source target block" for each distinct arc. Opposite arcs share
a block; where that puts an odd limit out of reach and --imbalance is not given, the limit
rises by one line. Weights play no part.`,
		Example: `  cleave vertexcut follows.txt.gz -k 64
  cleave vertexcut courses.csv -k 4 --method sbv-optimistic --bridges bridges.tsv --dot parts.dot`,
		Args: operands("GRAPH"),
	}
	var f vertexcutFlags
	o, flags := &f.options, cmd.Flags()
	flags.IntVarP(&o.K, "blocks", "k", 0, "the number `K` of blocks")
	choiceFlag(cmd, &o.Method, "method", "how to cut (default balanced)",
		pipeline.VertexCutBalanced, pipeline.VertexCutOptimistic, pipeline.VertexCutPessimistic, pipeline.VertexCutRecomputed)
	imbalanceFlag(cmd, &o.Imbalance)
	choiceFlag(cmd, &o.Cycles, "cycles", "whether an sbv method divides a cycle or cuts all its vertices (default break)",
		pipeline.CyclesBreak, pipeline.CyclesCut)
	flags.StringVar(&f.scores, "scores", "", "write each vertex with its balance score to `FILE`")
	flags.StringVar(&f.bridges, "bridges", "", "write each cut vertex with its blocks to `FILE`")
	flags.StringVar(&f.dot, "dot", "", "draw a small graph's parts and bridges for Graphviz in `FILE`")
	f.graph.add(cmd)
	f.graph.options.KeepArcs = true
	j := newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0]) })
	j.seedFlag()
	j.blocksFlags("write to `FILE` (default GRAPH.part.K in the current folder)")
	return cmd
}

// check refuses what the library would, but by the flags' names and before the graph is read.
func (f *vertexcutFlags) check(j *job) error {
	o := &f.options
	o.Method = cmp.Or(o.Method, pipeline.VertexCutBalanced)
	switch balanced := o.Method == pipeline.VertexCutBalanced; {
	case !j.cmd.Flags().Changed("blocks"):
		return usagef("vertexcut needs the number of blocks, such as -k 16")
	case o.K < 1:
		return usagef("k is %d, but must be at least 1", o.K)
	case !balanced && o.Imbalance != nil:
		return usagef("%s has no balance limit, so it takes no --imbalance; --method balanced has one", o.Method)
	case balanced && o.Cycles != "":
		return usagef("--cycles applies only to the sbv methods")
	case f.graph.options.WeightColumn != "" || f.graph.options.AbsoluteWeights:
		return usagef("a vertex-cut counts every edge once, so vertexcut takes no --weight-column or --absolute-weights")
	}
	return nil
}

func (f *vertexcutFlags) run(j *job, path string) (err error) {
	if err := f.check(j); err != nil {
		return err
	}
	if err := j.choosePartitionFormat(&f.graph); err != nil {
		return err
	}
	if j.to == "vtu" {
		return usagef("the format vtu holds blocks of elements and nodes, but vertexcut divides edges")
	}
	files := []struct {
		name  string
		write func(w io.Writer, in *input, result *pipeline.VertexCutResult) error
		out   *output
	}{
		{name: j.outputOr(path, ".part."+strconv.Itoa(f.options.K)), write: j.writeEdgeBlocks},
		{name: f.scores, write: writeScores},
		{name: f.bridges, write: writeBridges},
		{name: f.dot, write: writeDOT},
	}
	for i, file := range files {
		if file.name != "" {
			if files[i].out, err = j.claim(file.name, path); err != nil {
				return err
			}
		}
	}
	in, err := j.readGraph(&f.graph, path)
	if err != nil {
		return err
	}
	j.noteUnusedWeights(in)
	if f.dot != "" && in.Arcs.M() > readableEdges {
		j.notef("%s will have %s edges; Graphviz draws up to about %s readably", f.dot, grouped(in.Arcs.M()), grouped(readableEdges))
	}
	options := f.options
	options.BalanceScores, options.Seed, options.Threads = f.scores != "", j.seed, j.threads
	var result *pipeline.VertexCutResult
	err = j.solve(func(progress func(pipeline.Progress)) (err error) {
		options.Progress = progress
		result, err = pipeline.VertexCut(j.ctx, in.Arcs, options)
		return err
	})
	if err != nil {
		return err
	}
	var written []string
	for _, file := range files {
		if file.out != nil {
			if err := file.out.write(func(w io.Writer) error { return file.write(w, in, result) }); err != nil {
				return err
			}
			written = append(written, file.out.name)
		}
	}
	r := newEdgeReport(j, in, &result.EdgeMetrics)
	r.Method, r.Splits, r.Output = options.Method, newBisectionReports(in, result.Splits), written[0]
	if options.Method != pipeline.VertexCutBalanced {
		r.limitReport = nil
	}
	return j.report(r, func(s *summary) { r.describe(s, in, written) })
}

func (j *job) noteUnusedWeights(in *input) {
	if in.Graph.EdgeWeights != nil || in.Graph.VertexWeights != nil {
		j.notef("a vertex-cut counts every edge and vertex once; the weights in %s play no part", in.name)
	}
}

func (j *job) writeEdgeBlocks(w io.Writer, in *input, result *pipeline.VertexCutResult) error {
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	return j.writeAs(w, in, func(w io.Writer, format graphio.Format) error {
		return in.WriteEdgePartitionAs(ws, w, result.Block, format)
	})
}

// writeScores writes a line "id score" for each vertex.
func writeScores(w io.Writer, in *input, result *pipeline.VertexCutResult) error {
	var line []byte
	for v, score := range result.BalanceScores {
		line = append(in.IDs.Append(line[:0], int32(v)), '\t')
		line = append(strconv.AppendFloat(line, score, 'g', -1, 64), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// writeBridges writes a line "id block,block,..." for each cut vertex.
func writeBridges(w io.Writer, in *input, result *pipeline.VertexCutResult) error {
	var line []byte
	for _, bridge := range result.Bridges {
		line = append(in.IDs.Append(line[:0], bridge.Vertex), '\t')
		for _, b := range bridge.Blocks {
			line = append(strconv.AppendInt(line, int64(b), 10), ',')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}
