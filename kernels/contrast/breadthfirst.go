package contrast

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/work"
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
	offsets, adj, queue, tree, random := b.g.Offsets, b.g.Adj, b.queue, b.tree, b.random
	b.unseen[root], queue[0] = 0, uint64(root)<<32|uint64(root)
	tail := 1
	for head := 0; head < tail; head++ {
		if head%work.Grain == work.Grain-1 {
			work.Check(b.ws)
		}
		v, parent := int32(queue[head]>>32), int32(queue[head])
		first := offsets[v]
		found, back := discover(adj[first:offsets[v+1]], b.unseen, queue[tail:], parent)
		if head > 0 {
			tree.set(first+int64(back), toParent)
		}
		children := queue[tail : tail+found]
		for i, entry := range children {
			place := first + int64(entry)
			tree.set(place, toChild)
			j := random.Intn(i + 1)
			children[i] = children[j]
			children[j] = uint64(adj[place])<<32 | uint64(v)
		}
		tail += found
	}
	b.random = random
	return tail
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
		unseen[u] = 0
		if u == parent {
			back = i
		}
	}
	return found, back
}
