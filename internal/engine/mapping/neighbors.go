package mapping

// A block's neighbours are the blocks that it has an edge to, and the edges between two blocks are their contact.
//
// FewNeighbors lowers a cap on the neighbours, stage by stage. In a stage, each block above the cap condemns its
// lightest contacts, which then cost more with every sweep. Vertices move one at a time where that lowers
//
//	cut + cost of leaving home + surcharges on condemned contacts + price of room,
//
// and no move may open a contact at a block that has reached the cap. The limits are soft (partition.Prices), so
// that a full block can take a stray piece and pass the surplus on. A stage counts only if it ends within them.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// allowance is the share by which the cut may grow.
	allowance = 0.03
	// A stage has so many sweeps to close its contacts, and so many in all.
	closingSweeps, stageSweeps = 24, 70
)

// contactSearch is the state of FewNeighbors. Its costs are in the units of the edges' weights.
type contactSearch struct {
	*partition.State
	contactGraph
	p      *partition.Problem
	prices []partition.Prices
	unit   float64 // the mean weight of an edge
	// A condemned contact of e edges costs surcharge · unit · sqrt(e).
	surcharge float64
	heat      []uint8   // see warm
	loss      []float32 // a lower bound on what any move of each vertex adds to the cut

	links []contact // from the vertex at hand to each block
	place []int32   // of each block among the links, plus 1
}

// FewNeighbors changes a valid partition so that the most neighbours of any block fall. It calls accept with each
// improvement, which is within the limits, and keeps the last for which that returns true. Accept may change it.
func FewNeighbors(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32, accept func(block []int32) bool) {
	defer work.MarkAll(ws).Release()
	work.Phase(ws, "neighbours")
	trial := work.Keep[int32](ws, len(block))
	copy(trial, block)
	s := newContactSearch(ws, p, trial)
	highestCut, most := s.cut+int64(allowance*float64(s.cut)), s.mostNeighbors()
	goal := s.lowestCap()
	for stage, stride := 0, (most-goal+1)/2; stride > 0; stage++ {
		s.cap = most - stride
		if s.lower(ws, highestCut, rng.Hash(seed, stage)) && accept(trial) {
			s = newContactSearch(ws, p, trial)
			if s.mostNeighbors() < most && s.cut <= highestCut {
				copy(block, trial)
				most = s.mostNeighbors()
				stride = min(stride, (most-goal+1)/2)
				continue
			}
		}
		copy(trial, block)
		s = newContactSearch(ws, p, trial)
		stride /= 2
	}
}

func newContactSearch(ws *csr.Workspace, p *partition.Problem, block []int32) *contactSearch {
	g, k := p.Graph, p.K()
	s := &contactSearch{State: p.State(ws, block), p: p, contactGraph: newContactGraph(ws, g, block, k), place: make([]int32, k),
		heat: make([]uint8, g.N()), loss: make([]float32, g.N()), unit: float64(max(1, g.TotalEdgeWeight())) / float64(max(1, g.M()))}
	s.prices = s.Prices(new(partition.Bases))
	return s
}

// lower runs a stage, and reports whether the blocks are within the cap, the limits and the highest cut.
func (s *contactSearch) lower(ws *csr.Workspace, highestCut int64, seed uint64) bool {
	s.surcharge = 4
	start, pressure := s.cut, 1.0
	for sweep := range stageSweeps {
		crowded := s.condemn(sweep)
		if s.cut > 2*highestCut-start+int64(16*s.unit) || sweep >= closingSweeps && crowded {
			return false
		}
		if sweep > 4 && !crowded {
			pressure *= 1.1
		}
		s.setPrices(pressure)
		s.sweep(ws, rng.Hash(seed, sweep))
		if !crowded && s.Feasible() {
			s.prices = nil // the limits are hard again
			for polish := range 3 {
				s.sweep(ws, rng.Hash(seed, stageSweeps+polish))
			}
			return s.cut <= highestCut
		}
		s.surcharge = min(2*s.surcharge, 256)
	}
	return false
}

// setPrices makes each vertex of mean weight that a block holds too many cost more than the last, by a share of an edge.
func (s *contactSearch) setPrices(pressure float64) {
	for c := range s.prices {
		prices := &s.prices[c]
		mean := float64(max(1, prices.Total)) / float64(len(s.Block))
		prices.Learn(0.5)
		for b := range int32(len(s.Count)) {
			prices.Slope[b] = 0.3 * pressure * s.unit / (mean * mean)
			prices.Surcharge[b] = 0.3 * (pressure - 1) * s.unit / mean
			prices.Update(b)
		}
		prices.Subsidize(pressure > 1, 0.5, s.unit/mean)
	}
}

