package contiguous

// Without slack no single vertex can move. An exchange is a chain of moves through
// distinct blocks, each of which gives a vertex and takes one, as in Thompson and
// Orlin's cyclic transfers. A path carries weight from an overloaded block to one
// with room; a cycle changes no load by much, and may lower the cut. Chains are
// found best first, over the vertices that leave. Each block is tested for being
// connected with its newcomer and without its leaver, so no ranks are needed.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// stepCharge, in mean edges, keeps a search near its origin where many moves cost nothing.
	stepCharge = 0.125
	// One search goes on from a block after at most maxEntries ways into it.
	maxEntries = 4
	// A search for a cycle tries cycleLeavers vertices, and gives up chains that
	// have lost more than cycleLoss mean edges.
	cycleLeavers, cycleLoss = 24, 1.5
	// The test of a block reads detourArcs arcs at most.
	detourArcs = 1024
)

// A chain is the best series of moves so far that ends with some vertex leaving its block.
type chain struct {
	loss     int64 // in the cost, before the vertex arrives anywhere
	previous int32 // the vertex that takes its place, or none
	length   int32
	search   int32 // in which this holds
	final    bool
}

type exchange struct {
	*state
	members  [][]int32 // of each block: a superset of its boundary
	chains   []chain
	queue    costqueue.Queue
	search   int32
	entries  []int32 // of each block in this search
	entered  []int32 // the blocks that have any
	arrivals links   // of the vertex whose chain is being extended

	visit  []int32 // by vertex: the last test that reached it, negative if it only waits for it
	test   int32
	detour []int32
}

func newExchange(s *state) *exchange {
	n, k := s.g.N(), s.p.K()
	x := &exchange{
		state: s, members: make([][]int32, k), chains: make([]chain, n),
		entries: make([]int32, k), arrivals: newLinks(k), visit: make([]int32, n),
	}
	for v, b := range s.Block {
		s.checkAt(v)
		if s.onBoundary(int32(v)) {
			x.members[b] = append(x.members[b], int32(v))
		}
	}
	return x
}

// unload follows paths out of the overloaded blocks for as long as it finds any.
func (x *exchange) unload() {
	for moved := true; moved; {
		moved = false
		for b := range int32(x.p.K()) {
			for x.steps > 0 && x.Room(b) < 0 && x.follow(x.members[b], false) != nil {
				moved = true
			}
		}
	}
}

// rotate tries a cycle from each vertex of the boundary, and returns the fall in
// the cost. It takes cycles that gain nothing too, since those open the way for others.
func (x *exchange) rotate() (gain int64) {
	for v := int32(0); int(v) < len(x.Block) && x.steps > 0; v++ {
		x.checkAt(int(v))
		if x.onBoundary(v) {
			if loss := x.follow([]int32{v}, true); loss != nil {
				gain -= *loss
			}
		}
	}
	return gain
}

// follow makes the best chain that it finds from one of some vertices of a block, and
// returns its loss, or nil. The chain must relieve that block, or else lose nothing.
func (x *exchange) follow(sources []int32, improving bool) *int64 {
	x.search, x.queue = x.search+1, x.queue[:0]
	for _, b := range x.entered {
		x.entries[b] = 0
	}
	x.entered = x.entered[:0]
	for _, v := range sources {
		if improving || x.relieves(v) {
			x.extend(none, v, 0)
		}
	}
	last, end, least, bound, leavers := int32(none), int32(none), int64(math.MaxInt64), math.Inf(1), math.MaxInt
	if improving {
		least, bound, leavers = 1, cycleLoss*x.meanEdge, cycleLeavers
	}
	for turn := 0; len(x.queue) > 0 && leavers > 0 && x.steps > 0; turn++ {
		work.Poll(x.ws, turn)
		v, key := x.queue.Pop()
		chain := &x.chains[v]
		if key >= bound {
			break
		} else if chain.final || chain.search != x.search {
			continue
		} else if !x.staysConnected(v, chain.previous) {
			chain.search = 0 // another newcomer may do
			continue
		}
		chain.final, leavers = true, leavers-1
		x.tally(&x.arrivals, v)
		for _, b := range x.arrivals.adjacent {
			first, visited := x.trace(v, b)
			loss, closes := chain.loss-x.arrivals.link[b]-x.atHome(v, b), b == x.Block[first] && first != v
			if closes && improving {
				if weight, touches := x.without(v, first); touches && loss+weight < least && x.mayTrade(b, v, first) {
					last, end, least = v, b, loss+weight
				}
			} else if visited {
				continue
			} else if !x.mayTrade(b, v, none) || !x.mayTrade(x.Block[first], none, first) {
				x.enter(v, b, loss)
			} else if loss < least {
				last, end, least = v, b, loss
			}
		}
		x.arrivals.clearLinks()
		if last != none {
			bound = min(bound, float64(least)+float64(stepCharge*x.meanEdge*float64(x.chains[last].length)))
		}
	}
	if last == none {
		return nil
	}
	x.carryOut(last, end)
	return &least
}

// relieves reports whether v has any of a weight of which its block has too much.
func (s *state) relieves(v int32) bool {
	return slices.ContainsFunc(s.Kinds, func(kind partition.Kind) bool { return kind.Room[s.Block[v]] < 0 && kind.Weight(v) > 0 })
}

