package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A Result is a valid partition with its measures.
type Result struct {
	Block []int32 // of each vertex
	// Moves lists the vertices that left their block of [Options.Initial], in order.
	// Moved is their number, and MovedWeight their [Options.MoveWeights].
	Moves       []int32
	Moved       int
	MovedWeight int64
	// Renumbered, if Initial has more blocks than K, has the new number of each, or -1 if it was emptied.
	Renumbered []int32
	// Effort is one that gives this result without a time limit.
	Effort int
	// Plan tells what the preset chose for this graph. Its keys may change with any release.
	Plan json.Marshaler
	Metrics
}

// Partition divides g into blocks, of which none is empty. Every constraint holds, except under [Options.BestEffort].
func Partition(ctx context.Context, g *csr.Graph, options Options) (*Result, error) {
	return once().Partition(ctx, g, options)
}

// Partition is the package's [Partition].
func (e *Engine) Partition(ctx context.Context, g *csr.Graph, options Options) (*Result, error) {
	return e.partition(ctx, g, options)
}

// PartitionHypergraph is [Partition] for a hypergraph, in which a vertex's degree is the number
// of its nets. It refuses the options that are tagged as for graphs.
func PartitionHypergraph(ctx context.Context, h *csr.Hypergraph, options Options) (*Result, error) {
	return once().PartitionHypergraph(ctx, h, options)
}

// PartitionHypergraph is the package's [PartitionHypergraph].
func (e *Engine) PartitionHypergraph(ctx context.Context, h *csr.Hypergraph, options Options) (*Result, error) {
	return e.partition(ctx, h, options)
}

func (e *Engine) partition(ctx context.Context, in input, options Options) (*Result, error) {
	t := newTask(options)
	timed, timeUp := context.WithCancel(ctx)
	defer timeUp()
	_, err := run(timed, e, &t.Options, t.Threads, t.progress(), func(ws *csr.Workspace) *Result {
		work.Phase(ws, "check")
		t.state(ws, e, in)
		if t.TimeLimit > 0 || t.Improved != nil {
			alarm := time.AfterFunc(math.MaxInt64, timeUp)
			defer alarm.Stop()
			t.config.Watch = t.watcher(alarm)
		}
		block := work.Heap[int32](ws, t.problem.Graph.N())
		if err := t.solve(ws, block); err != nil {
			giveUp("%w", err)
		}
		if t.best == nil {
			work.Phase(ws, "evaluate")
			t.keep(ws, block, options.Effort)
		}
		return t.best
	})
	outOfTime := errors.Is(err, context.Canceled) && ctx.Err() == nil
	if err != nil && !outOfTime {
		return nil, err
	}
	result := *t.best // which Improved may have kept
	result.Effort = t.completed
	return &result, nil
}

// progress returns the caller's Progress, which under a time limit follows the clock too.
func (t *task) progress() func(Progress) {
	if t.Progress == nil || t.TimeLimit <= 0 {
		return t.Progress
	}
	return func(p Progress) {
		t.Progress(Progress{p.Phase, max(p.Fraction, min(1, float64(time.Since(t.began))/float64(t.TimeLimit)))})
	}
}

// watcher keeps each better result. Once there is one, the alarm may end the try that is under way.
func (t *task) watcher(alarm *time.Timer) search.Watcher {
	return func(ws *csr.Workspace, effort int, changed bool, block []int32) {
		if changed {
			t.keep(ws, slices.Clone(block), effort)
		}
		t.completed = effort
		if t.TimeLimit > 0 {
			alarm.Reset(t.TimeLimit - time.Since(t.began))
		}
	}
}

