package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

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
// the first vertex weight. If no such cut is found, the error wraps
// [ErrInfeasible]. Other errors wrap [ErrOptions] or [csr.ErrMalformed], or are
// the context's.
func QuotientCut(ctx context.Context, g *csr.Graph, options QuotientOptions) (*QuotientResult, error) {
	e := Engine{single: true}
	defer e.Close()
	return e.QuotientCut(ctx, g, options)
}

// QuotientCut is the package's [QuotientCut] on the engine's memory. It reuses the
// embeddings of earlier calls, as in a sweep over MinSide.
func (e *Engine) QuotientCut(ctx context.Context, g *csr.Graph, options QuotientOptions) (result *QuotientResult, err error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	err = e.run(ctx, options.Threads, options.Progress, func(ws *csr.Workspace) (err error) {
		work.Phase(ws, "check")
		if err := whole(ws, &g); err != nil {
			return err
		}
		least := options.leastSide(g.TotalVertexWeight())
		if err := checkLeastSide(g, least); err != nil {
			return err
		}
		result, err = e.quotientCut(ws, g, least, options)
		return err
	})
	return result, err
}

// checkLeastSide gives the reason, if there is a plain one, why no cut can be found.
func checkLeastSide(g *csr.Graph, least int64) error {
	total, heaviest := g.TotalVertexWeight(), int64(1)
	if len(g.VertexWeights) > 0 {
		heaviest = slices.Max(g.VertexWeights)
	}
	switch {
	case g.M() > maxflow.MaxEdges:
		return fmt.Errorf("%w: quotient cuts take graphs of up to %d edges, and this has %d", ErrOptions, maxflow.MaxEdges, g.M())
	case g.N() < 2:
		return fmt.Errorf("%w: a cut needs two vertices, and the graph has %d", ErrInfeasible, g.N())
	case total == 0:
		return fmt.Errorf("%w: all vertices weigh 0, so no cut has a quotient", ErrInfeasible)
	case least > total/2:
		return fmt.Errorf("%w: min-side asks for a weight of %d on each side, but the graph has only %d", ErrInfeasible, least, total)
	case least > total-heaviest:
		return fmt.Errorf("%w: min-side asks for a weight of %d on each side, but one vertex has %d of the graph's %d", ErrInfeasible, least, heaviest, total)
	}
	return nil
}

func (e *Engine) quotientCut(ws *csr.Workspace, g *csr.Graph, least int64, options QuotientOptions) (*QuotientResult, error) {
	method := quotient.Method(cmp.Or(options.Method, QuotientAuto))
	memory, err := e.embeddingMemory(ws, g)
	if err != nil {
		return nil, err
	}
	finder := quotient.NewFinder(ws, g, quotient.Options{
		MinSide: least, Rank: cmp.Or(options.Rank, relax.DefaultRank), Normalized: options.Normalized, Seed: options.Seed, Memory: memory,
	})
	// The bound and the survey each take far longer than the cut.
	found := 1.0
	if options.Bound || options.Survey {
		found = 0.1
	}
	var cut quotient.Cut
	work.Span(ws, 0, found, func() { cut = finder.Find(method, options.Tries) })
	if cut.Small == 0 {
		return nil, fmt.Errorf("%w: method %s found no cut with a weight of %d on each side; lower min-side", ErrInfeasible, method, least)
	}
	if err := verifyCut(ws, g, cut.Side, cut.Cut, least); err != nil {
		return nil, err
	}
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
	work.Progress(ws, 1)
	return result, nil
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
