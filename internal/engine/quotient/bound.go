package quotient

import (
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

// A Bracket encloses the minimum bisection.
type Bracket struct {
	relax.Bounds
	// Bisection is the best one found. The bounds hold for all splits that are
	// at least as even, which matters if weights allow no exact one.
	Bisection rounding.Score
	// Embedding is the one behind the SDP bound.
	Embedding *relax.Embedding
}

// Bracket looks for the minimum bisection and bounds it from below. known is any valid cut.
func (f *Finder) Bracket(known Cut) Bracket {
	work.Phase(f.ws, "bisect")
	best := f.newCut()
	best.Score = f.bisect(f.ws, 0, best.Side)
	if known.Small > best.Small || known.Small == best.Small && known.Cut < best.Cut {
		copy(best.Side, known.Side)
		best.Score = known.Score
	}
	e := f.embed(Key{Rank: max(f.Rank, relax.DefaultRank), Tolerance: boundTolerance})
	even := *f
	even.MinSide = best.Small
	work.Span(f.ws, 0.1, 0.3, func() { even.auto(&best, Auto.defaultTries(), e) })
	work.Phase(f.ws, "bound")
	return Bracket{relax.LowerBounds(f.ws, e, f.total-2*best.Small, f.Seed), best.Score, e}
}
