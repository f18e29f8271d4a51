package conductance

// The cuts that hold an edge are those of the forest edges on the path between
// its ends. Walking these paths is quadratic on meshes. Instead, a union-find
// joins the forest edges by falling conductance, and lays the vertices out in a
// line by appending one set to the other at each join. Two vertices come
// together by the lowest edge of their path, and no seam between them is lower,
// so a path minimum becomes a range minimum on the seams of the line.

import (
	"fmt"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/lca"
	"github.com/cleave-graph/cleave/rmq"
)

// The bits of the floats from 0 to 1 are ordered like the floats.
const (
	oneBits   = 0x3f800000 // of the float 1
	valueBits = 30         // the length of oneBits
)

// Edges writes to cond, for each arc of g, the paper's Cond: the least
// conductance of a fundamental cut that holds the edge. It calls [Fundamental]
// and returns its errors, or one if cond does not have the length of g.Adj.
// Beyond that it takes one range query per arc.
func Edges(ws *csr.Workspace, g *csr.Graph, parent []int32, cond []float32, opts Options) error {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(cond) != len(g.Adj) {
		return fmt.Errorf("conductance: room for %d arcs, want %d", len(cond), len(g.Adj))
	}
	defer work.MarkAll(ws).Release()
	cuts := work.Scratch[float32](ws, g.N())
	if err := Fundamental(ws, g, parent, cuts, opts); err != nil {
		return err
	}
	place, seams := lineUp(ws, parent, cuts)
	minima := rmq.New(seams, rmq.Options{Structure: opts.RMQ, Workspace: ws})
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		var from, to [batchSize]int32
		u := lo
		for arc, end := g.Offsets[lo], g.Offsets[hi]; arc < end; arc += batchSize {
			heads := g.Adj[arc:min(end, arc+batchSize)]
			for i, v := range heads {
				for g.Offsets[u+1] <= arc+int64(i) {
					u++
				}
				a, b := place[u], place[v]
				from[i], to[i] = min(a, b), max(a, b)
			}
			least := from[:len(heads)]
			minima.MinBatch(least, least, to[:len(heads)])
			for i, bits := range least {
				cond[arc+int64(i)] = math.Float32frombits(uint32(bits))
			}
		}
	})
	return nil
}

// lineUp returns, in scratch memory, each vertex's place in the line, and the
// bits of the conductance at the seam after each place.
func lineUp(ws *csr.Workspace, parent []int32, cuts []float32) (place, seams []int32) {
	n := len(parent)
	place, seams = work.Zeroed[int32](ws, n), work.Zeroed[int32](ws, n)
	defer work.Mark(ws).Release()
	joins := forestEdges(ws, parent, cuts)

	// The upper set's root stays the root, and the lower one's is the edge's own
	// child. So place[v] is first the offset of v's set in its parent's set.
	sets, size := unionfind.New(work.Scratch[int32](ws, n)), work.Scratch[int32](ws, n)
	work.Fill(ws, size, 1)
	for i, edge := range joins {
		v, p := edge.Ends()
		root := sets.Find(p)
		sets[v], place[v], joins[i] = root, size[root], radix.NewPair(v, root)
		size[root] += size[v]
	}
	work.Check(ws)
	next := int32(0)
	for v, p := range parent {
		if p == lca.None {
			place[v], next = next, next+size[v]
		}
	}
	for i := len(joins) - 1; i >= 0; i-- {
		v, root := joins[i].Ends()
		place[v] += place[root]
		seams[place[v]-1] = int32(math.Float32bits(cuts[v]))
	}
	return place, seams
}

// forestEdges returns, in scratch memory, each child with its parent, by falling conductance.
func forestEdges(ws *csr.Workspace, parent []int32, cuts []float32) []radix.Pair {
	list, size := radix.NewList(ws, len(parent)), 0
	for v, p := range parent {
		if p != lca.None {
			list.Keys[size], list.Pairs[size] = oneBits-math.Float32bits(cuts[v]), radix.NewPair(int32(v), p)
			size++
		}
	}
	return radix.Sort(ws, radix.List{Keys: list.Keys[:size], Pairs: list.Pairs[:size]}, valueBits).Pairs
}
