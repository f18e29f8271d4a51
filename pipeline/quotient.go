package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mincut"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// A QuotientMethod is a way to find quotient cuts.
type QuotientMethod string

// The methods. All but the first are those of Lang, "Finding good nearly balanced
// cuts in power law graphs".
const (
	QuotientAuto          QuotientMethod = "auto"           // multilevel and SDP starts, refined on the quotient
	QuotientMultilevel    QuotientMethod = "multilevel"     // exact bisections
	QuotientMultilevelMQI QuotientMethod = "multilevel-mqi" // those, and the best subsets of their sides
	QuotientSpectralSweep QuotientMethod = "spectral-sweep" // hyperplanes through three eigenvectors
	QuotientSpectralFlow  QuotientMethod = "spectral-flow"  // minimum cuts between the ends of that embedding
	QuotientSDPSweep      QuotientMethod = "sdp-sweep"      // hyperplanes through the SDP embedding
	QuotientSDPFlow       QuotientMethod = "sdp-flow"       // minimum cuts between the ends of that embedding
)

// QuotientOptions steers [QuotientCut].
type QuotientOptions struct {
	Method  QuotientMethod `flag:"method" takes:"auto|multilevel|multilevel-mqi|spectral-sweep|spectral-flow|sdp-sweep|sdp-flow" help:"how to find cuts (default auto)"`
	MinSide *float64       `flag:"min-side" help:"give each side at least the share {X} of the weight, up to 0.5 (default 0.333)"`
	// The bound on Tries keeps the numbers of their seeds in range.
	Tries int `flag:"tries" takes:"count" most:"1048576" help:"keep the best of {N} tries (default 16 directions, 3 starts for auto, or 4 for multilevel)"`
	// Rank is from 2 to 256, which is far more than any graph has been seen to need.
	Rank       int  `flag:"rank" takes:"count" help:"embed in {N} dimensions for the SDP (default 8)"`
	Normalized bool `flag:"normalized" help:"use the eigenvectors of the normalized Laplacian"`

	// These ask for those parts of the result, and do not change the cut.
	Coordinates, Bound, Survey bool

	Seed     uint64
	Threads  int
	Progress func(Progress)
}

func (o QuotientOptions) check() {
	sdp := o.Method == QuotientAuto || o.Method == QuotientSDPSweep || o.Method == QuotientSDPFlow
	spectral := o.Method == QuotientSpectralSweep || o.Method == QuotientSpectralFlow
	switch {
	case o.MinSide != nil && *o.MinSide > 1:
		refuse("min-side is %v, want a share of the weight from 0 to 0.5", *o.MinSide)
	case o.Rank == 1 || o.Rank > 256:
		refuse("rank is %d, want 2 to 256", o.Rank)
	case o.Rank != 0 && !sdp && !o.Bound && !o.Survey:
		refuse("rank is for the SDP embedding, which method %s does not use", o.Method)
	case o.Normalized && !spectral && !o.Survey:
		refuse("normalized is for the spectral embedding, which method %s does not use", o.Method)
	case o.Coordinates && !sdp && !spectral:
		refuse("method %s has no embedding", o.Method)
	}
}

// leastSide returns ceil(MinSide * total), and at least 1. The share is read as
// the decimal number that the user wrote: 0.1 of 30 is 3, not 3.0001.
func (o QuotientOptions) leastSide(total int64) int64 {
	share := *cmp.Or(o.MinSide, new(0.333))
	if share == 0.5 { // exactly, however large the total
		return max(1, total-total/2)
	}
	return max(1, int64(math.Ceil(share*float64(total)*(1-0x1p-50))))
}

// A QuotientResult is a cut whose sides are both heavy enough.
type QuotientResult struct {
	// Block is the side of each vertex. Side 1 is no heavier than side 0.
	Block []int32
	// Quotient is Cut divided by SmallSide, the weight of side 1. The options asked for LeastSide.
	Cut, SmallSide int64
	Quotient       float64
	LeastSide      int64
	// Embedding is the one that the method rounded. The multilevel methods have none.
	Embedding *Embedding
	Bound     *BisectionBound
	Survey    []SurveyCut
}

