package replica

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// MaxArcs is the most arcs that 32-bit indices of their ends allow.
const MaxArcs = 1<<30 - 1

// Edges lists the edges of a graph without loops on the vertices 0 to N-1. Two
// opposite arcs are one edge, so that they get one block.
type Edges struct {
	N int
	// Ends has the tail of edge e at 2e and its head at 2e+1. So end i has the opposite i^1 and the edge i>>1.
	Ends    []int32
	Weights []uint8 // the arcs in each edge, 1 or 2
}

// NewEdges also returns the edge of each arc. Both are scratch memory.
func NewEdges(ws *csr.Workspace, d *csr.Digraph) (g *Edges, edgeOf []int32) {
	edgeOf = work.Scratch[int32](ws, len(d.Heads))
	g = &Edges{d.N(), work.Scratch[int32](ws, 2*len(d.Heads))[:0], work.Scratch[uint8](ws, len(d.Heads))[:0]}
	for v := range int32(d.N()) {
		work.Poll(ws, v)
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			u := d.Heads[arc]
			if u < v {
				if back := d.Find(u, v); back >= 0 {
					edgeOf[arc] = edgeOf[back]
					g.Weights[edgeOf[back]] = 2
					continue
				}
			}
			edgeOf[arc] = int32(g.M())
			g.Ends, g.Weights = append(g.Ends, v, u), append(g.Weights, 1)
		}
	}
	return g, edgeOf
}

func (g *Edges) M() int { return len(g.Weights) }

func (g *Edges) Arcs() (total int64) {
	for _, weight := range g.Weights {
		total += int64(weight)
	}
	return total
}

// Select returns the graph of some edges, in scratch memory, and its vertices' numbers in g.
// It costs time only for those edges. number is g.N zeros, before and afterwards.
func (g *Edges) Select(ws *csr.Workspace, edges, number []int32) (part *Edges, vertices []int32) {
	part = &Edges{Ends: work.Scratch[int32](ws, 2*len(edges)), Weights: work.Scratch[uint8](ws, len(edges))}
	vertices = work.Scratch[int32](ws, min(g.N, 2*len(edges))+1)
	var count int32
	name := func(v int32) int32 { // without a branch, which could not be predicted
		fresh := (number[v] - 1) >> 31
		vertices[count] = v
		count -= fresh
		number[v] |= count & fresh
		return number[v] - 1
	}
	for i, e := range edges {
		work.Poll(ws, i)
		part.Weights[i], part.Ends[2*i], part.Ends[2*i+1] = g.Weights[e], name(g.Ends[2*e]), name(g.Ends[2*e+1])
	}
	vertices = vertices[:count]
	for _, v := range vertices {
		number[v] = 0
	}
	part.N = len(vertices)
	return part, vertices
}
