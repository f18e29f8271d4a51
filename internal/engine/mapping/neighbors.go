package mapping

// A block's neighbours are the blocks that it has an edge to, and the edges between two blocks are their contact.
// To close a contact, the vertices on one side go to third blocks, the cheapest first, and those pass on what is beyond their limits.

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A contact is light below lightShare of the mean contact's edges. Closing it is worth worthShare of the mean contact's weight.
	// On meshes in three dimensions that spares an eighth of the contacts, for 1% in cut.
	lightShare, worthShare = 0.6, 0.25
	// Where only the most neighbours count, it is worth less.
	worthBeforeCap = 0.075
	// The work for light contacts and for the cap, in passes over the graph. Each gets leastSteps besides.
	lightPasses, capPasses, leastSteps = 0.5, 60, 1 << 19
	// In a network, lowering the cap and gathering take turns for so many rounds, while a block has over hubShare times the mean of neighbours.
	rounds, hubShare = 4, 2
	// With several weights a network's blocks come in many pieces, and get so many times the work for light contacts.
	weightsFactor = 8
)

type Thinning struct {
	// Most also lowers the most neighbours of any block, where otherwise only light contacts are closed.
	Most bool
	// Allowance is the share by which the cut may grow, half of it for closing light contacts.
	Allowance float64
	// Scatter lets vertices go to blocks that they have no edge to, as suits a network.
	Scatter bool
	// Contiguous and MaxMoves are those of multilevel.Config, and must hold already.
	Contiguous bool
	MaxMoves   *int64
}

// FewNeighbors closes contacts of a valid partition, which stays valid.
func FewNeighbors(ws *csr.Workspace, p *partition.Problem, t Thinning, block []int32) {
	work.Phase(ws, "neighbours")
	s := newContactSearch(ws, p, t, block)
	start, cut := s.cost, float64(s.cost-p.MoveCost(ws, block))
	most, sum := s.contacts.degrees()
	mean := 2 * cut / float64(max(1, sum))
	// allow lets the cost rise to a share of the allowance, within so many steps.
	allow := func(share float64, steps int64) {
		s.highestCost, s.Steps = start+int64(share*t.Allowance*cut), steps
	}
	capSteps, lightSteps := leastSteps+int64(capPasses*p.Size()), leastSteps+int64(lightPasses*p.Size())
	if len(s.Kinds) > 1 && t.Scatter {
		lightSteps *= weightsFactor
	}
	allow(0.5, lightSteps)
	if !t.Most {
		s.closeLight(worthShare * mean)
		if t.Scatter {
			allow(1, lightSteps)
			s.gatherTwice()
		}
		return
	}
	if !t.Scatter {
		s.closeLight(worthBeforeCap * mean)
	}
	for round := 1.0; t.Scatter && round <= rounds && most*p.K() > hubShare*sum; round++ {
		allow((round-0.5)/(rounds+1), capSteps/(2*rounds))
		s.lowerCap(mean)
		allow(round/(rounds+1), capSteps/rounds)
		s.gatherTwice()
		most, sum = s.contacts.degrees()
	}
	allow(1, capSteps)
	s.lowerCap(mean)
}

// detour is the mean weight of a vertex's edges, plus 1.
func (s *contactSearch) detour() float64 { return float64(1 + 2*s.edgeWeight/int64(len(s.Block))) }

// lowerCap closes contacts of the blocks that have most, for costs that start below the mean contact's weight and rise.
func (s *contactSearch) lowerCap(mean float64) {
	most, sum := s.contacts.degrees()
	// Below a quarter above the mean, most blocks would have to change.
	for s.cap = most - 1; 4*s.cap*s.p.K() > 5*sum; s.cap-- {
		for worth := 1 + mean/4; most > s.cap; worth *= 2 {
			if s.Steps < 0 || worth > 8*(mean+s.detour()) {
				return
			}
			for a := range int32(s.p.K()) {
				if len(s.contacts[a]) > s.cap {
					s.closeOneOf(a, worth)
				}
			}
			most, _ = s.contacts.degrees()
		}
	}
}

func (s *contactSearch) closeOneOf(a int32, worth float64) {
	for _, c := range slices.SortedStableFunc(slices.Values(s.contacts[a]), func(x, y contact) int { return cmp.Compare(x.edges, y.edges) }) {
		if c.refused < worth && s.close(a, c.block, worth) {
			return
		}
		if at, edges := s.contacts.search(a, c.block); edges > 0 {
			s.contacts[a][at].refused = max(c.refused, worth)
		}
	}
}

