package generate

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// PowerLawOptions describe a graph for [PowerLaw].
type PowerLawOptions struct {
	// Vertices is a tenth of Edges if 0, or more if that would be too dense.
	Vertices    int   `flag:"vertices" takes:"count" help:"make {N} vertices (default a tenth of the edges)"`
	Edges       int64 `flag:"edges" takes:"count" help:"make exactly {M} edges (default ten per vertex, or a million)"`
	Communities int   `flag:"communities" takes:"count" help:"plant {C} communities (default a quarter of the root of the vertices)"`
	// Mixing is the fraction of the draws that may lead into any community. Nil means 0.1.
	Mixing *float64 `flag:"mixing" help:"let the fraction {X} of the edges lead into any community (default 0.1)"`
	// Shuffle numbers the vertices at random, instead of community by community.
	Shuffle bool `flag:"shuffle" help:"number the vertices at random, so that their order gives nothing away"`
	Seed    uint64
	// Storage may be nil.
	Storage *Storage
}

// PowerLaw returns a graph like a social network, and the community in which each
// vertex was planted. The degrees follow a power law with the exponent 2.5, and
// the sizes of the communities one with the exponent 3.
//
// Edges are drawn in proportion to weights of their ends (Chung and Lu, "Connected
// components in random graphs with given expected degree sequences"). The vertex
// of rank r in a community has the weight r^(-2/3), so its rank is the cube of a
// uniform number, scaled.
func PowerLaw(ws *csr.Workspace, o PowerLawOptions) (g *csr.Graph, community []int32, err error) {
	ws = work.OrNew(ws)
	n, m, mixing := o.Vertices, o.Edges, 0.1
	if n == 0 {
		m = cmp.Or(m, defaultEdges)
		n = int(max(m/10, 4*int64(math.Sqrt(float64(max(m, 1))))))
	} else if m == 0 {
		m = min(10*int64(n), int64(n)*int64(n-1)/8)
	}
	if err := checkSize(n, m); err != nil {
		return nil, nil, err
	}
	count := cmp.Or(o.Communities, max(1, int(math.Sqrt(float64(n)))/4))
	if o.Mixing != nil {
		mixing = *o.Mixing
	}
	switch {
	case count < 1 || count > n:
		return nil, nil, badOption("%d communities, want 1 to %d", count, n)
	case !(mixing >= 0 && mixing <= 1):
		return nil, nil, badOption("the mixing is %v, want 0 to 1", mixing)
	}
	starts := make([]int32, count+1)
	for c := range starts {
		starts[c] = int32(c + int(float64(n-count)*math.Sqrt(float64(c)/float64(count))))
	}
	d := &drawer{n: n, m: m, seed: o.Seed, model: planted(starts, mixing)}
	if o.Shuffle {
		d.shuffle()
	}
	community = make([]int32, n)
	for c := range int32(count) {
		for v := starts[c]; v < starts[c+1]; v++ {
			if o.Shuffle {
				community[d.number[v]] = c
			} else {
				community[v] = c
			}
		}
	}
	g, err = o.Storage.sample(ws, d)
	return g, community, err
}

// planted returns the model for communities with the given first vertices.
func planted(starts []int32, mixing float64) model {
	count := len(starts) - 1
	ranked := func(bits uint64, among int32) int32 {
		x := rng.Unit(bits)
		return int32(x * x * x * float64(among))
	}
	return func(bits uint64) (u, v int32) {
		x := rng.Unit(bits)
		c := int(x * x * float64(count)) // in proportion to the sizes
		size := starts[c+1] - starts[c]
		u = starts[c] + ranked(rng.Hash(bits, 0), size)
		if rng.Unit(rng.Hash(bits, 1)) >= mixing {
			return u, starts[c] + ranked(rng.Hash(bits, 2), size)
		}
		// The ranks of the whole graph are dealt to the communities in turn, so their hubs are its hubs.
		rank := ranked(rng.Hash(bits, 2), starts[count])
		c = int(rank) % count
		return u, starts[c] + rank/int32(count)%(starts[c+1]-starts[c])
	}
}
