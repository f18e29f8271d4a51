package order

// Greedy elimination on a quotient graph, as in Amestoy, Davis and Duff, "An
// Approximate Minimum Degree Ordering Algorithm". An eliminated vertex becomes an
// element: the list of the clique that it leaves. The pivot is the variable with
// the least approximate fill for each vertex that it stands for (Rothberg and
// Eisenstat, "Node Selection Strategies for Bottom-Up Sparse Matrix Ordering").
// The halo counts in degrees but is never eliminated (Pellegrini, Roman and
// Amestoy, "Hybridizing Nested Dissection and Halo Approximate Minimum Degree").
//
// Two departures keep networks near linear. Pivots of one large clique that add
// little to it share an update, and hubs skip most updates from small cliques.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A node is a variable, and after its elimination an element.
type node struct {
	// A variable has its elements and then its variables in lists; an element has its variables in cliques.
	start            int64
	length, elements int32
	// size counts a variable's vertices. It is negated in the pivot's clique, and 0 for all but variables.
	size int32
	// degree bounds the size of a variable's neighbours. It is an element's size, or 0 once that is absorbed.
	degree int32
	// outside is the size of an element's variables outside the clique of pivot number seen.
	outside, seen int32
}

// A candidate is what an elimination finds out about a neighbour of the pivot.
type candidate struct {
	hash    uint32
	chain   int32 // 1 + the previous candidate in the same bucket
	outside int64 // bounds the size of its neighbours outside the clique; -1 for a hub
	joined  int64 // twice the pairs of neighbours that other elements join
}

// An entry has left the queue while a batch is chosen.
type entry struct {
	variable int32
	key      int64
}

const (
	// A clique of batchClique variables takes further pivots until it has grown by 1/batchGrowth.
	// That costs networks about 0.4% in operations.
	batchClique, batchGrowth = 64, 32
	// A hub's list is hubLength longer than hubFactor times the pivot's clique.
	hubLength, hubFactor = 32, 2
	// A long list has room for 1/hubSlack more, which bounds the updates that it skips in a row.
	hubSlack = 4
)

type eliminator struct {
	rule             rule
	inner            int32 // the nodes from here on are the halo
	nodes            []node
	lists, cliques   []int32
	room             []int32 // for each variable's list
	pivots, sequence []int32
	touched          []int32 // the elements that meet the pivot's clique
	passed           []entry
	next             []int32 // links the vertices of a variable in a ring
	queue            maxheap.Queue
	candidates       []candidate
	buckets          []int32
	marks
	remaining int32 // the size of all variables
}

// A rule is a way to estimate the fill of a pivot.
type rule struct {
	// overlap is the share of the pairs in a variable's older elements that count as joined already.
	overlap float64
	// mean divides the fill by the variable's size, and otherwise by the root of that.
	mean bool
}

// minFill returns the operations of the columns that it orders, or infinity once they reach limit.
func minFill(ws *csr.Workspace, piece *piece, rule rule, limit float64, sequence []int32) float64 {
	defer work.MarkAll(ws).Release()
	inner := piece.graph.N()
	n, arcs := inner+len(piece.halo), len(piece.graph.Adj)+2*len(piece.contacts)
	ints := func(length int) []int32 { return work.Scratch[int32](ws, length) }
	e := eliminator{rule: rule, sequence: sequence[:0], inner: int32(inner), nodes: work.Records[node](ws, n),
		lists: work.Keep[int32](ws, arcs+arcs/hubSlack), cliques: work.Keep[int32](ws, arcs+2*n)[:0], buckets: work.Keep[int32](ws, 4*n),
		pivots: ints(inner)[:0], next: ints(inner), touched: ints(inner), queue: maxheap.New(ws, work.Zeroed[int32](ws, inner)),
		marks: marks{mark: work.Zeroed[int64](ws, n)}, candidates: work.Records[candidate](ws, n), room: work.Zeroed[int32](ws, n),
		passed: work.Records[entry](ws, n/8+1)}
	e.load(piece)
	var operations float64
	for len(e.sequence) < inner {
		p := e.queue.Pop()
		if e.nodes[p].size == 0 {
			continue
		}
		work.Poll(ws, len(e.pivots))
		operations += e.eliminate(p)
		if operations >= limit {
			return math.Inf(1)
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
			e.room[e.inner+h]++
		}
		x.length = int32(int64(len(lists)) - x.start)
		e.nodes[v], e.next[v], e.remaining = x, v, e.remaining+x.size
		e.room[v] = withSlack(x.length)
		lists = lists[:x.start+int64(e.room[v])]
		e.rate(v, 0, 0)
	}
	start := int64(len(lists))
	for h, length := range e.room[e.inner:] {
		room := withSlack(length)
		halo[h].start, e.room[int(e.inner)+h] = start, room
		start += int64(room)
	}
}

