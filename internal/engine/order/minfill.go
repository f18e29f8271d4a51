package order

// Greedy elimination on a quotient graph, as in Amestoy, Davis and Duff, "An
// Approximate Minimum Degree Ordering Algorithm". An eliminated vertex becomes an
// element: the list of the clique that it leaves. The pivot is the variable with
// the least approximate fill for each vertex that it stands for (Rothberg and
// Eisenstat, "Node Selection Strategies for Bottom-Up Sparse Matrix Ordering").
// The halo counts in degrees but is never eliminated (Pellegrini, Roman and
// Amestoy, "Hybridizing Nested Dissection and Halo Approximate Minimum Degree").

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A node is a variable, and after its elimination an element.
type node struct {
	// A variable lists its elements and then its variables in eliminator.lists.
	// An element lists its variables in eliminator.cliques.
	start            int64
	length, elements int32
	// size is the number of vertices in a variable. It is negated while that is
	// in the pivot's clique, and 0 for all that is no variable.
	size int32
	// degree bounds the size of a variable's neighbours. For an element it is the
	// size of its variables, or 0 once it has been absorbed.
	degree int32
	// outside is the size of an element's variables outside the clique of pivot number seen.
	outside, seen int32
}

// A candidate is what the elimination of a pivot finds out about a neighbour.
type candidate struct {
	hash    uint32
	chain   int32 // 1 + the previous candidate in the same bucket
	outside int64 // bounds the size of its neighbours outside the clique
	joined  int64 // twice the pairs of neighbours that other elements join
}

type eliminator struct {
	rule           rule
	inner          int32 // the nodes from here on are the halo
	nodes          []node
	lists, cliques []int32
	pivots         []int32
	next           []int32 // links the vertices of a variable in a ring
	queue          maxheap.Queue
	candidates     []candidate
	buckets        []int32
	mark           []int64
	stamp          int64
	remaining      int32 // the size of all variables
}

// A rule is a way to estimate the fill of a pivot.
type rule struct {
	// overlap is the share of the pairs in a variable's older elements that count as joined already.
	overlap float64
	// mean divides the fill by the variable's size, and otherwise by the root of that.
	mean bool
}

// minFill orders the vertices of a piece. It returns the operations of their
// columns, or gives up with infinity once those reach limit.
func minFill(ws *csr.Workspace, piece *piece, rule rule, limit float64, sequence []int32) float64 {
	defer work.MarkAll(ws).Release()
	inner := piece.graph.N()
	n, arcs := inner+len(piece.halo), len(piece.graph.Adj)+2*len(piece.contacts)
	e := eliminator{rule: rule, inner: int32(inner), nodes: work.Records[node](ws, n), lists: work.Keep[int32](ws, arcs),
		cliques: work.Keep[int32](ws, arcs+2*n)[:0], pivots: work.Scratch[int32](ws, inner)[:0], next: work.Scratch[int32](ws, inner),
		queue: maxheap.New(ws, work.Zeroed[int32](ws, inner)), buckets: work.Keep[int32](ws, 4*n), mark: work.Zeroed[int64](ws, n),
		candidates: work.Records[candidate](ws, n)}
	e.load(piece)
	var operations float64
	for sequence = sequence[:0]; len(sequence) < inner; {
		p := e.queue.Pop()
		if e.nodes[p].size == 0 {
			continue
		}
		work.Poll(ws, len(e.pivots))
		if operations += e.eliminate(p); operations >= limit {
			return math.Inf(1)
		}
		sequence = append(sequence, p)
		for v := e.next[p]; v != p; v = e.next[v] {
			sequence = append(sequence, v)
		}
	}
	return operations
}

// load makes a variable of each vertex. Those of the halo get only room for elements.
func (e *eliminator) load(p *piece) {
	halo := e.nodes[e.inner:]
	for h, weight := range p.halo {
		halo[h] = node{size: int32(weight)}
		e.remaining += int32(weight)
	}
	lists, contacts, weights := e.lists[:0], p.contacts, p.graph.VertexWeights
	for v := range e.inner {
		x := node{start: int64(len(lists)), size: int32(weights[v])}
		for _, u := range p.graph.Neighbors(v) {
			lists, x.degree = append(lists, u), x.degree+int32(weights[u])
		}
		for ; len(contacts) > 0 && contacts[0].vertex == v; contacts = contacts[1:] {
			h := contacts[0].halo
			lists, x.degree = append(lists, e.inner+h), x.degree+halo[h].size
			halo[h].start++
		}
		x.length = int32(int64(len(lists)) - x.start)
		e.nodes[v], e.next[v], e.remaining = x, v, e.remaining+x.size
		e.rate(v, 0, 0)
	}
	start := int64(len(lists))
	for h := range halo {
		halo[h].start, start = start, start+halo[h].start
	}
}

// blockOperations returns the operations of a dense block of columns with so many rows below it.
func blockOperations(columns, below int64) float64 {
	s, b := float64(columns), float64(below)
	return float64(s * (float64(b*(b+s-2)) + float64((s-1)*(s-2))/3))
}

// rate queues v, whose neighbours include a clique of the given size.
func (e *eliminator) rate(v int32, clique, joined int64) {
	x := &e.nodes[v]
	d := int64(x.degree)
	fill, share := max(0, float64(d*(d-1)-clique*(clique-1))-float64(e.rule.overlap*float64(joined))), float64(x.size)
	if !e.rule.mean {
		share = math.Sqrt(share)
	}
	e.queue.Set(v, -int64(math.Float64bits(fill/share))) // which sorts as the number does
}