// closeLight closes the light contacts, the lightest first, where that costs no more than they are worth.
func (s *contactSearch) closeLight(worth float64) {
	var pairs [][3]int32 // the edges and the two blocks
	var edges float64
	for a, row := range s.contacts {
		for _, c := range row {
			if int32(a) < c.block {
				pairs, edges = append(pairs, [3]int32{c.edges, int32(a), c.block}), edges+float64(c.edges)
			}
		}
	}
	slices.SortStableFunc(pairs, func(x, y [3]int32) int { return cmp.Compare(x[0], y[0]) })
	s.cap = 0 // no contact opens
	for _, pair := range pairs {
		if float64(pair[0]) <= lightShare*edges/float64(len(pairs)) {
			s.close(pair[1], pair[2], worth)
		}
	}
}

// close parts two blocks, and reports whether it could for no more than some cost.
func (s *contactSearch) close(a, b int32, worth float64) bool {
	closed := func() bool { return !s.contacts.touch(a, b) }
	if s.Steps < 0 || closed() {
		return false
	}
	if len(s.contacts[a]) > 2*len(s.contacts[b]) { // a may have a hub, whose row is long
		a, b = b, a
	}
	s.credit = worth
	s.evacuate(a, b, -worth-s.detour())
	if closed() {
		s.follow()
	}
	return s.conclude(closed)
}

// evacuate moves the vertices at a contact to third blocks, until it is closed or the credit is below the lowest.
// Under Scatter a vertex may go to any neighbour of the other block, so that the leaves of a hub gather.
func (s *contactSearch) evacuate(a, b int32, lowest float64) {
	g, mostMoves := s.p.Graph, 2
	s.queue = s.queue[:0]
	offer := func(vertices ...int32) {
		for _, v := range vertices {
			own, touchesThird := s.Block[v], s.touches[v]&^bit(a)&^bit(b) != 0
			if (own == a || own == b) && g.Degree(v) <= s.hubDegree && (touchesThird || s.Scatter && s.borders(v, a+b-own)) {
				s.queue.Push(v, math.Inf(-1)) // it is rated when it comes first
			}
		}
		s.Steps -= 2 * int64(len(vertices))
	}
	for _, v := range s.border[a] {
		if s.borders(v, b) && s.Block[v] == a {
			mostMoves += 3
			offer(v)
			offer(g.Neighbors(v)...)
		}
	}
	s.Steps -= int64(len(s.border[a]))
	refuge := map[int32]int32{a: s.roomiestBeside(b, a), b: s.roomiestBeside(a, b)}
	last, lastKey := int32(-1), 0.0 // a vertex may be in the queue several times
	for len(s.queue) > 0 && s.contacts.touch(a, b) && s.credit >= lowest && len(s.log) <= mostMoves {
		v, key := s.queue.Pop()
		own, other, detour := s.Block[v], a+b-s.Block[v], 0.0
		if v == last && key == lastKey || own != a && own != b {
			continue
		}
		last, lastKey = v, key
		if !s.borders(v, other) { // it can only bring a third block to the contact
			detour = s.detour()
			if !slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return s.Block[u] == own && s.borders(u, other) }) {
				continue
			}
		}
		switch m, rating := s.bestMove(v, refuge[own], func(m change) bool { return m.to != other }); {
		case math.IsInf(rating, 1):
		case rating+detour > key:
			s.queue.Push(v, rating+detour)
		default:
			s.apply(m, rating)
			offer(g.Neighbors(v)...)
		}
	}
}

// follow makes the moves that gain and fit, around those of the present attempt.
func (s *contactSearch) follow() {
	g := s.p.Graph
	for i := 0; i < len(s.log); i++ {
		for _, u := range g.Neighbors(s.log[i].v) {
			if s.Block[u] == s.log[i].to || g.Degree(u) > s.hubDegree {
				continue
			}
			m, rating := s.bestMove(u, s.Block[u], func(m change) bool { return s.Rise(m.to) < 0 && s.Fits(u, m.to) })
			if rating < 0 {
				s.apply(m, rating)
			}
		}
	}
}

// roomiestBeside returns the neighbour of a, other than b, that has most room, or b if none has any.
func (s *contactSearch) roomiestBeside(a, b int32) int32 {
	best, most := b, 0.0
	for _, c := range s.contacts[a] {
		if room := s.Room(c.block); c.block != b && room > most {
			best, most = c.block, room
		}
	}
	return best
}

func (s *contactSearch) borders(v, b int32) bool {
	return s.touches[v]&bit(b) != 0 && slices.ContainsFunc(s.p.Graph.Neighbors(v), func(u int32) bool { return s.Block[u] == b })
}

