// Package mapping puts blocks on the processors of a machine, so that the sum over the
// edges of weight × distance is small. Without a machine, it gives near blocks near numbers.
package mapping

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// efforts has, for each preset, the sweeps of annealing on the input, the passes' worth of
// swaps, and the whole mappings that are bred and cycled on a machine without groups.
var efforts = [...]struct {
	sweeps, swaps      float64
	population, cycles int
}{multilevel.Fast: {6, 2, 1, 0}, multilevel.Default: {16, 8, 1, 0}, multilevel.Strong: {80, 60, 4, 1}}

const (
	topVertices     = 40      // of the coarsest level, for each block
	swappedVertices = 16      // in a block leave little slack, so they move in pairs
	smallSize       = 1 << 16 // buys further tries on a smaller graph
	// Annealing starts from these temperatures.
	topHeat, coarseHeat, finestHeat = 1, 0.8, 0.45
)

type Config struct {
	multilevel.Config // for the cut, without MaxMoves
	Machine           *Machine
	Preset            multilevel.Preset
	// PlanFor returns a preset's plan for a part of the problem, with the caller's options.
	PlanFor func(ws *csr.Workspace, p *partition.Problem, preset multilevel.Preset) multilevel.Plan
}

type mapper struct {
	*Config
	p      *partition.Problem
	m      *Machine
	preset multilevel.Preset
}

func (e mapper) on(p *partition.Problem) mapper { return mapper{e.Config, p, e.m, e.preset} }

// Map writes a valid block for each vertex, or says why it found none. Block b lies on processor b.
func Map(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) error {
	e := mapper{&c, p, c.Machine, c.Preset}
	if e.m.Least == e.m.Most && p.Home == nil {
		return multilevel.Partition(ws, p, c.Config, seed, block)
	}
	s := search.Search{Create: e.create, Cycle: e.cycle, Score: e.score, Effort: c.Tries, Watch: c.Watch, SideBySide: true}
	s.Population = min(8, int(c.Preset)*smallSize/int(size(p)))
	if s.Population > 1 || len(block) <= swappedVertices*p.K() && !p.Hasty {
		s.Cycles = 1
	}
	if c.Contiguous {
		s.Finish = func(ws *csr.Workspace, seed uint64, block []int32) error {
			return contiguous.Enforce(ws, p, block, seed)
		}
	}
	return s.Run(ws, seed, block)
}

// size measures a pass over the graph, and the least that its blocks are worth.
func size(p *partition.Problem) float64 {
	return float64(len(p.Graph.Adj) + 8*p.N() + min(1024*p.K(), 1<<20))
}

// try keeps what a step makes of block, if that is better.
func (e mapper) try(ws *csr.Workspace, block []int32, step func(block []int32)) {
	defer work.MarkAll(ws).Release()
	other := work.Clone(ws, block)
	step(other)
	search.Prefer(ws, e.score, block, other)
}

// create makes a valid mapping. One that starts from the homes, or from the smallest cut if all else fails, competes.
func (e mapper) create(ws *csr.Workspace, _ int, seed uint64, block []int32) (err error) {
	p := e.p
	work.Span(ws, 0, 0.9, func() { e.on(e.homeless()).divide(ws, seed, block) })
	refine.Rebalance(ws, p, block)
	valid := p.Feasible(ws, block) || packing.Repair(ws, p, block)
	if valid && p.Home == nil {
		return nil
	}
	e.try(ws, block, func(block []int32) {
		if p.Home != nil && p.Fixed == nil && !slices.Contains(p.Home, partition.Free) && p.Feasible(ws, p.Home) {
			copy(block, p.Home)
		} else {
			err = multilevel.Partition(ws, p, multilevel.Config{Plan: e.Plan, Start: e.Start}, seed, block)
		}
		if err == nil {
			e.try(ws, block, func(block []int32) { e.cycle(ws, 0, seed, nil, block) })
			e.try(ws, block, func(block []int32) { e.polish(ws, nil, 10, 0.1, seed, block) })
		}
	})
	if valid {
		return nil
	}
	return err
}

// cut minimizes the cut. If that fails, it leaves its best try for the repair of the whole.
func (e mapper) cut(ws *csr.Workspace, preset multilevel.Preset, seed uint64, block []int32) {
	if len(block) < e.p.K() || len(block) == e.p.K() && e.p.Interchangeable() {
		work.Iota(ws, block)
		return
	}
	plan := e.PlanFor(ws, e.p, preset)
	if e.m.Most < e.Machine.Most/cheapTier && preset == multilevel.Fast {
		plan.SplitWork, plan.ForkWork, plan.Late, plan.Final.Finest.Flows.Rounds = 0, 0, false, 0
	}
	outermost := e.m.Least == e.Machine.Most && preset > multilevel.Fast // one cut is most of the cost
	if outermost && plan.Shape != multilevel.Network {
		plan.ForkWork, plan.MaxAttempts, plan.Draft.Coarse.Annealing = 3*plan.ForkWork, 3*plan.MaxAttempts, plan.Final.Coarse.Annealing
	}
	if outermost && plan.Shape == multilevel.Mesh {
		plan.Draft.Coarse.Annealing.Hot = 0.9
	}
	if outermost && preset == multilevel.Strong {
		plan.Population *= 2
	}
	c, g := multilevel.Config{Plan: plan}, e.p.Graph
	_ = multilevel.Partition(ws, e.p, c, seed, block)
	mesh := plan.Shape == multilevel.Mesh || plan.Shape == multilevel.Lattice
	if outermost && mesh && plan.Population < 2 && partition.Cut(ws, g, block) < g.TotalEdgeWeight()/200 { // a small cut varies much with the seed
		e.try(ws, block, func(block []int32) { _ = multilevel.Partition(ws, e.p, c, ^seed, block) })
	}
}

