package pipeline

import (
	"context"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Result is a valid partition with its measures.
type Result struct {
	// Block is the block of each vertex.
	Block []int32
	// Moved counts the vertices that left their block of Options.Initial.
	Moved int
	Metrics
}

// Partition divides g into blocks. No block is empty and every constraint of
// the options holds, or else the error wraps [ErrInfeasible]. Other errors wrap
// [ErrOptions] or [csr.ErrMalformed], or are the context's.
func Partition(ctx context.Context, g *csr.Graph, options Options) (*Result, error) {
	e := Engine{single: true}
	defer e.Close()
	return e.Partition(ctx, g, options)
}

// Partition is the package's [Partition] on the engine's memory and cache.
func (e *Engine) Partition(ctx context.Context, g *csr.Graph, options Options) (result *Result, err error) {
	err = e.run(ctx, options.Threads, options.Progress, func(ws *csr.Workspace) error {
		t, err := e.newTask(ws, g, options)
		if err != nil {
			return err
		}
		block := work.Heap[int32](ws, g.N())
		if err := t.solve(ws, block); err != nil {
			return err
		}
		work.Phase(ws, "evaluate")
		result = &Result{Block: block, Metrics: measure(ws, t.problem, block)}
		for v, home := range options.Initial {
			if home != partition.Free && home != block[v] {
				result.Moved++
			}
		}
		return t.verify(ws, result)
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
