package contiguous

import (
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// shed moves vertices from the overloaded blocks to adjacent ones with room, those
// first that lose least. Unlike a sweep, it reads the rows of no other blocks.
func (z *search) shed() {
	var queue costqueue.Queue
	offer := func(v int32) {
		if to, loss := z.bestExit(v); to != none {
			queue.Push(v, loss)
		}
	}
	for i, v := range z.boundary {
		work.Poll(z.ws, i)
		offer(v)
	}
	for turn := 0; len(queue) > 0 && z.steps > 0; turn++ {
		work.Poll(z.ws, turn)
		v, key := queue.Pop()
		to, loss := z.bestExit(v)
		if to == none {
			continue
		} else if loss > key {
			queue.Push(v, loss)
			continue
		}
		if !z.detach(v, z.maxArcs+2*z.g.Degree(v)) {
			z.reattach()
			continue
		}
		z.weighGroup()
		z.clearLinks()
		if z.penaltyRise(to, 1) > 0 {
			z.reattach()
			continue
		}
		z.moveGroup(to)
		for _, u := range z.g.Neighbors(v) {
			if z.g.Degree(u) <= shortCascade {
				offer(u)
			}
		}
	}
}

// bestExit returns the adjacent block with room that suits v best, if its own is
// overloaded, and what that adds to the cost; or else none.
func (z *search) bestExit(v int32) (to int32, loss float64) {
	own := z.Block[v]
	if !z.relieves(v) || z.root[own] == v {
		return none, 0
	}
	z.tally(&z.links, v)
	to, most := int32(none), int64(none)
	for _, b := range z.adjacent {
		if link := z.link[b] + z.atHome(v, b); b != own && link > most && z.Fits(v, b) {
			to, most = b, link
		}
	}
	loss = float64(z.link[own] + z.atHome(v, own) - most)
	z.clearLinks()
	return to, loss
}
