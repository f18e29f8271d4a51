// Package pipeline is the library's front door. It partitions graphs and hypergraphs, evaluates and splits
// partitions, and finds quotient cuts, vertex-cuts, minimum cuts, separators and orderings.
//
// Every entry point takes an options struct whose zero value works. Its Seed, Threads and
// Progress mean what they do in [Options], and its tags give each flag's help. The same
// graph, options and seed give the same result for any number of threads and on
// any CPU. Nothing here prints, exits or changes its arguments. Errors wrap
// [ErrOptions], [ErrInfeasible] or [csr.ErrMalformed], or are the context's.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/base/work"
)

var (
	// ErrOptions is wrapped by errors that report an option out of range, or
	// options that cannot be combined.
	ErrOptions = errors.New("bad options")
	// ErrInfeasible is wrapped by errors that report that no result meeting
	// the constraints was found.
	ErrInfeasible = errors.New("no valid partition")
	// ErrClosed is returned by an [Engine] after Close.
	ErrClosed = errors.New("pipeline: the engine is closed")
)

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// refuse and giveUp abandon the run, as a cancellation does.
func refuse(format string, args ...any) { work.Must(badOption(format, args...)) }
func giveUp(format string, args ...any) { work.Must(infeasible(fmt.Errorf(format, args...))) }

// infeasible wraps the engine's reason for finding no partition, which may be nil.
func infeasible(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInfeasible, cause)
}

// verify abandons the run with a fault that the engine's result should never have.
func verify(holds bool, fault string) {
	if !holds {
		work.Must(errors.New("internal error: the result breaks a promise: " + fault))
	}
}

// Progress tells how far a call has come.
type Progress struct {
	// Phase names the current step, such as "coarsen" or "refine".
	Phase string
	// Fraction estimates the share of the work that is done. It never decreases.
	Fraction float64
}

// An Engine keeps memory and intermediate results from one call to the next,
// which speeds up a series of calls without changing their results. Calls from
// several goroutines take turns. The zero value is ready to use.
type Engine struct {
	start     sync.Once
	turn      chan struct{} // holds a token while a call runs
	workspace csr.Workspace
	cache     *cache // made by the first call that can use it
	single    bool   // the engine closes after one call, so a cache would be wasted
	closed    bool
}

// NewEngine returns an engine. Close it when it is no longer needed.
func NewEngine() *Engine { return new(Engine) }

func once() *Engine { return &Engine{single: true} }

// turns returns the engine's lock. It is a channel, so that a call can be
// cancelled while it waits.
func (e *Engine) turns() chan<- struct{} {
	e.start.Do(func() { e.turn = make(chan struct{}, 1) })
	return e.turn
}

// Close waits for a running call and frees the engine's memory.
func (e *Engine) Close() {
	e.turns() <- struct{}{}
	defer func() { <-e.turn }()
	e.closed = true
	e.workspace.Close()
	if e.cache != nil {
		e.cache.entries.Close()
		e.cache = nil
	}
}

// run is the frame of every entry point. It checks the struct that options points to by its tags,
// calls body with the engine's workspace, and returns the error for which that is abandoned.
// Arena memory is freed afterwards, so body must copy out what it returns.
func run[Result any](ctx context.Context, e *Engine, options any, threads int, progress func(Progress),
	body func(ws *csr.Workspace) *Result) (result *Result, err error) {
	if e.single {
		defer e.Close()
	}
	if threads < 0 || threads > work.MaxThreads {
		return nil, badOption("threads is %d, want 0 (all CPUs) to %d", threads, work.MaxThreads)
	}
	if err := option.Check(options); err != nil {
		return nil, badOption("%v", err)
	}
	select {
	case e.turns() <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if e.closed {
		return nil, ErrClosed
	}
	var report func(string, float64)
	if progress != nil {
		report = func(phase string, fraction float64) { progress(Progress{phase, fraction}) }
	}
	ws := &e.workspace
	work.SetThreads(ws, threads)
	work.MapMemory(ws)
	err = work.Run(ctx, ws, report, func() error {
		result = body(ws)
		work.Progress(ws, 1)
		if e.single {
			work.Shed(ws)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// whole returns a graph with its rows in memory. It abandons the run if that is malformed.
func whole(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	g, err := g.Load(ws)
	work.Must(err)
	work.Must(g.Validate(ws))
	return g
}

// wholeArcs is whole for a directed graph.
func wholeArcs(ws *csr.Workspace, d *csr.Digraph) *csr.Digraph {
	d, err := d.Load(ws)
	work.Must(err)
	work.Must(d.Validate())
	return d
}
