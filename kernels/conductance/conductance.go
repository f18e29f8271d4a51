// Package conductance rates the fundamental cuts of a spanning forest, and with them every edge,
// as in sections 5 and 6 of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and
// Partitioning of Complex Networks".
//
// Removing a forest edge splits its component C into S and C∖S. That cut has the conductance
//
//	w(S, C∖S) / min(vol(S), vol(C∖S))
//
// where vol sums weighted degrees. It lies between 0 and 1, and is 1 if a side has no volume.
//
// Graphs are not checked here; see [csr.Graph.Validate].
package conductance

// The paper's three sums of a postorder traversal telescope: the cut below v weighs vol(S) less
// twice the edges whose lowest common ancestor lies in S. So each edge is charged to that
// ancestor, in parallel, and one pass up the forest adds up the subtrees.

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/lca"
	"github.com/cleave-graph/cleave/rmq"
)

// Options steers [Fundamental] and [Edges]. The zero value works.
type Options struct {
	// RMQ changes speed and memory, never a result. An unknown one panics.
	RMQ rmq.Structure
}

// Fundamental sets cuts[v] to the conductance of the cut between v's subtree and
// the rest of its component, or to 1 if v is a root. parent[v] is v's parent in
// a spanning forest of g, or -1. It is an error if that is no forest, if an edge
// of g joins two of its trees, or if parent or cuts is not of length g.N().
//
// It takes one ancestor query per edge, and O(n + m) time with [rmq.FischerHeun].
func Fundamental(ws *csr.Workspace, g *csr.Graph, parent []int32, cuts []float32, opts Options) error {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(parent) != g.N() {
		return fmt.Errorf("conductance: %d parents for %d vertices", len(parent), g.N())
	}
	if len(cuts) != g.N() {
		return fmt.Errorf("conductance: room for %d cuts, want %d", len(cuts), g.N())
	}
	defer work.MarkAll(ws).Release()
	forest, err := lca.New(parent, lca.Options{RMQ: opts.RMQ, Workspace: ws})
	if err != nil {
		return fmt.Errorf("conductance: %w", err)
	}
	inside, spanning := chargeAncestors(ws, g, forest)
	if !spanning {
		return errors.New("conductance: an edge joins two trees of the forest")
	}
	rank, volume := forest.Ranks(), work.Scratch[int64](ws, g.N())
	for v, r := range rank {
		volume[r], cuts[v] = g.WeightedDegree(int32(v)), 1
	}
	work.Check(ws)
	for r, v := range slices.Backward(forest.Preorder()) {
		if p := parent[v]; p != lca.None {
			volume[rank[p]] += volume[r]
			inside[rank[p]] += inside[r]
		}
	}
	var component int64 // the volume of the last root, whose tree follows it
	for r, v := range forest.Preorder() {
		if parent[v] == lca.None {
			component = volume[r]
		}
		if smaller := min(volume[r], component-volume[r]); smaller > 0 {
			cuts[v] = float32(float64(volume[r]-2*inside[r]) / float64(smaller))
		}
	}
	return nil
}

// The cuts that hold an edge are those on the forest path between its ends, and walking these
// paths is quadratic on meshes. Instead, a union-find joins the forest edges by falling
// conductance, and lines the vertices up by appending one set to the other. Two vertices come
// together by the lowest edge of their path, and no seam between them is lower, so a path
// minimum becomes a range minimum on the seams.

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
	const oneBits, valueBits = 0x3f800000, 30 // the floats from 0 to 1 are ordered like their bits
	list, count := radix.NewList(ws, n), 0
	for v, p := range parent {
		if p != lca.None {
			list.Keys[count], list.Pairs[count] = oneBits-math.Float32bits(cuts[v]), radix.NewPair(int32(v), p)
			count++
		}
	}
	joins := radix.Sort(ws, radix.List{Keys: list.Keys[:count], Pairs: list.Pairs[:count]}, valueBits).Pairs

	// The upper set's root stays the root, and the lower one's is the edge's own
	// child. So place[v] is first the offset of v's set in its parent's set.
	sets, size := unionfind.New(work.Scratch[int32](ws, n)), work.Filled[int32](ws, n, 1)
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
	for _, join := range slices.Backward(joins) {
		v, root := join.Ends()
		place[v] += place[root]
		seams[place[v]-1] = int32(math.Float32bits(cuts[v]))
	}
	return place, seams
}

// batchSize range queries are answered together. Their buffers stay in the first-level cache.
const batchSize = 512

// chargeAncestors returns, in scratch memory, the weight of the edges whose lowest common ancestor
// has each rank, and whether all have one. Most meet near a root, so each worker has its own sums.
func chargeAncestors(ws *csr.Workspace, g *csr.Graph, forest *lca.Forest) (inside []int64, spanning bool) {
	const maxChargers = 16 // bounds the sums to 128 bytes per vertex
	chargers := make([]charger, max(1, min(work.Threads(ws), maxChargers, work.RowChunks(g.Offsets))))
	for i := range chargers {
		chargers[i].Forest, chargers[i].sums = forest, work.Zeroed[int64](ws, g.N()+1)
	}
	work.Few(ws, len(chargers), work.RowChunks(g.Offsets), func(worker, chunk int) {
		lo, hi := work.RowChunk(g.Offsets, chunk)
		chargers[worker].scan(g, int32(lo), int32(hi))
	})
	inside = chargers[0].sums[1:]
	work.Range(ws, len(inside), work.Grain, func(_, lo, hi int) {
		for i := 1; i < len(chargers); i++ {
			for r, sum := range chargers[i].sums[1+lo : 1+hi] {
				inside[lo+r] += sum
			}
		}
	})
	return inside, !slices.ContainsFunc(chargers, func(c charger) bool { return c.stray })
}

type charger struct {
	*lca.Forest
	sums  []int64              // for None, and then for each rank
	stray bool                 // whether an edge had no common ancestor
	size  int                  // of the batch
	tails [2 * batchSize]int32 // as ranks
	arcs  [2 * batchSize]int64
}

// scan charges each edge from its higher end.
func (c *charger) scan(g *csr.Graph, lo, hi int32) {
	for u := lo; u < hi; u++ {
		for first, end := g.Offsets[u], g.Offsets[u+1]; first < end; first += batchSize {
			c.collect(u, c.Ranks()[u], first, g.Adj[first:min(end, first+batchSize)])
			if c.size >= batchSize {
				c.flush(g)
			}
		}
	}
	c.flush(g)
}

// collect writes every arc to the batch, and keeps those that lead below u, since a branch
// would be mispredicted. The mask spares a bounds check.
//
//go:noinline
func (c *charger) collect(u, rank int32, first int64, heads []int32) {
	size := c.size
	for i, v := range heads {
		at := size & (2*batchSize - 1)
		c.tails[at], c.arcs[at] = rank, first+int64(i)
		size += int(uint32(v-u) >> 31)
	}
	c.size = size
}

func (c *charger) flush(g *csr.Graph) {
	var heads [2 * batchSize]int32
	ancestors, rank := heads[:c.size], c.Ranks()
	for i, arc := range c.arcs[:c.size] {
		ancestors[i] = rank[g.Adj[arc]]
	}
	c.QueryRanks(ancestors, ancestors, c.tails[:c.size])
	var union int32
	for i, ancestor := range ancestors {
		c.sums[ancestor+1] += g.EdgeWeight(c.arcs[i])
		union |= ancestor
	}
	c.stray, c.size = c.stray || union < 0, 0
}
