// Package relax solves the spectral and the semidefinite relaxation (SDP-2) of bisection in Lang,
// "Finding good nearly balanced cuts in power law graphs". Each gives an embedding and a lower bound.
package relax

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
	"github.com/cleave-graph/cleave/kernels/embed"
)

// An Embedding has a point for each vertex of Body.Graph. It lives in the workspace.
type Embedding struct {
	Body *Body
	embed.Points
	Pole []float32 // the place of the front; the back is opposite

	Objective   float64   // of SDP-2
	Eigenvalues []float64 // of the spectral method
	// Residual is the share of the objective that the last sweep gained, or the largest |Lx - λx|/λ.
	Residual   float64
	Iterations int // on the finest level
	Converged  bool
}

func newEmbedding(ws *csr.Workspace, b *Body, rank int) *Embedding {
	stride := embed.Stride(rank)
	return &Embedding{Body: b, Pole: make([]float32, stride),
		Points: embed.Points{Rank: rank, X: work.Keep[float32](ws, stride*b.Graph.N()), Force: make([]float64, stride)}}
}

// Coordinates returns Rank values for each vertex of the whole graph, on the heap.
func (e *Embedding) Coordinates() []float32 {
	b, stride := e.Body, len(e.Pole)
	coordinates := make([]float32, b.n()*e.Rank)
	of := func(v int32) []float32 { return coordinates[int(v)*e.Rank:][:e.Rank] }
	for i, v := range b.Vertices {
		copy(of(v), e.X[i*stride:])
	}
	for _, v := range b.Front {
		copy(of(v), e.Pole)
	}
	for _, v := range b.Back {
		for k := range e.Rank {
			of(v)[k] -= e.Pole[k]
		}
	}
	return coordinates
}

// Direction returns a random direction, in which the front lies behind the back.
func (e *Embedding) Direction(seed uint64) []float32 {
	random, direction := rng.New(seed), make([]float32, len(e.Pole))
	var along float32
	for k := range e.Rank {
		// A sum of uniform numbers is close enough to normal, and needs no logarithm.
		for range 12 {
			direction[k] += float32(random.Float64() - 0.5)
		}
		along += float32(direction[k] * e.Pole[k])
	}
	if along > 0 {
		for k := range direction {
			direction[k] = -direction[k]
		}
	}
	return direction
}

// Across returns the direction from the centre of the body's side 1 to that of its side 0.
func (e *Embedding) Across(side []int32) []float32 {
	stride := len(e.Pole)
	sums, counts := make([]float64, 2*stride), [2]float64{}
	for i, v := range e.Body.Vertices {
		counts[side[v]]++
		sum := sums[int(side[v])*stride:][:stride]
		for k, value := range e.X[i*stride:][:stride] {
			sum[k] += float64(value)
		}
	}
	direction := make([]float32, stride)
	for k := range direction {
		direction[k] = float32(sums[k]/max(1, counts[0]) - sums[stride+k]/max(1, counts[1]))
	}
	return direction
}

// Order lists in scratch memory the front, the body along a direction, and the back.
func (e *Embedding) Order(ws *csr.Workspace, direction []float32) []int32 {
	b, stride := e.Body, len(e.Pole)
	order := append(work.Scratch[int32](ws, b.n())[:0], b.Front...)
	defer work.Mark(ws).Release()
	heights, list := work.Zeroed[float32](ws, len(b.Vertices)), radix.NewList(ws, len(b.Vertices))
	// Unit vectors are spread so evenly that 22 bits serve, which saves a pass of the sort. Eigenvectors need all 32.
	keyBits, scale := 22, float32(0.99*(1<<21)/(length(direction)+1e-15))
	if e.Eigenvalues != nil {
		keyBits = 32
	}
	work.Range(ws, len(heights), work.Grain, func(_, lo, hi int) {
		for lane := 0; lane < stride; lane += simd.Lanes {
			simd.Active.Project(heights[lo:hi], e.X[lo*stride+lane:], stride, direction[lane:])
		}
		for i := lo; i < hi; i++ {
			key := uint32(1<<21 + int32(heights[i]*scale))
			if keyBits == 32 { // keys order as the floats do: a negative one has all bits flipped, any other its sign
				bits := math.Float32bits(heights[i])
				key = bits ^ (uint32(int32(bits)>>31) | 1<<31)
			}
			list.Keys[i], list.Pairs[i] = key, radix.Pair(b.Vertices[i])
		}
	})
	for _, v := range radix.Sort(ws, list, keyBits).Pairs {
		order = append(order, int32(v))
	}
	return append(order, b.Back...)
}

