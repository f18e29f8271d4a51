package mapping

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

type contact struct {
	block, edges int32
	refused      float64 // the highest cost for which it could not be closed
}

// A contactGraph has the contacts of each block, ascending.
type contactGraph [][]contact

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

func (s contactGraph) add(a, b, edges int32) {
	switch at, had := s.search(a, b); {
	case had == 0:
		s[a] = slices.Insert(s[a], at, contact{block: b, edges: edges})
	case had+edges == 0:
		s[a] = slices.Delete(s[a], at, at+1)
	default:
		s[a][at].edges += edges
	}
}

func (s contactGraph) join(a, b, edges int32) {
	if a != b && edges != 0 {
		s.add(a, b, edges)
		s.add(b, a, edges)
	}
}

// A contactSearch is the state of FewNeighbors. It works in attempts, whose moves are all kept or all undone.
type contactSearch struct {
	*packing.Mover
	Thinning
	ws                *csr.Workspace
	p                 *partition.Problem
	guard             *contiguous.Guard // or nil
	contacts          contactGraph
	cap               int   // no contact opens at a block that has so many
	hubDegree         int   // above which a vertex stays
	cost, highestCost int64 // the cut, and the cost of leaving home
	edgeWeight        int64 // of the graph
	moves             int64 // the move weight away from home

	border   [][]int32 // of each block, with some vertices that have left it
	touches  []uint32  // for each vertex: bit b%32 is set if it may have an edge to another block b
	pressure []float64 // of each block in gather, and otherwise nil
	queue    costqueue.Queue
	log      []change // of the present attempt
	credit   float64  // what the ratings of its further moves may add up to
}

type change struct{ v, from, to int32 }

func bit(b int32) uint32 { return 1 << (b & 31) }

func newContactSearch(ws *csr.Workspace, p *partition.Problem, t Thinning, block []int32) *contactSearch {
	g, k := p.Graph, p.K()
	s := &contactSearch{Mover: packing.NewMover(ws, p, 0, nil), Thinning: t, ws: ws, p: p, contacts: make(contactGraph, k), border: make([][]int32, k), touches: make([]uint32, len(block))}
	s.State, s.hubDegree, s.edgeWeight = p.State(ws, block), 16+int(8*g.M())/len(block), g.TotalEdgeWeight()
	s.cost, s.moves = partition.Cut(ws, g, block)+p.MoveCost(ws, block), p.Moves(ws, block)
	s.Random = rng.New(uint64(s.cost))
	if t.Contiguous {
		s.guard = contiguous.NewGuard(ws, p, block)
	}
	for v := range int32(len(block)) {
		work.Poll(ws, v)
		if !s.OnBoundary(v) {
			continue
		}
		s.border[block[v]] = append(s.border[block[v]], v)
		s.Weigh(v)
		for _, b := range s.Adjacent {
			s.contacts.add(block[v], b, s.Edges[b])
			s.touches[v] |= bit(b)
		}
	}
	return s
}

// rate returns what a move of the weighed vertex adds to the cost and to gather's penalty, or +Inf if it takes a block past the cap.
func (s *contactSearch) rate(m change) float64 {
	s.Steps -= int64(4 + len(s.Adjacent))
	opened := 0
	for _, b := range append(s.Adjacent, m.from) {
		if b != m.to && s.Edges[b] > 0 && s.cap < s.p.K() && !s.contacts.touch(m.to, b) {
			opened++
			if len(s.contacts[b]) >= s.cap || len(s.contacts[m.to])+opened > s.cap {
				return math.Inf(1)
			}
		}
	}
	rise := float64(s.Rise(m.to))
	if s.pressure != nil {
		rise += s.penaltyRise(m)
	}
	return rise
}

// bestMove returns the allowed move of v with the lowest rating, or else +Inf. It may go to
// any block that it has an edge to, and under Scatter to the refuge.
func (s *contactSearch) bestMove(v, refuge int32, allowed func(change) bool) (best change, least float64) {
	from, least := s.Block[v], math.Inf(1)
	if s.p.IsFixed(v) || s.Count[from] == 1 {
		return best, least
	}
	s.Weigh(v)
	s.Steps -= 7 // what a vertex costs besides its row, in arcs
	try := func(m change) {
		if !allowed(m) {
			return
		}
		if rating := s.rate(m); rating < least && s.guard.Allows(v, m.to) {
			best, least = m, rating
		}
	}
	s.touches[v] = 0
	for _, b := range s.Adjacent {
		s.touches[v] |= bit(b)
		try(change{v, from, b})
	}
	if s.Scatter && s.Edges[refuge] == 0 && refuge != from {
		try(change{v, from, refuge})
	}
	return best, least
}

func (s *contactSearch) apply(m change, rating float64) {
	s.move(m)
	s.log, s.credit = append(s.log, m), s.credit-rating
}

func (s *contactSearch) move(m change) {
	s.Weigh(m.v)
	s.cost += s.Rise(m.to)
	s.moves += s.p.Away(int(m.v), m.to) - s.p.Away(int(m.v), m.from)
	for _, b := range append(s.Adjacent, m.from) {
		s.contacts.join(m.to, b, s.Edges[b])
		s.contacts.join(m.from, b, -s.Edges[b])
	}
	s.guard.Move(m.v, m.to)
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
	good = good && s.credit >= 0 && s.cost <= s.highestCost && reached() && (s.MaxMoves == nil || s.moves <= *s.MaxMoves)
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
			v, to := s.drawRelief(b, other)
			if v < 0 {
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

// drawRelief draws a vertex that might leave an overloaded block b or join an underloaded one, or -1, and its refuge.
func (s *contactSearch) drawRelief(b, other int32) (v, refuge int32) {
	s.Steps--
	from, refuge := b, other
	if s.Room(b) >= 0 {
		from, refuge = other, b
		if !s.Scatter && len(s.contacts[b]) > 0 {
			from = s.contacts[b][s.Random.Intn(len(s.contacts[b]))].block
		}
	}
	if len(s.border[from]) == 0 {
		return -1, refuge
	}
	v = s.border[from][s.Random.Intn(len(s.border[from]))]
	canArrive := s.Scatter || from == b || s.touches[v]&bit(b) != 0
	if !canArrive || s.Block[v] != from || v == s.log[0].v || s.p.Graph.Degree(v) > s.hubDegree {
		return -1, refuge
	}
	return v, refuge
}

// lowersExcess reports whether a move of the weighed vertex lowers the excess of one block, and raises that of neither.
func (s *contactSearch) lowersExcess(m change) bool {
	left, joined := s.ExcessRise(m.from, -1), s.ExcessRise(m.to, 1)
	return max(left, joined) <= 0 && left+joined < 0
}
