package hyper

import (
	"math/bits"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A move in a net of more than wakePins pins concerns too few of them to tell all.
const wakePins = 256

// A State counts each net's pins in each block, so that rating or making a move takes time only for the vertex's nets.
type State struct {
	*Problem
	*partition.State
	Traffic []int64 // what each block sends
	ledger  ledger  // whose first row is Traffic

	// For up to heatbath.Blocks blocks, the counts are packed into words, with 2, 4, 8, 16 or 32 bits: the fewest that hold all
	// the net's pins. A net's start is the position of its first bit, a multiple of 64, plus that width.
	nets   []heatbath.Net
	starts []int64
	words  []uint64
	// For more blocks the counts are hashed: each net has a head and a [row] here, at a place that follows from that of its pins.
	hashed []slot

	displaced int64 // the MoveCost
	// woken has a bit for each pin of a net that was cut since the annealer last looked. At first it has those away from home too.
	woken []uint64
}

// NewState takes scratch memory. Moves write to block.
func NewState(ws *csr.Workspace, p *Problem, block []int32) *State {
	s := &State{Problem: p, State: p.Loads(ws, block), ledger: perWorker[int64](ws, p.senders()), displaced: p.MoveCost(ws, block),
		woken: work.Zeroed[uint64](ws, work.Chunks(p.N(), 64))}
	if p.K() > heatbath.Blocks {
		s.hashed = work.Records[slot](ws, len(p.Pins)+len(p.Pins)/8+2*p.M())
	} else {
		s.nets, s.starts = work.Records[heatbath.Net](ws, p.M()), work.Scratch[int64](ws, p.M())
		work.Each(ws, p.M(), func(e int32) { s.starts[e] = (int64(p.K())*counterWidth(p.NetSize(e)) + 63) &^ 63 })
		s.words = work.Zeroed[uint64](ws, int(work.PrefixSum(ws, s.starts)/64))
	}
	work.Rows(ws, p.Offsets, func(worker, lo, hi int) { s.countPins(int32(lo), int32(hi), s.ledger[worker]) })
	s.Traffic = s.ledger.settle()
	for v := range int32(len(p.Home)) {
		s.woken[v>>6] |= uint64(min(1, p.Displacement(v, block[v]))) << (v & 63)
	}
	return s
}

func (s *State) countPins(lo, hi int32, traffic []int64) {
	limit := s.spreadLimit()
	prefetch.Gather(s.Block, s.Pins[s.Offsets[lo]:s.Offsets[hi]])
	for e := lo; e < hi; e++ {
		pins, sender, spread := s.Net(e), s.sender(e, s.Block), int32(0)
		if s.hashed == nil {
			one, two, three := s.fill(e, pins)
			s.nets[e] = heatbath.Net{Present: one, Single: one &^ two, Double: two &^ three, Cost: float32(s.NetWeight(e)), Sender: sender}
			spread = int32(bits.OnesCount64(one))
		} else {
			head, row := s.row(e)
			clear(row)
			for _, v := range pins {
				spread += row.add(s.Block[v], s.K())
			}
			*head = slot{sender, spread}
		}
		if spread > 1 {
			traffic[sender] += s.NetWeight(e) * (min(int64(spread), limit) - 1)
			s.wake(e)
		}
	}
}

// wake marks the pins of e. Workers may call it side by side.
func (s *State) wake(e int32) {
	pins := s.Net(e)
	if len(pins) > wakePins {
		return
	}
	for _, v := range pins {
		if word, bit := &s.woken[v>>6], uint64(1)<<(v&63); atomic.LoadUint64(word)&bit == 0 {
			atomic.OrUint64(word, bit)
		}
	}
}

func (s *State) Spread(e int32) int64 {
	if s.hashed != nil {
		head, _ := s.row(e)
		return int64(head.pins)
	}
	return int64(bits.OnesCount64(s.nets[e].Present))
}

func (s *State) PinsIn(e, b int32) int32 {
	if s.hashed != nil {
		_, row := s.row(e)
		return row.count(b, s.K())
	}
	width := uint64(s.starts[e] & 63)
	at := uint64(s.starts[e]) - width + width*uint64(b)
	return int32(s.words[at/64] >> (at & 63) & (1<<width - 1))
}

func (s *State) senderOf(e int32) *int32 {
	if s.hashed != nil {
		head, _ := s.row(e)
		return &head.block
	}
	return &s.nets[e].Sender
}

func (s *State) sends(v int32) (traffic int64) {
	for e, end := s.sentBy(v); e < end; e++ {
		traffic += s.NetWeight(e) * (s.Spread(e) - 1)
	}
	return traffic
}

// Preview adds to changes what moving v would do to Traffic, and appends the blocks concerned. They may repeat.
func (s *State) Preview(changes []int64, blocks []int32, v, to int32) []int32 {
	from, sent := s.Block[v], s.sends(v)
	changes[from] -= sent
	changes[to] += sent
	first, end := s.sentBy(v)
	for _, e := range s.NetsOf(v) {
		if growth := s.growth(e, from, to); growth != 0 {
			sender := to
			if e < first || e >= end {
				sender = *s.senderOf(e)
			}
			changes[sender] += growth * s.NetWeight(e)
			blocks = append(blocks, sender)
		}
	}
	return append(blocks, from, to)
}

// growth returns the change in e's spread if a pin moves.
func (s *State) growth(e, from, to int32) int64 {
	if s.hashed != nil {
		return oneIf(s.PinsIn(e, to) == 0) - oneIf(s.PinsIn(e, from) == 1)
	}
	return setGrowth(&s.nets[e], from, to)
}

func (s *State) CanLeave(v int32) bool { return !s.IsFixed(v) && s.Count[s.Block[v]] > 1 }

// Move checks no constraint. Without senders, it returns the fall in the cost.
func (s *State) Move(v, to int32) (gain int64) {
	from, before := s.Block[v], s.Traffic[0]+s.displaced
	s.moveVertex(v, to, s.sends(v))
	s.changeSender(v, to)
	s.movePins(s.NetsOf(v), from, to, s.Traffic)
	return before - s.Traffic[0] - s.displaced
}

// moveVertex reads no net. sent is s.sends(v).
func (s *State) moveVertex(v, to int32, sent int64) {
	from := s.Block[v]
	if sent > 0 {
		s.Traffic[from] -= sent
		s.Traffic[to] += sent
	}
	s.displaced += s.Displacement(v, to) - s.Displacement(v, from)
	s.State.Move(v, to)
}

func (s *State) changeSender(v, to int32) {
	for e, end := s.sentBy(v); e < end; e++ {
		*s.senderOf(e) = to
	}
}

// moveAllPins completes moves of different vertices that moveVertex has begun. Each net sees them in their order.
func (s *State) moveAllPins(ws *csr.Workspace, moves []Move) {
	const sharedPins = 2048 // fewer are not worth sharing
	defer work.Mark(ws).Release()
	starts := work.Scratch[int64](ws, len(moves))
	work.Range(ws, len(moves), 1024, func(_, lo, hi int) {
		for i, m := range moves[lo:hi] {
			starts[lo+i] = int64(len(s.NetsOf(m.vertex)))
			s.changeSender(m.vertex, m.To)
		}
	})
	pins := int(work.PrefixSum(ws, starts))
	if pins < sharedPins || work.Threads(ws) == 1 {
		for _, m := range moves {
			s.movePins(s.NetsOf(m.vertex), m.from, m.To, s.Traffic)
		}
		return
	}
	nets, movers := work.Scratch[int32](ws, pins), work.Scratch[int32](ws, pins)
	work.Range(ws, len(moves), 256, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for j, e := range s.NetsOf(moves[i].vertex) {
				nets[int(starts[i])+j], movers[int(starts[i])+j] = e, int32(i)
			}
		}
	})
	work.ByKey(ws, nets, func(worker int, pins []int32) {
		for _, i := range pins {
			m := &moves[movers[i]]
			s.movePins(nets[i:i+1], m.from, m.To, s.ledger[worker])
		}
	})
	s.ledger.settle()
}

