package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/pipeline"
)

// orderFlags is what an order job is asked to do.
type orderFlags struct {
	graph   graphFlags
	options pipeline.OrderOptions
	tree    string
}

type orderReport struct {
	common
	Nonzeros   int64   `json:"nonzeros"`
	Operations float64 `json:"operations"`
	Height     int     `json:"height"`
	Output     string  `json:"output,omitempty"`
	Tree       string  `json:"tree,omitempty"`
}

func orderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "order GRAPH",
		Short: "Find a fill-reducing ordering by nested dissection",
		Long: `Find an order of elimination that keeps the Cholesky factor of a sparse matrix small.
Each vertex's position, from 0, is written as a partition would have its block. For a
METIS file that is ndmetis's .iperm. Weights do not count.`,
		Example: `  cleave order stiffness.mtx
  cleave order roads.graph --preset strong --tree roads.tree -o roads.iperm`,
		Args: operands("GRAPH"),
	}
	var f orderFlags
	presetFlag(cmd, &f.options.Preset)
	cmd.Flags().IntVar(&f.options.Effort, "effort", 0, "make `N` further tries for each separator")
	cmd.Flags().StringVar(&f.tree, "tree", "", "write the separator tree to `FILE`: each node's first position, count and parent")
	f.graph.add(cmd)
	j := newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0]) })
	j.seedFlag()
	j.blocksFlags("write to `FILE` (default GRAPH.iperm in the current folder)")
	return cmd
}

func presetFlag(cmd *cobra.Command, preset *pipeline.Preset) {
	choiceFlag(cmd, preset, "preset", "time against quality", pipeline.PresetFast, pipeline.PresetDefault, pipeline.PresetStrong)
}

func (f *orderFlags) run(j *job, path string) error {
	if err := j.choosePartitionFormat(&f.graph); err != nil {
		return err
	}
	out, err := j.claim(j.outputOr(path, ".iperm"), path)
	if err != nil {
		return err
	}
	in, r, err := f.order(j, path, out)
	if err != nil {
		return err
	}
	return j.report(r, func(s *summary) { r.describe(s, in) })
}

// order reads the graph, orders it and writes the files. out may be nil.
func (f *orderFlags) order(j *job, path string, out *output) (in *input, r orderReport, err error) {
	var tree *output
	if f.tree != "" {
		if tree, err = j.claim(f.tree, path); err != nil {
			return nil, r, err
		}
	}
	if in, err = j.readGraph(&f.graph, path); err != nil {
		return nil, r, err
	}
	j.noteWeightsInOrder(in)
	var result *pipeline.OrderResult
	err = j.solve(func(progress func(pipeline.Progress)) (err error) {
		f.options.Seed, f.options.Threads, f.options.Progress = j.seed, j.threads, progress
		result, err = pipeline.Order(j.ctx, in.Graph, f.options)
		return err
	})
	if err == nil && out != nil {
		r.Output, err = out.name, j.writePartition(out, in, result.Position)
	}
	if err == nil && tree != nil {
		r.Tree, err = tree.name, tree.write(func(w io.Writer) error {
			for _, node := range result.Tree {
				fmt.Fprintf(w, "%d\t%d\t%d\n", node.First, node.Count, node.Parent)
			}
			return nil
		})
	}
	if err == nil {
		r.measure(j, in, &result.OrderMetrics)
	}
	return in, r, err
}

func (j *job) noteWeightsInOrder(in *input) {
	if g := in.Graph; g.EdgeWeights != nil || g.VertexWeights != nil {
		j.notef("the weights do not count in an ordering")
	}
}

func (r *orderReport) measure(j *job, in *input, m *pipeline.OrderMetrics) {
	r.common, r.Nonzeros, r.Operations, r.Height = j.common(in.Graph.N(), in.Graph.M()), m.Nonzeros, m.Operations, m.Height
}

func (r *orderReport) describe(s *summary, in *input) {
	in.describe(s)
	s.row("nonzeros", "%s below the factor's diagonal, of which %s are fill", grouped(r.Nonzeros), grouped(r.Nonzeros-r.M))
	s.row("operations", "%.4g", r.Operations)
	s.row("height", "%s", grouped(r.Height))
	for _, name := range []string{r.Output, r.Tree} {
		if name != "" {
			s.row("wrote", "%s", name)
		}
	}
	s.times(r.Seconds)
}
