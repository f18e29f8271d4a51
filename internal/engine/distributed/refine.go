package distributed

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// refine improves the blocks of a level: all ranks anneal together, and each then runs FM
// and flows apart, with the higher end of each edge between two ranks pinned.
func (t *task) refine(ws *csr.Workspace, l *level, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	p, with := t.problem(multilevel.Scaled(ws, l.Local, t.scale), l.home, l.sizes, t.MoveCost*float64(t.scale)), t.Final.Coarse
	if l == t.input {
		with = t.Final.Finest
	}
	if multilevel.FarAboveFloors(l.State(ws, p, block)) {
		p.Floors = nil
	}
	annealing := with.Annealing
	if float64(l.arcs) < annealing.LeastDegree*float64(l.total()) && len(p.ExtraLimits) == 0 {
		annealing.Sweeps = 0
	}
	annealing.LeastDegree, annealing.Guard = 0, annealing.Guard || l.home != nil
	refiners := []refine.Refiner{annealing, refine.Apart{Refiners: []refine.Refiner{with.FM, with.Flows}, Pinned: l.wanted[:l.wantedBounds[l.Rank()]]}}
	pinned := l.outerShare() > 0.5 // nearly all vertices would be, so cool annealing stands in for FM
	switch {
	case pinned && annealing.Sweeps == 0:
		refiners = []refine.Refiner{refine.Annealing{Sweeps: 12, Hot: 0.1, Cold: 0.02, Loose: 0.7, Guard: true}}
	case pinned:
		refiners = refiners[:1]
	case annealing.Sweeps == 0:
		refiners = refiners[1:]
	}
	carry := refine.Carry{Prices: t.prices}
	refine.Run(ws, refine.Request{Problem: p, Carry: &carry, Pass: t.input.size(), Seed: seed, Ranks: ranks{l.Graph, wantedOf(ws, l.halo, block)}}, block, refiners...)
	t.prices = carry.Prices
}

// ranks implements [refine.Ranks].
type ranks struct {
	*Graph
	told []int32
}

func (r ranks) Owned() int { return r.Own }

func (r ranks) Tell(ws *csr.Workspace, block []int32, hear func(ghost, to int32)) {
	tell(ws, r.halo, block, r.told, func(b int32) int32 { return b }, hear)
}

// State returns a state over the blocks of the own vertices and the ghosts, with the sums of the whole graph.
func (g *Graph) State(ws *csr.Workspace, p *partition.Problem, block []int32) *partition.State {
	s := p.State(ws, block[:g.Own])
	s.Block = block
	g.AllReduce(comm.Sum, s.Count)
	for c := range s.Kinds {
		kind, loads := &s.Kinds[c], make([]int64, p.K())
		for b := range loads {
			loads[b] = kind.Load(int32(b))
		}
		g.AllReduce(comm.Sum, loads)
		for b, load := range loads {
			kind.Room[b] = kind.Limits[b] - load
		}
		kind.Total = partition.Total(ws, loads)
		kind.Share = 1 / float64(max(1, kind.Total))
	}
	return s
}

// A sample has about sampleVertices vertices, and clustersPerBlock more for each block. Being on a
// border, and being in an overloaded block, each make a vertex preference times as likely to be in it.
const sampleVertices, preference = 1 << 13, 32

// repair mends what is left outside the limits. It gives up after two samples that take less than a hundredth off the overload.
func (t *task) repair(ws *csr.Workspace, block []int32) {
	g := t.input.Graph
	t.bounds.Floors = nil
	p := t.problem(g.Local, nil, nil, 0)
	s := g.State(ws, p, block)
	for round, idle := 0, 0; !s.Feasible() && idle < 2 && g.total() >= int64(t.Blocks); round++ {
		before := s.Overload()
		t.repairSample(ws, s, rng.Hash(rng.Hash(^t.Seed, round), g.Rank()))
		s = g.State(ws, p, block)
		if s.Overload() >= before-before/100 {
			idle++
		}
	}
}

// repairSample gives a sample of the vertices the repairs of one machine. Heavy
// vertices are the likelier to be in it, since they decide whether a packing exists.
func (t *task) repairSample(ws *csr.Workspace, s *partition.State, seed uint64) {
	g, odds := t.input.Graph, make([]int64, t.input.Own)
	for v := range int32(g.Own) {
		outside, _ := partition.OutsideWeight(g.Local, s.Block, v)
		odds[v] = (1 + int64(s.Size(v)*float64(g.total()))) * (1 + preference*min(1, outside)) * (1 + preference*min(1, s.Excess(s.Block[v])))
	}
	bar := float64(g.sum(partition.Total(ws, odds))) / float64(sampleVertices+clustersPerBlock*t.Blocks)
	sampled := func(v int32) bool {
		return g.total() <= sampleVertices || rng.Unit(rng.Hash(seed, v))*bar <= float64(odds[v])
	}
	g.Condense(ws, s.Block, t.Blocks, sampled, func(small *csr.Graph, free int, block []int32) {
		p := t.problem(small, nil, nil, 0)
		p.Fixed = append(slices.Repeat([]int32{partition.Free}, free), block[free:]...)
		if !refine.Rebalance(ws, p, block) || !p.Feasible(ws, block) {
			packing.Approach(ws, p, block)
		}
	})
}
