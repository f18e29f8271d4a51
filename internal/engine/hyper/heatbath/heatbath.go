// Package heatbath rates all blocks for a vertex of a hypergraph in one pass over its nets, and draws one.
//
// The Go loop defines the result, down to the order of the additions. The assembly gives the same bits, and checks no bounds.
package heatbath

import (
	"math"
	"math/bits"
)

//go:generate go run -C ../../../base/simd/_generate . -heatbath -out ../../../engine/hyper/heatbath/draw_amd64.s

const (
	Blocks = 64 // the most that can be rated
	// Barred is a charge that keeps a block from being drawn while any other is open. All other terms must stay far below it.
	Barred = 0x1p120
	Absent = 0x1p123 // the charge of the blocks from k on
)

// A Net gathers all that rating a move reads, so that it costs one cache miss.
type Net struct {
	// These are the sets of blocks with any pin, with exactly one, and with exactly two.
	Present, Single, Double uint64
	Cost                    float32
	Sender                  int32 // the block that pays
}

// Quotes are the prices of each block, and have at least Blocks entries. Price is paid for each unit
// that it sends, RoomPrice for each unit of weight that enters, and Charge on entry.
type Quotes struct{ Price, RoomPrice, Charge []float32 }

type Visit struct {
	Quotes
	// Gain is the output: the move from a to b saves Gain[b]-Gain[a] in priced traffic.
	Gain, Noise []float32
	// The vertex is a pin of the Nets with the given IDs, sends those in Sent, and lies in block From.
	Nets, Sent                []Net
	IDs                       []int32
	From                      int
	Weight, Step, Temperature float32
	// Soft is the share of a net's cost that falls on its second pin in a block, which gives that a reason to leave.
	Soft float32
	// Shares[i] is the share of its cost that a net has if its other pins lie in i blocks. At 0 the net is left out.
	Shares [Blocks + 1]float32
}

// A Draw returns the blocks near the vertex, which hold another pin of its nets,
// and the block b other than From with the highest
//
//	Gain[b] - Weight*max(0, RoomPrice[b]+Step) - Charge[b] + Temperature*Noise[b],
//
// where only the near blocks get noise. With Gumbel noise that is a heat bath:
// the odds of a block fall exponentially with its cost.
type Draw func(*Visit) (to int, near uint64)

// loops has those in assembly for up to 16, 32 and 64 blocks, by SIMD path.
var loops map[string][3]Draw

func For(k int, path string) Draw {
	if loop := loops[path][bits.Len(uint(k-1)/16)]; loop != nil {
		return loop
	}
	return func(v *Visit) (to int, near uint64) {
		near = v.rate(k)
		best := float32(math.Inf(-1))
		for b, score := range v.Gain[:k] {
			score -= float32(v.Weight*max(0, v.RoomPrice[b]+v.Step)) + v.Charge[b]
			score += float32(float32(near>>b&1) * float32(v.Temperature*v.Noise[b]))
			if score == 0 {
				score = 0 // not -0
			}
			// The block's number replaces the last bits, so that the maximum of a vector names it.
			score = math.Float32frombits(math.Float32bits(score)&^(Blocks-1) | uint32(b))
			if score > best && b != v.From {
				to, best = b, score
			}
		}
		return to, near
	}
}

func (v *Visit) rate(k int) (near uint64) {
	home, gain := uint64(1)<<v.From, (*[Blocks]float32)(v.Gain)
	add := func(blocks uint64, amount float32) {
		for ; blocks != 0; blocks &= blocks - 1 {
			gain[bits.TrailingZeros64(blocks)%Blocks] += amount
		}
	}
	clear(gain[:k])
	if len(v.Sent) > 0 {
		// The pass over all nets prices these as if the vertex still sent them from its old block.
		var total float32
		for _, n := range v.Sent {
			others := n.Present ^ n.Single&home
			total += float32(n.Cost * float32(bits.OnesCount64(others)))
			add(others, n.Cost)
		}
		for b := range k {
			gain[b] = float32((total - gain[b]) * (v.Price[v.From] - v.Price[b]))
		}
	}
	for _, e := range v.IDs {
		n := &v.Nets[e]
		others := n.Present ^ n.Single&home
		share := v.Shares[bits.OnesCount64(others)]
		if share == 0 {
			continue
		}
		near |= others
		cost := float32(n.Cost * share * v.Price[n.Sender])
		second := float32(cost * v.Soft)
		add(others, cost-second)
		add(n.Present^n.Single^n.Double&home, second)
	}
	return near
}
