package separator

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// The efforts of [Lightest].
var (
	Fast    = Effort{Tries: 1, Branches: 2, Starts: 3, Sweeps: 1, Covers: 1, ClusterSize: 3, Patience: 4, Flows: 1, BandWidth: 5}
	Default = Effort{Tries: 6, Lanes: 3, Branches: 4, Starts: 6, Sweeps: 2, Covers: 3, FirstClusterSize: 2, ClusterSize: 2, Patience: 8, Flows: 2, BandWidth: 2, FinalFlows: 4}
	Strong  = Effort{Tries: 24, Lanes: 4, Branches: 4, Starts: 6, Sweeps: 8, Covers: 8, FirstClusterSize: 2, ClusterSize: 2, Patience: 8, FlowDepth: 63, Flows: 8, BandWidth: 12, FinalFlows: 8}
)

// on fits an effort to a graph. Only networks get covers. Their coarse levels mislead
// and keep most edges, while their flows are short, so flows take the place of descents.
func (e Effort) on(ws *csr.Workspace, g *csr.Graph) Effort {
	const leastVertices, manyArcs, networkBand = 2000, 1 << 18, 50
	if g.N() < leastVertices || multilevel.ShapeOf(ws, g) != multilevel.Network {
		e.Covers = 0
		return e
	}
	work.AvoidHugePages(ws) // Find vacates memory for the covers
	e.Branches, e.BandWidth, e.Flows, e.FinalFlows = 1, networkBand, max(1, e.FinalFlows), 0
	if len(g.Adj) > manyArcs {
		e.Tries = (e.Tries + 2) / 3
	}
	return e
}

// Lightest writes the lightest separator that it finds between sides that have a vertex each and
// weigh at most limit. It fails only if there is none: if all vertices that fit are neighbours.
func Lightest(ws *csr.Workspace, g *csr.Graph, limit int64, effort Effort, seed uint64, side []uint8) bool {
	defer work.MarkAll(ws).Release()
	g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, VertexWeights: g.VertexWeights}
	if g.VertexWeights == nil || g.TotalVertexWeight() == 0 {
		if g.VertexWeights != nil { // every separator is lightest, so look for a small and even one
			limit = int64(g.N()+1) / 2
		}
		g.VertexWeights = work.Filled[int64](ws, g.N(), 1)
	}
	x, whole := search{Goal: Goal{Limit: limit}, Effort: effort.on(ws, g)}, newLevel(g, g.VertexWeights)
	best, other := newState(ws, whole), newState(ws, whole)
	if !x.twoStrangers(ws, &best) {
		return false
	}
	fit := x.packComponents(ws, g, &best, &other, seed)
	if !fit && len(best.members) > 0 {
		Find(ws, g, g.VertexWeights, x.Goal, x.Effort, seed, other.side)
		other.trim(limit)
		x.keepBetter(&best, &other)
	}
	best.fill(limit)
	copy(side, best.side)
	return true
}

// twoStrangers makes the sides two vertices that are no neighbours, which is poor but valid.
func (x search) twoStrangers(ws *csr.Workspace, s *state) bool {
	defer work.Mark(ws).Release()
	fitting, near := work.Scratch[int32](ws, s.n())[:0], work.Zeroed[int32](ws, s.n())
	for v, load := range s.load {
		s.side[v] = Middle
		if load <= x.Limit {
			fitting = append(fitting, int32(v))
		}
	}
	for _, v := range fitting {
		for _, u := range s.neighbors(v) {
			near[u] = 1 + v
		}
		if i := slices.IndexFunc(fitting, func(u int32) bool { return u != v && near[u] != 1+v }); i >= 0 {
			s.side[v], s.side[fitting[i]] = 0, 1
			s.recount()
			return true
		}
	}
	return false
}

// packComponents deals out the components, the heaviest first, and cuts one that is over the limit.
func (x search) packComponents(ws *csr.Workspace, g *csr.Graph, best, s *state, seed uint64) (fit bool) {
	defer work.MarkAll(ws).Release()
	components := partition.RankComponents(ws, g)
	if components.Count() == 1 {
		return false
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
	x.keepBetter(best, s)
	return min(loads[0], loads[1]) > 0 && max(loads[0], loads[1]) <= x.Limit
}

// trim moves vertices to the separator until the sides are within the limit. Only s.side need be set.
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

// fill moves to a side each separator vertex that fits there and has no neighbour on the other.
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

// cover replaces best by any better separator that covers an edge cut. A network's clusters
// have so many neighbours that a coarse separator says little, but coarse edge cuts still do.
func (x search) cover(ws *csr.Workspace, best *state, seed uint64) {
	defer work.MarkAll(ws).Release()
	g := &csr.Graph{Offsets: best.offsets, Adj: best.adj, VertexWeights: best.load, EdgeWeights: work.Scratch[int64](ws, len(best.adj))}
	// A vertex covers all its edges at once, so an edge uv costs min(w(u)/d(u), w(v)/d(v)).
	const meanPrice = 256 // of a vertex of the mean weight, in edge weight
	price, unit := work.Scratch[float32](ws, g.N()), meanPrice*float64(g.N())/float64(max(1, x.weight))
	for v, weight := range best.weight {
		price[v] = float32(unit * float64(weight) / float64(1+g.Degree(int32(v))))
	}
	for v := range g.N() {
		for e := g.Offsets[v]; e < g.Offsets[v+1]; e++ {
			g.EdgeWeights[e] = 1 + int64(min(price[v], price[g.Adj[e]]))
		}
	}
	s, block, limit := newState(ws, best.level), work.Scratch[int32](ws, g.N()), x.Limit
	for try := range x.Covers {
		problem := partition.New(g, limit, limit)
		if multilevel.Partition(ws, problem, multilevel.Fast.For(ws, problem), rng.Hash(seed, try), block) != nil {
			return // the weights allow no bisection
		}
		for v, side := range block {
			s.side[v] = uint8(side)
		}
		for v := range int32(g.N()) {
			for _, u := range g.Neighbors(v) {
				if s.side[u]+s.side[v] == 1 && price[v] <= price[u] {
					s.side[v] = Middle
				}
			}
		}
		s.recount()
		mark := work.Mark(ws)
		r := x.newRefiner(ws, g.N())
		r.fm(&s)
		r.flowsAt(&s, 0)
		mark.Release()
		x.keepBetter(best, &s)
		// The separator has taken load from the heavier side, so the next cut may be less even.
		// That side keeps about two thirds of what it is given.
		limit = min(limit+max(0, x.Limit-max(s.loads[0], s.loads[1]))*3/2, x.weight)
	}
}
