package generate

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// RMATOptions describe a graph for [RMAT].
type RMATOptions struct {
	// Scale gives the graph 2^Scale vertices. If 0, it is the least with at most 16 edges per vertex.
	Scale int   `flag:"scale" takes:"count" help:"make 2^{S} vertices (default about a sixteenth of the edges)"`
	Edges int64 `flag:"edges" takes:"count" help:"make exactly {M} edges (default 16 per vertex, or a million)"`
	// Shuffle numbers the vertices at random, instead of with the hubs first.
	Shuffle bool `flag:"shuffle" help:"number the vertices at random, so that their order gives nothing away"`
	Seed    uint64
	// Storage may be nil.
	Storage *Storage
}

// RMAT returns a graph with very skewed degrees and no communities to speak of
// (Chakrabarti, Zhan and Faloutsos, "R-MAT: A recursive model for graph mining").
// An edge picks a quarter of the adjacency matrix again and again, with the
// probabilities 0.57, 0.19, 0.19 and 0.05 of the Graph 500 benchmark.
func RMAT(ws *csr.Workspace, o RMATOptions) (*csr.Graph, error) {
	ws = work.OrNew(ws)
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
	m = cmp.Or(m, min(edgesPerVertex*int64(n), int64(n)*int64(n-1)/8))
	if err := checkSize(n, m); err != nil {
		return nil, err
	}
	d := &drawer{n: n, m: m, seed: o.Seed, model: recursive(scale)}
	if o.Shuffle {
		d.shuffle()
	}
	return o.Storage.sample(ws, d)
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
