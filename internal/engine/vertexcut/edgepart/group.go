package edgepart

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A blockSet has a bit for each of a group's blocks, of which there are up to maxGroup.
type blockSet = uint64

const maxGroup = 64

func first(set blockSet) uint8 { return uint8(bits.TrailingZeros64(set)) % maxGroup }

// allIf turns a condition into a mask, without a branch.
func allIf(condition bool) blockSet {
	if condition {
		return ^blockSet(0)
	}
	return 0
}

// A presence has the blocks in which a vertex has at least one edge, and at least two.
type presence struct{ some, many blockSet }

// without returns the blocks that would still hold the vertex if one of its edges left the given block.
func (p presence) without(block blockSet) blockSet { return p.some&^block | p.many }

// leaf stands for every vertex with one edge in the group. That always costs one replica, so it has no row and is present nowhere.
const leaf = 0

// A batch has up to 1/batches of the arcs. Smaller ones gain nothing.
const batches = 16

// A group is the graph of the edges in a few blocks, with its vertices and
// blocks numbered anew. An edge is an arc in the row of each end but the leaf.
type group struct {
	members, edges []int32 // the blocks and the edges in the whole problem
	arcOf          []int32 // an arc of each edge, or -1 if both ends are leaves
	leaves         int
	// The vertices of a batch are consecutive and never adjacent.
	batchStarts []int32

	starts, heads   []int32
	twins           []int32 // the opposite of each arc; an arc to the leaf is its own
	blocks, weights []uint8

	presence []presence
	// counts[countsAt[v]+b] is the number of v's edges in block b. A vertex with fewer
	// edges than a quarter of the blocks has -1 there and is recounted, so memory is O(m).
	counts   []int32
	countsAt []int
	loads    [maxGroup]int64
}

// newGroup takes scratch memory. slotOf gives a block's place among the members. zeros is for Select.
func newGroup(ws *csr.Workspace, g *incidence, members, edges, block []int32, slotOf []uint8, zeros []int32) *group {
	if len(edges) < g.M() {
		selected, _ := g.Select(ws, edges, zeros)
		g = newIncidence(ws, selected)
	}
	t := &group{members: members, edges: edges, arcOf: work.Scratch[int32](ws, g.M())}
	number := t.numberVertices(ws, g)
	arcs := int(t.starts[len(t.starts)-1])
	t.heads, t.twins = work.Scratch[int32](ws, arcs), work.Scratch[int32](ws, arcs)
	t.blocks, t.weights, t.leaves = work.Scratch[uint8](ws, arcs), work.Scratch[uint8](ws, arcs), len(g.ends)-arcs
	next := work.Clone(ws, t.starts)
	for e, weight := range g.Weights {
		work.Poll(ws, e)
		tail, head := number[g.Ends[2*e]], number[g.Ends[2*e+1]]
		u, v, b := max(tail, head), min(tail, head), slotOf[block[edges[e]]]
		t.loads[b] += int64(weight)
		if u == leaf {
			t.arcOf[e] = -1
			continue
		}
		forth, back := next[u], next[u]
		next[u]++
		if v != leaf {
			back = next[v]
			next[v]++
			t.heads[back], t.blocks[back], t.weights[back], t.twins[back] = u, b, weight, forth
		}
		t.heads[forth], t.blocks[forth], t.weights[forth], t.twins[forth] = v, b, weight, back
		t.arcOf[e] = forth
	}
	t.countAll(ws)
	return t
}

// numberVertices puts each vertex but the leaves in the first batch that has room and
// none of its neighbours. It returns their numbers, and sets the starts of their rows.
func (t *group) numberVertices(ws *csr.Workspace, g *incidence) (number []int32) {
	t.starts, number = append(work.Scratch[int32](ws, g.N+2)[:0], 0, 0), work.Zeroed[int32](ws, g.N)
	defer work.Mark(ws).Release()
	batch := work.Zeroed[int32](ws, g.N)
	type entry struct{ barred, arcs int }   // the last vertex with a neighbour in the batch, and its size
	entries := []entry{{arcs: len(g.ends)}} // of the leaves
	for v := range g.N {
		work.Poll(ws, v)
		row := g.at(int32(v))
		if len(row) < 2 {
			continue
		}
		for _, end := range row {
			entries[batch[g.Ends[end^1]]].barred = v
		}
		i := 0
		for i < len(entries) && (entries[i].barred == v || entries[i].arcs > len(g.ends)/batches) {
			i++
		}
		if i == len(entries) {
			entries = append(entries, entry{})
		}
		batch[v] = int32(i)
		entries[i].arcs += len(row)
	}
	starts, order := work.Buckets(ws, batch, len(entries))
	for i, v := range order[starts[1]:] {
		number[v], t.starts = int32(i+1), append(t.starts, t.starts[i+1]+int32(len(g.at(v))))
	}
	for _, start := range starts[1:] {
		t.batchStarts = append(t.batchStarts, 1+start-starts[1])
	}
	return number
}

func (t *group) blocksOf(v int32) []uint8 { return t.blocks[t.starts[v]:t.starts[v+1]] }

func (t *group) countAll(ws *csr.Workspace) {
	n, size := len(t.starts)-1, 0
	t.countsAt, t.presence = work.Scratch[int](ws, n), work.Records[presence](ws, n)
	for v := range int32(n) {
		t.countsAt[v] = -1
		if 4*len(t.blocksOf(v)) >= len(t.members) {
			t.countsAt[v] = size
			size += len(t.members)
		}
	}
	t.counts = work.Zeroed[int32](ws, size)
	work.Each(ws, n, func(v int32) {
		t.recount(v)
		if at := t.countsAt[v]; at >= 0 {
			for _, b := range t.blocksOf(v) {
				t.counts[at+int(b)]++
			}
		}
	})
}

func (t *group) recount(v int32) {
	var p presence
	for _, b := range t.blocksOf(v) {
		bit := blockSet(1) << (b % maxGroup)
		p = presence{p.some | bit, p.many | p.some&bit}
	}
	t.presence[v] = p
}

func (t *group) relabel(v, arc int32, to uint8) {
	from := t.blocks[arc]
	t.blocks[arc] = to
	if t.countsAt[v] < 0 {
		t.recount(v)
		return
	}
	counts, p, source, target := t.counts[t.countsAt[v]:], &t.presence[v], blockSet(1)<<(from%maxGroup), blockSet(1)<<(to%maxGroup)
	counts[from]--
	counts[to]++
	*p = presence{p.without(source) | target, p.many&^(source&allIf(counts[from] == 1)) | p.some&target}
}

// write gives the edges their blocks in the whole problem, and returns the group's replicas.
func (t *group) write(ws *csr.Workspace, block []int32) int64 {
	work.Each(ws, len(t.edges), func(i int32) {
		if arc := t.arcOf[i]; arc >= 0 {
			block[t.edges[i]] = t.members[t.blocks[arc]]
		}
	})
	replicas := t.leaves
	for _, p := range t.presence {
		replicas += bits.OnesCount64(p.some)
	}
	return int64(replicas)
}