func length[T float32 | float64](vector []T) float64 {
	var square float64
	for _, value := range vector {
		square += float64(float64(value) * float64(value))
	}
	return math.Sqrt(square)
}

const (
	DefaultRank = 8 // fills one AVX2 register
	// A cluster has at most coarseShare of the weight: a few heavy points cannot balance and stay smooth.
	coarseShare = 1.0 / 64
	coarsest    = 200 // vertices, for which a random start will do
)

// SDP embeds a body on the unit sphere, so that its edges are short and its vertices balance the ballast.
// The tolerance is that of [embed.SphereOptions].
func SDP(ws *csr.Workspace, b *Body, rank int, tolerance float64, seed uint64) *Embedding {
	e := newEmbedding(ws, b, rank)
	e.Scatter(ws, seed)
	options := embed.SphereOptions{Slack: math.Abs(float64(b.FrontWeight - b.BackWeight)), Tolerance: tolerance}
	coarse := options
	options.Restart = func() { start(ws, b.Graph, e.Points, coarse, seed) }
	result := embed.Sphere(ws, b.Graph, &e.Points, options)
	e.Objective, e.Residual, e.Iterations, e.Converged = result.Objective, result.Residual, result.Sweeps, result.Converged

	size := length(result.Moment)
	if size == 0 {
		e.Pole[0] = 1
		return e
	}
	if b.FrontWeight >= b.BackWeight {
		size = -size
	}
	for k, moment := range result.Moment {
		e.Pole[k] = float32(moment / size)
	}
	return e
}

// start is for a random start that converges slowly. It solves ever finer levels of g, each from the last.
func start(ws *csr.Workspace, g *csr.Graph, points embed.Points, options embed.SphereOptions, seed uint64) {
	defer work.MarkAll(ws).Release()
	finest, stride := points.X, len(points.Force)
	for depth, level := range slices.Backward(hierarchy(ws, g, coarsest, networkCluster, coarseShare, seed)) {
		coarser := points.X
		points.X = finest
		if depth > 0 {
			points.X = work.Scratch[float32](ws, stride*level.Problem.Graph.N())
		}
		if level.Parent == nil {
			points.Scatter(ws, seed)
		}
		work.Each(ws, len(level.Parent), func(v int32) {
			copy(points.X[int(v)*stride:][:stride], coarser[int(level.Parent[v])*stride:])
		})
		if depth > 0 {
			embed.Sphere(ws, level.Problem.Graph, &points, options)
		}
	}
}

const (
	spectralRank = 3
	// An eigenvector has converged at a residual of spectralTolerance of its eigenvalue, which then has about six digits.
	spectralTolerance = 1e-3
	// MaxIterations keeps the work linear where eigenvalues crowd together, as on a wheel. Most graphs need about 20.
	MaxIterations = 600
)

