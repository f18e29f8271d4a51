package main

import (
	"cmp"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

var generateCommand = command{
	use:   "generate powerlaw|rmat|grid -o FILE",
	short: "Make a synthetic graph",
	tune: func(cmd *cobra.Command) {
		cmd.Args = cobra.NoArgs
		cmd.RunE = failWith("generate needs a kind of graph: powerlaw, rmat or grid")
		for _, c := range kindsOfGraph {
			c.shared += runFlags + outputFlags + " temp-dir"
			c.formats, c.help = graphFormats, map[string]string{"output": graphOutputHelp, "raw-ids": ""} // the ids are numbers
			cmd.AddCommand(c.build())
		}
	},
}

var kindsOfGraph = []command{{
	use:     "powerlaw -o FILE",
	short:   "A graph like a social network: power-law degrees and planted communities",
	example: "  cleave generate powerlaw --edges 1000000 -o social.txt.gz",
	action:  new(powerLawJob), shared: "seed",
}, {
	use:     "rmat -o FILE",
	short:   "An R-MAT graph, as in the Graph 500 benchmark",
	example: "  cleave generate rmat --scale 20 -o rmat.graph",
	action:  new(rmatJob), shared: "seed",
}, {
	use:     "grid SIDE... -o FILE",
	short:   "A grid in any number of dimensions",
	example: "  cleave generate grid 120 100 -o mesh.graph",
	action:  new(gridJob),
}}

type powerLawJob struct {
	Options generate.PowerLawOptions
	Planted string `flag:"planted" help:"write each vertex's community to {FILE}, as a partition"`
}

func (f *powerLawJob) run(j *job) {
	out, planted, o := j.claimMain(0), j.claim(f.Planted, tableFormats), f.Options
	if first, _ := firstNumber(out.format); first == 0 && planted != nil {
		refuse("--planted numbers the vertices from 1, and the format %s from 0; write Parquet or a text", out.format)
	}
	n := cmp.Or(int64(o.Vertices), o.Edges/10)
	o.Seed, o.Storage = j.Seed, j.admitRandom(n, cmp.Or(o.Edges, 10*n))
	var community []int32
	in := j.generate(out, planted, func() (g *csr.Graph, err error) {
		g, community, err = generate.PowerLaw(j.ws, o)
		return g, err
	})
	j.writeBlocks(planted, in, community)
}

type rmatJob struct{ Options generate.RMATOptions }

func (f *rmatJob) run(j *job) {
	out, o := j.claimMain(0), f.Options
	n := o.Edges / 16
	if o.Scale > 0 {
		n = 1 << o.Scale
	}
	o.Seed, o.Storage = j.Seed, j.admitRandom(n, cmp.Or(o.Edges, 16*n))
	j.generate(out, nil, func() (*csr.Graph, error) { return generate.RMAT(j.ws, o) })
}

// admitRandom returns where the lists of a random graph may go.
// It passes the sizes that the generator refuses with a better reason.
func (j *job) admitRandom(n, m int64) *generate.Storage {
	if n >= 1 && n <= csr.MaxVertices && m <= min(n*(n-1)/4, adjacency.MaxArcs) {
		j.admitSize(n, m, 16)
	}
	if !j.streams() {
		return nil
	}
	return &generate.Storage{Memory: j.edgeMemory(""), TempDir: j.TempDir, Progress: j.bar.during("draw")}
}

// admitSize ends a job that lacks so many bytes for each vertex, and for each edge unless those can stay on the disk.
func (j *job) admitSize(n, m, each int64) {
	least := each * n
	if !j.streams() {
		least += each * m
	}
	check(j.admit(n, m, least))
}

type gridJob struct{}

func (gridJob) run(j *job) {
	out := j.claimMain(0)
	var sides []int
	n, m := int64(1), int64(0)
	for _, word := range j.args {
		side := number("a side", word, 1)
		if int64(side) > csr.MaxVertices/n {
			refuse("the grid has more than %d vertices", csr.MaxVertices)
		}
		sides = append(sides, side)
		n, m = n*int64(side), m*int64(side)+n*int64(side-1)
	}
	j.admitSize(n, m, 8)
	j.generate(out, nil, func() (*csr.Graph, error) {
		grid, err := stream.Grid(j.ws, sides)
		if err != nil {
			refuse("%v", err)
		}
		return (*csr.Graph)(grid), nil
	})
}

func (j *job) generate(out, table *output, build func() (*csr.Graph, error)) *graphio.Input {
	j.dropIDMap(out, table)
	done := j.solving()
	g, err := build()
	done()
	if errors.Is(err, generate.ErrOptions) {
		refuse("%s", strings.TrimPrefix(err.Error(), generate.ErrOptions.Error()+": "))
	}
	check(err)
	if g.Store != nil {
		defer g.Store.Close()
	}
	in := graphio.FromGraph(g)
	if out.format != graphio.Binary { // which keeps it
		in.Format = out.format // that decides the form of the partition file
	}
	j.writeGraph(out, in)
	j.setSize(g.N(), g.M())
	j.row("wrote", "%s: %d vertices, %d edges (%s)", out, g.N(), g.M(), out.format)
	return in
}