func withSlack(length int32) int32 { return length + max(0, length-hubLength)/hubSlack }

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

func (e *eliminator) eliminate(p int32) float64 {
	nodes := e.nodes
	clique, degree, operations := e.gatherBatch(p)
	hub := e.measure(clique)
	buckets := e.buckets[:2<<bits.Len(uint(len(clique)))]
	clear(buckets)
	var enclosed int32 // the size of the variables that have no neighbours outside the clique
	for i, v := range clique {
		x, c := &nodes[v], &e.candidates[i]
		if e.isHub(v, hub) {
			e.prepend(v, p)
			c.outside = -1
			continue
		}
		*c = e.prune(v, p)
		if v >= e.inner {
			continue
		}
		if c.outside == 0 {
			enclosed -= x.size
			e.number(v)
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
	degree -= enclosed
	kept := clique[:0]
	for i, v := range clique {
		x := &nodes[v]
		if x.size == 0 {
			continue
		}
		x.size = -x.size
		kept = append(kept, v)
		c, inside := &e.candidates[i], int64(degree-x.size)
		if c.outside < 0 {
			x.degree = e.remaining - x.size
		} else if v < e.inner {
			x.degree = int32(min(min(int64(x.degree), c.outside)+inside, int64(e.remaining-x.size)))
			e.rate(v, inside, c.joined)
		}
	}
	nodes[p] = node{start: int64(len(e.cliques)), length: int32(len(kept)), degree: degree}
	e.cliques = e.cliques[:len(e.cliques)+len(kept)]
	return operations + blockOperations(int64(enclosed), int64(degree))
}

// number gives the vertices of v the next places, and ends it as a variable.
func (e *eliminator) number(v int32) {
	x := &e.nodes[v]
	e.remaining -= max(x.size, -x.size)
	x.size = 0
	e.sequence = append(e.sequence, v)
	for u := e.next[v]; u != v; u = e.next[u] {
		e.sequence = append(e.sequence, u)
	}
}

// gatherBatch eliminates p and, if its clique is large, the next best variables with the same newest
// element. It returns their clique, beyond the end of e.cliques, its size, and their operations.
func (e *eliminator) gatherBatch(p int32) (clique []int32, degree int32, operations float64) {
	nodes := e.nodes
	if cap(e.cliques)-len(e.cliques) < len(nodes) {
		e.compact()
	}
	e.pivots = append(e.pivots, p)
	size, newest, shared := nodes[p].size, int32(-1), int32(0)
	if nodes[p].elements > 0 {
		newest = e.lists[nodes[p].start]
		shared = nodes[newest].degree
	}
	clique, degree = e.gather(p, e.cliques[len(e.cliques):])
	operations = blockOperations(int64(size), int64(degree))
	if len(clique) < batchClique {
		return clique, degree, operations
	}
	allowed := shared/batchGrowth - (degree + size - shared)
	passed := e.passed[:0]
	for allowed > 0 && !e.queue.Empty() && len(passed) < len(clique)/8 {
		key, v := e.queue.TopKey(), e.queue.Top()
		x := &nodes[v]
		size := -x.size
		member := size > 0 && x.elements > 0 && e.lists[x.start] == newest
		if member && x.degree+size-shared > allowed {
			break
		}
		e.queue.Pop()
		if member {
			var growth int32
			clique, growth = e.gather(v, clique)
			allowed -= growth
			degree += growth - size
			operations += blockOperations(int64(size), int64(degree))
		} else if size != 0 {
			passed = append(passed, entry{v, key})
		}
	}
	for _, x := range passed {
		e.queue.Set(x.variable, x.key)
	}
	return slices.DeleteFunc(clique, func(v int32) bool { return nodes[v].size == 0 }), degree, operations
}

// gather marks p's neighbours and adds them to the clique, and absorbs its elements.
func (e *eliminator) gather(p int32, clique []int32) (_ []int32, growth int32) {
	nodes := e.nodes
	x := &nodes[p]
	e.number(p)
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
				nodes[v].size = -size
				growth += size
				clique = append(clique, v)
			}
		}
	}
	return clique, growth
}

