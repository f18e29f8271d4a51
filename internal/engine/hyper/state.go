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

// A State is a partition together with the counts that let it rate or make
// a move in time proportional to the vertex's degree.
type State struct {
	*Problem
	*partition.State
	// Traffic is what each block sends.
	Traffic []int64
	ledger  ledger // whose first row is Traffic

	// For up to heatbath.Blocks blocks, the nets hold sets of blocks, and their counts are packed. For more they are hashed.
	nets   []heatbath.Net
	packed packedCounts
	hashed *hashedCounts

	displaced int64 // the sum of the vertices' displacements
	// woken has a bit for each pin of a net that was cut since the annealer last looked. At first it has those away from home too.
	woken []uint64
}

// NewState returns the state of a partition, in scratch memory. Moves write to block.
func NewState(ws *csr.Workspace, p *Problem, block []int32) *State {
	s := &State{Problem: p, State: p.Loads(ws, block), ledger: perWorker[int64](ws, p.senders()), displaced: p.MoveCost(ws, block),
		woken: work.Zeroed[uint64](ws, work.Chunks(p.N(), 64))}
	if p.K() > heatbath.Blocks {
		s.hashed = &hashedCounts{p.Offsets, work.Records[slot](ws, len(p.Pins)+len(p.Pins)/8+2*p.M()), p.K()}
	} else {
		s.nets, s.packed = work.Records[heatbath.Net](ws, p.M()), newPackedCounts(ws, p)
	}
	work.Rows(ws, p.Offsets, func(worker, lo, hi int) { s.countPins(int32(lo), int32(hi), s.ledger[worker]) })
	s.Traffic = s.ledger.settle()
	for v := range int32(len(p.Home)) {
		s.woken[v>>6] |= uint64(min(1, p.Displacement(v, block[v]))) << (v & 63)
	}
	return s
}

// countPins sets up the nets from lo to hi-1.
func (s *State) countPins(lo, hi int32, traffic []int64) {
	limit := s.spreadLimit()
	prefetch.Gather(s.Block, s.Pins[s.Offsets[lo]:s.Offsets[hi]])
	for e := lo; e < hi; e++ {
		pins, sender, spread := s.Net(e), s.sender(e, s.Block), int32(0)
		if s.hashed == nil {
			one, two, three := s.packed.fill(e, pins, s.Block)
			s.nets[e] = heatbath.Net{Present: one, Single: one &^ two, Double: two &^ three, Cost: float32(s.NetWeight(e)), Sender: sender}
			spread = int32(bits.OnesCount64(one))
		} else {
			head, row := s.hashed.net(e)
			clear(row)
			for _, v := range pins {
				spread += row.add(s.Block[v], s.hashed.k)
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

// Spread returns the number of blocks in which net e has a pin.
func (s *State) Spread(e int32) int64 {
	if s.hashed != nil {
		head, _ := s.hashed.net(e)
		return int64(head.pins)
	}
	return int64(bits.OnesCount64(s.nets[e].Present))
}

// PinsIn returns the number of e's pins in block b.
func (s *State) PinsIn(e, b int32) int32 {
	if s.hashed != nil {
		return s.hashed.count(e, b)
	}
	return s.packed.count(e, b)
}

// senderOf returns the block that pays for net e.
func (s *State) senderOf(e int32) *int32 {
	if s.hashed != nil {
		head, _ := s.hashed.net(e)
		return &head.block
	}
	return &s.nets[e].Sender
}

// sends returns the traffic of the nets that v sends.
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
		growth := s.growth(e, from, to)
		if growth == 0 {
			continue
		}
		sender := to
		if e < first || e >= end {
			sender = *s.senderOf(e)
		}
		changes[sender] += growth * s.NetWeight(e)
		blocks = append(blocks, sender)
	}
	return append(blocks, from, to)
}

// growth returns the change in e's spread if one of its pins moves.
func (s *State) growth(e, from, to int32) int64 {
	if s.hashed != nil {
		return oneIf(s.hashed.count(e, to) == 0) - oneIf(s.hashed.count(e, from) == 1)
	}
	return setGrowth(&s.nets[e], from, to)
}

// CanLeave reports whether v is neither fixed nor the last vertex of its block.
func (s *State) CanLeave(v int32) bool { return !s.IsFixed(v) && s.Count[s.Block[v]] > 1 }

// Move puts v into another block, whether or not that is allowed. Without senders, it returns the fall in the cost.
func (s *State) Move(v, to int32) (gain int64) {
	from, before := s.Block[v], s.Traffic[0]+s.displaced
	s.moveVertex(v, to, s.sends(v))
	s.changeSender(v, to)
	s.movePins(s.NetsOf(v), from, to, s.Traffic)
	return before - s.Traffic[0] - s.displaced
}

// moveVertex is the part of a move that reads no net. sent is s.sends(v).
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

// From sharedPins moved pins on, it pays to share them among the workers.
const sharedPins = 2048

// moveAllPins completes moves of different vertices that moveVertex has begun. Workers
// share the nets out, and each net sees its moves in their order.
func (s *State) moveAllPins(ws *csr.Workspace, moves []Move) {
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

// Score returns the partition's score, in O(k) time.
func (s *State) Score() partition.Score { return score(s.State, s.Traffic, s.displaced) }
