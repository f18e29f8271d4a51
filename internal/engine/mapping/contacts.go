package mapping

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A contact is one block's record of a neighbour.
type contact struct {
	block, edges int32
	refused      float64 // the highest cost for which it could not be closed
}

// A contactGraph has the contacts of each block, ascending.
type contactGraph [][]contact

// degrees returns the most neighbours of a block, and those of all blocks.
func (s contactGraph) degrees() (most, sum int) {
	for _, row := range s {
		most, sum = max(most, len(row)), sum+len(row)
	}
	return most, sum
}

// search returns where a's record of b is or would be, and its edges.
func (s contactGraph) search(a, b int32) (at int, edges int32) {
	row := s[a]
	for n := len(row); n > 0; n /= 2 { // by hand and without branches, since that is half of a search's time
		at += (n - n/2) & int((row[at+n/2].block-b)>>31)
	}
	if at < len(row) && row[at].block == b {
		edges = row[at].edges
	}
	return at, edges
}

func (s contactGraph) touch(a, b int32) bool {
	_, edges := s.search(a, b)
	return edges > 0
}

// add adds edges, which may be negative, to a's record of b.
func (s contactGraph) add(a, b, edges int32) {
	switch at, had := s.search(a, b); {
	case a == b || edges == 0:
	case had == 0:
		s[a] = slices.Insert(s[a], at, contact{block: b, edges: edges})
	case had+edges == 0:
		s[a] = slices.Delete(s[a], at, at+1)
	default:
		s[a][at].edges += edges
	}
}

// A contactSearch is the state of FewNeighbors. It works in attempts, whose moves are all kept or all undone.
type contactSearch struct {
	*partition.State
	Thinning
	ws                *csr.Workspace
	p                 *partition.Problem
	random            rng.Stream
	contacts          contactGraph
	cap               int   // no contact opens at a block that has so many
	hubDegree         int   // above which a vertex stays
	cost, highestCost int64 // the cut, and the cost of leaving home
	edgeWeight        int64 // of the graph
	moves, steps      int64 // the move weight away from home, and the work that is left

	border   [][]int32 // of each block, with some vertices that have left it
	touches  []uint32  // for each vertex: bit b%32 is set if it may have an edge to another block b
	pressure []float64 // of each block in gather, and otherwise nil
	queue    costqueue.Queue
	log      []change // of the present attempt
	credit   float64  // what the ratings of its further moves may add up to
	links    []link   // from the vertex at hand to each block, its own first
	place    []int32  // of each block among the links, plus 1
}

type link struct {
	block, edges int32
	weight       int64
}

type change struct{ v, from, to int32 }

func bit(b int32) uint32 { return 1 << (b & 31) }

func newContactSearch(ws *csr.Workspace, p *partition.Problem, t Thinning, block []int32) *contactSearch {
	g, k := p.Graph, p.K()
	s := &contactSearch{State: p.State(ws, block), Thinning: t, ws: ws, p: p, contacts: make(contactGraph, k), cap: k,
		border: make([][]int32, k), touches: make([]uint32, len(block)), place: make([]int32, k)}
	for v, b := range block {
		work.Poll(ws, v)
		if !slices.ContainsFunc(g.Neighbors(int32(v)), func(u int32) bool { return block[u] != b }) {
			continue
		}
		s.border[b] = append(s.border[b], int32(v))
		s.link(int32(v))
		for _, l := range s.links[1:] {
			s.contacts.add(b, l.block, l.edges)
			s.cost += l.weight
		}
	}
	s.cost, s.moves, s.random = s.cost/2+p.MoveCost(ws, block), p.Moves(ws, block), rng.New(uint64(s.cost))
	s.hubDegree, s.edgeWeight = 16+int(8*g.M())/len(block), g.TotalEdgeWeight()
	return s
}

// link makes v the vertex at hand.
func (s *contactSearch) link(v int32) {
	g := s.p.Graph
	for _, l := range s.links {
		s.place[l.block] = 0
	}
	s.links, s.touches[v] = s.links[:0], 0
	s.linkTo(s.Block[v])
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		l := s.linkTo(s.Block[g.Adj[arc]])
		l.edges++
		l.weight += g.EdgeWeight(arc)
	}
	for _, l := range s.links[1:] {
		s.touches[v] |= bit(l.block)
	}
	s.steps -= int64(8 + g.Degree(v))
}

// linkTo returns the link to block b, and adds an empty one if there is none.
func (s *contactSearch) linkTo(b int32) *link {
	if s.place[b] == 0 {
		s.links = append(s.links, link{block: b})
		s.place[b] = int32(len(s.links))
	}
	return &s.links[s.place[b]-1]
}

// loss returns what a move of the vertex at hand adds to the cost.
func (s *contactSearch) loss(m change) int64 {
	there := s.linkTo(m.to).weight
	return s.links[0].weight - there + s.p.Displacement(m.v, m.to) - s.p.Displacement(m.v, m.from)
}

// rate returns the loss with the change in gather's penalty, or +Inf if the move takes a block past the cap.
func (s *contactSearch) rate(m change) float64 {
	rating, opened := float64(s.loss(m)), 0
	s.steps -= int64(len(s.links))
	for _, l := range s.links {
		if l.block != m.to && l.edges > 0 && s.cap < s.p.K() && !s.contacts.touch(m.to, l.block) {
			opened++
			if len(s.contacts[l.block]) >= s.cap || len(s.contacts[m.to])+opened > s.cap {
				return math.Inf(1)
			}
		}
	}
	if s.pressure != nil {
		rating += s.penaltyRise(m)
	}
	return rating
}

