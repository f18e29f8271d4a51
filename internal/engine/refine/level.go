package refine

import (
	"math/bits"
	"reflect"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Level is a partition with what all refiners need to know of its vertices.
//
// Let link(v, b) be the weight of v's edges into block b, plus Stay[v] if b is its home,
// and total(v) the sum of its links. Then
//
//	margin[v] ≤ link(v, Block[v]) − max link(v, b) over the other blocks b.
//
// So no move of v gains more than −margin[v], and v can be on the border only if
// margin[v] < total(v). A move updates its neighbours' margins without reading their rows.
type Level struct {
	Request
	*partition.State
	own    int // the vertices from here on are those of other Ranks
	margin []int64
	totals []int64 // nil if they are the degrees
	narrow []uint8 // Block again, in a quarter of the cache, if k allows
	// active has a bit for each vertex that the present refiner should look at. A move sets those of its neighbours.
	active []uint64
	// rows is the part of the graph that is in memory. Unless present is nil, it has only the rows of that set.
	rows    *csr.Graph
	present []uint64
	locked  []uint64 // the vertices that a search may not move
	tallies []work.Padded[tally]

	// cut and edgeWeight are those of the last measure, and moved says that the cut has changed since.
	cut, edgeWeight int64
	moved           bool
}

// NewLevel keeps and changes block. The level lives in scratch memory.
func NewLevel(ws *csr.Workspace, r Request, block []int32) *Level {
	if r.Carry == nil {
		r.Carry = new(Carry)
	}
	n := len(block)
	l := &Level{
		Request: r, own: n, rows: r.Graph, tallies: newTallies(ws, r.K()),
		margin: work.Scratch[int64](ws, n), active: work.Scratch[uint64](ws, work.Chunks(n, 64)),
	}
	if r.Ranks != nil {
		l.own = r.Ranks.Own
	}
	l.recount(ws, block)
	if r.Graph.EdgeWeights != nil || r.Home != nil {
		l.totals = work.Scratch[int64](ws, n)
	}
	if r.K() <= narrowBlocks {
		l.narrow = work.Scratch[uint8](ws, n)
	}
	l.measure(ws, r.Carry.Border)
	return l
}

func (l *Level) recount(ws *csr.Workspace, block []int32) {
	if l.Ranks != nil {
		l.State = l.Ranks.State(ws, l.Problem, block)
	} else {
		l.State = l.Problem.State(ws, block)
	}
}

// measure sets all that follows from Block but the loads, and makes the border active.
// It reads the heads of only the candidates' rows. Nil stands for all vertices.
func (l *Level) measure(ws *csr.Workspace, candidates []uint64) {
	work.Range(ws, len(l.narrow), 2*work.Grain, func(_, lo, hi int) {
		narrow := l.narrow[lo:hi]
		for i, b := range l.Block[lo:hi] {
			narrow[i] = uint8(b)
		}
	})
	var cut int64
	var weight atomic.Int64
	stream.Each(ws, l.Graph, func(part *csr.Graph, first, end int) {
		cut += work.Sum(ws, end-first, 64*max(1, 256/(1+l.meanDegree())), func(_, lo, hi int) (cut int64) {
			lo, hi = first+lo, first+hi
			weight.Add(l.measureInterior(part, lo, hi))
			for word := lo / 64; 64*word < hi; word++ {
				set := l.word(word)
				if candidates != nil {
					set &= candidates[word]
				}
				cut += l.measureBorder(part, word, set)
			}
			return cut
		})
	})
	l.cut, l.edgeWeight, l.moved = cut/2, weight.Load()/2, false
}

// measureInterior sets the margins as if no link left a block, and returns the weight of the arcs.
func (l *Level) measureInterior(g *csr.Graph, lo, hi int) (weight int64) {
	margin, offsets := l.margin[lo:hi], g.Offsets[lo:hi+1]
	if l.totals == nil {
		for i := range margin {
			margin[i] = offsets[i+1] - offsets[i]
		}
		return offsets[hi-lo] - offsets[0]
	}
	for i := range margin {
		v := int32(lo + i)
		degree := g.WeightedDegree(v)
		margin[i], weight = degree+l.stay(v), weight+degree
	}
	copy(l.totals[lo:hi], margin)
	return weight
}

// measureBorder corrects the margins of some vertices of a word, and returns the weight of their cut arcs.
func (l *Level) measureBorder(g *csr.Graph, word int, set uint64) (cut int64) {
	var border uint64
	for ; set != 0; set &= set - 1 {
		v := firstOf(word, set)
		var outside int64
		if l.narrow != nil {
			outside, _ = partition.OutsideWeight(g, l.narrow, v)
		} else {
			outside, _ = partition.OutsideWeight(g, l.Block, v)
		}
		cut += outside
		if l.Home != nil && l.Home[v] != l.Block[v] {
			outside += l.stay(v)
		}
		l.margin[v] -= 2 * outside
		border |= uint64(-outside) >> 63 << (v & 63)
	}
	l.active[word] = border
	return cut
}

// Border returns a set that holds every vertex with a link to another block. Moves add their neighbours to it.
func (l *Level) Border(ws *csr.Workspace) []uint64 {
	if !l.moved {
		return l.active
	}
	work.Range(ws, len(l.active), work.Grain/64, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			var border uint64
			for i, margin := range l.margin[64*word : min(64*word+64, len(l.margin))] {
				border |= uint64(margin-l.total(int32(64*word+i))) >> 63 << (i & 63)
			}
			l.active[word] = border
		}
	})
	return l.active
}

