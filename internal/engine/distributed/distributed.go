// Package distributed partitions a graph whose rows lie on several ranks. Each rank runs the
// kernels of one machine on its own rows, with their neighbours elsewhere as further vertices,
// its ghosts. The ranks coarsen the graph together until it is small, solve that level with
// different seeds, and refine the best result on the way back. All ranks call every function.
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
)

// Options states a problem. They must be valid, and but for Home and Sizes the same on all ranks.
type Options struct {
	Blocks int
	// Shares[kind][block] is a block's share of each kind of weight. Nil means equal shares.
	Shares [][]float64
	// Imbalance has an entry for each kind.
	Imbalance []float64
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
	// GatherSize, unless 0, is the size at which a level is gathered, in arcs and with 8 for each vertex.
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
	// A move is often worth a small part of an edge, so edge weights are multiplied until their mean is priceSteps.
	priceSteps = 1024
)

// A task is a problem with its plan.
type task struct {
	Options
	multilevel.Plan
	preset  multilevel.Preset
	bounds  partition.Constraints
	maxArcs int64 // of a gathered level; only one that its blocks keep large can have more
	input   *level
	totals  []int64 // of each kind of weight
	scale   int64   // of the edge weights
	prices  partition.Bases
}

// Partition writes a block for each own vertex, and returns the cut. If the limits
// cannot be met, the blocks are the nearest that were found.
func Partition(ws *csr.Workspace, g *Graph, o Options, block []int32) (cut int64) {
	defer work.MarkAll(ws).Release()
	labels := work.Keep[int32](ws, g.known())
	if o.Dimensions > 0 && g.outerShare() > apartShare {
		input := &level{Graph: g}
		if dealt := input.deal(ws, o.Points, o.Dimensions); dealt.outerShare() < g.outerShare() {
			o.Dimensions = 0
			found := make([]int32, dealt.Own)
			cut = Partition(ws, dealt, o, found)
			project(ws, input, found, labels)
			copy(block, labels[:g.Own])
			return cut
		}
	}
	t := newTask(ws, g, o)
	if o.Blocks == 1 || g.total() <= int64(o.Blocks) {
		for v := range labels {
			labels[v] = int32(g.ID(int32(v)) % int64(o.Blocks))
		}
	} else {
		t.descend(ws, t.input, o.Seed, labels)
	}
	t.repair(ws, labels)
	copy(block, labels[:g.Own])
	return g.cut(ws, labels)
}

// cut needs the blocks of the ghosts too.
func (g *Graph) cut(ws *csr.Workspace, block []int32) int64 {
	return g.sum(work.SumRows(ws, g.Local.Offsets[:g.Own+1], func(_, lo, hi int) (cut int64) {
		for v := int32(lo); v < int32(hi); v++ {
			outside, _ := partition.OutsideWeight(g.Local, block, v)
			cut += outside
		}
		return cut
	})) / 2
}

func newTask(ws *csr.Workspace, g *Graph, o Options) *task {
	// The plan follows the rank with the largest sum of squared degrees, which has the hubs if there are any.
	own := g.ownRows()
	squares := func(m multilevel.Measures) float64 {
		return m.Spread * float64(m.Edges) * float64(m.Edges) / float64(m.Vertices+1)
	}
	all := comm.Gather(g.Comm, []multilevel.Measures{multilevel.Measure(ws, own, o.Blocks, len(o.Imbalance))})
	m := slices.MaxFunc(all, func(a, b multilevel.Measures) int { return cmp.Compare(squares(a), squares(b)) })
	m.Vertices, m.Edges = g.total(), g.arcs/2
	t := &task{Options: o, input: &level{Graph: g}, scale: 1}
	if g.sum(int64(len(o.Home))) > 0 {
		t.preset = multilevel.Default // its longer annealing finds as small a cut with fewer moves
		t.setHomes(ws, t.input)
	}
	t.Plan = t.preset.Plan(m)
	size := min(max(g.size()/float64(gatherShare*g.Size()), leastSize), mostSize)
	if g.Size() < fewRanks && (g.outerShare() > apartShare || m.Shape == multilevel.Network) {
		size = mostSize
	}
	t.GatherSize = cmp.Or(o.GatherSize, size)
	t.maxArcs = int64(max(2*t.GatherSize, leastSize/2, 64*clustersPerBlock*float64(o.Blocks)))
	t.setLimits(own)
	return t
}

func (t *task) setLimits(own *csr.Graph) {
	var allLimits [][]int64
	for kind, weights := range kindsOf(own) {
		total := t.input.sum((&csr.Graph{Offsets: own.Offsets, VertexWeights: weights}).TotalVertexWeight())
		limits, floors := make([]int64, t.Blocks), make([]int64, t.Blocks)
		for b := range limits {
			ideal := (total + int64(t.Blocks) - 1) / int64(t.Blocks)
			if t.Shares != nil {
				ideal = partition.Ideal(total, t.Shares[kind][b])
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

func (t *task) setHomes(ws *csr.Workspace, l *level) {
	l.home, l.sizes = make([]int32, l.known()), column(ws, t.Sizes, 0, 1, l.Own)
	copy(l.home, t.Home)
	Share(ws, l.Graph, l.home)
	t.scale = max(1, int64(priceSteps*float64(l.arcs)/float64(max(1, l.volume))))
	size := float64(max(1, l.sum(partition.Total(ws, l.sizes))))
	if t.MoveCost > 0 {
		surcharge := thrift / math.Sqrt(math.Sqrt(float64(t.Blocks))) * float64(l.cut(ws, l.home))
		t.MoveCost = min(t.MoveCost+surcharge/size, csr.MaxTotalWeight/4/size/float64(t.scale))
	}
}

// problem returns that of a level. Home may be nil; the vertices beyond sizes leave it for nothing.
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

// descend writes the blocks of a level's own vertices and ghosts.
func (t *task) descend(ws *csr.Workspace, l *level, seed uint64, block []int32) {
	var next *level
	if l.size() > t.GatherSize {
		next = t.coarser(ws, l, seed)
	}
	if next == nil {
		t.solve(ws, l, block)
	} else {
		coarse := make([]int32, next.known())
		t.descend(ws, next, rng.Hash(seed, -1), coarse)
		project(ws, l, coarse, block)
	}
	if next != nil || l.arcs > t.maxArcs {
		t.refine(ws, l, rng.Hash(seed, -2), block)
	}
}

// solve lets every rank partition the level with a seed of its own, and all take the best.
func (t *task) solve(ws *csr.Workspace, l *level, block []int32) {
	defer work.MarkAll(ws).Release()
	var home []int32
	if l.home != nil {
		home = comm.Gather(l.Comm, l.home[:l.Own])
	}
	p, config := t.problem(l.gather(ws, t.maxArcs), home, comm.Gather(l.Comm, l.sizes), t.MoveCost), multilevel.Config{Plan: t.Plan}
	if l == t.input {
		config = t.preset.For(ws, p)
	}
	whole := make([]int32, p.N())
	_ = multilevel.Partition(ws, p, config, rng.Hash(t.Seed, l.Rank()), whole) // finer levels or the repair mend a failure
	scores := comm.Gather(l.Comm, []partition.Score{p.Score(ws, whole)})
	if slices.Index(scores, slices.MinFunc(scores, partition.Score.Compare)) != l.Rank() {
		whole = nil
	}
	whole = comm.Gather(l.Comm, whole)
	for v := range block {
		block[v] = whole[l.ID(int32(v))]
	}
}
