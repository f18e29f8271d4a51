package order

// The reductions follow Ost, Schulz and Strash, "Engineering Data Reduction for
// Nested Dissection". A simplicial vertex, whose neighbours form a clique, goes
// without fill. One of degree two or three goes at no loss to the separators: one
// side of any would hold at most one of its neighbours, which serves as well
// unless it stands for more rows.

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// A row is dense if it is denseFactor times as long as both the mean and the root of n.
	denseFactor     = 10
	reductionPasses = 24 // over the arcs, at most
	gone            = -1
)

// A kernel is what the reductions leave of a graph.
type kernel struct {
	graph *csr.Graph // has a vertex for each class of twins, weighted by their rows
	// first is a member of each class, and next the following one of each vertex, or -1.
	first, next []int32
}

// A row lists neighbours, of which some may be gone.
type row struct {
	start            int64
	length, capacity int32
}

type reducer struct {
	graph  *csr.Graph
	rows   []row
	adj    []int32 // with room at the end for rows that have outgrown their place
	degree []int32 // or gone
	marks
	steps int64 // that are left
	// The vertices are tested in rounds. One that loses a neighbour waits for the next:
	// taking a chain by every other vertex keeps the elimination tree low.
	round   int32
	due     []int32 // the last round for which each vertex was listed
	waiting []int32 // for the next round
	out     []int32 // the eliminated vertices
}

// marks is a set of vertices that is emptied in constant time.
type marks struct {
	mark  []int64
	stamp int64
}

func (m *marks) markOnly(vertices []int32) {
	m.stamp++
	for _, v := range vertices {
		m.mark[v] = m.stamp
	}
}

func (m *marks) allMarked(vertices []int32) bool {
	return !slices.ContainsFunc(vertices, func(v int32) bool { return m.mark[v] != m.stamp })
}

// reduce writes the vertices that it eliminates to the start of sequence, and dense ones to its end.
// It returns the rest, in the workspace, and the gap in sequence.
func reduce(ws *csr.Workspace, g *csr.Graph, preset Preset, sequence []int32) (kernel, []int32) {
	defer work.Mark(ws).Release()
	n := g.N()
	r := reducer{graph: g, rows: work.Records[row](ws, n), adj: work.Scratch[int32](ws, 2*len(g.Adj)+8*n)[:len(g.Adj)],
		degree: work.Scratch[int32](ws, n), marks: marks{mark: work.Zeroed[int64](ws, n)},
		due: work.Zeroed[int32](ws, n), waiting: work.Scratch[int32](ws, n)[:0], steps: reductionPasses * int64(len(g.Adj)), out: sequence[:0]}
	work.Copy(ws, r.adj, g.Adj)
	for v, stays := range preset.Separators {
		if stays {
			r.due[v] = math.MaxInt32 // so it is never listed
		}
	}
	dense := denseRows(g, preset.DenseDegree)
	for v := range int32(n) {
		degree := int32(g.Degree(v))
		r.rows[v], r.degree[v] = row{g.Offsets[v], degree, degree}, degree
	}
	for _, v := range dense {
		for _, u := range r.neighbors(v) {
			r.degree[u]--
		}
		r.degree[v] = gone
	}
	r.eliminateAll(ws)
	copy(sequence[n-len(dense):], dense)
	return r.mergeTwins(ws), sequence[len(r.out) : n-len(dense)]
}

// denseRows returns the vertices of at least some degree, or for 0 those of a very high one, by rising degree.
func denseRows(g *csr.Graph, least int) (dense []int32) {
	least = cmp.Or(least, 1+denseFactor*max(int(math.Sqrt(float64(g.N()))), len(g.Adj)/max(1, g.N())))
	for v := range int32(g.N()) {
		if g.Degree(v) >= least {
			dense = append(dense, v)
		}
	}
	slices.SortStableFunc(dense, func(u, v int32) int { return cmp.Compare(g.Degree(u), g.Degree(v)) })
	return dense
}

func (r *reducer) neighbors(v int32) []int32 {
	at := &r.rows[v]
	list := r.adj[at.start:][:at.length]
	r.steps -= int64(at.length)
	if at.length > r.degree[v] {
		list, at.length = slices.DeleteFunc(list, func(u int32) bool { return r.degree[u] == gone }), r.degree[v]
	}
	return list
}

func (r *reducer) enlist(v int32) {
	if r.due[v] <= r.round {
		r.due[v], r.waiting = r.round+1, append(r.waiting, v)
	}
}

// eliminateAll takes the simplicial vertices, then also those of degree two, and then those of three.
func (r *reducer) eliminateAll(ws *csr.Workspace) {
	listed := work.Scratch[int32](ws, len(r.rows))
	for limit := int32(1); limit <= 3; limit++ {
		for v, degree := range r.degree {
			if limit == 1 || degree == limit {
				r.enlist(int32(v))
			}
		}
		for len(r.waiting) > 0 {
			listed, r.waiting = r.waiting, listed[:0]
			r.round++
			for _, v := range listed {
				work.Poll(ws, v)
				degree := r.degree[v]
				if degree == gone || r.due[v] > r.round || degree > 1 && r.steps < 0 {
					continue
				}
				if r.isSimplicial(v) || degree <= limit && r.connectNeighbors(v) {
					r.eliminate(v)
				}
			}
		}
	}
}