// solve maps onto a machine without groups.
func (e mapper) solve(ws *csr.Workspace, seed uint64, block []int32) {
	if e.m.Least == e.m.Most || len(block) < e.p.K() {
		e.cut(ws, e.preset, seed, block)
		return
	}
	effort := efforts[e.preset]
	s := search.Search{Create: e.descend, Cycle: e.cycle, Score: e.score, Population: effort.population, Cycles: effort.cycles, SideBySide: true}
	_ = s.Run(ws, seed, block) // descend has no errors
}

// descend places the blocks of a partition with a small cut, and then anneals the cost on every level. The blocks
// of a mesh must take the machine's shape, such as columns for a plane, so there it starts on a coarse level.
func (e mapper) descend(ws *csr.Workspace, _ int, seed uint64, block []int32) error {
	defer work.MarkAll(ws).Release()
	uneven, preset := slices.Min(e.p.Limits) != slices.Max(e.p.Limits), min(e.preset, multilevel.Default)
	if e.Shape == multilevel.Network {
		preset = max(e.preset-1, multilevel.Fast) // annealing leaves little of it
	}
	if !uneven && (e.Shape == multilevel.Network || e.Shape == multilevel.Sparse) || len(block) <= swappedVertices*e.p.K() {
		e.cut(ws, preset, seed, block)
		e.place(ws, size(e.p), seed, block)
		e.try(ws, block, func(block []int32) { e.cycle(ws, 0, seed, nil, block) })
		return nil
	}
	levels := e.coarsen(ws, nil, seed)
	top := e.on(levels[len(levels)-1].Problem)
	labels := work.Keep[int32](ws, top.p.N())
	if uneven { // blocks cannot change places
		e.m.embed(ws, top.p, seed, labels)
		packing.Repair(ws, top.p, labels)
	} else {
		top.cut(ws, preset, seed, labels)
	}
	top.place(ws, size(e.p), seed, labels)
	top.anneal(ws, nil, int(min(8, size(e.p)/size(top.p))*efforts[e.preset].sweeps), topHeat, seed, labels)
	e.uncoarsen(ws, levels, labels, seed, block)
	return nil
}

// coarsen merges only within groups, which may be nil.
func (e mapper) coarsen(ws *csr.Workspace, groups []int32, seed uint64) []coarsen.Level {
	work.Phase(ws, "coarsen")
	s, k := e.Styles[0], e.p.K()
	if groups != nil {
		s.Clusterer = cmp.Or(s.Within, s.Clusterer)
	}
	plan := coarsen.Plan{Clusterer: s.Clusterer, Vertices: topVertices * k, Growth: s.Growth, Shrink: s.Shrink, TwoHopShare: s.TwoHopShare, MaxShare: 0.1 / float64(k)}
	return coarsen.Build(ws, e.p, plan, groups, seed)
}

// cycle coarsens within the blocks, and within those of other unless that is nil, and anneals on the way back.
func (e mapper) cycle(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
	defer work.MarkAll(ws).Release()
	if len(block) <= swappedVertices*e.p.K() {
		e.swap(ws, efforts[e.preset].swaps*size(e.p), seed, block)
		e.try(ws, block, func(block []int32) { e.polish(ws, nil, 20, 0.3, seed, block) })
		return
	}
	levels := e.coarsen(ws, coarsen.Overlay(ws, block, other), seed)
	e.uncoarsen(ws, levels, coarsen.RestrictAll(ws, levels, block), seed, block)
}

// uncoarsen anneals each level, from the coarsest, whose labels are given. FM and flows then straighten
// the borders of a mesh. They know only the cut, but most borders lie between neighbouring processors.
func (e mapper) uncoarsen(ws *csr.Workspace, levels []coarsen.Level, labels []int32, seed uint64, block []int32) {
	carry := multilevel.Uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		level := levels[depth].Problem
		hot, length := coarseHeat, math.Sqrt(size(e.p)/size(level))
		if depth == 0 {
			hot = finestHeat
		} else if e.Shape == multilevel.Network {
			length = 0.5 // its coarse levels keep most of the edges
		}
		e.on(level).anneal(ws, carry, int(length*efforts[e.preset].sweeps), hot, rng.Hash(seed, depth), labels)
	})
	refine.Rebalance(ws, e.p, block)
	if e.Shape == multilevel.Network {
		return
	}
	plan := e.PlanFor(ws, e.p, e.preset)
	plan.Final.Finest.Annealing, plan.CycleVertices = refine.Annealing{}, len(block)
	e.try(ws, block, func(block []int32) {
		multilevel.Improve(ws, e.p, multilevel.Config{Plan: plan}, seed, block)
		e.polish(ws, carry.Prices, 6, 0.2, seed, block)
	})
}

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

func (e *mapper) Cost(ws *csr.Workspace, block []int32) int64 {
	g := e.p.Graph
	return e.p.MoveCost(ws, block) + work.SumRows(ws, g.Offsets, func(_, lo, hi int) (cost int64) {
		for v := int32(lo); v < int32(hi); v++ {
			for u, weight := range g.Edges(v) {
				if block[u] != block[v] {
					cost += weight * e.m.Distance(block[v], block[u])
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
	for u, weight := range g.Edges(v) {
		gain += weight * (m.Distance(from, block[u]) - m.Distance(to, block[u]))
	}
	return gain
}
