package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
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
	smoothing                   = 0.8 // the share of a Jacobi step that is taken
	// The steps between aggregates overstate a smooth vector's energy by about the factor by which
	// the edge weight shrinks, so a coarse solution is stretched by that, within limits. The lower
	// halves the iterations on meshes, and the higher leaves a third of them on a path.
	minStretch, maxStretch = 1.5, 3
	// All coarser levels have at most coarseArcs times the arcs of the finest. Meshes stay below that.
	// The core of a network loses hardly any by contraction, and has no smooth vectors to correct.
	coarseArcs = 2
	rowGrain   = work.Grain / eigen.Width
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

func hierarchy(ws *csr.Workspace, g *csr.Graph, vertices int, clusterSize, maxShare float64, seed uint64) []coarsen.Level {
	plan := coarsen.Plan{Clusterer: coarsen.LabelPropagation{Rounds: 1}, Vertices: vertices, Growth: clusterSize, Shrink: clusterSize, MaxShare: maxShare, TwoHopShare: 0.5}
	return coarsen.Build(ws, partition.New(g), plan, nil, seed)
}

// newGrid needs a connected graph. The levels live in the workspace.
func newGrid(ws *csr.Workspace, g *csr.Graph, seed uint64) *grid {
	size := float64(meshCluster)
	if multilevel.ShapeOf(ws, g) == multilevel.Network {
		size = networkCluster
	}
	levels := hierarchy(ws, &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, 4, size, 0.5, seed)
	levels[0].Problem.Graph = g
	return newLevel(ws, levels, coarseArcs*len(g.Adj))
}

// newLevel returns the first level, and coarser ones with up to the given arcs in all.
func newLevel(ws *csr.Workspace, levels []coarsen.Level, arcs int) *grid {
	g := levels[0].Problem.Graph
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
	if len(levels) == 1 || len(levels[1].Problem.Graph.Adj) > arcs {
		return l
	}
	coarse := levels[1].Problem.Graph
	l.coarser, l.cluster = newLevel(ws, levels[1:], arcs-len(coarse.Adj)), levels[0].Parent
	l.stretch = min(max(float64(g.TotalEdgeWeight())/float64(coarse.TotalEdgeWeight()), minStretch), maxStretch)
	l.starts, l.members = work.Keep[int32](ws, coarse.N()+1), work.Keep[int32](ws, n)
	l.demand, l.solution = floats(coarse.N()*eigen.Width), floats(coarse.N()*eigen.Width)
	work.Bucket(ws, l.cluster, l.starts, l.members)
	return l
}

// neighbourSums writes the weighted sums of x over the rows to l.sums, and calls finish on each range that is done.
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

// solve roughly solves Lx = b by one V-cycle, which is linear, symmetric and positive definite in b.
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

func scaleRows(ws *csr.Workspace, dst, src, factors []float64) {
	work.Range(ws, len(factors), rowGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			from, f := rowAt(src, v), factors[v]
			*rowAt(dst, v) = row{f * from[0], f * from[1], f * from[2], f * from[3]}
		}
	})
}

// precision is the residual, as a share of the operator's norm, that rounding accounts for.
const precision = 1e-14

// An operator is the symmetric matrix
//
//	A = M^-1/2 (L - Diag(shift)) M^-1/2 + penalty uu',
//
// for a Laplacian L, positive masses M, and a unit vector u that the lowest eigenvectors are to avoid.
type operator struct {
	*grid
	diagonal          []float64 // of L - Diag(shift)
	root, inverseRoot []float64 // of the masses
	mass              float64   // their sum
	norm              float64   // no eigenvalue of the first term is further from 0
	penalty           float64
	u                 []float64 // a block whose other vectors are 0
	scaled            []float64 // a block of scratch memory
}

// newOperator takes scratch memory. u has the direction of avoid, and the caller sets the penalty.
func newOperator(l *grid, mass, shift, avoid func(v int) float64) *operator {
	n := l.g.N()
	floats := func(perVertex int) []float64 { return work.Zeroed[float64](l.ws, n*perVertex) }
	a := &operator{grid: l, diagonal: floats(1), root: floats(1), inverseRoot: floats(1), scaled: floats(eigen.Width), u: floats(eigen.Width)}
	for v := range n {
		a.diagonal[v], a.root[v], a.inverseRoot[v] = l.degree[v]-shift(v), math.Sqrt(mass(v)), 1/math.Sqrt(mass(v))
		a.norm = max(a.norm, (math.Abs(a.diagonal[v])+l.degree[v])/mass(v))
		a.mass += mass(v)
		rowAt(a.u, v)[0] = avoid(v)
	}
	for v, size := 0, length(a.u); v < n; v++ {
		rowAt(a.u, v)[0] /= size
	}
	return a
}

func (a *operator) along(x []float64) row {
	return row(eigen.Sum(a.ws, len(x), eigen.Width*eigen.Width, func(sums []float64, lo, hi int) {
		simd.Active.Cross(sums, a.u[lo:hi], x[lo:hi])
	}))
}

// addAlong adds factor*parts[j]*u to each vector j of x.
func (a *operator) addAlong(x []float64, parts row, factor float64) {
	var mix [eigen.Width * eigen.Width]float64
	addScaled((*row)(mix[:]), &parts, factor)
	work.Range(a.ws, len(x), work.Grain, func(_, lo, hi int) { simd.Active.AddProduct(x[lo:hi], a.u[lo:hi], mix[:]) })
}

func (a *operator) Apply(dst, src []float64) {
	scaleRows(a.ws, a.scaled, src, a.inverseRoot)
	a.neighbourSums(a.scaled, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			to, sum, diagonal, factor := rowAt(dst, v), rowAt(a.sums, v), a.diagonal[v], a.inverseRoot[v]
			for j, own := range rowAt(a.scaled, v) {
				to[j] = factor * (float64(diagonal*own) - sum[j])
			}
		}
	})
	a.addAlong(dst, a.along(src), a.penalty)
}

// Precondition ignores the shift, and along u all but the penalty.
func (a *operator) Precondition(dst, src []float64) {
	parts := a.along(src)
	a.addAlong(src, parts, -1)
	scaleRows(a.ws, src, src, a.root)
	a.solve(dst, src)
	scaleRows(a.ws, dst, dst, a.root)
	excess := a.along(dst)
	addScaled(&excess, &parts, -1/a.penalty)
	a.addAlong(dst, excess, -1)
}

// lowest returns the eigenvectors in scratch memory.
func (a *operator) lowest(options eigen.Options, seed uint64) ([]float64, eigen.Result) {
	x := work.Scratch[float64](a.ws, len(a.u))
	for i := range x {
		x[i] = rng.Unit(rng.Hash(seed, i)) - 0.5
	}
	options.Noise = precision * a.norm
	options.Absolute = max(options.Absolute, options.Noise)
	return x, eigen.Lowest(a.ws, a, x, options)
}
