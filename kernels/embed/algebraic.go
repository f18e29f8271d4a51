package embed

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// AlgebraicOptions steers [AlgebraicDistances]. The zero value works.
type AlgebraicOptions struct {
	// Vectors is the number of random vectors; 0 means 8. Fewer are no faster.
	Vectors int
	// Steps is the number of smoothing steps; 0 means 7.
	Steps int
	// Seed selects the random vectors.
	Seed uint64
}

// AlgebraicDistances writes to distances, for each arc of g, how far apart its
// ends are after random coordinates have been smoothed (Chen and Safro,
// "Algebraic distance on graphs"). The distance is small inside a dense region
// and large across a bottleneck; both arcs of an edge get the same.
//
// Each vertex draws its coordinates uniformly from [-0.5, 0.5). A step replaces
// them by half themselves plus half the weighted mean of its neighbours'. The
// result is the Euclidean distance. It takes O(Steps * Vectors * (n + m)) time,
// and panics if an option is negative or distances is shorter than g.Adj.
func AlgebraicDistances(ws *csr.Workspace, g *csr.Graph, options AlgebraicOptions, distances []float32) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if options.Vectors < 0 || options.Steps < 0 || len(distances) < len(g.Adj) {
		panic("embed: AlgebraicDistances needs options of at least 0 and a distance for each arc")
	}
	if options.Vectors == 0 {
		options.Vectors = simd.Lanes
	}
	if options.Steps == 0 {
		options.Steps = 7
	}
	defer work.Mark(ws).Release()
	stride := Stride(options.Vectors)
	x := smooth(ws, g, options)
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		part := distances[g.Offsets[lo]:g.Offsets[hi]]
		clear(part)
		for lane := 0; lane < stride; lane += simd.Lanes {
			simd.Active.Distances(part, x[lo*stride+lane:], x[lane:], stride, g.Offsets[lo:hi+1], g.Adj)
		}
		for i, square := range part {
			part[i] = float32(math.Sqrt(float64(square)))
		}
	})
}

// smooth returns the smoothed coordinates, in scratch memory.
func smooth(ws *csr.Workspace, g *csr.Graph, options AlgebraicOptions) []float32 {
	n, stride := g.N(), Stride(options.Vectors)
	x, next := work.Scratch[float32](ws, n*stride), work.Scratch[float32](ws, n*stride)
	own, others := work.Scratch[float32](ws, n), work.Scratch[float32](ws, n)
	r := rows{offsets: g.Offsets, adj: g.Adj}
	if g.EdgeWeights != nil {
		r.weights = work.Scratch[float32](ws, len(g.Adj))
	}
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			randomVector(x[v*stride:][:stride], options.Vectors, rng.Hash(options.Seed, v))
			own[v], others[v] = 1, 0
			if degree := g.WeightedDegree(int32(v)); degree > 0 {
				own[v], others[v] = 0.5, 0.5/float32(degree)
			}
		}
		for arc := g.Offsets[lo]; r.weights != nil && arc < g.Offsets[hi]; arc++ {
			r.weights[arc] = float32(g.EdgeWeights[arc])
		}
	})
	unused := make([]work.Padded[[2 * simd.Lanes]float32], work.Threads(ws))
	for range options.Steps {
		work.Rows(ws, g.Offsets, func(worker, lo, hi int) {
			r.gather(simd.Active, next[lo*stride:], x, stride, lo, hi)
			for at := lo * stride; at < (lo+1)*stride; at += simd.Lanes {
				simd.Active.Move(next[at:], x[at:], stride, others[lo:hi], own[lo:], own[lo:], own[lo:], unused[worker].Value[:])
			}
		})
		x, next = next, x
	}
	return x
}

// randomVector draws the first rank values uniformly from [-0.5, 0.5), four from
// each hash, and clears the rest.
func randomVector(vector []float32, rank int, seed uint64) {
	var bits uint64
	for i := range rank {
		if i%4 == 0 {
			bits = rng.Hash(seed, i)
		}
		vector[i] = float32(int16(bits)) / (1 << 16)
		bits >>= 16
	}
	clear(vector[rank:])
}
