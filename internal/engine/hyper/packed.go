package hyper

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
)

// packedCounts holds the number of pins that each net has in each of at most 64
// blocks, in counters of 2, 4, 8, 16 or 32 bits: the narrowest that hold all the
// net's pins. A net's start is the position of its first counter, in bits. That
// is a multiple of 64, and the last six bits give the counters' width instead.
//
// An update has no branch.
type packedCounts struct {
	starts []int64
	words  []uint64
}

func newPackedCounts(ws *csr.Workspace, p *Problem) packedCounts {
	starts, k := work.Scratch[int64](ws, p.M()), int64(p.K())
	work.Range(ws, len(starts), work.Grain, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			starts[e] = (k*counterWidth(p.NetSize(int32(e))) + 63) &^ 63
		}
	})
	return packedCounts{starts, work.Zeroed[uint64](ws, int(work.PrefixSum(ws, starts)/64))}
}

func counterWidth(pins int) int64 { return 2 << bits.Len(uint(bits.Len(uint(pins|1))-1)/2) }

// fill counts the pins of net e, and returns the blocks that have at least one, two and three.
func (c *packedCounts) fill(e int32, pins, block []int32) (one, two, three uint64) {
	start, width, words := uint64(c.starts[e]), uint64(counterWidth(len(pins))), c.words
	c.starts[e] += int64(width)
	for _, v := range pins {
		b := uint64(block[v])
		at, bit := start+width*b, uint64(1)<<(b&63)
		words[at/64] += 1 << (at & 63)
		one, two, three = one|bit, two|one&bit, three|two&bit
	}
	return one, two, three
}

// count returns the number of e's pins in block b.
func (c *packedCounts) count(e, b int32) int32 {
	width := uint64(c.starts[e] & 63)
	at := uint64(c.starts[e]) - width + width*uint64(b)
	return int32(c.words[at/64] >> (at & 63) & (1<<width - 1))
}

// movePins takes a pin of each of the nets from one block to another, and adds the changes to traffic.
func (s *State) movePins(nets []int32, from, to int32, traffic []int64) {
	if s.hashed != nil {
		s.moveHashedPins(nets, from, to, traffic)
		return
	}
	starts, words, source, target := s.packed.starts, s.packed.words, uint64(1)<<(from&63), uint64(1)<<(to&63)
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

// setGrowth returns the change in a net's spread if one of its pins moves.
func setGrowth(n *heatbath.Net, from, to int32) int64 {
	return int64(^n.Present>>(to&63)&1) - int64(n.Single>>(from&63)&1)
}