func (t *task) keep(ws *csr.Workspace, block []int32, effort int) {
	t.lowerNeighbors(ws, block)
	r := &Result{Block: block, Renumbered: t.renumbered, Effort: effort, Plan: t.config.Plan}
	if t.nets != nil {
		r.Plan = t.netsPlan
	}
	r.Metrics = t.measure(ws, block, t.K > 2 && t.Machine == nil && t.Initial == nil && t.problem.Interchangeable())
	for v, old := range t.Initial {
		if old != partition.Free && t.problem.Home[v] != block[v] {
			r.Moves = append(r.Moves, int32(v))
			r.MovedWeight += t.problem.MoveWeight(v)
		}
	}
	r.Moved = len(r.Moves)
	verify(!slices.ContainsFunc(r.Blocks, func(b BlockMetrics) bool { return b.Vertices == 0 }), "a block is empty")
	verify(r.Feasible || t.BestEffort, "a block is over its limit or below its floor")
	verify(t.MaxMoves == nil || r.MovedWeight <= int64(*t.MaxMoves), "too many vertices have moved")
	verify(!t.Contiguous || r.Pieces == t.K, "a block is not connected")
	for v, b := range t.Fixed {
		verify(b == partition.Free || b == block[v], "a vertex has left its fixed block")
	}
	t.best, t.completed = r, effort
	if t.Improved != nil {
		t.Improved(r)
	}
}

// A graph of up to uncachedSize vertices and arcs is clustered faster than the cache is opened.
const uncachedSize = 1 << 13

// From manyBlocks on, METIS takes long enough for its stand-ins to spend more on a mesh than the fast preset does.
const manyBlocks = 32

type input interface{ Validate(*csr.Workspace) error }

// A task is one call of Partition or Evaluate, in the engine's terms.
type task struct {
	Options
	began time.Time
	// dropIn says that the task stands in for METIS, and manyForMETIS that it does so
	// under the fast preset, with manyBlocks or more or on part of a machine.
	dropIn, manyForMETIS bool

	problem  *partition.Problem // as promised to the caller
	ruledOut error              // why that has no solution, if BestEffort goes on nonetheless
	config   multilevel.Config

	nets     *csr.Hypergraph // or nil; the problem's graph then has its vertices, and no edges
	netsPlan multilevel.HyperPlan

	renumbered []int32
	movable    int64 // the move weight of all vertices
	drained    int64 // and of those whose initial block is gone

	best      *Result
	completed int // effort
}

func newTask(options Options) *task {
	t := &task{Options: options, began: time.Now(), dropIn: options.Balance == partition.DropInBalance}
	if t.dropIn {
		t.Balance = BalanceVertices
	}
	if t.TimeLimit > 0 && t.Effort == 0 {
		t.Effort = math.MaxInt32 / 2
	}
	return t
}

// accept checks the input and the options against it. It leaves K 0 unless a machine gives it.
func (t *task) accept(ws *csr.Workspace, in input) *csr.Graph {
	g, isGraph := in.(*csr.Graph)
	t.checkCombinations(!isGraph)
	work.Must(in.Validate(ws))
	if h, ok := in.(*csr.Hypergraph); ok {
		t.nets, g = h, &csr.Graph{Offsets: make([]int64, h.N()+1), VertexWeights: h.VertexWeights, ExtraWeights: h.ExtraWeights}
	}
	if t.Machine != nil {
		t.K = t.Machine.blocks(g, t.K)
	}
	return g
}

