// Package quotient minimizes the cut divided by the weight of the lighter side, which must
// be heavy enough. It has the six methods of Lang, "Finding good nearly balanced cuts in
// power law graphs", and one that combines their parts.
package quotient

import (
	"cmp"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

type Method string

const (
	Auto          Method = "auto"
	Multilevel    Method = "multilevel"
	MultilevelMQI Method = "multilevel-mqi"
	SpectralSweep Method = "spectral-sweep"
	SpectralFlow  Method = "spectral-flow"
	SDPSweep      Method = "sdp-sweep"
	SDPFlow       Method = "sdp-flow"
)

// The usual numbers of tries.
const autoStarts, bisections, directions = 3, 4, 16

// The tolerances of the SDP. A start needs only its shape; a bound loses by every vector that is not at rest.
const startTolerance, roundingTolerance, boundTolerance = 1e-3, 1e-4, 1e-5

type Options struct {
	MinSide    int64 // the least weight of a side, from 1 to half of the total
	Rank       int   // of the SDP embedding
	Normalized bool  // selects the spectral one
	Seed       uint64
	Memory     Memory // may be nil
}

// A Key holds all that an embedding of a graph depends on. Rank 0 is the spectral one.
type Key struct {
	Rank       int
	Tolerance  float64
	Normalized bool
	Seed       uint64
}

// A Memory keeps embeddings of one graph between finders, without their bodies. It may forget them.
type Memory interface {
	Recall(key Key) *relax.Embedding   // nil, or one that must not be changed
	Store(key Key, e *relax.Embedding) // must copy what it keeps
}

// A Finder runs the methods on one graph. It and its results live in the workspace.
type Finder struct {
	Options
	ws         *csr.Workspace
	g          *csr.Graph
	total      int64
	body       *relax.Body
	embeddings map[Key]*relax.Embedding
	e          *relax.Embedding // that the trials round
	winner     Cut
}

// NewFinder needs two or more vertices. Only their first weight counts.
func NewFinder(ws *csr.Workspace, g *csr.Graph, options Options) *Finder {
	g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights, VertexWeights: g.VertexWeights}
	return &Finder{options, ws, g, g.TotalVertexWeight(), relax.FindBody(ws, g), map[Key]*relax.Embedding{}, nil, Cut{}}
}

// Find returns the best cut of some tries, 0 meaning the usual number. The lighter side is 1.
func (f *Finder) Find(m Method, tries int) Cut {
	f.winner, f.e = Cut{Side: work.Keep[int32](f.ws, f.g.N())}, f.Embedding(m)
	work.Progress(f.ws, 0.25)
	switch m {
	case Auto:
		f.auto(cmp.Or(tries, autoStarts))
	case Multilevel:
		f.compete("bisect", cmp.Or(tries, bisections), func(t *trial) { t.offer(t.bisect()) })
	case MultilevelMQI:
		f.compete("bisect", cmp.Or(tries, bisections), func(t *trial) { t.shrink(t.bisect(), f.MinSide) })
	case SpectralSweep, SDPSweep:
		f.compete("sweep", cmp.Or(tries, directions), func(t *trial) { t.offer(t.hyperplane(t.number, 1)) })
	case SpectralFlow, SDPFlow:
		f.compete("flow", cmp.Or(tries, directions), (*trial).roundByFlow)
	}
	if f.winner.Small > 0 {
		orient(f.ws, f.g, f.winner.Side)
	}
	return f.winner
}

func (f *Finder) Embedding(m Method) *relax.Embedding {
	switch m {
	case Auto:
		return f.embed(Key{Rank: f.Rank, Tolerance: startTolerance})
	case SDPSweep, SDPFlow:
		return f.embed(Key{Rank: f.Rank, Tolerance: roundingTolerance})
	case SpectralSweep, SpectralFlow:
		return f.embed(Key{Normalized: f.Normalized})
	}
	return nil
}

func (f *Finder) embed(key Key) *relax.Embedding {
	key.Seed = f.Seed
	e := f.embeddings[key]
	if e == nil && f.Memory != nil {
		if kept := f.Memory.Recall(key); kept != nil {
			e = new(*kept)
			e.Body = f.body
		}
	}
	if e == nil {
		work.Phase(f.ws, "embed")
		if key.Rank == 0 {
			e = relax.Spectral(f.ws, f.body, key.Normalized, key.Seed)
		} else {
			e = relax.SDP(f.ws, f.body, key.Rank, key.Tolerance, key.Seed)
		}
		if f.Memory != nil {
			f.Memory.Store(key, e)
		}
	}
	f.embeddings[key] = e
	return e
}

type Bracket struct {
	relax.Bounds
	// Bisection is the best found. The bounds hold for all splits that are as even, though weights allow no exact one.
	Bisection Score
	Embedding *relax.Embedding // behind the SDP bound
}

// Bracket starts from any valid cut.
func (f *Finder) Bracket(known Cut) Bracket {
	even := *f
	best := &even.winner
	*best = Cut{slices.Clone(known.Side), known.Score}
	f.run("bisect", 1, func(t *trial) {
		if found := t.bisect(); found.Small > best.Small || found.Small == best.Small && found.Cut < best.Cut {
			*best = Cut{slices.Clone(t.side), found}
		}
	})
	even.MinSide, even.e = best.Small, f.embed(Key{Rank: max(f.Rank, relax.DefaultRank), Tolerance: boundTolerance})
	work.Span(f.ws, 0.1, 0.3, func() { even.auto(autoStarts) })
	work.Phase(f.ws, "bound")
	return Bracket{relax.LowerBounds(f.ws, even.e, f.total-2*best.Small, relax.MaxIterations, f.Seed), best.Score, even.e}
}

type trial struct {
	*Finder
	ws     *csr.Workspace
	passes func(vertices int) int // that a flow in a band may take
	number int
	side   []int32
	best   Score       // of the valid cuts that it has offered
	offer  func(Score) // presents the cut that side holds
}

func (f *Finder) run(phase string, tries int, body func(*trial)) {
	work.Phase(f.ws, phase)
	work.Tasks(f.ws, tries, func(ws *csr.Workspace, try int) {
		body(&trial{Finder: f, ws: ws, passes: flowPasses, number: try, side: work.Scratch[int32](ws, f.g.N())})
	})
}

// compete makes the best valid cut that the trials offer the winner, and returns the best score of each.
// Ties go to the first in the order of their sides, whichever thread is faster.
func (f *Finder) compete(phase string, tries int, body func(*trial)) []Score {
	var lock sync.Mutex
	best, scores := &f.winner, make([]Score, tries)
	f.run(phase, tries, func(t *trial) {
		t.offer = func(score Score) {
			if score.Small < f.MinSide || !score.Better(t.best) {
				return
			}
			t.best, scores[t.number] = score, score
			lock.Lock()
			defer lock.Unlock()
			if score.Better(best.Score) || score == best.Score && slices.Compare(t.side, best.Side) < 0 {
				copy(best.Side, t.side)
				best.Score = score
			}
		}
		body(t)
	})
	return scores
}
