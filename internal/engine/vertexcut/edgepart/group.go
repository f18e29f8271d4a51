package edgepart

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// maxGroup is the most blocks in a group: the bits of a blockSet.
const maxGroup = 64

// A blockSet has a bit for each block of a group.
type blockSet = uint64

// first returns the lowest block of a set that is not empty.
func first(set blockSet) uint8 { return uint8(bits.TrailingZeros64(set)) % maxGroup }

// pick returns one of the blocks of a set that is not empty.
func pick(set blockSet, random uint64) uint8 {
	turn := int(random % maxGroup)
	return uint8(bits.TrailingZeros64(bits.RotateLeft64(set, -turn))+turn) % maxGroup
}

// A presence tells where a vertex has edges.
type presence struct {
	some blockSet // the blocks with at least one
	many blockSet // the blocks with at least two
}

// without returns the blocks that would still hold the vertex if one of its
// edges were taken out of the given block.
func (p presence) without(block blockSet) blockSet { return p.some&^block | p.many }

// leaf stands for every vertex with only one edge in the group. Such a vertex
// costs one replica wherever its edge goes, so it has no row and is present nowhere.
const leaf = 0

// A group is the graph of the edges in a few blocks, with its vertices and
// blocks numbered anew. An edge is an arc in the row of each end but the leaf.
type group struct {
	k int
	// The vertices of one colour are consecutive and never adjacent.
	colorStarts []int32

	starts  []int32
	heads   []int32
	blocks  []uint8
	weights []uint8
	twins   []int32 // the opposite of each arc; an arc to the leaf is its own
	arcOf   []int32 // an arc of each edge, or -1 if both ends are leaves

	presence []blockSet // a presence, as two entries for each vertex
	// counts[k*countRow[v]+b] is the number of v's edges in block b. A vertex with
	// fewer than k/4 edges has the row -1 and is recounted, so memory is O(m).
	counts, countRow []int32
	loads            [maxGroup]int64
}

// newGroup builds a group of k blocks in scratch memory.
func newGroup(ws *csr.Workspace, g *incidence, block []uint8, k int) *group {
	t := &group{k: k}
	number := t.numberVertices(ws, g)
	n, arcs := len(t.starts)-1, int(t.starts[len(t.starts)-1])
	t.heads, t.twins = work.Scratch[int32](ws, arcs), work.Scratch[int32](ws, arcs)
	t.blocks, t.weights = work.Scratch[uint8](ws, arcs), work.Scratch[uint8](ws, arcs)
	t.arcOf = work.Scratch[int32](ws, g.M())

	next := work.Scratch[int32](ws, n)
	copy(next, t.starts)
	for e, weight := range g.Weights {
		work.Poll(ws, e)
		tail, head := number[g.Ends[2*e]], number[g.Ends[2*e+1]]
		u, v, b := max(tail, head), min(tail, head), block[e]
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
	t.countRow = next
	t.countAll(ws)
	return t
}

// numberVertices numbers g's vertices by colour, and sets the starts of their rows.
func (t *group) numberVertices(ws *csr.Workspace, g *incidence) (number []int32) {
	t.starts, number = append(work.Scratch[int32](ws, g.N+2)[:0], 0, 0), work.Zeroed[int32](ws, g.N)
	defer work.Mark(ws).Release()
	color, colors := colorVertices(ws, g)
	order := work.Scratch[int32](ws, g.N)
	t.colorStarts = make([]int32, colors+1)
	work.Bucket(ws, color, t.colorStarts, order)
	for i, v := range order[:t.colorStarts[colors]] {
		number[v] = int32(i + 1)
		t.starts = append(t.starts, t.starts[i+1]+g.degree(v))
	}
	for c := range t.colorStarts {
		t.colorStarts[c]++ // the leaf comes first
	}
	return number
}

// colorVertices gives each vertex the first colour that no neighbour has, and
// -1 to those with only one edge.
func colorVertices(ws *csr.Workspace, g *incidence) (color []int32, colors int) {
	color = work.Scratch[int32](ws, g.N)
	work.Fill(ws, color, -1)
	takenAt := []int32{-1} // for colour c-1, the last vertex with a neighbour of it
	for v := range int32(g.N) {
		work.Poll(ws, v)
		if len(g.at(v)) < 2 {
			continue
		}
		for _, end := range g.at(v) {
			takenAt[color[g.Ends[end^1]]+1] = v
		}
		c := 1
		for c < len(takenAt) && takenAt[c] == v {
			c++
		}
		if c == len(takenAt) {
			takenAt = append(takenAt, -1)
		}
		color[v] = int32(c - 1)
	}
	return color, len(takenAt) - 1
}

func presenceIn(table []blockSet, v int32) presence {
	many := table[2*int(v)+1] // read first, it checks the bounds of both
	return presence{table[2*int(v)], many}
}

func (t *group) presenceOf(v int32) presence { return presenceIn(t.presence, v) }

// countAll sets the presences and the counts.
func (t *group) countAll(ws *csr.Workspace) {
	var rows int32
	for v := range t.countRow {
		t.countRow[v] = -1
		if 4*int(t.starts[v+1]-t.starts[v]) >= t.k {
			t.countRow[v] = rows
			rows++
		}
	}
	t.counts, t.presence = work.Zeroed[int32](ws, int(rows)*t.k), work.Scratch[blockSet](ws, 2*len(t.countRow))
	work.Range(ws, len(t.countRow), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			t.recount(int32(v))
			if row := int(t.countRow[v]); row >= 0 {
				for _, b := range t.blocks[t.starts[v]:t.starts[v+1]] {
					t.counts[row*t.k+int(b)]++
				}
			}
		}
	})
}

func (t *group) recount(v int32) {
	var some, many blockSet
	for _, b := range t.blocks[t.starts[v]:t.starts[v+1]] {
		bit := blockSet(1) << (b % maxGroup)
		some, many = some|bit, many|some&bit
	}
	t.presence[2*int(v)], t.presence[2*int(v)+1] = some, many
}

// relabel moves one arc of v's row to another block.
func (t *group) relabel(v, arc int32, to uint8) {
	from := t.blocks[arc]
	t.blocks[arc] = to
	row := int(t.countRow[v])
	if row < 0 {
		t.recount(v)
		return
	}
	counts, presence := t.counts[row*t.k:], t.presence[2*int(v):]
	counts[from]--
	counts[to]++
	presence[0] = presence[0]&^setIf(counts[from] == 0, from) | 1<<(to%maxGroup)
	presence[1] = presence[1]&^setIf(counts[from] == 1, from) | setIf(counts[to] == 2, to)
}

// readBlocks updates the blocks that newGroup was given.
func (t *group) readBlocks(ws *csr.Workspace, block []uint8) {
	work.Range(ws, len(block), work.Grain, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			if arc := t.arcOf[e]; arc >= 0 {
				block[e] = t.blocks[arc]
			}
		}
	})
}