func (r *reducer) isSimplicial(v int32) bool {
	degree := r.degree[v]
	if degree <= 1 {
		return true
	}
	list := r.neighbors(v)
	if slices.ContainsFunc(list, func(u int32) bool { return r.degree[u] < degree }) {
		return false
	}
	r.markOnly(list)
	// The longest row need not be read, since the others vouch for its edges.
	longest := slices.MaxFunc(list, func(a, b int32) int { return int(r.degree[a] - r.degree[b]) })
	for _, u := range list {
		if u == longest {
			continue
		}
		missing := degree - 1
		for _, x := range r.neighbors(u) {
			if r.mark[x] == r.stamp {
				missing--
			}
		}
		if missing > 0 {
			return false
		}
	}
	return true
}

// connectNeighbors makes them a clique, unless one is heavier than v or the room may not suffice.
func (r *reducer) connectNeighbors(v int32) bool {
	list, room := r.neighbors(v), cap(r.adj)-len(r.adj)
	for _, u := range list {
		if Rows(r.graph, u) > Rows(r.graph, v) {
			return false
		}
		room -= 2*int(r.rows[u].capacity) + 4
	}
	if room < 0 {
		return false
	}
	for i, a := range list {
		for _, b := range list[:i] {
			short, long := a, b
			if r.degree[a] > r.degree[b] {
				short, long = b, a
			}
			if !slices.Contains(r.neighbors(short), long) {
				r.addArc(a, b)
				r.addArc(b, a)
			}
		}
	}
	return true
}

func (r *reducer) addArc(u, v int32) {
	at := &r.rows[u]
	if at.length == at.capacity {
		list := r.neighbors(u) // which may make room
		if at.length == at.capacity {
			at.start, at.capacity = int64(len(r.adj)), 2*at.capacity+2
			r.adj = append(r.adj, list...)[:at.start+int64(at.capacity)]
		}
	}
	r.adj[at.start+int64(at.length)] = v
	at.length++
	r.degree[u]++
}

// eliminate removes the simplicial vertex v, and the neighbours that have no others than it has.
func (r *reducer) eliminate(v int32) {
	list, degree, before := r.neighbors(v), r.degree[v], len(r.out)
	r.degree[v], r.out = gone, append(r.out, v)
	for _, u := range list {
		if r.degree[u] == degree {
			r.degree[u], r.out = gone, append(r.out, u)
		}
	}
	for _, u := range list {
		if r.degree[u] != gone {
			r.degree[u] -= int32(len(r.out) - before)
			r.enlist(u)
		}
	}
}

// mergeTwins merges neighbours that have the same other neighbours.
func (r *reducer) mergeTwins(ws *csr.Workspace) kernel {
	n, arcs := len(r.rows), 0
	hash, class := work.Scratch[uint32](ws, n), work.Scratch[int32](ws, n)
	for v := range int32(n) {
		class[v] = -1
		if r.degree[v] != gone {
			sum := rng.Hash(0, v)
			for _, u := range r.neighbors(v) {
				sum += rng.Hash(0, u)
			}
			hash[v], arcs = uint32(sum), arcs+int(r.degree[v])
		}
	}
	k := kernel{next: work.Keep[int32](ws, n), first: work.Keep[int32](ws, n-len(r.out))[:0]}
	for v := range int32(n) {
		work.Poll(ws, v)
		if r.degree[v] == gone || class[v] >= 0 {
			continue
		}
		class[v], k.next[v], k.first = int32(len(k.first)), -1, append(k.first, v)
		for _, u := range r.neighbors(v) {
			if hash[u] == hash[v] && class[u] < 0 && r.areTwins(v, u) {
				class[u], k.next[u], k.next[v] = class[v], k.next[v], u
			}
		}
	}
	k.graph = &csr.Graph{Offsets: work.Keep[int64](ws, len(k.first)+1), VertexWeights: work.Keep[int64](ws, len(k.first))}
	room := work.Keep[int32](ws, arcs)
	adj := room[:0]
	for x, v := range k.first {
		k.graph.Offsets[x], k.graph.VertexWeights[x] = int64(len(adj)), 0
		for _, u := range r.neighbors(v) {
			if k.first[class[u]] == u {
				adj = append(adj, class[u])
			}
		}
		for ; v >= 0; v = k.next[v] {
			k.graph.VertexWeights[x] += Rows(r.graph, v)
		}
	}
	k.graph.Offsets[len(k.first)], k.graph.Adj = int64(len(adj)), work.Trim(ws, room, len(adj))
	return k
}

func (r *reducer) areTwins(v, u int32) bool {
	r.markOnly(r.neighbors(v))
	r.mark[v] = r.stamp
	return r.degree[u] == r.degree[v] && r.allMarked(r.neighbors(u))
}