// bestMove returns the allowed move of v with the lowest rating, or else +Inf. It may go to
// any block that it has an edge to, and under Scatter to the refuge.
func (s *contactSearch) bestMove(v, refuge int32, allowed func(change) bool) (best change, least float64) {
	from, least := s.Block[v], math.Inf(1)
	if s.p.IsFixed(v) || s.Count[from] == 1 {
		return best, least
	}
	s.link(v)
	if s.Scatter {
		s.linkTo(refuge)
	}
	for _, l := range s.links[1:] {
		m := change{v, from, l.block}
		if !allowed(m) {
			continue
		}
		if rating := s.rate(m); rating < least {
			best, least = m, rating
		}
	}
	return best, least
}

// apply makes a move of the present attempt.
func (s *contactSearch) apply(m change, rating float64) {
	s.move(m)
	s.log, s.credit = append(s.log, m), s.credit-rating
}

func (s *contactSearch) move(m change) {
	s.link(m.v)
	s.cost += s.loss(m)
	s.moves += s.p.Away(int(m.v), m.to) - s.p.Away(int(m.v), m.from)
	for _, l := range s.links {
		s.contacts.add(m.to, l.block, l.edges)
		s.contacts.add(l.block, m.to, l.edges)
		s.contacts.add(m.from, l.block, -l.edges)
		s.contacts.add(l.block, m.from, -l.edges)
	}
	s.Move(m.v, m.to)
	s.border[m.to], s.touches[m.v] = append(s.border[m.to], m.v), s.touches[m.v]|bit(m.from)
	for _, u := range s.p.Graph.Neighbors(m.v) {
		if b := s.Block[u]; b != m.to {
			if s.touches[u] == 0 {
				s.border[b] = append(s.border[b], u)
			}
			s.touches[u] |= bit(m.to)
		}
	}
}

// conclude restores the balance after the logged moves. It keeps all if the attempt has then
// reached its aim within its credit and the constraints, and reports whether it has.
func (s *contactSearch) conclude(reached func() bool) bool {
	work.Check(s.ws)
	good := reached()
	for _, m := range s.log {
		good = good && s.relieve(m.to, m.from) && s.relieve(m.from, m.to)
	}
	good = good && s.credit >= 0 && s.cost <= s.highestCost && reached() && (s.MaxMoves == nil || s.moves <= *s.MaxMoves) && !s.tore()
	for i := len(s.log) - 1; i >= 0 && !good; i-- {
		s.move(change{s.log[i].v, s.log[i].to, s.log[i].from})
	}
	s.log = s.log[:0]
	return good
}

// A move that relieves a block is the best of so many, after closing a contact and in gather.
const closeChoices, gatherChoices = 64, 8

// relieve reports whether it has brought block b within its limits and floors, by moves that put no other outside
// its own. The other block is that of the move which caused the excess.
func (s *contactSearch) relieve(b, other int32) bool {
	choices := closeChoices
	if s.pressure != nil {
		choices = gatherChoices
	}
	for s.Excess(b) > 0 && s.credit >= 0 {
		best, least := change{}, math.Inf(1)
		for range choices {
			from, to := b, other
			if s.Room(b) >= 0 {
				from, to = other, b
				if !s.Scatter && len(s.contacts[b]) > 0 {
					from = s.contacts[b][s.random.Intn(len(s.contacts[b]))].block
				}
			}
			s.steps--
			if len(s.border[from]) == 0 {
				continue
			}
			v := s.border[from][s.random.Intn(len(s.border[from]))]
			if s.Block[v] != from || v == s.log[0].v || s.p.Graph.Degree(v) > s.hubDegree || !s.Scatter && to == b && s.touches[v]&bit(b) == 0 {
				continue
			}
			m, rating := s.bestMove(v, to, func(m change) bool { return (m.from == b || m.to == b) && s.lowersExcess(m) })
			if rating < least {
				best, least = m, rating
			}
		}
		if least > s.credit {
			return false
		}
		s.apply(best, least)
	}
	return s.Excess(b) == 0
}

// lowersExcess reports whether a move lowers some excess, and raises none.
func (s *contactSearch) lowersExcess(m change) (lowers bool) {
	for c := range s.Kinds {
		kind := &s.Kinds[c]
		left, joined := kind.Excess(m.from, -kind.Weight(m.v))-kind.Excess(m.from, 0), kind.Excess(m.to, kind.Weight(m.v))-kind.Excess(m.to, 0)
		if left > 0 || joined > 0 {
			return false
		}
		lowers = lowers || left+joined < 0
	}
	return lowers
}

// tore reports whether the logged moves have left a block in pieces that must be connected.
func (s *contactSearch) tore() bool {
	var blocks []int32
	for i := 0; s.Contiguous && i < len(s.log); i++ {
		blocks = append(blocks, s.log[i].from, s.log[i].to)
	}
	slices.Sort(blocks)
	return slices.ContainsFunc(slices.Compact(blocks), func(b int32) bool {
		// The search marks the vertices that it reaches by taking them out of the block.
		piece := []int32{s.border[b][slices.IndexFunc(s.border[b], func(v int32) bool { return s.Block[v] == b })]}
		s.Block[piece[0]] = partition.Free
		for i := 0; i < len(piece); i++ {
			for _, u := range s.p.Graph.Neighbors(piece[i]) {
				if s.Block[u] == b {
					piece, s.Block[u] = append(piece, u), partition.Free
				}
			}
		}
		for _, v := range piece {
			s.Block[v] = b
		}
		s.steps -= int64(len(piece))
		return int64(len(piece)) < s.Count[b]
	})
}