// sweep offers each vertex a move. It skips those whose loss exceeds what the prices could make up for.
func (s *contactSearch) sweep(ws *csr.Workspace, seed uint64) {
	for v, from := range s.Block {
		work.Poll(ws, v)
		loss := float64(s.loss[v])
		if math.IsInf(loss, 1) {
			continue
		}
		saving := 0.0
		for c := range s.prices {
			saving -= s.prices[c].Cost(from, -float64(s.prices[c].Weight(int32(v))))
		}
		if (loss <= saving || s.condemned[from] > 0) && s.Count[from] > 1 && !s.p.IsFixed(int32(v)) {
			s.offer(int32(v), saving, rng.Hash(seed, v))
		}
	}
}

// offer makes the best move of v if that gains. Noise breaks ties, also with staying.
func (s *contactSearch) offer(v int32, saving float64, noise uint64) {
	from, inside := s.Block[v], s.link(v)
	best, least, heaviest := from, saving, math.Inf(-1)
	amplitude := 0.02
	if s.prices != nil && s.condemned[from] > 0 && s.warm(v) {
		amplitude = 5
	}
	for _, l := range s.links {
		if l.block == from {
			continue
		}
		heaviest = max(heaviest, float64(l.weight))
		cost := float64(inside-l.weight) + s.homeCost(v, l.block) - s.homeCost(v, from) + float64(amplitude*s.unit*(rng.Unit(rng.Hash(noise, l.block))-0.5))
		for c := range s.prices {
			cost += s.prices[c].Cost(l.block, float64(s.prices[c].Weight(v)))
		}
		if cost >= least && s.condemned[from] == 0 || s.prices == nil && !s.Fits(v, l.block) {
			continue
		}
		cost += s.contactCost(from, l.block)
		if cost < least {
			best, least = l.block, cost
		}
	}
	s.loss[v] = float32(float64(inside) - heaviest)
	if best != from {
		s.move(v, from, best)
	}
	for _, l := range s.links {
		s.place[l.block] = 0
	}
}

// warm reports whether v is within three steps of a condemned contact, and keeps the steps that are left. Such vertices
// get strong noise: a contact closes only where a third block grows between its two, which takes moves that gain nothing.
func (s *contactSearch) warm(v int32) bool {
	const reach = 3
	from, heat := s.Block[v], uint8(1)
	for _, u := range s.p.Graph.Neighbors(v) {
		heat = max(heat, s.heat[u])
	}
	s.heat[v] = heat - 1
	if slices.ContainsFunc(s.links, func(l contact) bool { return l.block != from && s.find(from, l.block).condemned }) {
		s.heat[v] = reach
	}
	return s.heat[v] > 0
}

func (s *contactSearch) homeCost(v, b int32) float64 {
	if s.p.Home == nil || s.p.Home[v] == partition.Free || s.p.Home[v] == b {
		return 0
	}
	return float64(s.p.Stay[v])
}

// link lists v's edges by block, and returns the weight of those within its own.
func (s *contactSearch) link(v int32) (inside int64) {
	g := s.p.Graph
	s.links = s.links[:0]
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		b := s.Block[g.Adj[arc]]
		if s.place[b] == 0 {
			s.links = append(s.links, contact{block: b})
			s.place[b] = int32(len(s.links))
		}
		s.links[s.place[b]-1].edges++
		s.links[s.place[b]-1].weight += g.EdgeWeight(arc)
	}
	if at := s.place[s.Block[v]]; at > 0 {
		return s.links[at-1].weight
	}
	return 0
}

// contactCost returns how the surcharges change if the linked vertex moves, or +Inf if that would open a contact past the cap.
func (s *contactSearch) contactCost(from, to int32) float64 {
	sum, opened := 0.0, 0
	inside := int32(0) // the edges that the move cuts
	if at := s.place[from]; at > 0 {
		inside = s.links[at-1].edges
	}
	for _, l := range s.links {
		switch l.block {
		case from:
		case to:
			sum += s.find(from, to).growth(inside - l.edges)
		default:
			if s.condemned[from] > 0 {
				sum += s.find(from, l.block).growth(-l.edges)
			}
			if c := s.find(to, l.block); c != nil {
				sum += c.growth(l.edges)
				continue
			}
			opened++
			if len(s.contacts[l.block]) >= s.cap || len(s.contacts[to])+opened > s.cap {
				return math.Inf(1)
			}
		}
	}
	return float64(sum * s.surcharge * s.unit)
}

// move moves the linked vertex.
func (s *contactSearch) move(v, from, to int32) {
	for _, l := range s.links {
		s.change(to, l, 1)
	}
	for _, l := range s.links {
		s.change(from, l, -1)
	}
	s.Move(v, to)
	for c := range s.prices {
		s.prices[c].Update(from)
		s.prices[c].Update(to)
	}
	s.loss[v] = float32(math.Inf(-1))
	for _, u := range s.p.Graph.Neighbors(v) {
		s.loss[u] = s.loss[v]
	}
}