// An Embedding places the vertices in space, with neighbours close together.
// Only the heaviest component is spread out. The others are at the origin of a
// spectral embedding, and at two opposite poles of an SDP embedding.
type Embedding struct {
	// Spectral tells eigenvectors from the SDP's unit vectors.
	Spectral bool
	Rank     int
	// Coordinates has Rank values for each vertex in turn.
	Coordinates []float32
	// Objective is the SDP's: the sum of w(u,v) |x(u) - x(v)|² / 4 over the edges.
	Objective float64
	// Eigenvalues are in rising order.
	Eigenvalues []float64
	// Residual is the largest |Lx - λx|/λ of the eigenvectors, or the share of the SDP's objective
	// that its last sweep gained. The cut is valid whether or not that has Converged.
	Residual   float64
	Iterations int
	Converged  bool
}

// A BisectionBound encloses the cut of a minimum bisection. The lower bounds hold
// for every split whose lighter side weighs SmallSide or more, and not for those
// with more slack. They rest on iterative eigenvalues less their residuals, so
// they are numerical and not proofs.
type BisectionBound struct {
	// Lower is the larger of Spectral and SDP, which are at least 0.
	Lower, Spectral, SDP float64
	// Objective is that of the SDP solution whose dual gave the bound.
	Objective float64
	// Unless both eigenvalues have Converged, a bound is lowered by a wider margin.
	Converged bool
	// Cut and SmallSide describe the best bisection found. SmallSide is half of
	// the weight, rounded down, unless no such split was found.
	Cut, SmallSide int64
	// Gap is (Cut - Lower) / Cut, or 0 if Cut is: the most that a better bisection can save.
	Gap float64
}

// A SurveyCut is one of the cuts of all sizes that show how balance trades
// against the quotient. They are the bisections and every step of MQI from them,
// the local minima of each sweep, and flow rounding with random shares pinned.
type SurveyCut struct {
	Method         QuotientMethod
	Cut, SmallSide int64
}

// QuotientCut divides g in two, so that the cut divided by the first weight of the lighter side is small.
func QuotientCut(ctx context.Context, g *csr.Graph, options QuotientOptions) (*QuotientResult, error) {
	return once().QuotientCut(ctx, g, options)
}

// QuotientCut is the package's [QuotientCut]. It reuses the embeddings of earlier calls.
func (e *Engine) QuotientCut(ctx context.Context, g *csr.Graph, options QuotientOptions) (*QuotientResult, error) {
	options.Method = cmp.Or(options.Method, QuotientAuto)
	return run(ctx, e, &options, options.Threads, options.Progress, func(ws *csr.Workspace) *QuotientResult {
		work.Phase(ws, "check")
		options.check()
		g := whole(ws, g)
		least := options.leastSide(g.TotalVertexWeight())
		checkLeastSide(g, least)
		settings := quotient.Options{MinSide: least, Rank: cmp.Or(options.Rank, relax.DefaultRank), Normalized: options.Normalized, Seed: options.Seed}
		if e.openCache() {
			settings.Memory = embeddingCache{e.cache.about(ws, g)}
		}
		finder, method, found := quotient.NewFinder(ws, g, settings), quotient.Method(options.Method), 1.0
		if options.Bound || options.Survey { // which each take far longer than the cut
			found = 0.1
		}
		var cut quotient.Cut
		work.Span(ws, 0, found, func() { cut = finder.Find(method, options.Tries) })
		if cut.Small == 0 {
			giveUp("method %s found no cut with a weight of %d on each side; lower min-side", method, least)
		}
		verifyCut(ws, g, cut.Side, cut.Cut, least)
		r := &QuotientResult{Block: slices.Clone(cut.Side), Cut: cut.Cut, SmallSide: cut.Small, Quotient: cut.Quotient(), LeastSide: least}
		r.Embedding = publishEmbedding(finder.Embedding(method), options.Coordinates)
		if options.Bound {
			work.Span(ws, found, 0.5, func() { r.Bound = publishBound(finder.Bracket(cut)) })
		}
		if options.Survey {
			work.Span(ws, 0.5, 1, func() {
				for _, s := range finder.Survey() {
					r.Survey = append(r.Survey, SurveyCut{QuotientMethod(s.Method), s.Cut, s.Small})
				}
			})
		}
		return r
	})
}

func checkLeastSide(g *csr.Graph, least int64) {
	total, heaviest := g.TotalVertexWeight(), int64(1)
	if len(g.VertexWeights) > 0 {
		heaviest = slices.Max(g.VertexWeights)
	}
	switch {
	case g.M() > maxflow.MaxEdges:
		refuse("quotient cuts take graphs of up to %d edges, and this has %d", maxflow.MaxEdges, g.M())
	case g.N() < 2:
		giveUp("a cut needs two vertices, and the graph has %d", g.N())
	case total == 0:
		giveUp("all vertices weigh 0, so no cut has a quotient")
	case least > total/2:
		giveUp("min-side asks for a weight of %d on each side, but the graph has only %d", least, total)
	case least > total-heaviest:
		giveUp("min-side asks for a weight of %d on each side, but one vertex has %d of the graph's %d", least, heaviest, total)
	}
}

