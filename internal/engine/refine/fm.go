package refine

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FM is localized k-way search after Fiduccia and Mattheyses: from one border
// vertex at a time it moves the best vertex nearby, even at a loss, and keeps
// the best prefix of the moves. It first passes overloads on to blocks with room,
// and never makes a balanced partition worse.
//
// The searches of a batch run side by side on the frozen partition. Their moves are
// then made in the order of their seeds, as far as they still gain and fit.
type FM struct {
	Rounds int
	// Patience is the number of moves without a better cut that ends a search.
	Patience int
	// Depth ends it at a loss of so many times the edge weight of its first vertex.
	Depth float64
	// Reward, unless 0, bounds the work after a short trial: each hundredth of the cut
	// that the searches gain buys so many passes.
	Reward float64
}

const (
	// A batch grows, up to maxBatch searches, while at most one in overlapShare of the
	// vertices that they try were tried by another of them too. Otherwise it shrinks.
	firstBatch, maxBatch, overlapShare = 8, 1024, 8
	// A pass counts as at least so many arcs: on a small graph the searches cost little.
	leastPass = 1 << 20
	// The trial has the reward of a thousandth, but at most so many arcs.
	trialArcs = 1 << 15
	// The batch waits for its longest search, which ends after so many arcs without a better cut.
	patienceArcs = 1 << 13
)

type fm struct {
	FM
	*Level
	searches []work.Padded[search]
	// These sets hold the vertices that a search of the round has tried, and one of the batch.
	seen, fresh []uint64
	batch       int // the number of searches in the next
	gain, arcs  int64
}

// An outcome is the moves that a search would keep, the vertices that it has tried, and the arcs that it has read.
type outcome struct {
	moves []move
	tried []int32
	arcs  int
}

func (options FM) Refine(ws *csr.Workspace, l *Level, seed uint64) {
	defer work.Mark(ws).Release()
	if l.Streamed && !l.fetchBand(ws) {
		return
	}
	defer l.forgetRows()
	f := fm{
		FM: options, Level: l, searches: newSearches(ws, l), batch: firstBatch,
		seen: work.Scratch[uint64](ws, len(l.active)), fresh: work.Zeroed[uint64](ws, len(l.active)),
	}
	l.evictIsolated(ws)
	l.diffuse(ws, f.searches)
	l.Border(ws)
	for round, before := 0, int64(-1); round < f.Rounds && f.gain > before && f.affordable(); round++ {
		before = f.gain
		f.round(ws, rng.New(rng.Hash(seed, round)))
	}
}

// affordable reports whether arcs < trial + Reward · pass · (100 · gain / cut).
func (f *fm) affordable() bool {
	percent := f.Reward * max(f.Pass, leastPass)
	return f.Reward == 0 || float64(f.arcs) < min(trialArcs, percent/10)+100*percent*float64(f.gain)/float64(f.cut+1)
}

// round starts a search, in random order, from each active vertex that no other has tried, if a
// quarter of its links may leave its block. It leaves the surroundings of its moves active.
func (f *fm) round(ws *csr.Workspace, random rng.Stream) {
	defer work.Mark(ws).Release()
	left, words := work.Scratch[uint64](ws, len(f.active)), work.Scratch[int](ws, len(f.active))[:0]
	for word := range left {
		left[word] = f.visible(word)
		if left[word] != 0 {
			words = append(words, word)
		}
	}
	clear(f.active)
	clear(f.seen)
	f.unlock()
	f.moved = true
	seeds, outcomes := work.Scratch[int32](ws, maxBatch), []outcome(nil)
	for len(words) > 0 && f.affordable() {
		seeds = seeds[:0]
		for len(seeds) < f.batch && len(words) > 0 {
			// A random word gives its first vertex from a random bit on, so the border is never listed.
			hash := random.Uint64()
			i, turn := int(rng.Below(hash, len(words))), int(hash&63)
			word := words[i]
			bit := (bits.TrailingZeros64(bits.RotateLeft64(left[word], -turn)) + turn) & 63
			if v := int32(word<<6 | bit); !has(f.seen, v) && f.margin[v] <= f.total(v)/2 && f.total(v) > 0 {
				seeds = append(seeds, v)
			}
			left[word] &^= 1<<bit | f.seen[word]
			if left[word] == 0 {
				words[i] = words[0]
				words = words[1:]
			}
		}
		outcomes = slices.Grow(outcomes[:0], len(seeds))[:len(seeds)]
		work.For(ws, len(seeds), func(worker, i int) { outcomes[i] = f.explore(&f.searches[worker].Value, seeds[i]) })
		f.merge(outcomes)
	}
}

// merge commits the outcomes of a batch, and chooses the size of the next.
func (f *fm) merge(outcomes []outcome) {
	tried, twice := 0, 0
	for _, o := range outcomes {
		f.gain += f.commit(o.moves)
		f.arcs += int64(o.arcs)
		tried += len(o.tried)
		for _, v := range o.tried {
			if has(f.fresh, v) {
				twice++
			}
			add(f.fresh, v)
			add(f.seen, v)
		}
	}
	for _, o := range outcomes {
		for _, v := range o.tried {
			f.fresh[v>>6] = 0
			if f.rows.Degree(v) > hubDegree {
				add(f.locked, v)
			}
		}
	}
	forget(f.searches)
	if twice*overlapShare <= tried {
		f.batch = min(2*f.batch, maxBatch)
	} else {
		f.batch = max(firstBatch/2, f.batch*3/4)
	}
}

func (f *fm) explore(s *search, seed int32) outcome {
	var total, best int64
	kept, keptArcs, first, depth := 0, 0, len(s.tried), int64(f.Depth*float64(s.total(seed)-s.stay(seed)))
	s.begin(-depth)
	s.seed(seed)
	for moves := 1; moves <= kept+f.Patience && s.arcs < keptArcs+patienceArcs; moves++ {
		v, to, gain := s.next(s.fits)
		if to == noTarget {
			break
		}
		if total+gain < best-depth {
			s.tried = s.tried[:len(s.tried)-1]
			break
		}
		s.move(v, to)
		total += gain
		if total >= best {
			best, kept, keptArcs = total, moves, s.arcs
		}
	}
	return outcome{s.end(kept), s.tried[first:], s.arcs}
}

// commit makes the best prefix of those moves that are still possible, locks its vertices, and returns its gain.
func (l *Level) commit(moves []move) (best int64) {
	var total int64
	made, kept := moves[:0], 0
	for _, m := range moves {
		from := l.Block[m.vertex]
		if has(l.locked, m.vertex) || l.Count[from] == 1 || !l.Fits(m.vertex, m.block) {
			continue
		}
		total += l.Move(m.vertex, m.block)
		made = append(made, move{m.vertex, from})
		if total >= best {
			best, kept = total, len(made)
		}
	}
	for _, m := range slices.Backward(made[kept:]) {
		l.Move(m.vertex, m.block)
	}
	for _, m := range made[:kept] {
		add(l.locked, m.vertex)
	}
	return best
}
