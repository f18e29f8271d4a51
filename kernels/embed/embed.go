// Package embed places the vertices of a graph in a space of few dimensions, so
// that neighbours lie close together: by smoothing random vectors, which gives
// algebraic distances, and by coordinate descent on a sphere, which solves the
// semidefinite relaxation of bisection at a low rank.
//
// The loops run in AVX2, AVX-512 or NEON where the CPU has them. Results are the
// same, bit for bit, on every path and for any number of threads. The assembly
// checks no bounds, so a graph must be valid, as its Validate method tells.
package embed

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Stride returns the rank, rounded up to whole SIMD registers. In a slice of vectors,
// that of v starts at v*Stride(rank), and its values beyond the rank are 0.
func Stride(rank int) int { return work.Chunks(rank, simd.Lanes) * simd.Lanes }

// rows is a graph in the form that the vector loops take.
type rows struct {
	offsets []int64
	adj     []int32
	weights []float32 // empty if all are 1
}

// gather writes the weighted sums of the neighbours' vectors, for the rows from lo to hi.
func (r *rows) gather(path *simd.Path, sums, x []float32, stride, lo, hi int) {
	for lane := 0; lane < stride; lane += simd.Lanes {
		if len(r.weights) == 0 {
			path.Gather(sums[lane:], x[lane:], stride, r.offsets[lo:hi+1], r.adj)
		} else {
			path.GatherWeighted(sums[lane:], x[lane:], stride, r.offsets[lo:hi+1], r.adj, r.weights)
		}
	}
}

const smoothingSteps = 7 // as in KaHIP

// AlgebraicDistances writes to distances, for each arc of g, how far apart its
// ends are after random coordinates have been smoothed (Chen and Safro,
// "Algebraic distance on graphs"). The distance is small inside a dense region
// and large across a bottleneck; both arcs of an edge get the same.
//
// Each vertex draws 8 coordinates uniformly from [-0.5, 0.5). Each of 7 steps replaces them by half
// themselves plus half the weighted mean of its neighbours'. The result is the
// Euclidean distance. It takes linear time, and panics if distances is shorter than g.Adj.
func AlgebraicDistances(ws *csr.Workspace, g *csr.Graph, seed uint64, distances []float32) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(distances) < len(g.Adj) {
		panic("embed: AlgebraicDistances needs a distance for each arc")
	}
	defer work.Mark(ws).Release()
	const stride = simd.Lanes
	floats := func(n int) []float32 { return work.Scratch[float32](ws, n) }
	x, next, own, others := floats(g.N()*stride), floats(g.N()*stride), floats(g.N()), floats(g.N())
	r := rows{g.Offsets, g.Adj, floats(len(g.EdgeWeights))}
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			randomVector(x[v*stride:][:stride], stride, rng.Hash(seed, v))
			own[v], others[v] = 1, 0
			if degree := g.WeightedDegree(int32(v)); degree > 0 {
				own[v], others[v] = 0.5, 0.5/float32(degree)
			}
		}
		for arc := g.Offsets[lo]; g.EdgeWeights != nil && arc < g.Offsets[hi]; arc++ {
			r.weights[arc] = float32(g.EdgeWeights[arc])
		}
	})
	unused := work.PerWorker[[2 * stride]float32](ws)
	for range smoothingSteps {
		work.Rows(ws, g.Offsets, func(worker, lo, hi int) {
			r.gather(simd.Active, next[lo*stride:], x, stride, lo, hi)
			simd.Active.Move(next[lo*stride:], x[lo*stride:], stride, others[lo:hi], own[lo:], own[lo:], own[lo:], unused[worker].Value[:])
		})
		x, next = next, x
	}
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		part := distances[g.Offsets[lo]:g.Offsets[hi]]
		clear(part)
		simd.Active.Distances(part, x[lo*stride:], x, stride, g.Offsets[lo:hi+1], g.Adj)
		for i, square := range part {
			part[i] = float32(math.Sqrt(float64(square)))
		}
	})
}

// randomVector draws rank values uniformly from [-0.5, 0.5), four from each hash, and clears the rest.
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
