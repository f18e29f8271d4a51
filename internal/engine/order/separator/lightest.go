package separator

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// The efforts of [Lightest].
var (
	Fast    = Effort{Tries: 1, Branches: 2, Starts: 3, Sweeps: 1, Covers: 1, FirstClusterSize: 4, ClusterSize: 3, Patience: 4, FlowLevels: 1, FlowRounds: 1, BandWidth: 5}
	Default = Effort{Tries: 6, Lanes: 3, Branches: 4, Starts: 6, Sweeps: 2, Covers: 3, FirstClusterSize: 2, ClusterSize: 2, Patience: 8, FlowLevels: 1, FlowRounds: 2, BandWidth: 2, FinalRounds: 4}
	Strong  = Effort{Tries: 24, Lanes: 4, Branches: 4, Starts: 6, Sweeps: 8, Covers: 8, FirstClusterSize: 2, ClusterSize: 2, Patience: 8, FlowLevels: 64, FlowRounds: 8, BandWidth: 12, FinalRounds: 8}
)

// on fits an effort to a graph. Only networks get covers. Their coarse levels mislead
// and keep most edges, while their flows are short, so flows take the place of descents.
func (e Effort) on(ws *csr.Workspace, g *csr.Graph) Effort {
	const leastVertices, manyArcs, networkBand = 2000, 1 << 18, 50
	if e.Covers == 0 || g.N() < leastVertices || multilevel.ShapeOf(ws, g) != multilevel.Network {
		e.Covers = 0
		return e
	}
	work.AvoidHugePages(ws) // Find vacates memory for the covers
	e.Branches, e.BandWidth = 1, networkBand
	e.FlowLevels, e.FlowRounds, e.FinalRounds = max(1, e.FlowLevels), max(1, e.FinalRounds), 0
	if len(g.Adj) > manyArcs {
		e.Tries = (e.Tries + 2) / 3
	}
	return e
}

// Lightest writes to side the lightest separator that it finds between two sides
// that have a vertex each and weigh at most limit. It fails only if there is none:
// if all vertices within the limit are neighbours of each other.
func Lightest(ws *csr.Workspace, g *csr.Graph, limit int64, effort Effort, seed uint64, side []uint8) bool {
	defer work.MarkAll(ws).Release()
	g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, VertexWeights: g.VertexWeights}
	if g.VertexWeights == nil || g.TotalVertexWeight() == 0 {
		if g.VertexWeights != nil { // every separator is lightest, so look for a small and even one
			limit = int64(g.N()+1) / 2
		}
		g.VertexWeights = work.Scratch[int64](ws, g.N())
		work.Fill(ws, g.VertexWeights, 1)
	}
	effort = effort.on(ws, g)
	x := search{Goal: Goal{Limit: limit}, Effort: effort}
	whole := &level{offsets: g.Offsets, adj: g.Adj, weight: g.VertexWeights, load: g.VertexWeights}
	best, other := newState(ws, whole), newState(ws, whole)
	if !x.twoStrangers(ws, &best) {
		return false
	}
	several, fit := x.packComponents(ws, g, &other, seed)
	if several {
		x.keepBetter(&best, &other)
	}
	if !fit && len(best.members) > 0 {
		Find(ws, g, g.VertexWeights, x.Goal, effort, seed, other.side)
		other.trim(limit)
		x.keepBetter(&best, &other)
	}
	best.fill(limit)
	copy(side, best.side)
	return true
}

// twoStrangers makes the sides two vertices that are no neighbours: a separator that is poor but valid.
func (x search) twoStrangers(ws *csr.Workspace, s *state) bool {
	fits := func(v int32) bool { return s.load[v] <= x.Limit }
	fitting := 0
	for v := range int32(s.n()) {
		s.side[v] = Middle
		if fits(v) {
			fitting++
		}
	}
	for v := range int32(s.n()) {
		strangers := fitting - 1
		for _, u := range s.neighbors(v) {
			if fits(u) {
				strangers--
			}
		}
		if !fits(v) || strangers == 0 {
			continue
		}
		near := work.Zeroed[bool](ws, s.n())
		for _, u := range s.neighbors(v) {
			near[u] = true
		}
		stranger := int32(0)
		for stranger == v || near[stranger] || !fits(stranger) {
			stranger++
		}
		s.side[v], s.side[stranger] = 0, 1
		s.recount()
		return true
	}
	return false
}

// packComponents deals out whole components, the heaviest first, after cutting
// that one if it must. It reports whether there are several, and whether they fit on two sides.
func (x search) packComponents(ws *csr.Workspace, g *csr.Graph, s *state, seed uint64) (several, fit bool) {
	defer work.MarkAll(ws).Release()
	components := partition.RankComponents(ws, g)
	if components.Count() == 1 {
		return false, false
	}
	var loads [3]int64
	for i := range components.Count() {
		vertices, weight := components.At(i)
		if weight > x.Limit {
			sub, sides := csr.Subgraph(ws, g, vertices), work.Scratch[uint8](ws, len(vertices))
			Find(ws, sub, sub.VertexWeights, x.Goal, x.Effort, seed, sides)
			for i, v := range vertices {
				s.side[v] = sides[i]
				loads[sides[i]] += g.VertexWeights[v]
			}
			continue
		}
		to := lighter(&loads)
		for _, v := range vertices {
			s.side[v] = to
		}
		loads[to] += weight
	}
	s.trim(x.Limit)
	return true, min(loads[0], loads[1]) > 0 && max(loads[0], loads[1]) <= x.Limit
}

// trim moves vertices to the separator until the sides are within the limit. It needs only the sides to be set.
func (s *state) trim(limit int64) {
	s.recount()
	for v, side := range s.side {
		if side != Middle && s.loads[side] > limit {
			s.side[v] = Middle
			s.loads[side] -= s.load[v]
		}
	}
	s.recount()
}

// fill moves to a side each vertex of the separator that fits there and has no neighbour on the other.
func (s *state) fill(limit int64) {
	for _, v := range s.members {
		var touches [3]bool
		for _, u := range s.neighbors(v) {
			touches[s.side[u]] = true
		}
		first := lighter(&s.loads)
		for _, to := range [2]uint8{first, first ^ 1} {
			if !touches[to^1] && s.loads[to]+s.load[v] <= limit {
				s.side[v] = to
				s.loads[to] += s.load[v]
				break
			}
		}
	}
	s.recount()
}
