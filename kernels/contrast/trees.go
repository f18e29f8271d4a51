package contrast

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	blockSize = 64 // vertices, whose rows are asked for together
	// The queue is sifted when it holds 1/siftedShare of the graph, and siftedRatio times the unseen vertices.
	siftedShare, siftedRatio = 16, 3
)

// A child is a vertex by its place in its parent's row.
type child struct{ place, parent int32 }

// growBreadthFirst shuffles only the children found in a row, where the paper shuffles the row.
// That gives the same trees with the same probabilities, for one random number per vertex.
// It takes a block of the queue at a time, so that the loops without branches overlap their cache misses.
func growBreadthFirst(ws *csr.Workspace, g *csr.Graph, roots []int32, random uint64) []int64 {
	n := g.N()
	arcs, queue, children := work.Scratch[int64](ws, n)[:0], work.Scratch[int32](ws, n)[:0], work.Records[child](ws, n+1)
	unseen := work.Filled[uint8](ws, n, 1) // 1 or 0, to be added
	for _, root := range roots {
		unseen[root], queue = 0, append(queue, root)
	}
	for head, sifted := 0, 0; len(roots)+len(arcs) < n; {
		work.Check(ws)
		// In a small world, most of the graph is soon waiting in the queue, and few of those vertices will have children.
		if waiting := len(queue) - head; head >= sifted && waiting > n/siftedShare && waiting > siftedRatio*(n-len(roots)-len(arcs)) {
			sifted = head + keepParents(ws, g, unseen, queue[head:])
			queue = queue[:sifted]
		}
		block, found := queue[head:min(len(queue), head+blockSize)], 0
		head += len(block)
		prefetch.Rows(g.Offsets, g.Adj, nil, queue[head:min(len(queue), head+blockSize)])
		for _, v := range block {
			found += discover(g.Neighbors(v), unseen, children[found:], v)
		}
		var parent int32
		var elders uint64 // the earlier siblings, of which each child displaces a random one
		for _, c := range children[:found] {
			arc, last := g.Offsets[c.parent]+int64(c.place), len(queue)
			elders &= uint64((int64(c.parent^parent) - 1) >> 63)
			random = random*6364136223846793005 + 1442695040888963407 // Knuth's; the high bits are good
			other := last - int(random>>32*(elders+1)>>32)
			arcs, queue = append(arcs, arc), append(queue, g.Adj[arc])
			queue[last], queue[other] = queue[other], queue[last]
			parent, elders = c.parent, elders+1
		}
	}
	return arcs
}

// keepParents moves to the front, and counts, the waiting vertices that are the first to neighbour an unseen one.
func keepParents(ws *csr.Workspace, g *csr.Graph, unseen []uint8, waiting []int32) (count int) {
	defer work.Mark(ws).Release()
	lead, isParent := work.Zeroed[int32](ws, g.N()), work.Zeroed[uint8](ws, len(waiting)+1) // lead counts from the end of the queue
	for i, v := range waiting {
		lead[v] = int32(len(waiting) - i)
	}
	for v, isUnseen := range unseen {
		if isUnseen == 1 {
			var first int32
			for _, u := range g.Neighbors(int32(v)) {
				first = max(first, lead[u])
			}
			isParent[len(waiting)-int(first)] = 1
		}
	}
	for i, v := range waiting {
		waiting[count] = v
		count += int(isParent[i])
	}
	return count
}

// discover writes a row's unseen vertices to out, which needs a spare element, without a branch to mispredict.
//
//go:noinline
func discover(row []int32, unseen []uint8, out []child, parent int32) (found int) {
	for i, u := range row {
		out[found] = child{int32(i), parent}
		found += int(unseen[u])
		unseen[u] = 0
	}
	return found
}

// tieBits is the number of a distance's last bits that the queue sees as random.
const tieBits = 20

// growShortestPaths is Dijkstra's algorithm. It settles equal distances in a random order,
// and the first to offer a distance stays the parent.
func growShortestPaths(ws *csr.Workspace, g *csr.Graph, roots []int32, seed uint64) []int64 {
	n := g.N()
	distance, arrival, queue := work.Filled(ws, n, math.Inf(1)), work.Scratch[int64](ws, n), maxheap.New(ws, work.Zeroed[int32](ws, n))
	for _, root := range roots {
		distance[root], arrival[root] = 0, -1
		queue.Set(root, 0)
		for !queue.Empty() {
			v := queue.Pop()
			work.Poll(ws, v)
			base := distance[v]
			distance[v] = 0 // no offer is below it, so v never returns to the queue
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				if u, offer := g.Adj[arc], base+2/float64(max(1, 2*g.EdgeWeights[arc])); offer < distance[u] {
					// The bits of non-negative floats are ordered like the floats.
					queue.Set(u, -int64(math.Float64bits(offer)&^(1<<tieBits-1)|rng.Hash(seed, u)>>(64-tieBits)))
					distance[u], arrival[u] = offer, arc
				}
			}
		}
	}
	return slices.DeleteFunc(arrival, func(arc int64) bool { return arc < 0 })
}
