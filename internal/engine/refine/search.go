package refine

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// A search knows at most maxEntries vertices, in a hash table that the cache holds.
	slotBits, maxEntries = 12, 3000
	// closed, as the change of a margin, keeps a vertex out of the queue.
	closed = math.MaxInt64 / 2
	// A vertex above hubDegree is tried once in a round: reading its row from each neighbour would cost too much.
	// One above giantDegree is left to annealing.
	hubDegree, giantDegree = 32, 2048
)

// A search is one worker's means to try moves on a level that it only reads. It
// keeps what they would change in tables of its own.
type search struct {
	*Level
	tally *tally

	table []entry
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

// An entry is what a search knows of a vertex. The zero entry changes nothing.
type entry struct {
	key    uint32 // 1 + the vertex
	flip   int32  // its block in the search, xor that in the level
	change int64  // of its margin
}

// newSearches returns one for each worker, in scratch memory.
func newSearches(ws *csr.Workspace, l *Level) []work.Padded[search] {
	searches := make([]work.Padded[search], work.Threads(ws))
	l.locked = work.Scratch[uint64](ws, len(l.active))
	l.unlock()
	for i := range searches {
		place := work.Scratch[int32](ws, 1<<slotBits)
		searches[i].Value = search{
			Level: l, tally: &l.tallies[i].Value, table: work.Records[entry](ws, 1<<slotBits),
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
		clear(s.table)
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
func slotOf(table *[1 << slotBits]entry, v int32) uint32 {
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

// seed offers a vertex as it is.
func (s *search) seed(v int32) { s.offer(v, slotOf((*[1 << slotBits]entry)(s.table), v), 0) }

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

// count is the function count for the blocks of the search.
func (s *search) count(v int32) []int32 {
	g, links, blocks, table, block, n := s.rows, s.tally.links, s.tally.blocks, (*[1 << slotBits]entry)(s.table), s.Block, 0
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
	g, from, table := s.rows, s.Block[v], (*[1 << slotBits]entry)(s.table)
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
