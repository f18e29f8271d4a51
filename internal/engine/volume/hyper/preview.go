package hyper

// These methods let a greedy search judge moves without making them.

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/engine/volume/hyper/heatbath"
)

// Prefetch brings the nets of some nodes into the cache, as package prefetch does rows.
//
//go:noinline
func (s *State) Prefetch(nodes []int32) (sum int64) {
	sum = prefetch.Rows(s.NodeOffsets, s.Nets, nil, nodes)
	for _, v := range nodes {
		sum += int64(s.Block[v])
		for _, e := range s.netsOf(v) {
			sum += int64(s.nets[e].Sender)
		}
	}
	return sum
}

// A Screen finds the few moves of a node that are worth a preview.
type Screen struct {
	*State
	// Price is paid for each unit that a block sends.
	Price []float32

	draw heatbath.Draw
	rows heatbath.Rows
}

// NewScreen returns a screen whose prices are 0.
func NewScreen(s *State) *Screen {
	c := &Screen{State: s}
	if s.hashed != nil {
		c.Price = make([]float32, s.K())
	} else {
		c.Price, c.draw = c.rows.Price[:s.K()], heatbath.For(s.K(), simd.Active.Name)
	}
	return c
}

// Targets appends blocks that hold a pin of net e, that v fits, and to which it
// can go for a rise in priced traffic of at most allowance. It starts from a
// block that hash selects, and stops at the capacity of blocks.
func (c *Screen) Targets(blocks []int32, v, e int32, allowance float32, hash uint64) []int32 {
	if c.hashed != nil {
		return c.hashedTargets(blocks, v, e, allowance, hash)
	}
	from, turn := c.Block[v], int(hash%64)
	lo, hi := c.sentBy(v)
	c.draw(&c.rows, c.nets, c.netsOf(v), c.nets[lo:hi], int(from), 0, 0, 0, &c.rows.Charge)
	var cheap uint64
	least := c.rows.Gain[from] - allowance
	for set := c.nets[e].Present &^ (1 << from); set != 0; set &= set - 1 {
		cheap |= set & -set & uint64(-oneIf(c.rows.Gain[bits.TrailingZeros64(set)&63] >= least))
	}
	for set := bits.RotateLeft64(cheap, -turn); set != 0 && len(blocks) < cap(blocks); set &= set - 1 {
		if to := int32(bits.TrailingZeros64(set)+turn) & 63; c.Fits(v, to) {
			blocks = append(blocks, to)
		}
	}
	return blocks
}

// hashedTargets tries only as many blocks as it could append. What v saves by leaving is the
// same for all. It pays for each net that has no pin in the target, so most are out after a few nets.
func (c *Screen) hashedTargets(blocks []int32, v, e int32, allowance float32, hash uint64) []int32 {
	from, nets, sent := c.Block[v], c.netsOf(v), float32(c.sends(v))
	pricedIf := func(e, b, pins int32) float32 {
		return float32(c.nets[e].Cost * c.Price[c.nets[e].Sender] * float32(oneIf(c.hashed.row(e).count(b) == pins)))
	}
	for _, e := range nets {
		allowance += pricedIf(e, from, 1)
	}
	row, tries := c.hashed.row(e), cap(blocks)
	for i := 0; i < len(row) && tries > 0; i++ {
		slot := row[(hash+uint64(i))&uint64(len(row)-1)]
		if slot.pins == 0 || slot.block == from || !c.Fits(v, slot.block) {
			continue
		}
		tries--
		left := allowance + float32(sent*(c.Price[from]-c.Price[slot.block]))
		for j := 0; j < len(nets) && left >= 0; j++ {
			left -= pricedIf(nets[j], slot.block, 0)
		}
		if left >= 0 {
			blocks = append(blocks, slot.block)
		}
	}
	return blocks
}

// A Change is an amount to be added to one block's traffic.
type Change struct {
	Block  int32
	Amount int64
}

// Preview appends what moving v to another block would do to Traffic. A block
// may appear several times.
func (s *State) Preview(changes []Change, v, to int32) []Change {
	from := s.Block[v]
	for _, e := range s.netsOf(v) {
		growth := int64(setGrowth(&s.nets[e], from, to))
		if s.hashed != nil {
			growth = s.growth(e, from, to)
		}
		if growth != 0 {
			changes = append(changes, Change{s.nets[e].Sender, growth * s.Costs[e]})
		}
	}
	for e, end := s.sentBy(v); e < end; e++ {
		traffic := s.Costs[e] * (s.Spread(e) + s.growth(e, from, to) - 1)
		changes = append(changes, Change{from, -traffic}, Change{to, traffic})
	}
	return changes
}