// mayTrade reports whether block b gets no further from its limits by taking one
// vertex and giving another. Either may be none.
func (x *exchange) mayTrade(b, in, out int32) bool {
	for c := range x.Kinds {
		kind, added := &x.Kinds[c], int64(0)
		if in != none {
			added += kind.Weight(in)
		}
		if out != none {
			added -= kind.Weight(out)
		}
		if kind.Excess(b, added) > kind.Excess(b, 0) || added > max(0, kind.Room[b]) || -added > max(0, kind.Spare(b)) {
			return false
		}
	}
	return true
}

// atHome returns what v saves by being in block b.
func (s *state) atHome(v, b int32) int64 {
	if s.p.Stay == nil || s.p.Home[v] != b {
		return 0
	}
	return s.p.Stay[v]
}

// tally adds v's edges to some links.
func (s *state) tally(l *links, v int32) {
	s.steps -= int64(1 + s.g.Degree(v))
	for arc := s.g.Offsets[v]; arc < s.g.Offsets[v+1]; arc++ {
		l.addLink(s.Block[s.g.Adj[arc]], s.g.EdgeWeight(arc))
	}
}

// trace returns the first vertex of v's chain, and whether that chain passes through block b.
func (x *exchange) trace(v, b int32) (first int32, visited bool) {
	x.steps -= int64(x.chains[v].length)
	for ; v != none; v = x.chains[v].previous {
		first, visited = v, visited || x.Block[v] == b
	}
	return first, visited
}

// without returns the weight of the edge from v to u, and whether v has another neighbour in u's block.
func (x *exchange) without(v, u int32) (weight int64, touches bool) {
	x.steps -= int64(x.g.Degree(v))
	for arc := x.g.Offsets[v]; arc < x.g.Offsets[v+1]; arc++ {
		if w := x.g.Adj[arc]; w == u {
			weight = x.g.EdgeWeight(arc)
		} else if x.Block[w] == x.Block[u] {
			touches = true
		}
	}
	return weight, touches
}

// enter extends a chain, which has so much loss once v is in block b, by each vertex that could make way.
func (x *exchange) enter(v, b int32, loss int64) {
	x.entries[b]++
	if x.entries[b] == 1 {
		x.entered = append(x.entered, b)
	} else if x.entries[b] > maxEntries {
		return
	}
	for _, u := range x.members[b] {
		if x.chains[u].search == x.search && x.chains[u].final || !x.mayTrade(b, v, u) {
			continue
		}
		if weight, touches := x.without(v, u); touches {
			x.extend(v, u, loss+weight)
		}
	}
}

// extend queues the chain in which u makes way for previous, if that is u's best.
func (x *exchange) extend(previous, u int32, loss int64) {
	x.tally(&x.links, u)
	own, arrival := x.Block[u], int64(none)
	for _, b := range x.adjacent {
		if b != own {
			arrival = max(arrival, x.link[b]+x.atHome(u, b))
		}
	}
	next := chain{loss: loss + x.link[own] + x.atHome(u, own), previous: previous, length: 1, search: x.search}
	alone := x.link[own] == none
	x.clearLinks()
	if alone || arrival == none || x.p.IsFixed(u) || x.chains[u].search == x.search && x.chains[u].loss <= next.loss {
		return
	}
	if previous != none {
		next.length += x.chains[previous].length
	}
	x.chains[u] = next
	x.queue.Push(u, float64(next.loss-arrival)+float64(stepCharge*x.meanEdge*float64(next.length)))
}

// staysConnected reports whether a short search joins v's neighbours in its block
// without v, where it may pass through the newcomer.
func (x *exchange) staysConnected(v, newcomer int32) bool {
	x.test++
	b, waiting := x.Block[v], 0
	x.detour = x.detour[:0]
	for _, u := range x.g.Neighbors(v) {
		if x.Block[u] == b && len(x.detour) == 0 {
			x.visit[u], x.detour = x.test, append(x.detour, u)
		} else if x.Block[u] == b {
			x.visit[u], waiting = -x.test, waiting+1
		}
	}
	x.visit[v] = x.test
	for head, arcs := 0, 0; head < len(x.detour) && waiting > 0 && arcs < detourArcs; head++ {
		row := x.g.Neighbors(x.detour[head])
		arcs, x.steps = arcs+len(row), x.steps-int64(len(row))
		for _, u := range row {
			if x.visit[u] != x.test && (x.Block[u] == b || u == newcomer) {
				if x.visit[u] == -x.test {
					waiting--
				}
				x.visit[u], x.detour = x.test, append(x.detour, u)
			}
		}
	}
	return waiting == 0
}

// carryOut makes the moves of the chain whose last vertex goes to block to.
func (x *exchange) carryOut(last, to int32) {
	for v := last; v != none; v = x.chains[v].previous {
		from := x.Block[v]
		x.members[from] = slices.DeleteFunc(x.members[from], func(u int32) bool { return u == v })
		x.members[to] = append(x.members[to], v)
		x.Move(v, to)
		for _, u := range x.g.Neighbors(v) {
			if x.Block[u] != from {
				continue
			}
			if x.root[from] == v {
				x.root[from] = u
			}
			x.steps -= int64(len(x.members[from])) / 8
			if !slices.Contains(x.members[from], u) {
				x.members[from] = append(x.members[from], u)
			}
		}
		to = from
	}
}
