package refine

import (
	"reflect"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A border is a partition for refiners that move single vertices by their gain.
type border struct {
	*partition.Problem
	*partition.State
	// gain is each vertex's edge weight into other blocks less that into its own.
	// No move gains more, and with one other block it gains just that.
	gain    []int64
	marks   []marks
	now     uint8 // the present round
	walkers []work.Padded[walker]
}

// marks are the last rounds in which something happened to a vertex.
type marks struct {
	// stirred is 1 + the round in which the vertex or a neighbour moved. The border starts with 1, the interior with 0.
	stirred      uint8
	seen, locked uint8 // it has been tried; it may not move again
}

// queueLength bounds the vertices that a worker has in view.
const queueLength = 1 << 13

func newBorder(ws *csr.Workspace, p *partition.Problem, s *partition.State) *border {
	block, n := s.Block, len(s.Block)
	b := &border{
		Problem: p, State: s, gain: work.Scratch[int64](ws, n), marks: work.Records[marks](ws, n),
		walkers: make([]work.Padded[walker], work.Threads(ws)),
	}
	place := work.Scratch[int32](ws, n)
	work.Rows(ws, p.Graph.Offsets, func(_, lo, hi int) {
		clear(place[lo:hi])
		for v := int32(lo); v < int32(hi); v++ {
			outside, degree := partition.OutsideWeight(p.Graph, block, v)
			b.gain[v], b.marks[v] = 2*outside-degree+b.pull(v, block[v]), marks{stirred: uint8(min(outside, 1))}
		}
	})
	for i, t := range newTallies(ws, p.K()) {
		b.walkers[i].Value = walker{border: b, tally: t.Value, queue: maxheap.NewBounded(ws, place, min(n, queueLength))}
	}
	return b
}

// pull returns what v's home adds to its gain while it is in a block.
func (b *border) pull(v, block int32) int64 {
	switch {
	case b.Home == nil || b.Home[v] == partition.Free:
		return 0
	case b.Home[v] == block:
		return -b.Stay[v]
	}
	return b.Stay[v]
}

// vertices returns those that were stirred in a round or later, in scratch memory.
// From round 0 on, that is the whole border.
func (b *border) vertices(ws *csr.Workspace, round uint8) []int32 {
	return work.Filter(ws, len(b.marks), func(lo, hi int, found []int32) (count int) {
		for v, m := range b.marks[lo:hi] {
			found[count] = int32(lo + v)
			count += int(uint32(int32(round)-int32(m.stirred)) >> 31)
		}
		return count
	})
}

// check panics unless the sums are those of a recount.
func (b *border) check(ws *csr.Workspace) {
	invariant.Hold(reflect.DeepEqual(b.State, b.Problem.State(ws, b.Block)), "moves keep the loads of a recount")
	for v := range int32(len(b.Block)) {
		outside, degree := partition.OutsideWeight(b.Graph, b.Block, v)
		rowless := b.IsFixed(v) && b.Graph.Degree(v) == 0 // a band keeps no row for its rim
		invariant.Hold(rowless || b.gain[v] == 2*outside-degree+b.pull(v, b.Block[v]), "moves keep the gains of a recount")
	}
}

// A walker is one worker's means to move vertices among a range of blocks. Others
// may work in other ranges meanwhile: which of those a neighbour is in does not matter.
type walker struct {
	*border
	tally
	own       *partition.State // the sums of the range, away from other workers' cache lines
	low, high int32
	queue     maxheap.Queue
	moves     []move
}

// A move is a vertex with the block that it left.
type move struct{ vertex, from int32 }

// walker returns a worker's walker, for the blocks from low to before high.
func (b *border) walker(worker int, low, high int32) *walker {
	w := &b.walkers[worker].Value
	if w.own == nil {
		w.own = b.Blank()
	}
	w.low, w.high = low, high
	w.own.CopySums(b.State, low, high)
	return w
}

// publish brings the shared sums up to date.
func (w *walker) publish() { w.State.CopySums(w.own, w.low, w.high) }

func (w *walker) holds(b int32) bool { return uint32(b-w.low) < uint32(w.high-w.low) }

// offer queues v, which is in the range, if it may move.
func (w *walker) offer(v int32) {
	if w.marks[v].locked != w.now && !w.queue.Full() {
		w.queue.Set(v, w.gain[v])
	}
}

// next takes the best allowed move out of the queue, or returns noTarget.
func (w *walker) next(allowed func(v, to int32) bool) (v, to int32, gain int64) {
	for !w.queue.Empty() {
		if v = w.queue.Pop(); w.IsFixed(v) || w.own.Count[w.Block[v]] == 1 {
			continue
		}
		to, links, inside := w.strongest(w.Problem, w.Block, v, func(b int32) bool { return w.holds(b) && allowed(v, b) })
		hub := w.Graph.Degree(v) > hubDegree
		if gain = links - inside; to != noTarget && (w.queue.Empty() || gain >= w.queue.TopKey()) {
			return v, to, gain
		}
		if hub {
			w.marks[v].locked = w.now
		}
		if to != noTarget {
			w.queue.Set(v, gain)
		}
	}
	return 0, noTarget, 0
}

// move puts v into a block, and if asked offers the neighbours that this loosens.
func (w *walker) move(v, to int32, offer bool) {
	g, from, block, gain := w.Graph, w.Block[v], w.Block, w.gain
	w.own.Transfer(v, from, to)
	atomic.StoreInt32(&block[v], to)
	own := gain[v] + w.pull(v, to) - w.pull(v, from)
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		u, weight := g.Adj[arc], 2*g.EdgeWeight(arc)
		switch b := atomic.LoadInt32(&block[u]); b {
		case from:
			if gain[u], own = gain[u]+weight, own+weight; offer {
				w.offer(u)
			}
		case to:
			gain[u], own = gain[u]-weight, own-weight
		}
	}
	gain[v] = own
}

// stir notes that v has moved.
func (w *walker) stir(v int32) {
	w.marks[v].stirred = w.now + 1
	for _, u := range w.Graph.Neighbors(v) {
		if w.holds(atomic.LoadInt32(&w.Block[u])) {
			w.marks[u].stirred = w.now + 1
		}
	}
}