func (t *task) state(ws *csr.Workspace, e *Engine, in input) {
	g := t.accept(ws, in)
	t.K = cmp.Or(t.K, 2)
	if t.K > g.N() {
		giveUp("k is %d, but the graph has only %d vertices, so a block would be empty", t.K, g.N())
	}
	if t.nets != nil {
		t.config.Tries, t.netsPlan = t.Effort, t.preset().HyperPlan(t.nets, t.K)
		t.netsPlan.VCycles = *cmp.Or(t.VCycles, &t.netsPlan.VCycles)
	} else {
		g = t.planFor(ws, e, g)
	}
	t.limit(ws, g)
	t.problem.Hasty, t.problem.Names, t.problem.Fixed = t.BestEffort && t.dropIn, t.WeightNames, t.Fixed
	if t.Fixed != nil {
		checkBlocks("fixed block", "vertex", t.Fixed, g.N(), partition.Free, t.K)
	}
	if t.Initial != nil {
		newcomers := slices.Repeat([]int32{partition.Free}, max(0, g.N()-len(t.Initial)))
		t.Initial = append(slices.Clip(t.Initial), newcomers...)
		checkBlocks("initial block", "vertex", t.Initial, g.N(), partition.Free, max(g.N(), maxSpareBlocks))
		t.weighMoves()
		t.resize(ws)
		t.chargeMoves(ws)
		t.limitMoves()
	}
	t.ruledOut = t.check(ws, t.problem)
	if t.ruledOut != nil && !t.BestEffort {
		giveUp("%w", t.ruledOut)
	}
}

func (t *task) preset() multilevel.Preset {
	return byPreset(t.Preset, multilevel.Fast, multilevel.Default, multilevel.Strong)
}

// planFor configures the task for a graph, and returns that with its rows in memory unless the plan streams them.
func (t *task) planFor(ws *csr.Workspace, e *Engine, g *csr.Graph) *csr.Graph {
	if !multilevel.Large(int64(g.N()), g.M()) {
		g = stream.Load(ws, g) // before configure samples rows, each of which costs a window on the disk
	}
	t.manyForMETIS = t.dropIn && t.Preset == PresetFast && t.K >= manyBlocks
	t.configure(ws, g)
	if !t.config.Streamed {
		g = stream.Load(ws, g)
	}
	if !t.dropIn && g.N()+len(g.Adj) > uncachedSize && g.Store == nil && e.openCache() {
		t.config.Memory = func(ws *csr.Workspace, g *csr.Graph) coarsen.Memory { return e.cache.about(ws, g) }
	}
	return g
}

// check returns an error if a quick argument shows that p has no solution.
func (t *task) check(ws *csr.Workspace, p *partition.Problem) error {
	if t.Contiguous {
		return contiguous.Check(ws, p, t.VertexName)
	}
	return cmp.Or(packing.Check(ws, p, t.VertexName), t.checkLeastMoves(ws, p))
}

func (t *task) configure(ws *csr.Workspace, g *csr.Graph) {
	preset, weights := t.preset(), 1+len(g.ExtraWeights)
	switch t.Balance {
	case BalanceEdges:
		weights = 1
	case BalanceBoth:
		weights++
	}
	measures := multilevel.Measure(ws, g, t.K, weights)
	if t.countsVolume() && !t.Contiguous && preset == multilevel.Default && measures.Shape == multilevel.Network {
		preset = multilevel.Fast // annealing on the volume leaves little of a network's start
	}
	t.config = multilevel.Config{Plan: preset.Plan(measures), Tries: t.Effort, Contiguous: t.Contiguous}
	plan := &t.config.Plan
	// A network's many small parts on a machine would gain nothing, and outside a lattice annealing the volume gains as much.
	nestedNetwork := t.Machine != nil && measures.Shape == multilevel.Network
	if t.manyForMETIS && !nestedNetwork && (!t.countsVolume() || measures.Shape == multilevel.Lattice) {
		plan.Straighten(measures)
	} else if t.dropIn && t.Preset == PresetFast && t.K < manyBlocks && !t.countsVolume() {
		plan.Hasten(measures)
	}
	// Streaming changes the result, so it depends on the graph's size and not on where its rows lie. A lattice is split on the input itself.
	plan.Streamed = t.CheckStream() == nil && multilevel.Large(int64(g.N()), g.M()) && plan.Shape != multilevel.Lattice
	plan.VCycles = *cmp.Or(t.VCycles, &plan.VCycles)
	clusterer := t.clusterer(plan.Labels, g)
	if t.Coarsening == CoarseningLabelProp || clusterer != coarsen.Clusterer(plan.Labels) {
		plan.Use(clusterer)
	}
}
