package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

func treeKernelsCommand() *cobra.Command {
	var graphs selection
	var growFrom int
	var x treeKernels
	cmd := &cobra.Command{
		Use:   "tree-kernels [FOLDER...]",
		Short: "Time the contrast and conductance kernels against a breadth-first search",
		Long: `Times, on one thread, a plain breadth-first search, the conductance pass with its
LCA set-up, and that pass with Cond of every edge; and contrast counting on one
and two threads. Each time is the least of several runs.`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if x.repeats < 1 || len(args) == 0 && growFrom < 1 {
				return errors.New("give a folder or --growth, and at least one repeat")
			}
			if len(args) > 0 {
				err = x.timeGraphs(cmd, &graphs, args)
			}
			if err == nil && growFrom > 0 {
				err = x.timeGrowth(cmd.OutOrStdout(), growFrom)
			}
			return err
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntVar(&x.repeats, "repeats", 10, "take the least of `N` runs")
	cmd.Flags().IntVar(&growFrom, "growth", 0, "also time the pass on power-law graphs of `M` edges and ten times as many")
	return cmd
}

type treeKernels struct{ repeats int }

// fastest returns the least seconds of each step. A step's runs follow each
// other, so that each is timed on caches that it has warmed itself.
func (x treeKernels) fastest(steps ...func()) []float64 {
	least := make([]float64, len(steps))
	for i, step := range steps {
		least[i] = math.Inf(1)
		for range x.repeats {
			start := time.Now()
			step()
			least[i] = min(least[i], time.Since(start).Seconds())
		}
	}
	return least
}

func (x treeKernels) timeGraphs(cmd *cobra.Command, graphs *selection, paths []string) error {
	t := newTable("graph", "search, ms", "pass, sparse", "pass, Fischer-Heun", "pass and Cond", "contrast", "contrast speed-up")
	two := csr.NewWorkspace(2)
	defer two.Close()
	err := graphs.each(cmd.Context(), paths, graphio.Options{}, func(name string, in *graphio.Input) error {
		c := newTreeCase(in.Graph)
		s := x.fastest(c.search, func() { c.pass(rmq.Sparse) }, func() { c.pass(rmq.FischerHeun) }, c.rateEdges,
			func() { c.count(&c.ws) }, func() { c.count(two) })
		t.addFigures(name, 1e3*s[0], s[1]/s[0], s[2]/s[0], s[3]/s[0], s[4]/s[0], s[4]/s[5])
		return nil
	})
	if err == nil {
		fmt.Fprint(cmd.OutOrStdout(), "Time on one thread, in breadth-first searches, and the speed-up on two\n\n")
		t.print(cmd.OutOrStdout())
	}
	return err
}

func (x treeKernels) timeGrowth(w io.Writer, edges int) error {
	t := newTable("edges", "search", "pass, sparse", "pass, Fischer-Heun")
	var times [2][]float64
	for i, size := range []int{edges, 10 * edges} {
		g, err := powerLaw(size)
		if err != nil {
			return err
		}
		c := newTreeCase(g)
		times[i] = x.fastest(c.search, func() { c.pass(rmq.Sparse) }, func() { c.pass(rmq.FischerHeun) })
		for step := range times[i] {
			times[i][step] *= 1e9 / float64(g.M())
		}
		t.addFigures(fmt.Sprint(g.M()), times[i]...)
	}
	t.addFigures("growth", times[1][0]/times[0][0], times[1][1]/times[0][1], times[1][2]/times[0][2])
	fmt.Fprint(w, "Nanoseconds per edge on one thread\n\n")
	t.print(w)
	return nil
}

// powerLaw returns a network with a mean degree of 10, as is common in real ones.
func powerLaw(edges int) (*csr.Graph, error) {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	g, _, err := generate.PowerLaw(ws, generate.PowerLawOptions{Vertices: edges / 5, Edges: int64(edges), Seed: 1})
	return g, err
}

// A treeCase is a graph with its forest of least contrast, and room for the
// results of the kernels.
type treeCase struct {
	ws                      csr.Workspace // on one thread
	g                       *csr.Graph
	contrast, parent, queue []int32
	cuts, cond              []float32
	seen                    []bool
}

func newTreeCase(g *csr.Graph) *treeCase {
	n, arcs := g.N(), len(g.Adj)
	c := &treeCase{g: g, contrast: make([]int32, arcs), parent: make([]int32, n), queue: make([]int32, 0, n),
		cuts: make([]float32, n), cond: make([]float32, arcs), seen: make([]bool, n)}
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	c.count(ws)
	contrast.SpanningForest(ws, g, c.contrast, c.parent, 1)
	return c
}

func (c *treeCase) count(ws *csr.Workspace) { contrast.Count(ws, c.g, c.contrast, contrast.Options{}) }

func (c *treeCase) pass(structure rmq.Structure) {
	if err := conductance.Fundamental(&c.ws, c.g, c.parent, c.cuts, conductance.Options{RMQ: structure}); err != nil {
		panic(err) // the forest spans the graph
	}
}

func (c *treeCase) rateEdges() {
	if err := conductance.Edges(&c.ws, c.g, c.parent, c.cond, conductance.Options{}); err != nil {
		panic(err)
	}
}

// search is a textbook breadth-first search of every component.
func (c *treeCase) search() {
	seen, queue := c.seen, c.queue
	clear(seen)
	for root := range int32(len(seen)) {
		if seen[root] {
			continue
		}
		seen[root], queue = true, append(queue[:0], root)
		for head := 0; head < len(queue); head++ {
			for _, v := range c.g.Neighbors(queue[head]) {
				if !seen[v] {
					seen[v], queue = true, append(queue, v)
				}
			}
		}
	}
}
