package contrast

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// dijkstra grows random shortest-path trees. Vertices at equal distances are
// settled in a random order, and the first to offer a distance stays the parent.
type dijkstra struct {
	ws       *csr.Workspace
	g        *csr.Graph
	tree     marks
	seed     uint64
	distance []float64
	parent   []int32
	arrival  []int64       // the arc from the parent
	queue    maxheap.Queue // the nearest first
}

func newDijkstra(ws *csr.Workspace, g *csr.Graph, tree marks, random rng.Stream) *dijkstra {
	n := g.N()
	d := &dijkstra{ws: ws, g: g, tree: tree, seed: random.Uint64(),
		distance: work.Scratch[float64](ws, n), parent: work.Scratch[int32](ws, n), arrival: work.Scratch[int64](ws, n),
		queue: maxheap.New(ws, work.Zeroed[int32](ws, n))}
	work.Fill(ws, d.distance, math.Inf(1))
	return d
}

func (d *dijkstra) grow(roots []int32) {
	for _, root := range roots {
		d.distance[root] = 0
		d.settle(root)
		for !d.queue.Empty() {
			v := d.queue.Pop()
			work.Poll(d.ws, v)
			d.tree.set(d.arrival[v], toChild)
			d.tree.set(d.g.Offsets[v]+int64(slices.Index(d.g.Neighbors(v), d.parent[v])), toParent)
			d.settle(v)
		}
	}
}

// tieBits is the number of a distance's last bits that the queue sees as random.
const tieBits = 20

// settle offers the paths through v to its neighbours.
func (d *dijkstra) settle(v int32) {
	first, base, distance := d.g.Offsets[v], d.distance[v], d.distance
	distance[v] = 0 // no offer is below it, so v never returns to the queue
	weights := d.g.EdgeWeights[first:d.g.Offsets[v+1]]
	for i, u := range d.g.Neighbors(v) {
		length := 2.0
		if weights[i] > 0 {
			length = 1 / float64(weights[i])
		}
		if offer := base + length; offer < distance[u] {
			// The bits of non-negative floats are ordered like the floats.
			key := math.Float64bits(offer)&^(1<<tieBits-1) | rng.Hash(d.seed, u)>>(64-tieBits)
			d.queue.Set(u, -int64(key))
			distance[u], d.parent[u], d.arrival[u] = offer, v, first+int64(i)
		}
	}
}
