package contrast

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// breadthFirst grows random breadth-first trees. The paper shuffles each row;
// shuffling only the children found in it gives the same trees with the same
// probabilities, for one random number per vertex instead of one per arc.
//
// It takes a block of the queue at a time through three loops. Only the scan of
// the rows has branches to mispredict, so the others overlap their misses of the cache.
type breadthFirst struct {
	ws     *csr.Workspace
	g      *csr.Graph
	tree   marks
	random uint64
	unseen []uint8 // 1 or 0, to be added
	queue  []entry
	sink   int32 // keeps the reads of fetch
}

// Until adopt has seen an entry, it has in place of its vertex the place of that in the parent's row.
type entry struct{ vertex, parent int32 }

const blockSize = 128

func newBreadthFirst(ws *csr.Workspace, g *csr.Graph, tree marks, random rng.Stream) *breadthFirst {
	b := &breadthFirst{ws: ws, g: g, tree: tree, random: random.Uint64(),
		unseen: work.Scratch[uint8](ws, g.N()), queue: work.Records[entry](ws, g.N()+1)}
	work.Fill(ws, b.unseen, 1)
	return b
}

func (b *breadthFirst) grow(roots []int32) {
	offsets, queue, tail := b.g.Offsets, b.queue, 0
	for _, root := range roots {
		b.unseen[root] = 0
		found, _ := discover(b.g.Neighbors(root), b.unseen, queue[tail:], entry{root, root})
		b.adopt(queue[tail:][:found])
		tail += found
	}
	for head, blocks := 0, 0; head < tail; blocks++ {
		work.Poll(b.ws, blocks)
		block, oldTail := queue[head:min(tail, head+blockSize)], tail
		head += len(block)
		for _, e := range b.fetch(block) {
			first := offsets[e.vertex]
			found, back := discover(b.g.Adj[first:offsets[e.vertex+1]], b.unseen, queue[tail:], e)
			b.tree.set(first+int64(back), toParent)
			tail += found
		}
		b.adopt(queue[oldTail:tail])
	}
}

// fetch brings the rows of a block into the cache. It deals with the leaves, and returns the other entries.
func (b *breadthFirst) fetch(block []entry) []entry {
	offsets, adj, sum, count := b.g.Offsets, b.g.Adj, b.sink, 0
	for _, e := range block {
		first, last := offsets[e.vertex], offsets[e.vertex+1]-1
		leaf := uint64(last-first-1) >> 63
		b.tree.set(first, leaf*toParent)
		block[count] = e
		sum, count = sum+adj[first]+adj[last], count+1-int(leaf)
	}
	b.sink = sum
	return block[:count]
}

// discover writes entries for the unseen vertices in the row of e, and returns their
// number and the place of e's parent. Whether a vertex is new cannot be
// predicted, so the loop does not branch on it; out needs one spare element.
//
//go:noinline
func discover(row []int32, unseen []uint8, out []entry, e entry) (found, back int) {
	for i, u := range row {
		out[found] = entry{int32(i), e.vertex}
		found += int(unseen[u])
		unseen[u] = 0
		if u == e.parent {
			back = i
		}
	}
	return found, back
}

// adopt marks the arcs to some children, and shuffles each run of siblings.
func (b *breadthFirst) adopt(children []entry) {
	offsets, adj, random := b.g.Offsets, b.g.Adj, b.random
	var parent int32
	var elders uint64 // the earlier siblings
	for i, e := range children {
		arc := offsets[e.parent] + int64(e.vertex)
		b.tree.set(arc, toChild)
		elders &= uint64((int64(e.parent^parent) - 1) >> 63)
		random = random*6364136223846793005 + 1442695040888963407 // Knuth's; the high bits are good
		j := i - int(random>>32*(elders+1)>>32)
		children[i] = children[j]
		children[j] = entry{adj[arc], e.parent}
		parent, elders = e.parent, elders+1
	}
	b.random = random
}