func publishEmbedding(e *relax.Embedding, coordinates bool) *Embedding {
	if e == nil {
		return nil
	}
	public := &Embedding{
		Spectral: e.Eigenvalues != nil, Rank: e.Rank, Objective: e.Objective, Eigenvalues: slices.Clone(e.Eigenvalues),
		Residual: e.Residual, Iterations: e.Iterations, Converged: e.Converged,
	}
	if coordinates {
		public.Coordinates = e.Coordinates()
	}
	return public
}

func publishBound(b quotient.Bracket) *BisectionBound {
	bound := &BisectionBound{
		Lower: max(b.Spectral, b.SDP), Spectral: b.Spectral, SDP: b.SDP, Objective: b.Embedding.Objective, Converged: b.Converged,
		Cut: b.Bisection.Cut, SmallSide: b.Bisection.Small,
	}
	if bound.Cut > 0 {
		bound.Gap = 1 - bound.Lower/float64(bound.Cut)
	}
	return bound
}

// MinCutOptions steers [MinCut].
type MinCutOptions struct {
	// The K-core remains when vertices with fewer than K neighbours are removed until there is none.
	Core     int `flag:"core" help:"cut the largest component of the {K}-core (default the whole graph)"`
	Seed     uint64
	Threads  int
	Progress func(Progress)
}

// A MinCutResult is a minimum cut.
type MinCutResult struct {
	// Block is the side of each vertex, or -1 outside the core's component. Side 1 has no more vertices than side 0.
	Block []int32
	Cut   int64
	// Sides counts the vertices on each side, and Edges the edges among them all.
	Sides [2]int
	Edges int64
	// Components counts those of the graph that was cut. If there are several, one side is the largest.
	Components int
}

// MinCut finds the lightest set of edges whose removal disconnects g, exactly and with no regard
// to balance. It takes a few linear passes on networks and meshes, and O(nm) time at worst.
func MinCut(ctx context.Context, g *csr.Graph, options MinCutOptions) (*MinCutResult, error) {
	return run(ctx, once(), &options, options.Threads, options.Progress, func(ws *csr.Workspace) *MinCutResult {
		g := whole(ws, g)
		if g.N() < 2 {
			giveUp("a cut needs two vertices, and the graph has %d", g.N())
		}
		if options.Core == 0 {
			return minCutOf(ws, g, options)
		}
		work.Phase(ws, "core")
		vertices := mincut.Core(ws, g, options.Core)
		if len(vertices) == 0 {
			giveUp("the %d-core is empty; the deepest core of this graph is the %d-core", options.Core, mincut.Degeneracy(ws, g))
		}
		r, block := minCutOf(ws, csr.Subgraph(ws, g, vertices), options), slices.Repeat([]int32{-1}, g.N())
		for i, v := range vertices {
			block[v] = r.Block[i]
		}
		r.Block = block
		return r
	})
}

func minCutOf(ws *csr.Workspace, g *csr.Graph, options MinCutOptions) *MinCutResult {
	work.Phase(ws, "mincut")
	r := &MinCutResult{Block: work.Heap[int32](ws, g.N()), Edges: g.M(), Components: 1}
	if options.Core == 0 {
		r.Components = mincut.SplitComponents(ws, g, r.Block)
	}
	if r.Components == 1 {
		r.Cut = mincut.Solve(ws, g, options.Seed, r.Block)
	}
	for _, side := range r.Block {
		r.Sides[side]++
	}
	if r.Sides[1] > r.Sides[0] {
		slices.Reverse(r.Sides[:])
		for v := range r.Block {
			r.Block[v] ^= 1
		}
	}
	verifyCut(ws, &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, r.Block, r.Cut, 1)
	return r
}

func verifyCut(ws *csr.Workspace, g *csr.Graph, side []int32, cut, leastSide int64) {
	loads := partition.Loads(ws, g.VertexWeights, side, 2)
	verify(partition.Cut(ws, g, side) == cut && slices.Min(loads) >= leastSide, "the sides do not have the reported cut and weights")
}