// cost returns the cut plus the cost of being away from home, and makes the border active.
func (l *Level) cost(ws *csr.Workspace) int64 {
	if l.moved {
		l.measure(ws, l.Border(ws))
	}
	return l.sum(l.cut + l.MoveCost(ws, l.Block))
}

func (l *Level) total(v int32) int64 {
	if l.totals != nil {
		return l.totals[v]
	}
	return l.Graph.Offsets[v+1] - l.Graph.Offsets[v]
}

func (l *Level) stay(v int32) int64 {
	if l.Home == nil || l.Home[v] == partition.Free {
		return 0
	}
	return l.Stay[v]
}

func (l *Level) meanDegree() int { return int(2*l.Graph.M()) / max(1, len(l.Block)) }

// Move puts v into another block, whether or not that is allowed.
func (l *Level) Move(v, to int32) (gain int64) {
	from := l.Block[v]
	l.State.Move(v, to)
	l.publish(v)
	l.notify(v, from)
	var left, joined int64
	for u, w := range l.rows.Edges(v) {
		left, joined = left+w&equal(l.Block[u], from), joined+w&equal(l.Block[u], to)
	}
	if l.Home != nil {
		left, joined = left+l.stay(v)&equal(l.Home[v], from), joined+l.stay(v)&equal(l.Home[v], to)
	}
	l.margin[v], l.moved = 2*joined-l.total(v), true
	add(l.active, v)
	return joined - left
}

func (l *Level) publish(v int32) {
	if l.narrow != nil {
		l.narrow[v] = uint8(l.Block[v])
	}
}

// notify updates the margins around v, which has just left a block, and makes their owners active.
func (l *Level) notify(v, from int32) {
	g, block, active, to, rise := l.rows, l.Block, l.active, l.Block[v], l.rise()
	margin, lo := l.margin[:len(block)], g.Offsets[v]
	if g.EdgeWeights == nil {
		for _, u := range g.Neighbors(v) {
			margin[u] += marginFactor(block[u], from, to, rise)
			add(active, u)
		}
		return
	}
	row := g.Neighbors(v)
	for i, w := range g.EdgeWeights[lo:][:len(row)] {
		u := row[i]
		margin[u] += w * marginFactor(block[u], from, to, rise)
		add(active, u)
	}
}

// notifyAtomically is notify for workers side by side. Sums and unions do not depend on their order.
func (l *Level) notifyAtomically(v, from int32) {
	g, block, to, rise := l.rows, l.Block, l.Block[v], l.rise()
	for i, u := range g.Neighbors(v) {
		atomic.AddInt64(&l.margin[u], g.EdgeWeight(g.Offsets[v]+int64(i))*marginFactor(block[u], from, to, rise))
		addAtomically(l.active, u)
	}
}

// marginFactor returns the change of a margin in block b, per unit of edge weight to a vertex that moves:
//
//	−2 if b = from, whose link falls while a rival's rises,
//	+1 if b = to, or +2 if k = 2, where from is the only rival,
//	−1 otherwise, since one rival's link rises.
func marginFactor(b, from, to int32, rise int64) int64 {
	return -1 + equal(b, from) + rise&equal(b, to)
}

// rise is 1 + the factor for b = to.
func (l *Level) rise() int64 { return 3 - int64(min(len(l.Count)-2, 1)) }

func (l *Level) check(ws *csr.Workspace) {
	kept := l.State
	l.recount(ws, l.Block)
	invariant.Hold(reflect.DeepEqual(l.State, kept), "moves keep the loads of a recount")
	stream.Rows(ws, l.Graph, func(part *csr.Graph, worker, lo, hi int) {
		t := &l.tallies[worker].Value
		for v := int32(lo); v < int32(min(hi, l.own)); v++ {
			_, gain := t.strongest(t.count(l.Problem, part, l.Block, v), l.Block[v], func(int32) bool { return true })
			invariant.Hold(l.margin[v] <= -gain, "no move gains more than its margin allows")
		}
	})
}

// equal returns all ones if a == b, and else 0.
func equal(a, b int32) int64 { return (int64(uint32(a^b)) - 1) >> 63 }

// Sets of vertices have a bit for each, in words of 64.

