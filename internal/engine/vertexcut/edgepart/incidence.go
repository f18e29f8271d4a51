package edgepart

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

// An incidence lists the ends of edges at each vertex.
type incidence struct {
	*replica.Edges
	starts, ends []int32
}

// newIncidence takes scratch memory.
func newIncidence(ws *csr.Workspace, g *replica.Edges) *incidence {
	in := &incidence{g, work.Scratch[int32](ws, g.N+1), work.Scratch[int32](ws, len(g.Ends))}
	work.Bucket(ws, g.Ends, in.starts, in.ends)
	return in
}

func (g *incidence) at(v int32) []int32 { return g.ends[g.starts[v]:g.starts[v+1]] }

func (g *incidence) degree(v int32) int32 { return g.starts[v+1] - g.starts[v] }

// replicas returns the sum over vertices of the number of blocks with one of its edges.
func (g *incidence) replicas(ws *csr.Workspace, block []int32, k int) int64 {
	const grain = 1024
	defer work.Mark(ws).Release()
	workers := min(work.Threads(ws), 1+g.M()/k) // so that their tables are smaller than the graph
	tables, stride := work.Zeroed[int32](ws, workers*(k+32)), k+32
	var total atomic.Int64
	work.Few(ws, workers, work.Chunks(g.N, grain), func(worker, chunk int) {
		seenBy, count := tables[worker*stride:], uint64(0)
		for v := int32(chunk * grain); int(v) < min(g.N, (chunk+1)*grain); v++ {
			for _, end := range g.at(v) {
				seen := &seenBy[block[end>>1]]
				count += setIf(*seen != v+1, 0)
				*seen = v + 1
			}
		}
		total.Add(int64(count))
	})
	return total.Load()
}

// countUsed returns the number of vertices with an edge.
func (g *incidence) countUsed() (used int) {
	for v := range int32(g.N) {
		used += int(min(1, g.degree(v)))
	}
	return used
}
