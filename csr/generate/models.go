package generate

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

const defaultEdges = 1_000_000

// PowerLawOptions describe a graph for [PowerLaw]. A field's tag has its meaning, and the default for 0 or nil.
type PowerLawOptions struct {
	// Vertices is a tenth of Edges if 0, or more if that would be too dense.
	Vertices    int      `flag:"vertices" takes:"count" help:"make {N} vertices (default a tenth of the edges)"`
	Edges       int64    `flag:"edges" takes:"count" help:"make exactly {M} edges (default ten per vertex, or a million)"`
	Communities int      `flag:"communities" takes:"count" help:"plant {C} communities (default a quarter of the root of the vertices)"`
	Mixing      *float64 `flag:"mixing" help:"let the fraction {X} of the edges lead into any community (default 0.1)"`
	// Without Shuffle, the vertices are numbered community by community.
	Shuffle bool `flag:"shuffle" help:"number the vertices at random, so that their order gives nothing away"`
	Seed    uint64
	Storage *Storage // or nil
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
	n, m, mixing := o.Vertices, o.Edges, 0.1
	if n == 0 {
		m = cmp.Or(m, defaultEdges)
		n = int(max(m/10, 4*int64(math.Sqrt(float64(max(m, 1))))))
	} else if m == 0 {
		m = min(10*int64(n), int64(n)*int64(n-1)/8)
	}
	d, err := newDrawer(ws, n, m, o.Seed)
	if err != nil {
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
	g, err = d.draw(planted(starts, mixing), o.Shuffle, o.Storage)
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
	return g, community, err
}

// planted takes the first vertex of each community.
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

// RMATOptions describe a graph for [RMAT].
type RMATOptions struct {
	// The Scale 0 is the least with at most 16 edges per vertex.
	Scale int   `flag:"scale" takes:"count" help:"make 2^{S} vertices (default about a sixteenth of the edges)"`
	Edges int64 `flag:"edges" takes:"count" help:"make exactly {M} edges (default 16 per vertex, or a million)"`
	// Without Shuffle, the hubs come first.
	Shuffle bool `flag:"shuffle" help:"number the vertices at random, so that their order gives nothing away"`
	Seed    uint64
	Storage *Storage // or nil
}

// RMAT returns a graph with very skewed degrees and no communities to speak of
// (Chakrabarti, Zhan and Faloutsos, "R-MAT: A recursive model for graph mining").
// An edge picks a quarter of the adjacency matrix again and again, with the
// probabilities 0.57, 0.19, 0.19 and 0.05 of the Graph 500 benchmark.
func RMAT(ws *csr.Workspace, o RMATOptions) (*csr.Graph, error) {
	const edgesPerVertex, maxScale = 16, 30
	scale, m := o.Scale, o.Edges
	if scale == 0 {
		m = cmp.Or(m, defaultEdges)
		scale = bits.Len64(uint64(max((m-1)/edgesPerVertex, 3*int64(math.Sqrt(float64(max(m, 1)))))))
	}
	if scale < 2 || scale > maxScale {
		return nil, badOption("the scale is %d, want 2 to %d", scale, maxScale)
	}
	n := 1 << scale
	d, err := newDrawer(ws, n, cmp.Or(m, min(edgesPerVertex*int64(n), int64(n)*int64(n-1)/8)), o.Seed)
	if err != nil {
		return nil, err
	}
	return d.draw(recursive(scale), o.Shuffle, o.Storage)
}

func recursive(scale int) model {
	// A level takes 16 random bits. These are the last values of the first three quarters.
	const topLeft, topRight, bottomLeft = 57 << 16 / 100, 76 << 16 / 100, 95 << 16 / 100
	return func(seed uint64) (u, v int32) {
		var random uint64
		for level := range scale {
			if level%4 == 0 {
				random = rng.Hash(seed, level)
			}
			x := int32(uint16(random))
			random >>= 16
			bottom := (topRight - x) >> 31 // all ones or all zeros, as branches would be mispredicted
			right := (topLeft-x)>>31 ^ bottom ^ (bottomLeft-x)>>31
			u, v = u<<1-bottom, v<<1-right
		}
		return u, v
	}
}
