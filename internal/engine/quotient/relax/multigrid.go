package relax

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

const (
	// With larger clusters a path needs twice the iterations, and with smaller ones a network does.
	meshCluster, networkCluster = 3, 8
	// smoothing is the share of a Jacobi step that is taken.
	smoothing = 0.8
	// The steps between aggregates overstate the energy of a smooth vector, by
	// about the factor by which the edge weight shrinks. So a coarse solution is
	// stretched by that factor, within these limits. The lower one halves the
	// iterations on meshes, and the higher one leaves a third of them on a path.
	minStretch, maxStretch = 1.5, 3
	// coarseArcs bounds the arcs of all coarser levels, as a multiple of the
	// finest's. Meshes stay below it. The core of a network loses hardly any by
	// contraction, and has no smooth vectors to correct.
	coarseArcs = 2
	// rowGrain is the number of rows in a chunk of a loop over a block.
	rowGrain = work.Grain / eigen.Width
)

// A row holds the entries of a block at one vertex.
type row = [eigen.Width]float64

func rowAt(block []float64, v int) *row { return (*row)(block[v*eigen.Width:]) }

// A grid is one level of an aggregation multigrid for a graph's Laplacian.
type grid struct {
	ws      *csr.Workspace
	g       *csr.Graph
	weights []float64
	degree  []float64
	step    []float64 // smoothing/degree
	sums    []float64 // a block of scratch memory

	coarser          *grid   // nil on the last level
	stretch          float64 // of the coarser level's solution
	cluster          []int32
	starts, members  []int32 // of each aggregate
	demand, solution []float64
}

// hierarchy returns g and ever coarser forms of it, in the workspace.
func hierarchy(ws *csr.Workspace, g *csr.Graph, vertices int, clusterSize, maxShare float64, seed uint64) []coarsen.Level {
	plan := coarsen.Plan{Clusterer: coarsen.LabelPropagation{Rounds: 1}, Vertices: vertices, Growth: clusterSize, Shrink: clusterSize, MaxShare: maxShare, TwoHopShare: 0.5}
	return coarsen.Build(ws, &partition.Problem{Graph: g}, plan, nil, seed)
}

// newGrid returns the levels of g, which must be connected. They live in the workspace.
func newGrid(ws *csr.Workspace, g *csr.Graph, seed uint64) *grid {
	size := float64(meshCluster)
	if multilevel.ShapeOf(ws, g) == multilevel.Network {
		size = networkCluster
	}
	levels := hierarchy(ws, &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, 4, size, 0.5, seed)
	levels[0].Graph = g
	return newLevel(ws, levels, coarseArcs*len(g.Adj))
}

// newLevel returns the first level, and coarser ones with up to the given arcs in all.
func newLevel(ws *csr.Workspace, levels []coarsen.Level, arcs int) *grid {
	g := levels[0].Graph
	floats := func(n int) []float64 { return work.Keep[float64](ws, n) }
	n := g.N()
	l := &grid{ws: ws, g: g, weights: floats(len(g.Adj)), degree: floats(n), step: floats(n), sums: floats(n * eigen.Width)}
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for arc := g.Offsets[lo]; arc < g.Offsets[hi]; arc++ {
			l.weights[arc] = float64(g.EdgeWeight(arc))
		}
		for v := lo; v < hi; v++ {
			l.degree[v] = float64(g.WeightedDegree(int32(v)))
			l.step[v] = smoothing / max(1, l.degree[v])
		}
	})
	if len(levels) == 1 || len(levels[1].Graph.Adj) > arcs {
		return l
	}
	coarse := levels[1].Graph
	l.coarser, l.cluster = newLevel(ws, levels[1:], arcs-len(coarse.Adj)), levels[0].Parent
	l.stretch = min(max(float64(g.TotalEdgeWeight())/float64(coarse.TotalEdgeWeight()), minStretch), maxStretch)
	l.starts, l.members = work.Keep[int32](ws, coarse.N()+1), work.Keep[int32](ws, n)
	l.demand, l.solution = floats(coarse.N()*eigen.Width), floats(coarse.N()*eigen.Width)
	work.Bucket(ws, l.cluster, l.starts, l.members)
	return l
}

// neighbourSums writes to l.sums the weighted sum of x over each vertex's
// neighbours, and calls finish for each range of vertices that is done.
func (l *grid) neighbourSums(x []float64, finish func(lo, hi int)) {
	work.Rows(l.ws, l.g.Offsets, func(_, lo, hi int) {
		simd.Active.Multiply(l.sums[lo*eigen.Width:], x, l.g.Offsets[lo:hi+1], l.g.Adj, l.weights)
		finish(lo, hi)
	})
}

// defect writes b - Lx to l.sums.
func (l *grid) defect(x, b []float64) {
	l.neighbourSums(x, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			sum, own, degree := rowAt(l.sums, v), rowAt(x, v), l.degree[v]
			for j, value := range rowAt(b, v) {
				sum[j] += value - float64(degree*own[j])
			}
		}
	})
}

// solve writes to x a rough solution of Lx = b, by one V-cycle. As a function of
// b it is linear, symmetric and positive definite.
func (l *grid) solve(x, b []float64) {
	scaleRows(l.ws, x, b, l.step)
	if l.coarser == nil {
		return
	}
	l.defect(x, b)
	work.Range(l.ws, l.coarser.g.N(), rowGrain, func(_, lo, hi int) {
		for c := lo; c < hi; c++ {
			var s0, s1, s2, s3 float64
			for _, v := range l.members[l.starts[c]:l.starts[c+1]] {
				r := rowAt(l.sums, int(v))
				s0, s1, s2, s3 = s0+r[0], s1+r[1], s2+r[2], s3+r[3]
			}
			*rowAt(l.demand, c) = row{s0, s1, s2, s3}
		}
	})
	l.coarser.solve(l.solution, l.demand)
	work.Range(l.ws, l.g.N(), rowGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			addScaled(rowAt(x, v), rowAt(l.solution, int(l.cluster[v])), l.stretch)
		}
	})
	l.defect(x, b)
	work.Range(l.ws, l.g.N(), rowGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			addScaled(rowAt(x, v), rowAt(l.sums, v), l.step[v])
		}
	})
}

func addScaled(to, from *row, factor float64) {
	to[0], to[1] = to[0]+float64(factor*from[0]), to[1]+float64(factor*from[1])
	to[2], to[3] = to[2]+float64(factor*from[2]), to[3]+float64(factor*from[3])
}

// scaleRows multiplies each row of a block by its factor.
func scaleRows(ws *csr.Workspace, dst, src, factors []float64) {
	work.Range(ws, len(factors), rowGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			from, f := rowAt(src, v), factors[v]
			*rowAt(dst, v) = row{f * from[0], f * from[1], f * from[2], f * from[3]}
		}
	})
}