func has(set []uint64, v int32) bool { return set[v>>6]>>(v&63)&1 != 0 }
func add(set []uint64, v int32)      { set[v>>6] |= 1 << (v & 63) }

func addAtomically(set []uint64, v int32) {
	if atomic.LoadUint64(&set[v>>6])>>(v&63)&1 == 0 {
		atomic.OrUint64(&set[v>>6], 1<<(v&63))
	}
}

func firstOf(word int, set uint64) int32 { return int32(word<<6 | bits.TrailingZeros64(set)) }

// word returns the bits of all own vertices in a word.
func (l *Level) word(word int) uint64 { return ^uint64(0) >> max(0, 64*word+64-l.own) }

// visible returns the active vertices of a word whose rows are in memory.
func (l *Level) visible(word int) uint64 {
	if l.present == nil {
		return l.active[word]
	}
	return l.active[word] & l.present[word]
}

func size(set []uint64) (n int) {
	for _, word := range set {
		n += bits.OnesCount64(word)
	}
	return n
}

const noTarget = -1

// narrowBlocks is the largest k whose blocks fit the bits of one word.
const narrowBlocks = 64

// A tally is the scratch memory with which one worker adds up a vertex's links; see [Level].
type tally struct {
	links  []int64 // by block; all 0 between two vertices
	blocks []int32 // those with a link
	// These are for the annealer.
	costs   []float64
	options []option
}

func newTallies(ws *csr.Workspace, k int) []work.Padded[tally] {
	tallies, stride := make([]work.Padded[tally], work.Threads(ws)), max(k, 256)+32
	links, blocks := work.Zeroed[int64](ws, len(tallies)*stride), work.Scratch[int32](ws, len(tallies)*stride)
	costs, options := work.Zeroed[float64](ws, len(tallies)*stride), work.Records[option](ws, len(tallies)*stride)
	for i := range tallies {
		tallies[i].Value = tally{links[i*stride:], blocks[i*stride:], costs[i*stride:], options[i*stride:]}
	}
	return tallies
}

// note adds to b's link. If that rises from 0, it appends b to the n listed blocks, without a branch.
func note(links []int64, blocks []int32, n int, b int32, weight int64) int {
	link := links[b]
	links[b], blocks[n] = link+weight, b
	return n + int(uint64((link-1)&-weight)>>63)
}

// count sets the links of v, whose row g has, and returns the other blocks that it has one to.
// The caller must clear their links, and call inside.
func (t *tally) count(p *partition.Problem, g *csr.Graph, block []int32, v int32) []int32 {
	links, blocks, n, row := t.links, t.blocks, 0, g.Neighbors(v)
	links[block[v]] = 1 // so that it is not listed
	if g.EdgeWeights == nil {
		for _, u := range row {
			n = note(links, blocks, n, block[u], 1)
		}
	} else {
		for i, weight := range g.EdgeWeights[g.Offsets[v]:][:len(row)] {
			n = note(links, blocks, n, block[row[i]], weight)
		}
	}
	if p.Home != nil && p.Home[v] != partition.Free {
		n = note(links, blocks, n, p.Home[v], p.Stay[v])
	}
	return t.blocks[:n]
}

// countNarrow is count for at most narrowBlocks blocks. A mask in a register lists them, which takes half the time.
func (t *tally) countNarrow(p *partition.Problem, g *csr.Graph, block []uint8, v int32) []int32 {
	links, lo, hi := (*[256]int64)(t.links), g.Offsets[v], g.Offsets[v+1]
	row := g.Adj[lo:hi]
	var met uint64
	links[block[v]] = 1
	if g.EdgeWeights == nil {
		for _, u := range row {
			b := block[u]
			links[b]++
			met |= 1 << (b & 63)
		}
	} else {
		for i, weight := range g.EdgeWeights[lo:hi][:len(row)] {
			b := block[row[i]]
			links[b] += weight
			met |= 1 << (b & 63)
		}
	}
	if p.Home != nil && p.Home[v] != partition.Free {
		links[uint8(p.Home[v])] += p.Stay[v]
		met |= 1 << (p.Home[v] & 63)
	}
	blocks, n := t.blocks, 0
	for met &^= 1 << (block[v] & 63); met != 0; met &= met - 1 {
		blocks[n] = int32(bits.TrailingZeros64(met))
		n++
	}
	return blocks[:n]
}

// inside returns the link to the vertex's own block, and clears it.
func (t *tally) inside(own int32) int64 {
	link := t.links[own] - 1
	t.links[own] = 0
	return link
}

// strongest clears the links that count has set. It returns the allowed block with the strongest,
// or noTarget, and the gain of moving there.
func (t *tally) strongest(others []int32, own int32, allowed func(b int32) bool) (target int32, gain int64) {
	target = noTarget
	for _, b := range others {
		if t.links[b] > gain && allowed(b) {
			target, gain = b, t.links[b]
		}
		t.links[b] = 0
	}
	return target, gain - t.inside(own)
}
