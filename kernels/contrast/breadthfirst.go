package contrast

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// breadthFirst grows random breadth-first trees. The paper shuffles each row;
// shuffling only the children found in it gives the same trees with the same
// probabilities, for one random number per vertex instead of one per arc.
type breadthFirst struct {
	ws     *csr.Workspace
	g      *csr.Graph
	tree   marks
	random rng.Stream
	unseen []uint8  // 1 or 0, to be added
	queue  []uint64 // a vertex in the high half, and its parent in the low
	sink   int32    // keeps the reads of fetch
}

func newBreadthFirst(ws *csr.Workspace, g *csr.Graph, tree marks, random rng.Stream) *breadthFirst {
	b := &breadthFirst{ws: ws, g: g, tree: tree, random: random,
		unseen: work.Scratch[uint8](ws, g.N()), queue: work.Scratch[uint64](ws, g.N()+1)}
	work.Fill(ws, b.unseen, 1)
	return b
}

func (b *breadthFirst) grow(root int32) int {
	if b.unseen[root] == 0 {
		return 0
	}
	offsets, adj, queue, unseen, tree, random := b.g.Offsets, b.g.Adj, b.queue, b.unseen, b.tree, b.random
	b.unseen[root], queue[0] = 0, uint64(root)<<32|uint64(root)
	tail := 1
	for head := 0; head < tail; head++ {
		if head%lookAhead == lookAhead-1 {
			if head%work.Grain == work.Grain-1 {
				work.Check(b.ws)
			}
			b.fetch(queue[head:min(tail, head+lookAhead)])
		}
		v, parent := int32(queue[head]>>32), int32(queue[head])
		first := offsets[v]
		found, back := discover(adj[first:offsets[v+1]], unseen, queue[tail:], parent)
		if head > 0 {
			tree.set(first+int64(back), toParent)
		}
		children := queue[tail : tail+found]
		for i, entry := range children {
			place := first + int64(entry)
			tree.set(place, toChild)
			child, j := adj[place], random.Intn(i+1)
			unseen[child] = 0
			children[i] = children[j]
			children[j] = uint64(child)<<32 | uint64(v)
		}
		tail += found
	}
	b.random = random
	return tail
}

// lookAhead is the number of rows that are fetched together.
const lookAhead = 64

// fetch brings the rows of queued vertices into the cache. The search would miss
// them one at a time, each behind a mispredicted branch; here the misses overlap.
func (b *breadthFirst) fetch(entries []uint64) {
	offsets, adj, tree, sum := b.g.Offsets, b.g.Adj, b.tree, b.sink
	for _, entry := range entries {
		first, last := offsets[entry>>32], offsets[entry>>32+1]-1 // no queued row is empty
		sum += adj[first] + adj[last] + int32(tree[uint64(first)/arcsPerWord])
	}
	b.sink = sum
}

// discover writes the places in row of the unseen vertices to out, and returns
// their number and the place of parent. Whether a vertex is new cannot be
// predicted, so the loop does not branch on it; out needs one spare element.
//
//go:noinline
func discover(row []int32, unseen []uint8, out []uint64, parent int32) (found, back int) {
	for i, u := range row {
		out[found] = uint64(i)
		found += int(unseen[u])
		if u == parent {
			back = i
		}
	}
	return found, back
}
