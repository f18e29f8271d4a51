// Package pipeline is the library's front door. It partitions graphs and hypergraphs, evaluates and splits
// partitions, and finds quotient cuts, vertex-cuts, minimum cuts, separators and orderings.
//
// Every entry point takes an options struct whose zero value works. A field's help tag gives its
// meaning and its default; Seed, Threads and Progress are as in [Options]. The same graph, options
// and seed give the same result for any number of threads and on any CPU.
// Nothing here prints, exits or changes its arguments. Errors wrap
// [ErrOptions], [ErrInfeasible] or [csr.ErrMalformed], or are the context's.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"sync"

	"github.com/dgraph-io/ristretto/v2"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

var (
	// ErrOptions means that an option is out of range, or does not combine with another.
	ErrOptions = errors.New("bad options")
	// ErrInfeasible means that no result that meets the constraints was found.
	ErrInfeasible = errors.New("no valid partition")
	// ErrClosed is returned by an [Engine] after Close.
	ErrClosed = errors.New("pipeline: the engine is closed")
)

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// refuse and giveUp abandon the run, as a cancellation does.
func refuse(format string, args ...any) { work.Must(badOption(format, args...)) }
func giveUp(format string, args ...any) {
	work.Must(fmt.Errorf("%w: %w", ErrInfeasible, fmt.Errorf(format, args...)))
}

// verify checks a result, whatever the engine said of it.
func verify(holds bool, fault string) {
	if !holds {
		work.Must(errors.New("internal error: the result breaks a promise: " + fault))
	}
}

// Progress tells how far a call has come.
type Progress struct {
	Phase    string  // such as "coarsen" or "refine"
	Fraction float64 // an estimate, which never decreases
}

// An Engine keeps memory and intermediate results, which speeds up a series of calls without
// changing their results. Calls from several goroutines take turns. The zero value is ready to use.
type Engine struct {
	start     sync.Once
	turn      chan struct{} // holds a token while a call runs
	workspace csr.Workspace
	cache     *cache // made by the first call that can use it
	single    bool   // the engine closes after one call, so a cache would be wasted
	closed    bool
}

// NewEngine returns an engine, which must be closed.
func NewEngine() *Engine { return new(Engine) }

func once() *Engine { return &Engine{single: true} }

// turns returns the engine's lock. It is a channel, so that a call that waits can be cancelled.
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

// run is the frame of every entry point. It checks the struct of options by its tags, calls body, and returns
// the error for which that is abandoned. Arena memory is freed afterwards, so body must copy out its result.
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

func whole(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	g, err := g.Load(ws)
	work.Must(err)
	work.Must(g.Validate(ws))
	return g
}

func wholeArcs(ws *csr.Workspace, d *csr.Digraph) *csr.Digraph {
	d, err := d.Load(ws)
	work.Must(err)
	work.Must(d.Validate())
	return d
}

// A cache keeps embeddings and the clusterings of levels across an engine's calls.
// Up to k = 25 clusterings do not depend on k at all. A hit gives what a miss computes.
type cache struct {
	entries *ristretto.Cache[uint64, entry]
	seed    maphash.Seed
	graph   uint64 // of which this copy is the coarsen.Memory
}

// A key is all that an entry depends on.
type key struct {
	graph   uint64
	subject any // a coarsen.Key or a quotient.Key
}

type entry struct {
	key       key
	cluster   []int32
	clusters  int
	embedding *relax.Embedding
}

func (e *Engine) openCache() bool {
	const bytes, busyEntries = 512 << 20, 1000
	if !e.single && e.cache == nil {
		entries, err := ristretto.NewCache(&ristretto.Config[uint64, entry]{NumCounters: 10 * busyEntries, MaxCost: bytes, BufferItems: 64, Metrics: true})
		work.Must(err)
		e.cache = &cache{entries: entries, seed: maphash.MakeSeed()}
	}
	return !e.single
}

// about returns the part of the cache that concerns g. A graph is known by its
// contents, since a caller may reuse its memory for another.
func (c cache) about(ws *csr.Workspace, g *csr.Graph) cache {
	c.entries.Wait() // for what the last call stored
	c.graph = hashColumn(ws, c.seed, g.Adj)
	for _, column := range append([][]int64{g.Offsets, g.EdgeWeights, g.VertexWeights}, g.ExtraWeights...) {
		c.graph = rng.Hash(c.graph, hashColumn(ws, c.seed, column))
	}
	return c
}

func hashColumn[T int32 | int64](ws *csr.Workspace, seed maphash.Seed, column []T) uint64 {
	return uint64(work.Sum(ws, len(column), 4*work.Grain, func(_, lo, hi int) int64 {
		return int64(rng.Hash(maphash.Bytes(seed, work.Bytes(column[lo:hi])), lo))
	}))
}

func (c cache) get(subject any) entry {
	k := key{c.graph, subject}
	if found, _ := c.entries.Get(maphash.Comparable(c.seed, k)); found.key == k {
		return found
	}
	return entry{}
}

func (c cache) set(subject any, e entry, bytes int) {
	e.key = key{c.graph, subject}
	c.entries.Set(maphash.Comparable(c.seed, e.key), e, int64(bytes))
}

func (c cache) Recall(k coarsen.Key, cluster []int32) int {
	found := c.get(k)
	copy(cluster, found.cluster)
	return found.clusters
}

func (c cache) Store(k coarsen.Key, cluster []int32, clusters int) {
	c.set(k, entry{cluster: slices.Clone(cluster), clusters: clusters}, 4*len(cluster))
}

type embeddingCache struct{ cache }

func (c embeddingCache) Recall(k quotient.Key) *relax.Embedding { return c.get(k).embedding }

func (c embeddingCache) Store(k quotient.Key, e *relax.Embedding) {
	kept := *e
	kept.Body, kept.X = nil, slices.Clone(e.X) // the rest is not in the workspace
	c.set(k, entry{embedding: &kept}, 4*len(kept.X))
}
