package refine

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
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

type outcome struct {
	moves []move // the best prefix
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

// commit makes the best prefix of those moves that are still possible, and returns its gain.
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

const (
	// A search knows at most maxEntries vertices, in a hash table that the cache holds.
	slotBits, maxEntries = 12, 3000
	// closed, as the change of a margin, keeps a vertex out of the queue.
	closed = math.MaxInt64 / 2
	// A vertex above hubDegree is tried once in a round: reading its row from each neighbour would cost too much.
	// One above giantDegree is left to annealing.
	hubDegree, giantDegree = 32, 2048
)

// A search tries moves on a level that it only reads, and keeps their changes in its own tables.
type search struct {
	*Level
	tally *tally

	table *entries
	place []int32 // of the queue
	used  []int32 // the slots with an entry
	queue maxheap.Queue
	// least is the least gain that is worth a place in the queue.
	least int64
	// added[c·k + b] is the weight of kind c that block b has gained. The last row counts vertices.
	added []int64
	ready bool // the tables have been cleared

	moves []move  // with the blocks that they enter; those of earlier searches stay in front
	first int     // of the present search's moves
	tried []int32 // the vertices that were the best move, and the hubs whose rows were read
	arcs  int     // its work
}

type move struct{ vertex, block int32 }

type entries = [1 << slotBits]entry

// An entry is what a search knows of a vertex. The zero entry changes nothing.
type entry struct {
	key    uint32 // 1 + the vertex
	flip   int32  // its block in the search, xor that in the level
	change int64  // of its margin
}

// newSearches takes scratch memory.
func newSearches(ws *csr.Workspace, l *Level) []work.Padded[search] {
	searches := make([]work.Padded[search], work.Threads(ws))
	l.locked = work.Scratch[uint64](ws, len(l.active))
	l.unlock()
	for i := range searches {
		place := work.Scratch[int32](ws, 1<<slotBits)
		searches[i].Value = search{
			Level: l, tally: &l.tallies[i].Value, table: &work.Records[entries](ws, 1)[0],
			place: place, used: work.Scratch[int32](ws, maxEntries)[:0], queue: maxheap.NewBounded(ws, place, maxEntries),
			added: work.Scratch[int64](ws, (len(l.Kinds)+1)*l.K()),
		}
	}
	return searches
}

// unlock lets searches move every vertex whose row is in memory.
func (l *Level) unlock() {
	clear(l.locked)
	for word, set := range l.present {
		l.locked[word] = ^set
	}
}

// begin starts a search that makes no move of a gain below least.
func (s *search) begin(least int64) {
	if !s.ready {
		clear(s.table[:])
		clear(s.place)
		clear(s.added)
	}
	s.ready, s.least, s.first, s.arcs = true, least, len(s.moves), 0
}

// end clears the tables, and returns the first so many moves of the search.
func (s *search) end(kept int) []move {
	for _, m := range s.moves[s.first:] {
		for row := 0; row < len(s.added); row += s.K() {
			s.added[row+int(s.Block[m.vertex])], s.added[row+int(m.block)] = 0, 0
		}
	}
	s.queue.Clear()
	for _, slot := range s.used {
		s.table[slot] = entry{}
	}
	s.used, s.moves = s.used[:0], s.moves[:s.first+kept]
	return s.moves[s.first:]
}

// slotOf returns the slot of v's entry, or the empty one where that belongs.
func slotOf(table *entries, v int32) uint32 {
	key := uint32(v) + 1
	slot := key * 0x9e3779b1 >> (32 - slotBits)
	for min(table[slot].key, table[slot].key^key) != 0 { // one branch, which is rarely taken
		slot = (slot + 1) % (1 << slotBits)
	}
	return slot
}

// offer changes the margin of v, whose slot is given, and queues it if its move may gain enough.
func (s *search) offer(v int32, slot uint32, change int64) {
	e := &s.table[slot]
	if e.key == 0 {
		if len(s.used) == maxEntries || has(s.locked, v) {
			return
		}
		e.key, s.used = uint32(v)+1, append(s.used, int32(slot))
	}
	e.change += change
	if gain := -s.margin[v] - e.change; gain >= s.least {
		s.queue.Set(int32(slot), gain)
	}
}

func (s *search) seed(v int32) { s.offer(v, slotOf(s.table, v), 0) }

// next takes the best allowed move out of the queue, or returns noTarget.
func (s *search) next(allowed func(v, to int32) bool) (v, to int32, gain int64) {
	for !s.queue.Empty() {
		slot := s.queue.Pop()
		e := &s.table[slot]
		v = int32(e.key - 1)
		own := s.Block[v]
		if -s.margin[v]-e.change < s.least || s.IsFixed(v) || s.rows.Degree(v) > giantDegree || s.Count[own]+s.added[len(s.Kinds)*s.K()+int(own)] == 1 {
			continue
		}
		to, gain = s.tally.strongest(s.count(v), own, func(b int32) bool { return allowed(v, b) })
		possible := to != noTarget && gain >= s.least
		if possible && (s.queue.Empty() || gain >= s.queue.TopKey()) {
			e.change = closed
			s.tried = append(s.tried, v)
			return v, to, gain
		}
		e.change = -s.margin[v] - gain
		if possible {
			s.queue.Set(slot, gain)
		}
		if s.rows.Degree(v) > hubDegree {
			s.tried = append(s.tried, v)
			if !possible {
				e.change = closed
			}
		}
	}
	return 0, noTarget, 0
}

func (s *search) count(v int32) []int32 {
	g, links, blocks, table, block, n := s.rows, s.tally.links, s.tally.blocks, s.table, s.Block, 0
	links[block[v]] = 1
	s.arcs += 8 + g.Degree(v)
	for i, u := range g.Neighbors(v) {
		n = note(links, blocks, n, block[u]^table[slotOf(table, u)].flip, g.EdgeWeight(g.Offsets[v]+int64(i)))
	}
	if stay := s.stay(v); stay > 0 {
		n = note(links, blocks, n, s.Home[v], stay)
	}
	return blocks[:n]
}

// fits is [partition.State.Fits] for the loads of the search.
func (s *search) fits(v, to int32) bool {
	for c := range s.Kinds {
		kind, added, from := &s.Kinds[c], s.added[c*s.K():], s.Block[v]
		if kind.Weight(v) > max(0, min(kind.Room[to]-added[to], kind.Spare(from)+added[from])) {
			return false
		}
	}
	return true
}

// move puts v, which next has returned, into a block, and offers the neighbours that it leaves.
func (s *search) move(v, to int32) {
	g, from, table := s.rows, s.Block[v], s.table
	s.moves = append(s.moves, move{v, to})
	table[slotOf(table, v)].flip = from ^ to
	for c := range len(s.Kinds) + 1 {
		weight := int64(1)
		if c < len(s.Kinds) {
			weight = s.Kinds[c].Weight(v)
		}
		s.added[c*s.K()+int(from)] -= weight
		s.added[c*s.K()+int(to)] += weight
	}
	for i, u := range g.Neighbors(v) {
		slot, change := slotOf(table, u), 2*g.EdgeWeight(g.Offsets[v]+int64(i))
		if e := &table[slot]; s.Block[u] == from && e.flip == 0 {
			s.offer(u, slot, -change)
		} else {
			e.change += change & equal(s.Block[u], to) &^ equal(int32(e.key), 0)
		}
	}
}

// forget frees the moves and the tried vertices of all earlier searches.
func forget(searches []work.Padded[search]) {
	for i := range searches {
		s := &searches[i].Value
		s.moves, s.tried = s.moves[:0], s.tried[:0]
	}
}
