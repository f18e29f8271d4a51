package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A Result is a valid partition with its measures.
type Result struct {
	// Block is the block of each vertex.
	Block []int32
	// Moves lists the vertices that left their block of Options.Initial, in order. Moved
	// is their number, and MovedWeight the sum of their [Options.MoveWeights].
	Moves       []int32
	Moved       int
	MovedWeight int64
	// Renumbered is nil unless Options.Initial has more blocks than the result. It then
	// has the number that each of those has now, or -1 if it was emptied.
	Renumbered []int32
	// Effort is an Options.Effort that gives this result without a time limit.
	Effort int
	// Plan tells what the preset chose for this graph. Its keys may change with any release.
	Plan json.Marshaler
	Metrics
}

// Partition divides g into blocks. No block is empty and every constraint of
// the options holds, or else the error wraps [ErrInfeasible]; only
// [Options.BestEffort] returns less.
func Partition(ctx context.Context, g *csr.Graph, options Options) (*Result, error) {
	return once().Partition(ctx, g, options)
}

// Partition is the package's [Partition] on the engine's memory and cache.
func (e *Engine) Partition(ctx context.Context, g *csr.Graph, options Options) (*Result, error) {
	return e.partition(ctx, g, options)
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
		work.Must(t.solve(ws, block))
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

// keep finishes, numbers and measures a partition, which some effort has given, and makes it the best.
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
	t.verify(r)
	t.best, t.completed = r, effort
	if t.Improved != nil {
		t.Improved(r)
	}
}

// verify checks a partition, whatever the engine said of it.
func (t *task) verify(r *Result) {
	verify(!slices.ContainsFunc(r.Blocks, func(b BlockMetrics) bool { return b.Vertices == 0 }), "a block is empty")
	verify(r.Feasible || t.BestEffort, "a block is over its limit or below its floor")
	verify(t.MaxMoves == nil || r.MovedWeight <= int64(*t.MaxMoves), "too many vertices have moved")
	verify(!t.Contiguous || r.Pieces == t.K, "a block is not connected")
	for v, b := range t.Fixed {
		verify(b == partition.Free || b == r.Block[v], "a vertex has left its fixed block")
	}
}
