package contrast

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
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
	arrival  []int64 // the arc from the parent
	queue    queue
}

func newDijkstra(ws *csr.Workspace, g *csr.Graph, tree marks, random rng.Stream) *dijkstra {
	n := g.N()
	d := &dijkstra{ws: ws, g: g, tree: tree, seed: random.Uint64(),
		distance: work.Scratch[float64](ws, n), parent: work.Scratch[int32](ws, n), arrival: work.Scratch[int64](ws, n),
		queue: queue{keys: work.Scratch[uint64](ws, n), vertices: work.Scratch[int32](ws, n), place: work.Scratch[int32](ws, n)}}
	work.Fill(ws, d.distance, math.Inf(1))
	return d
}

func (d *dijkstra) grow(root int32) (added int) {
	if !math.IsInf(d.distance[root], 1) {
		return 0
	}
	d.distance[root] = 0
	d.settle(root)
	for added = 1; d.queue.size > 0; added++ {
		if added%work.Grain == 0 {
			work.Check(d.ws)
		}
		v := d.queue.pop()
		d.tree.set(d.arrival[v], toChild)
		d.tree.set(d.g.Offsets[v]+int64(slices.Index(d.g.Neighbors(v), d.parent[v])), toParent)
		d.settle(v)
	}
	return added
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
			d.queue.lower(u, key, math.IsInf(distance[u], 1))
			distance[u], d.parent[u], d.arrival[u] = offer, v, first+int64(i)
		}
	}
}

// A queue is a binary heap of vertices whose keys can be lowered.
type queue struct {
	keys     []uint64
	vertices []int32
	place    []int32 // of each queued vertex in the heap
	size     int
}

// lower gives v a key that is no higher than before, or adds it if it is new.
func (q *queue) lower(v int32, key uint64, isNew bool) {
	at := int(q.place[v])
	if isNew {
		at = q.size
		q.size++
	}
	for ; at > 0 && key < q.keys[(at-1)/2]; at = (at - 1) / 2 {
		q.put(at, q.vertices[(at-1)/2], q.keys[(at-1)/2])
	}
	q.put(at, v, key)
}

// pop removes and returns the vertex with the least key. The hole sinks all the
// way before the last entry fills it, which needs no unpredictable branch.
func (q *queue) pop() int32 {
	top := q.vertices[0]
	q.size--
	at := 0
	for child := 1; child < q.size; at, child = child, 2*child+1 {
		child += int((q.keys[child+1] - q.keys[child]) >> 63) // keys have 63 bits
		q.put(at, q.vertices[child], q.keys[child])
	}
	if at < q.size {
		last := q.vertices[q.size]
		q.place[last] = int32(at)
		q.lower(last, q.keys[q.size], false)
	}
	return top
}

func (q *queue) put(at int, v int32, key uint64) {
	q.keys[at], q.vertices[at], q.place[v] = key, v, int32(at)
}
