package pipeline

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// tries follows one call of Partition from effort to effort. It keeps the best
// result, and abandons the try that is under way when the time is up.
type tries struct {
	Options
	ctx    context.Context // of the work
	cancel context.CancelFunc
	start  time.Time
	timer  *time.Timer // nil until there is a result

	best   *Result
	effort int   // that has been completed
	fault  error // of a result that failed its verification
}

func newTries(ctx context.Context, options Options) *tries {
	t := &tries{Options: options, start: time.Now()}
	t.ctx, t.cancel = context.WithCancel(ctx)
	return t
}

func (t *tries) stop() {
	t.cancel()
	if t.timer != nil {
		t.timer.Stop()
	}
}

// progress returns the caller's Progress, which under a time limit follows the clock too.
func (t *tries) progress() func(Progress) {
	if t.Progress == nil || t.TimeLimit <= 0 {
		return t.Progress
	}
	return func(p Progress) {
		t.Progress(Progress{p.Phase, max(p.Fraction, min(1, float64(time.Since(t.start))/float64(t.TimeLimit)))})
	}
}

// watcher returns nil if only the last result matters.
func (t *tries) watcher(task *task) search.Watcher {
	if t.TimeLimit == 0 && t.Improved == nil {
		return nil
	}
	return func(ws *csr.Workspace, effort int, changed bool, block []int32) {
		if changed {
			result, err := task.result(ws, slices.Clone(block))
			result.Effort = effort
			t.keep(result, err)
		}
		t.effort = effort
		if t.TimeLimit > 0 && t.timer == nil {
			t.timer = time.AfterFunc(t.TimeLimit-time.Since(t.start), t.cancel)
		}
	}
}

func (t *tries) keep(result *Result, err error) {
	if err != nil {
		t.fault = err
		t.cancel()
		return
	}
	t.best = result
	if t.Improved != nil {
		t.Improved(result)
	}
}

// outcome returns what Partition does, given the caller's context and how the work ended.
func (t *tries) outcome(ctx context.Context, err error) (*Result, error) {
	switch timeUp := errors.Is(err, context.Canceled) && ctx.Err() == nil; {
	case t.fault != nil:
		return nil, t.fault
	case err != nil && !timeUp:
		return nil, err
	}
	result := *t.best
	result.Effort = t.effort
	return &result, nil
}
