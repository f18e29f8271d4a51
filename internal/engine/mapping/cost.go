package mapping

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// anneal cools from the temperature hot in so many sweeps. Carry may be nil.
func (e mapper) anneal(ws *csr.Workspace, carry *refine.Carry, sweeps int, hot float64, seed uint64, block []int32) {
	work.Phase(ws, "map")
	annealing := refine.Annealing{Sweeps: sweeps, Hot: hot, Cold: 0.1, Loose: 0.85, InnerHeat: true}
	refine.Run(ws, refine.Request{Problem: e.homeless(), Carry: carry, Seed: seed, Machine: &e}, block, annealing)
}

// polish is anneal on the input, where a last unit of overload must not spoil the result.
func (e mapper) polish(ws *csr.Workspace, prices partition.Bases, sweeps int, hot float64, seed uint64, block []int32) {
	e.anneal(ws, &refine.Carry{Prices: prices}, sweeps, hot, seed, block)
	refine.Rebalance(ws, e.p, block)
}

func (e mapper) homeless() *partition.Problem {
	p := *e.p
	p.Home, p.Stay = nil, nil
	return &p
}

func (e mapper) score(ws *csr.Workspace, block []int32) partition.Score {
	return partition.Score{Overload: e.p.State(ws, block).Overload(), Cost: e.Cost(ws, block)}
}

// Cost, and the next three methods, implement [refine.Machine].
func (e *mapper) Cost(ws *csr.Workspace, block []int32) int64 {
	g := e.p.Graph
	return e.p.MoveCost(ws, block) + work.SumRows(ws, g.Offsets, func(_, lo, hi int) (cost int64) {
		for v := lo; v < hi; v++ {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				if other := block[g.Adj[arc]]; other != block[v] {
					cost += g.EdgeWeight(arc) * e.m.Distance(block[v], other)
				}
			}
		}
		return cost
	})/2
}

func (e *mapper) Distance(a, b int32) int64 { return e.m.Distance(a, b) }

func (e *mapper) CostAt(v, at int32, blocks []int32, links []int64) int64 {
	cost := e.p.Displacement(v, at)
	for _, b := range blocks {
		cost += links[b] * e.m.Distance(at, b)
	}
	return cost
}

func (e *mapper) Near(v, own int32, hash uint64) int32 {
	if e.p.Displacement(v, own) > 0 {
		return e.p.Home[v]
	}
	return e.m.near(own, hash)
}

// gain returns by how much the cost falls if v moves to block to.
func (e *mapper) gain(block []int32, v, to int32) int64 {
	g, m, from := e.p.Graph, e.m, block[v]
	gain := e.p.Displacement(v, from) - e.p.Displacement(v, to)
	for i, u := range g.Neighbors(v) {
		gain += g.EdgeWeight(g.Offsets[v]+int64(i)) * (m.Distance(from, block[u]) - m.Distance(to, block[u]))
	}
	return gain
}