// measure sets outside for the elements that meet the clique. It returns the length above
// which a list with room is a hub's, and has been left out.
func (e *eliminator) measure(clique []int32) (hub int32) {
	hub = int32(min(hubLength+hubFactor*len(clique), math.MaxInt32))
	e.touched = e.touched[:0]
	spared := e.subtract(clique, hub, false)
	if spared == 0 {
		return hub
	}
	// The hubs' share of an element shows in its list as well as in theirs. Read the shorter.
	nodes := e.nodes
	live := slices.DeleteFunc(e.touched, func(element int32) bool { return nodes[element].degree == 0 })
	for _, element := range live {
		spared -= int(nodes[element].length)
	}
	if spared < 0 {
		e.subtract(clique, hub, true)
		return math.MaxInt32
	}
	for _, element := range live {
		y := &nodes[element]
		y.outside = 0
		for _, v := range e.cliques[y.start:][:y.length] {
			y.outside += max(0, nodes[v].size)
		}
	}
	return hub
}

func (e *eliminator) isHub(v, hub int32) bool {
	return e.nodes[v].length > hub && e.nodes[v].length < e.room[v]
}

// subtract takes the clique's hubs, or its other variables, out of their elements, and counts what it has not read.
func (e *eliminator) subtract(clique []int32, hub int32, hubs bool) (spared int) {
	nodes, turn, touched := e.nodes, int32(len(e.pivots)), e.touched
	for _, v := range clique {
		x := &nodes[v]
		if e.isHub(v, hub) != hubs {
			spared += int(x.length)
			continue
		}
		for _, element := range e.lists[x.start:][:x.elements] {
			y := &nodes[element]
			if y.seen != turn {
				y.seen, y.outside = turn, y.degree
				touched = append(touched, element)
			}
			y.outside += x.size
		}
	}
	e.touched = touched
	return spared
}

// prepend needs room in v's list.
func (e *eliminator) prepend(v, p int32) {
	x := &e.nodes[v]
	list := e.lists[x.start:]
	list[x.length] = list[x.elements]
	list[x.elements] = list[0]
	list[0] = p
	x.elements++
	x.length++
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
	x.elements, x.length = elements, end
	e.prepend(v, p) // the list has lost p or one of its elements, so there is room
	return c
}

// merge makes v part of u if they have the same list.
func (e *eliminator) merge(u, v int32) bool {
	x, y := &e.nodes[u], &e.nodes[v]
	if x.length != y.length {
		return false
	}
	e.markOnly(e.lists[x.start:][:x.length])
	if !e.allMarked(e.lists[y.start:][:y.length]) {
		return false
	}
	x.size, y.size = x.size+y.size, 0
	e.next[u], e.next[v] = e.next[v], e.next[u]
	return true
}
