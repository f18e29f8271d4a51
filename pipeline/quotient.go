package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// DefaultMinSide is the least side of options that set none.
const DefaultMinSide = 0.333

// A QuotientMethod is a way to find quotient cuts.
type QuotientMethod string

// The methods. All but the first are those of Lang, "Finding good nearly balanced
// cuts in power law graphs". The empty string means QuotientAuto.
const (
	QuotientAuto          QuotientMethod = "auto"           // multilevel and SDP starts, refined on the quotient
	QuotientMultilevel    QuotientMethod = "multilevel"     // exact bisections
	QuotientMultilevelMQI QuotientMethod = "multilevel-mqi" // those, and the best subsets of their sides
	QuotientSpectralSweep QuotientMethod = "spectral-sweep" // hyperplanes through three eigenvectors
	QuotientSpectralFlow  QuotientMethod = "spectral-flow"  // minimum cuts between the ends of that embedding
	QuotientSDPSweep      QuotientMethod = "sdp-sweep"      // hyperplanes through the SDP embedding
	QuotientSDPFlow       QuotientMethod = "sdp-flow"       // minimum cuts between the ends of that embedding
)

// QuotientOptions steers [QuotientCut]. The zero value asks for the best cut with
// at least a third of the weight on each side.
type QuotientOptions struct {
	Method QuotientMethod `flag:"method" takes:"auto|multilevel|multilevel-mqi|spectral-sweep|spectral-flow|sdp-sweep|sdp-flow" help:"how to find cuts (default auto)"`
	// MinSide nil means [DefaultMinSide]; write new(0.0) for sides of any size.
	MinSide *float64 `flag:"min-side" help:"give each side at least the share {X} of the weight, up to 0.5 (default 0.333)"`
	// Tries is the number of directions to round in, or of starts. Its bound keeps the numbers of their seeds in range.
	Tries int `flag:"tries" takes:"count" most:"1048576" help:"keep the best of {N} tries (default 16 directions, 3 starts for auto, or 4 for multilevel)"`
	// Rank is from 2 to 256, which is far more than any graph has been seen to need.
	Rank int `flag:"rank" takes:"count" help:"embed in {N} dimensions for the SDP (default 8)"`
	// Normalized makes the spectral embedding weigh vertices by their degrees.
	Normalized bool `flag:"normalized" help:"use the eigenvectors of the normalized Laplacian"`

	// Coordinates, Bound and Survey ask for those parts of the result. They do
	// not change the cut.
	Coordinates, Bound, Survey bool

	Seed     uint64
	Threads  int
	Progress func(Progress)
}

// check refuses what is out of range, and what the method would ignore.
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
	share := *cmp.Or(o.MinSide, new(DefaultMinSide))
	if share == 0.5 { // exactly, however large the total
		return max(1, total-total/2)
	}
	return max(1, int64(math.Ceil(share*float64(total)*(1-0x1p-50))))
}

// A QuotientResult is a cut whose sides are both heavy enough.
type QuotientResult struct {
	// Block is the side of each vertex. Side 1 is no heavier than side 0.
	Block []int32
	// Cut is the weight of the edges between the sides, SmallSide the weight of
	// side 1, and Quotient the one divided by the other.
	Cut, SmallSide int64
	Quotient       float64
	// LeastSide is the weight that the options asked of each side.
	LeastSide int64
	// Embedding is the one that the method rounded. The multilevel methods have none.
	Embedding *Embedding
	// Bound and Survey are nil unless the options asked for them.
	Bound  *BisectionBound
	Survey []SurveyCut
}

// An Embedding places the vertices in space, with neighbours close together.
// Only the heaviest component is spread out. The others are at the origin of a
// spectral embedding, and at two opposite poles of an SDP embedding.
type Embedding struct {
	// Spectral tells eigenvectors from the SDP's unit vectors.
	Spectral bool
	Rank     int
	// Coordinates has Rank values for each vertex in turn, if the options asked for them.
	Coordinates []float32
	// Objective is the SDP's: the sum of w(u,v) |x(u) - x(v)|² / 4 over the edges.
	Objective float64
	// Eigenvalues are those of the spectral coordinates, in rising order.
	Eigenvalues []float64
	// Residual is the largest |Lx - λx|/λ of the eigenvectors, or the share of
	// the SDP's objective that its last sweep gained.
	Residual   float64
	Iterations int
	// Converged tells that the residual reached its tolerance. The cut is valid either way.
	Converged bool
}

// A BisectionBound encloses the cut of a minimum bisection. The lower bounds hold
// for every split whose lighter side weighs SmallSide or more, and not for those
// with more slack. They rest on iterative eigenvalues less their residuals, so
// they are numerical and not proofs.
type BisectionBound struct {
	// Lower is the larger of Spectral and SDP. All three are at least 0.
	Lower, Spectral, SDP float64
	// Objective is that of the SDP solution whose dual gave the bound.
	Objective float64
	// Converged tells that both eigenvalues reached their tolerance. The bound of
	// one that did not is lowered by a wider margin.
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

// QuotientCut divides g in two, so that the cut divided by the weight of the
// lighter side is small, and that side has at least the share options.MinSide of
// the first vertex weight. If no such cut is found, the error wraps [ErrInfeasible].
func QuotientCut(ctx context.Context, g *csr.Graph, options QuotientOptions) (*QuotientResult, error) {
	return once().QuotientCut(ctx, g, options)
}

// QuotientCut is the package's [QuotientCut] on the engine's memory. It reuses the
// embeddings of earlier calls, as in a sweep over MinSide.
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
		return findQuotientCut(ws, g, settings, options)
	})
}

// checkLeastSide gives the reason, if there is a plain one, why no cut can be found.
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

func findQuotientCut(ws *csr.Workspace, g *csr.Graph, settings quotient.Options, options QuotientOptions) *QuotientResult {
	finder, method, least := quotient.NewFinder(ws, g, settings), quotient.Method(options.Method), settings.MinSide
	// The bound and the survey each take far longer than the cut.
	found := 1.0
	if options.Bound || options.Survey {
		found = 0.1
	}
	var cut quotient.Cut
	work.Span(ws, 0, found, func() { cut = finder.Find(method, options.Tries) })
	if cut.Small == 0 {
		giveUp("method %s found no cut with a weight of %d on each side; lower min-side", method, least)
	}
	verifyCut(ws, g, cut.Side, cut.Cut, least)
	result := &QuotientResult{
		Block: slices.Clone(cut.Side), Cut: cut.Cut, SmallSide: cut.Small, Quotient: cut.Quotient(), LeastSide: least,
		Embedding: publishEmbedding(finder.Embedding(method), options.Coordinates),
	}
	if options.Bound {
		work.Span(ws, found, 0.5, func() { result.Bound = publishBound(finder.Bracket(cut)) })
	}
	if options.Survey {
		work.Span(ws, 0.5, 1, func() {
			for _, s := range finder.Survey() {
				result.Survey = append(result.Survey, SurveyCut{QuotientMethod(s.Method), s.Cut, s.Small})
			}
		})
	}
	return result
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
