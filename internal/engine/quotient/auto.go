package quotient

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

const (
	// exhaustive is the number of vertices up to which all cuts are tried.
	exhaustive = 16
	// directions is the number of hyperplanes behind one start.
	directions = 4
	// The winner is refined for up to maxRounds, while a round takes its
	// quotient to less than roundGain of what it was.
	maxRounds = 3
	roundGain = 0.99
	// If a second start comes within the factor agreement of the winner, those rounds
	// gain at most 0.4%. Only a graph of up to smallEdges then gets them.
	agreement, smallEdges = 1.005, 1 << 18
	// A band whose flows take too long is replaced by one that is narrowing times
	// thinner, until maxBands have been tried.
	narrowing = 4
	maxBands  = 4
)

// A band is the region around a cut that flows may divide anew: all of the
// lighter side but its innermost part, and some of the heavier side.
type band struct {
	pinned float64 // as a share of the lighter side
	reach  float64 // as a share of the total weight
	depth  int     // of the branching
	cycle  bool    // a multilevel cycle goes first
}

func (b band) narrowed() band {
	b.pinned, b.reach = 1-float64((1-b.pinned)/narrowing), b.reach/narrowing
	return b
}

// A wide band can trade whole tentacles. A narrow one finds what lies in a
// hollow of the wide one's hull. Flows do little inside an expander, where the
// multilevel engine's annealing does more.
var (
	startBand   = band{pinned: 0.4, reach: 0.2, depth: 1}
	winnerBands = [...]band{{pinned: 0, reach: 0.25, depth: 3}, {pinned: 0.7, reach: 0.12, depth: 3, cycle: true}}
)

// auto refines a number of starts, and then the best of them further.
func (f *Finder) auto(best *Cut, tries int, e *relax.Embedding) {
	work.Phase(f.ws, "refine")
	if f.g.N() <= exhaustive {
		f.compete(best, 1, f.tryAll)
		return
	}
	f.compete(best, 1, f.tryComponents)
	if best.Small > 0 && best.Cut == 0 {
		return
	}
	scores := make([]rounding.Score, tries)
	f.compete(best, tries, func(ws *csr.Workspace, try int, side []int32, offer offer) {
		f.start(ws, e, try, side)
		r := f.newRefiner(ws, offer)
		r.improve(e, side, startBand)
		scores[try] = r.best.Score
	})
	agreeing := slices.DeleteFunc(scores, func(s rounding.Score) bool { return !(s.Quotient() <= agreement*best.Quotient()) })
	if len(agreeing) > 1 && f.g.M() > smallEdges {
		return
	}
	defer work.Mark(f.ws).Release()
	winner := work.Scratch[int32](f.ws, f.g.N())
	for round := 0; round < maxRounds && best.Cut > 0; round++ {
		work.Progress(f.ws, 0.7+float64(0.1*float64(round)))
		before := best.Score
		copy(winner, best.Side)
		f.compete(best, len(winnerBands), func(ws *csr.Workspace, try int, side []int32, offer offer) {
			copy(side, winner)
			if winnerBands[try].cycle {
				p := f.problem(before.Small)
				multilevel.Improve(ws, p, f.preset().For(ws, p), rng.Hash(f.Seed, -1-round), side)
			}
			f.newRefiner(ws, offer).improve(e, side, winnerBands[try])
		})
		if best.Quotient() > roundGain*before.Quotient() {
			break
		}
	}
}

// preset returns that of the multilevel engine. After the flows, fast is as good as default
// on the large graphs that were tried, and up to 4% worse on small ones.
func (f *Finder) preset() multilevel.Preset {
	if f.g.M() > smallEdges {
		return multilevel.Fast
	}
	return multilevel.Default
}

// tryAll walks through all cuts in the order of a Gray code.
func (f *Finder) tryAll(ws *csr.Workspace, _ int, side []int32, offer offer) {
	clear(side)
	r, p := f.newRefiner(ws, offer), point{}
	for step := uint(1); step < 1<<(len(side)-1); step++ {
		v := int32(bits.TrailingZeros(step))
		p = r.move(side, []int32{v}, 1-side[v], p)
		r.record(side, p)
	}
}

// tryComponents offers the cuts between the body and its two heaps of ballast.
func (f *Finder) tryComponents(_ *csr.Workspace, _ int, side []int32, offer offer) {
	b := f.body
	weights := [...]int64{b.FrontWeight, b.Weight, b.BackWeight}
	for i, part := range [...][]int32{b.Front, b.Vertices, b.Back} {
		clear(side)
		for _, v := range part {
			side[v] = 1
		}
		offer(side, rounding.Score{Small: min(weights[i], f.total-weights[i])})
	}
}

// start writes a cut to refine. The tries take turns between the best of a few
// hyperplanes and the multilevel engine, which gets all the slack or little of it.
func (f *Finder) start(ws *csr.Workspace, e *relax.Embedding, try int, side []int32) {
	if try%2 == 0 {
		small := f.MinSide
		if try%4 == 2 {
			small = max(small, f.total/2-f.total/128)
		}
		f.partition(ws, f.preset(), small, rng.Hash(f.Seed, try), side)
		return
	}
	var best rounding.Score
	clear(side)
	for direction := range directions {
		mark := work.Mark(ws)
		sweep := rounding.NewSweep(ws, f.g, f.order(ws, e, try*directions+direction))
		if prefix := sweep.Best(f.MinSide); sweep.Score(prefix).Better(best) {
			best = sweep.Score(prefix)
			sweep.Split(prefix, side)
		}
		mark.Release()
	}
}

// improve records the best cut in a band around side, which it overwrites. The
// embedding says which vertices are innermost, and which are within reach.
func (r *refiner) improve(e *relax.Embedding, side []int32, b band) {
	defer work.Mark(r.ws).Release()
	score := rounding.Orient(r.ws, r.g, side)
	p := point{score.Cut, score.Small}
	r.record(side, p)
	order, trial := work.Scratch[int32](r.ws, len(side)), work.Scratch[int32](r.ws, len(side))
	e.Order(r.ws, e.Across(side), order)
	for range maxBands {
		copy(trial, side)
		r.overrun = false
		r.search(trial, r.region(order, side, p.weight, b), p, b.depth)
		if !r.overrun {
			break
		}
		b = b.narrowed()
	}
	if r.best.Small > 0 {
		r.polish(r.best.Side)
	}
}

// region lists the vertices of a band around a cut whose side 1 has the given
// weight, in scratch memory. The order leads from that side to the other.
func (r *refiner) region(order, side []int32, weight int64, b band) []int32 {
	region := work.Scratch[int32](r.ws, len(side))[:0]
	defer work.Mark(r.ws).Release()
	free := work.Scratch[bool](r.ws, len(side))
	pinned, reach := int64(b.pinned*float64(weight)), int64(b.reach*float64(r.total))
	for _, v := range order {
		if side[v] == 1 {
			free[v], pinned = pinned <= 0, pinned-r.g.VertexWeight(v)
		} else {
			free[v], reach = reach > 0, reach-r.g.VertexWeight(v)
		}
	}
	for v, isFree := range free {
		if isFree {
			region = append(region, int32(v))
		}
	}
	return region
}