// eliminate makes an element of p, and returns the operations of its columns.
func (e *eliminator) eliminate(p int32) float64 {
	nodes := e.nodes
	size := nodes[p].size
	clique, degree := e.gather(p)
	turn := int32(len(e.pivots))
	for _, v := range clique {
		x := &nodes[v]
		for _, element := range e.lists[x.start:][:x.elements] {
			y := &nodes[element]
			if y.seen != turn {
				y.seen, y.outside = turn, y.degree
			}
			y.outside += x.size
		}
	}
	buckets := e.buckets[:2<<bits.Len(uint(len(clique)))]
	clear(buckets)
	for i, v := range clique {
		c := &e.candidates[i]
		if *c = e.prune(v, p); v >= e.inner {
			continue
		}
		if x := &nodes[v]; c.outside == 0 { // it has no other neighbours than p has
			size, degree, x.size = size-x.size, degree+x.size, 0
			e.next[p], e.next[v] = e.next[v], e.next[p]
			continue
		}
		bucket := &buckets[int(c.hash)&(len(buckets)-1)]
		other := *bucket
		for other > 0 && !(e.candidates[other-1].hash == c.hash && e.merge(clique[other-1], v)) {
			other = e.candidates[other-1].chain
		}
		if other == 0 {
			c.chain, *bucket = *bucket, int32(i+1)
		}
	}
	e.remaining -= size
	kept := clique[:0]
	for i, v := range clique {
		x := &nodes[v]
		if x.size == 0 {
			continue
		}
		if x.size, kept = -x.size, append(kept, v); v < e.inner {
			c, inside := &e.candidates[i], int64(degree-x.size)
			x.degree = int32(min(min(int64(x.degree), c.outside)+inside, int64(e.remaining-x.size)))
			e.rate(v, inside, c.joined)
		}
	}
	e.cliques = e.cliques[:len(e.cliques)-len(clique)+len(kept)]
	nodes[p] = node{start: int64(len(e.cliques) - len(kept)), length: int32(len(kept)), degree: degree}
	return blockOperations(int64(size), int64(degree))
}

// gather appends p's neighbours to the cliques and marks them, and absorbs its elements.
func (e *eliminator) gather(p int32) (clique []int32, degree int32) {
	nodes := e.nodes
	if cap(e.cliques)-len(e.cliques) < len(nodes) {
		e.compact()
	}
	e.pivots = append(e.pivots, p)
	x := &nodes[p]
	x.size, clique = 0, e.cliques[len(e.cliques):]
	list := e.lists[x.start:][:x.length]
	for i := int32(0); i <= x.elements; i++ {
		variables := list[x.elements:]
		if i < x.elements {
			y := &nodes[list[i]]
			if y.degree == 0 {
				continue
			}
			variables, y.degree = e.cliques[y.start:][:y.length], 0
		}
		for _, v := range variables {
			if size := nodes[v].size; size > 0 {
				nodes[v].size, degree, clique = -size, degree+size, append(clique, v)
			}
		}
	}
	e.cliques = e.cliques[:len(e.cliques)+len(clique)]
	return clique, degree
}

// compact drops the lists of absorbed elements. The others never take more room than the arcs did.
func (e *eliminator) compact() {
	kept := e.cliques[:0]
	for _, p := range e.pivots {
		if y := &e.nodes[p]; y.degree > 0 {
			y.start, kept = int64(len(kept)), append(kept, e.cliques[y.start:][:y.length]...)
		}
	}
	e.cliques = kept
}

// prune drops from v's list what the new element p covers, and adds p.
func (e *eliminator) prune(v, p int32) (c candidate) {
	nodes := e.nodes
	x := &nodes[v]
	list, end := e.lists[x.start:], int32(0)
	for _, element := range list[:x.elements] {
		y := &nodes[element]
		if y.degree == 0 || y.outside == 0 {
			y.degree = 0
			continue
		}
		outside := int64(y.outside)
		c.outside += outside
		c.joined += outside * (2*int64(y.degree+x.size) - outside - 1)
		c.hash += uint32(element)
		list[end] = element
		end++
	}
	elements := end
	for _, u := range list[x.elements:x.length] {
		if size := nodes[u].size; size > 0 {
			c.outside += int64(size)
			c.hash += uint32(u)
			list[end] = u
			end++
		}
	}
	// The list has lost p or one of its elements, so there is room.
	list[end] = list[elements]
	list[elements] = p
	x.elements, x.length = elements+1, end+1
	return c
}

// merge makes v part of u if they have the same list, and reports that.
func (e *eliminator) merge(u, v int32) bool {
	x, y := &e.nodes[u], &e.nodes[v]
	if x.length != y.length {
		return false
	}
	e.stamp++
	for _, w := range e.lists[x.start:][:x.length] {
		e.mark[w] = e.stamp
	}
	for _, w := range e.lists[y.start:][:y.length] {
		if e.mark[w] != e.stamp {
			return false
		}
	}
	x.size, y.size = x.size+y.size, 0
	e.next[u], e.next[v] = e.next[v], e.next[u]
	return true
}
