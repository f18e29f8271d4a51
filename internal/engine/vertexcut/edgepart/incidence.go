package edgepart

import (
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
func (g *incidence) replicas(ws *csr.Workspace, block []int32, k int) (total int64) {
	seenBy := make([]int32, k)
	for v := range int32(g.N) {
		work.Poll(ws, v)
		for _, end := range g.at(v) {
			if b := block[end>>1]; seenBy[b] != v+1 {
				seenBy[b] = v + 1
				total++
			}
		}
	}
	return total
}

// countUsed returns the number of vertices with an edge.
func (g *incidence) countUsed() (used int) {
	for v := range int32(g.N) {
		used += int(min(1, g.degree(v)))
	}
	return used
}