// In a network, most contacts come from the leaves of hubs, which cut as much in one block as in another.
// So blocks exchange vertices where that lowers
//
//	cut + Σ (pressure of a + pressure of b) · e/(e+1),
//
// summed over the pairs of blocks a and b, with e edges between them. The fraction rewards each step towards closing a contact.

const (
	// A block's pressure is basePressure mean edge weights. Under Most, topPressure times the cube of its share of the cap is added.
	// On circuits, a base from 3 to 6 does about as well.
	basePressure, topPressure = 3, 10
	// Gathering ends after idleSweeps in a row that each close at most one contact in idleShare.
	idleSweeps, idleShare = 8, 1000
)

// gatherTwice gathers the pieces into which the blocks fall without their hubs, and then single vertices.
// Pieces have no homes, and cannot be fixed.
func (s *contactSearch) gatherTwice() {
	g, highestCost, steps := s.p.Graph, s.highestCost, s.Steps/2
	unit := float64(max(1, s.edgeWeight)) / float64(max(1, g.M()))
	if s.p.Home == nil && s.p.Fixed == nil {
		defer work.MarkAll(s.ws).Release()
		piece := unionfind.New(work.Scratch[int32](s.ws, g.N()))
		for v := range int32(g.N()) {
			work.Poll(s.ws, v)
			for _, u := range g.Neighbors(v) {
				if u < v && s.Block[u] == s.Block[v] && max(g.Degree(u), g.Degree(v)) <= s.hubDegree {
					piece.Union(u, v)
				}
			}
		}
		block := make([]int32, piece.Number())
		for v, b := range s.Block {
			block[piece[v]] = b
		}
		pieces := &partition.Problem{Graph: csr.Contract(s.ws, g, piece, len(block)), Constraints: s.p.Constraints}
		newContactSearch(s.ws, pieces, s.Thinning, block).gather(highestCost, steps, unit)
		work.Gather(s.ws, s.Block, block, piece)
		*s = *newContactSearch(s.ws, s.p, s.Thinning, s.Block)
	}
	s.gather(highestCost, steps, unit)
}

// gather offers each vertex in turn the block of a vertex two edges away. The pressures are in some unit
// of edge weight, and fall as the cost nears the highest.
func (s *contactSearch) gather(highestCost, steps int64, unit float64) {
	g, spare := s.p.Graph, float64(1+highestCost-s.cost)
	s.pressure, s.highestCost, s.Steps, s.cap = make([]float64, s.p.K()), highestCost, steps, s.p.K()
	for idle := 0; s.Steps > 0 && idle < idleSweeps; idle++ {
		most, before := s.contacts.degrees()
		for b, row := range s.contacts {
			s.border[b], s.pressure[b] = s.border[b][:0], basePressure
			if s.Most {
				share := float64(len(row)) / float64(max(1, most))
				s.cap, s.pressure[b] = most, basePressure+float64(topPressure*share*share*share)
			}
			s.pressure[b] *= unit * float64(1+highestCost-s.cost) / spare
		}
		for v, b := range s.Block {
			s.border[b] = append(s.border[b], int32(v))
		}
		for v := int32(0); int(v) < g.N() && s.Steps > 0; v++ {
			u := v
			for hop := 0; hop < 2 && g.Degree(u) > 0; hop++ {
				u = g.Neighbors(u)[s.Random.Intn(g.Degree(u))]
			}
			s.Steps -= 2
			if s.Block[u] == s.Block[v] {
				continue
			}
			if m, rating := s.bestMove(v, s.Block[u], func(m change) bool { return m.to == s.Block[u] }); rating <= 0 {
				s.credit = 0
				s.apply(m, rating)
				s.conclude(func() bool { return true })
			}
		}
		if _, after := s.contacts.degrees(); after < before-before/idleShare {
			idle = -1
		}
	}
	s.pressure = nil
}

// penaltyRise returns what a move of the weighed vertex adds to the sum over the pairs.
func (s *contactSearch) penaltyRise(m change) (rise float64) {
	growth := func(a, b, edges int32) float64 {
		_, e := s.contacts.search(a, b)
		return (s.pressure[a] + s.pressure[b]) * float64(edges) / (float64(e+1) * float64(e+1+edges))
	}
	for _, b := range s.Adjacent {
		if b != m.to {
			rise += growth(m.from, b, -s.Edges[b]) + growth(m.to, b, s.Edges[b])
		}
	}
	return rise + growth(m.from, m.to, s.Edges[m.from]-s.Edges[m.to])
}
