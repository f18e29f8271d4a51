// Package distributed partitions and orders a graph whose rows lie on several ranks. Each rank runs the kernels of one
// machine on its own rows, with their neighbours elsewhere as further vertices, its ghosts.
// All ranks call every function, and all raise the same error by [work.Must].
package distributed

import (
	"cmp"
	"math"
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

// Options must be valid, and but for Home, Sizes and Points the same on all ranks.
type Options struct {
	Blocks int
	// Shares[block][kind] is a block's share of each kind of weight. Nil means equal shares.
	Shares    [][]float64
	Imbalance []float64 // of each kind
	Seed      uint64
	// Home, unless nil on all ranks, is the block that each own vertex had before.
	Home []int32
	// Leaving home costs a vertex MoveCost times its size, in units of the cut. Nil sizes
	// are all 1; others must add up to at most 2^60.
	Sizes    []int64
	MoveCost float64
	// Points has so many finite coordinates for each own vertex. With them, there must be no Home.
	Points     []float64
	Dimensions int
	// GatherSize, unless 0, is the [partition.Size] at which a level is gathered.
	GatherSize float64
}

const (
	// A level is gathered once it has one part in gatherShare of a rank's share of the input, but
	// not above mostSize, and always at leastSize, which one machine solves in a hundredth of a second.
	gatherShare, mostSize, leastSize = 4, 1 << 22, 1 << 19
	// On the ranks, a network or a scattered mesh takes nearly three times the work, which fewer than fewRanks do not repay.
	fewRanks = 4
	// Where moves cost anything, moving all vertices costs thrift / ⁴√k times the cut more. On
	// meshes that saves about a third of the moves for 4% in cut.
	thrift = 1.35
	// A repair's sample has about sampleVertices vertices, and clustersPerBlock more for each block. Being on
	// a border, and being in an overloaded block, each make a vertex preference times as likely to be in it.
	sampleVertices, preference = 1 << 13, 32
)

type task struct {
	Options
	multilevel.Plan
	preset  multilevel.Preset
	bounds  partition.Constraints
	maxArcs int64 // of a gathered level; only one that its blocks keep large can have more
	input   *Graph
	totals  []int64 // of each kind of weight
	scale   int64   // of the edge weights
	prices  partition.Bases
}

// Partition returns the blocks of the own vertices, followed by those of the ghosts.
// If the limits cannot be met, they are the nearest that were found.
func Partition(g *Graph, o Options) (block []int32, cut int64) {
	defer work.MarkAll(g.ws).Release()
	if o.Dimensions > 0 && g.outerShare > apartShare {
		if dealt := g.alongCurve(o.Points, o.Dimensions); dealt.outerShare < g.outerShare {
			o.Dimensions = 0
			block, cut = Partition(dealt, o)
			return project(dealt, block), cut
		}
	}
	t := newTask(g, o)
	if o.Blocks == 1 || g.total() <= int64(o.Blocks) {
		block = g.label(func(id int64) int32 { return int32(id % int64(o.Blocks)) })
	} else {
		block = t.descend(t.input, o.Seed)
	}
	t.repair(g, block)
	return block, g.cut(block)
}

func (g *Graph) label(of func(id int64) int32) []int32 {
	block := make([]int32, g.known())
	for v := range block {
		block[v] = of(g.id(int32(v)))
	}
	return block
}

func (g *Graph) cut(block []int32) int64 {
	var twice int64
	for v := range int32(g.own) {
		outside, _ := partition.OutsideWeight(g.local, block, v)
		twice += outside
	}
	return g.sum(twice) / 2
}

func newTask(g *Graph, o Options) *task {
	// The plan follows the rank with the largest sum of squared degrees, which has the hubs if there are any.
	squares := func(m multilevel.Measures) float64 {
		return m.Spread * float64(m.Edges) * float64(m.Edges) / float64(m.Vertices+1)
	}
	all := comm.Gather(g, multilevel.Measure(g.ws, g.rows(g.own), o.Blocks, len(o.Imbalance)))
	m := slices.MaxFunc(all, func(a, b multilevel.Measures) int { return cmp.Compare(squares(a), squares(b)) })
	m.Vertices, m.Edges = g.total(), g.arcs/2
	t := &task{Options: o, input: new(*g), scale: 1}
	if g.sum(int64(len(o.Home))) > 0 {
		t.preset = multilevel.Default // its longer annealing finds as small a cut with fewer moves
		t.setHomes(t.input)
	}
	t.Plan = t.preset.Plan(m)
	size := min(max(g.size()/float64(gatherShare*g.Size()), leastSize), mostSize)
	if g.Size() < fewRanks && (g.outerShare > apartShare || m.Shape == multilevel.Network) {
		size = mostSize
	}
	t.GatherSize = cmp.Or(o.GatherSize, size)
	t.maxArcs = int64(max(2*t.GatherSize, leastSize/2, 64*clustersPerBlock*float64(o.Blocks)))
	t.setLimits(g)
	return t
}

func (t *task) setLimits(g *Graph) {
	var allLimits [][]int64
	for kind, weights := range kindsOf(g.local) {
		total, k := g.sum(partition.TotalOf(g.ws, g.own, prefix(weights, g.own))), int64(t.Blocks)
		limits, floors := make([]int64, k), make([]int64, k)
		for b := range k {
			ideal := (total + k - 1) / k
			if t.Shares != nil {
				ideal = partition.Ideal(total, t.Shares[b][kind])
			}
			limits[b] = partition.Limit(ideal, t.Imbalance[kind])
			if t.Imbalance[kind] <= 0.5 { // half a share is a goal, as on one machine
				floors[b] = ideal / 2
			}
		}
		t.totals, allLimits, t.bounds.Floors = append(t.totals, total), append(allLimits, limits), append(t.bounds.Floors, floors)
	}
	t.bounds.Limits, t.bounds.ExtraLimits = allLimits[0], allLimits[1:]
}

func (t *task) setHomes(g *Graph) {
	g.home, g.sizes = make([]int32, g.known()), column(g.ws, t.Sizes, 0, 1, g.own)
	copy(g.home, t.Home)
	share(g.halo, g.home)
	t.scale = max(1, int64(multilevel.PriceSteps*float64(g.arcs)/float64(max(1, g.volume))))
	if t.MoveCost > 0 {
		size := float64(max(1, g.sum(partition.Total(g.ws, g.sizes))))
		surcharge := thrift / math.Sqrt(math.Sqrt(float64(t.Blocks))) * float64(g.cut(g.home))
		t.MoveCost = min(t.MoveCost+surcharge/size, csr.MaxTotalWeight/4/size/float64(t.scale))
	}
}

// Home may be nil, and the vertices beyond sizes leave it for nothing.
func (t *task) problem(g *csr.Graph, home []int32, sizes []int64, cost float64) *partition.Problem {
	p := &partition.Problem{Graph: g, Constraints: t.bounds}
	if home != nil {
		p.Home, p.Stay, p.MoveWeights = home, make([]int64, len(home)), sizes
	}
	for v, size := range sizes {
		p.Stay[v] = int64(float64(cost*float64(size)) + rng.Unit(rng.Hash(t.Seed, v)))
	}
	return p
}

func (t *task) descend(g *Graph, seed uint64) (block []int32) {
	var next *Graph
	if g.size() > t.GatherSize {
		next = t.coarser(g, seed)
	}
	if next == nil {
		block = t.solve(g)
	} else {
		block = project(next, t.descend(next, rng.Hash(seed, -1)))
	}
	if next != nil || g.arcs > t.maxArcs {
		t.refine(g, rng.Hash(seed, -2), block)
	}
	return block
}

func (t *task) solve(g *Graph) []int32 {
	defer work.MarkAll(g.ws).Release()
	p := t.problem(g.gather(t.maxArcs), comm.Gather(g, prefix(g.home, g.own)...), comm.Gather(g, g.sizes...), t.MoveCost)
	config, whole := multilevel.Config{Plan: t.Plan}, make([]int32, p.N())
	if g == t.input {
		config = t.preset.For(g.ws, p)
	}
	_ = multilevel.Partition(g.ws, p, config, rng.Hash(t.Seed, g.Rank()), whole) // finer levels or the repair mend a failure
	scores := comm.Gather(g, p.Score(g.ws, whole))
	if slices.Index(scores, slices.MinFunc(scores, partition.Score.Compare)) != g.Rank() {
		whole = nil
	}
	whole = comm.Gather(g, whole...)
	return g.label(func(id int64) int32 { return whole[id] })
}

func (t *task) refine(g *Graph, seed uint64, block []int32) {
	defer work.MarkAll(g.ws).Release()
	p, with := t.problem(multilevel.Scaled(g.ws, g.local, t.scale), g.home, g.sizes, t.MoveCost*float64(t.scale)), t.Final.Coarse
	if g == t.input {
		with = t.Final.Finest
	}
	told := wantedOf(g.halo, block)
	ranks := &refine.Ranks{Comm: g.Comm, Own: g.own, Pinned: g.wanted[:g.wantedBounds[g.Rank()]]}
	ranks.Tell = func(block []int32, hear func(ghost, to int32)) {
		tell(g.halo, block, told, func(b int32) int32 { return b }, hear)
	}
	if multilevel.FarAboveFloors(ranks.State(g.ws, p, block)) {
		p.Floors = nil
	}
	annealing, apart := with.Annealing, refine.Apart{with.FM, with.Flows}
	annealing.LeastDegree, annealing.Guard = 0, annealing.Guard || g.home != nil
	sparse := float64(g.arcs) < with.Annealing.LeastDegree*float64(g.total()) && len(p.ExtraLimits) == 0
	if sparse || annealing.Sweeps == 0 {
		annealing = refine.Annealing{}
	}
	if g.outerShare > 0.5 { // nearly all vertices would be pinned, so cool annealing stands in for FM
		annealing, apart = cmp.Or(annealing, refine.Annealing{Sweeps: 12, Hot: 0.1, Cold: 0.02, Loose: 0.7, Guard: true}), nil
	}
	carry := refine.Carry{Prices: t.prices}
	refine.Run(g.ws, refine.Request{Problem: p, Carry: &carry, Pass: t.input.size(), Seed: seed, Ranks: ranks}, block, annealing, apart)
	t.prices = carry.Prices
}

// repair mends what is left outside the limits. It gives up after two samples that take less than a hundredth off the overload.
func (t *task) repair(g *Graph, block []int32) {
	t.bounds.Floors = nil
	p, ranks := t.problem(g.local, nil, nil, 0), refine.Ranks{Comm: g.Comm, Own: g.own}
	s := ranks.State(g.ws, p, block)
	for round, idle := 0, 0; !s.Feasible() && idle < 2 && g.total() >= int64(t.Blocks); round++ {
		before := s.Overload()
		t.repairSample(g, s, rng.Hash(rng.Hash(^t.Seed, round), g.Rank()))
		s = ranks.State(g.ws, p, block)
		if s.Overload() >= before-before/100 {
			idle++
		}
	}
}

// repairSample gives a sample of the vertices the repairs of one machine. Heavy
// vertices are the likelier to be in it, since they decide whether a packing exists.
func (t *task) repairSample(g *Graph, s *partition.State, seed uint64) {
	odds := make([]int64, g.own)
	for v := range int32(g.own) {
		outside, _ := partition.OutsideWeight(g.local, s.Block, v)
		odds[v] = (1 + int64(s.Size(v)*float64(g.total()))) * (1 + preference*min(1, outside)) * (1 + preference*min(1, s.Excess(s.Block[v])))
	}
	bar := float64(g.sum(partition.Total(g.ws, odds))) / float64(sampleVertices+clustersPerBlock*t.Blocks)
	sampled := func(v int32) bool {
		return g.total() <= sampleVertices || rng.Unit(rng.Hash(seed, v))*bar <= float64(odds[v])
	}
	g.condense(s.Block, t.Blocks, sampled, func(small *csr.Graph, free int, block []int32) {
		p := t.problem(small, nil, nil, 0)
		p.Fixed = append(slices.Repeat([]int32{partition.Free}, free), block[free:]...)
		if !refine.Rebalance(g.ws, p, block) || !p.Feasible(g.ws, block) {
			packing.Approach(g.ws, p, block)
		}
	})
}