func (s *State) Score() partition.Score { return score(s.State, s.Traffic, s.displaced) }

func counterWidth(pins int) int64 { return 2 << bits.Len(uint(bits.Len(uint(pins|1))-1)/2) }

// fill counts the pins of net e, and returns the blocks that have at least one, two and three.
func (s *State) fill(e int32, pins []int32) (one, two, three uint64) {
	start, width, words, block := uint64(s.starts[e]), uint64(counterWidth(len(pins))), s.words, s.Block
	s.starts[e] += int64(width)
	for _, v := range pins {
		b := uint64(block[v])
		at, bit := start+width*b, uint64(1)<<(b&63)
		words[at/64] += 1 << (at & 63)
		one, two, three = one|bit, two|one&bit, three|two&bit
	}
	return one, two, three
}

// movePins moves a pin of each net, and adds the changes to traffic. Packed counts need no branch.
func (s *State) movePins(nets []int32, from, to int32, traffic []int64) {
	if s.hashed != nil {
		s.moveHashedPins(nets, from, to, traffic)
		return
	}
	starts, words, source, target := s.starts, s.words, uint64(1)<<(from&63), uint64(1)<<(to&63)
	for _, e := range nets {
		n := &s.nets[e]
		if n.Present == source {
			s.wake(e)
		}
		width := uint64(starts[e] & 63)
		start := uint64(starts[e]) - width
		at := start + width*uint64(to)
		words[at/64] += 1 << (at & 63)
		at = start + width*uint64(from)
		word := words[at/64] - 1<<(at&63)
		words[at/64] = word
		twoLeft := source & uint64(-oneIf(word>>(at&63)&(1<<width-1) == 2))
		present, single, double, growth := n.Present, n.Single, n.Double, setGrowth(n, from, to)
		n.Present = present ^ single&source | target
		n.Single = single&^(source|target) | double&source | target&^present
		n.Double = double&^(source|target) | twoLeft | single&target
		if s.Objective == Cut {
			growth = oneIf(present == source) - oneIf(n.Present == target)
		}
		traffic[n.Sender] += s.NetWeight(e) * growth
	}
}