// Spectral embeds a body by the three lowest non-trivial eigenvectors of Lx = λMx. M holds the
// vertex weights or, if normalized, the weighted degrees, as in the normalized cut of Shi and Malik.
// Each vector has a weighted mean square of 1, and is 0 outside the body, which makes it an
// eigenvector of the whole graph. Those that a body of under four vertices lacks are 0.
//
// The multigrid keeps the iterations from growing with the diameter of a mesh.
func Spectral(ws *csr.Workspace, b *Body, normalized bool, seed uint64) *Embedding {
	e := newEmbedding(ws, b, spectralRank)
	clear(e.X)
	e.Eigenvalues, e.Converged = []float64{}, true
	if b.Graph.N() == 1 {
		return e
	}
	defer work.MarkAll(ws).Release()
	a, wanted := laplacian(newGrid(ws, b.Graph, seed), normalized), min(spectralRank, b.Graph.N()-1)
	x, result := a.lowest(eigen.Options{Wanted: wanted, Relative: spectralTolerance, MaxIterations: MaxIterations}, seed)
	e.Eigenvalues, e.Iterations, e.Converged = result.Values[:wanted], result.Iterations, result.Converged
	for j, value := range e.Eigenvalues {
		e.Residual = max(e.Residual, result.Residuals[j]/max(value, precision*a.norm))
		for v, factor := range a.inverseRoot {
			e.X[v*len(e.Pole)+j] = float32(rowAt(x, v)[j] * factor * math.Sqrt(a.mass))
		}
	}
	return e
}

// laplacian returns M^-1/2 L M^-1/2, with the trivial eigenvalue lifted above all others. A small mass stands in for 0.
func laplacian(l *grid, normalized bool) *operator {
	mass := func(v int) float64 { return max(1.0/1024, float64(l.g.VertexWeight(int32(v)))) }
	if normalized {
		mass = func(v int) float64 { return l.degree[v] }
	}
	a := newOperator(l, mass, func(int) float64 { return 0 }, func(v int) float64 { return math.Sqrt(mass(v)) })
	a.penalty = 2 * a.norm
	return a
}

// A Body is the heaviest component of a graph, which is all that is embedded. The others gain
// nothing from being spread out, so they stay whole and serve as ballast at two opposite ends.
// The front gets what fits in half of the weight, so that the middle lies inside the body.
// Edges of weight 0 connect nothing.
type Body struct {
	Graph    *csr.Graph
	Vertices []int32 // the numbers of its vertices in the whole graph
	// Front and Back list one component after another, the heaviest outermost.
	Front, Back                     []int32
	Weight, FrontWeight, BackWeight int64
}

// FindBody needs a vertex. The result lives in the workspace.
func FindBody(ws *csr.Workspace, g *csr.Graph) *Body {
	defer work.Mark(ws).Release()
	components, half := partition.RankComponents(ws, withoutZeroEdges(ws, g)), g.TotalVertexWeight()/2
	list := func(n int) []int32 { return work.Keep[int32](ws, n)[:0] }
	vertices, weight := components.At(0)
	rest := g.N() - len(vertices)
	b := &Body{Graph: g, Vertices: append(list(len(vertices)), vertices...), Weight: weight, Front: list(rest), Back: list(rest)}
	for i := 1; i < components.Count(); i++ {
		if vertices, weight := components.At(i); b.FrontWeight+weight <= half {
			b.Front, b.FrontWeight = append(b.Front, vertices...), b.FrontWeight+weight
		} else {
			b.Back, b.BackWeight = append(b.Back, vertices...), b.BackWeight+weight
		}
	}
	slices.Reverse(b.Back)
	if rest > 0 {
		b.Graph = csr.Subgraph(ws, g, b.Vertices)
	}
	return b
}

func (b *Body) n() int { return len(b.Front) + len(b.Vertices) + len(b.Back) }

// withoutZeroEdges turns the arcs of weight 0 into loops, in scratch memory.
func withoutZeroEdges(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	if !slices.Contains(g.EdgeWeights, 0) {
		return g
	}
	looped := *g
	looped.Adj = work.Clone(ws, g.Adj)
	for v := range int32(g.N()) {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if g.EdgeWeights[arc] == 0 {
				looped.Adj[arc] = v
			}
		}
	}
	return &looped
}