func setGrowth(n *heatbath.Net, from, to int32) int64 {
	return int64(^n.Present>>(to&63)&1) - int64(n.Single>>(from&63)&1)
}

// A slot with no pins is empty. A head has the net's sender as its block, and its spread as pins.
type slot struct{ block, pins int32 }

// A row is a hash table with linear probing. It has an eighth more slots than its net has pins, and
// one more, so it is never full. If that is enough for all k blocks, each has its own slot.
type row []slot

func (s *State) row(e int32) (head *slot, r row) {
	first, pins := s.Offsets[e], s.Offsets[e+1]-s.Offsets[e]
	start := first + first>>3 + 2*int64(e)
	return &s.hashed[start], s.hashed[start+1:][:min(pins+pins>>3+1, int64(s.K()))]
}

func (s *State) moveHashedPins(nets []int32, from, to int32, traffic []int64) {
	k, limit := s.K(), s.spreadLimit()
	for _, e := range nets {
		head, row := s.row(e)
		before := int64(head.pins)
		if before == 1 {
			s.wake(e)
		}
		head.pins -= row.remove(from, k)
		head.pins += row.add(to, k)
		traffic[head.block] += s.NetWeight(e) * (min(int64(head.pins), limit) - min(before, limit))
	}
}

func (r row) home(b int32, k int) int {
	if len(r) == k {
		return int(b)
	}
	return int(uint64(uint32(b)*0x9e3779b1) * uint64(len(r)) >> 32)
}

func (r row) next(i int) int { return (i + 1) & ((i + 1 - len(r)) >> 63) }

// find returns b's slot, or the empty one where b belongs.
func (r row) find(b int32, k int) int {
	i := r.home(b, k)
	for r[i].block != b && r[i].pins != 0 {
		i = r.next(i)
	}
	return i
}

func (r row) count(b int32, k int) int32 { return r[r.find(b, k)].pins }

// add returns 1 for the first pin in b.
func (r row) add(b int32, k int) int32 {
	s := &r[r.find(b, k)]
	s.block = b
	s.pins++
	return int32(oneIf(s.pins == 1))
}

// remove returns 1 for the last pin in b.
func (r row) remove(b int32, k int) int32 {
	gap := r.find(b, k)
	r[gap].pins--
	if r[gap].pins > 0 {
		return 0
	}
	// Shift back the entries that the emptied slot would hide from find.
	for i := r.next(gap); len(r) < k && r[i].pins != 0; i = r.next(i) {
		if uint(i-r.home(r[i].block, k)) >= uint(i-gap) { // distances that wrap around are the largest, in their order
			r[gap], r[i], gap = r[i], slot{}, i
		}
	}
	return 1
}
