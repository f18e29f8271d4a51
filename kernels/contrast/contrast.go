// Package contrast measures how many shortest paths need an edge in both
// directions, and finds a spanning forest that avoids such edges. It follows
// section 5 of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and
// Partitioning of Complex Networks".
//
// One sentence there has low and high reversed; equation 5.2 is what is
// implemented. Where the paper assumes a connected graph, every component gets
// a random root of its own.
//
// Graphs are not checked here; see [csr.Graph.Validate].
package contrast

import (
	"cmp"
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// DefaultTrees is the number of trees that the paper recommends.
	DefaultTrees = 20
	// MaxTrees is the largest number of trees.
	MaxTrees = 1<<(countBits-1) - 1

	// Until the end, an arc's result holds its two counts, of countBits each.
	countBits = 16
	// batchTrees bounds the trees whose marks are held at once, and so their
	// memory, to 16 bytes an edge.
	batchTrees = 32
)

// Options steers [Count]. The zero value grows [DefaultTrees] breadth-first trees.
type Options struct {
	// Trees is the number of random trees; 0 means DefaultTrees.
	Trees int
	// ShortestPaths grows shortest-path trees, in which an edge of weight w has
	// length 1/w, since a heavy edge joins its ends closely. An edge of weight
	// 0 has length 2. On a graph without edge weights it changes nothing.
	ShortestPaths bool
	// Seed selects the trees. The result does not depend on the thread count.
	Seed uint64
}

// Count writes the contrast of each arc of g to contrast:
//
//	γ(u,v) = min(n(u,v), n(v,u))
//
// where n(u,v) is the number of random trees in which u is the parent of v.
//
// Threads grow different trees, each in O(n + m) time, or O(m log n) for
// shortest paths. Count panics if opts.Trees is negative or above [MaxTrees], or
// if contrast does not have the length of g.Adj.
func Count(ws *csr.Workspace, g *csr.Graph, contrast []int32, opts Options) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if opts.Trees < 0 || opts.Trees > MaxTrees {
		panic(fmt.Sprintf("contrast: %d trees, want 0 to %d", opts.Trees, MaxTrees))
	}
	if len(contrast) != len(g.Adj) {
		panic(fmt.Sprintf("contrast: %d contrasts for %d arcs", len(contrast), len(g.Adj)))
	}
	if len(contrast) == 0 {
		return
	}
	defer work.Mark(ws).Release()
	trees, components := cmp.Or(opts.Trees, DefaultTrees), findComponents(ws, g)
	batch := make([]marks, min(trees, batchTrees))
	for i := range batch {
		batch[i] = work.Scratch[uint64](ws, work.Chunks(len(contrast), arcsPerWord))
	}
	for done := 0; done < trees; done += len(batch) {
		batch = batch[:min(len(batch), trees-done)]
		work.Tasks(ws, len(batch), func(own *csr.Workspace, i int) {
			growForest(own, g, components, batch[i], opts.ShortestPaths, rng.Hash(opts.Seed, done+i))
		})
		tally(ws, contrast, batch, done == 0, done+len(batch) == trees)
	}
}

// marks records one forest, with two bits per arc. A tree edge is marked in the
// rows of both its ends, so that an arc finds both of its counts in place and
// nobody has to look up reverse arcs.
type marks []uint64

const (
	arcsPerWord = 32
	toChild     = 1
	toParent    = 2
)

func (m marks) set(arc int64, direction uint64) {
	m[uint64(arc)/arcsPerWord] |= direction << (uint64(arc) % arcsPerWord * 2)
}

// tally adds the marks of a batch to the counts. The first batch starts them at
// 0, and the last replaces each arc's two counts by the smaller.
func tally(ws *csr.Workspace, counts []int32, batch []marks, first, last bool) {
	work.Range(ws, len(counts), work.Grain/4, func(_, lo, hi int) {
		if first {
			clear(counts[lo:hi])
		}
		for ; lo < hi; lo += arcsPerWord {
			// Byte i of sums[j] counts bit 8i+j of the trees' words.
			const ones = 0x0101010101010101
			var s0, s1, s2, s3, s4, s5, s6, s7 uint64
			for _, tree := range batch {
				word := tree[lo/arcsPerWord]
				s0, s1, s2, s3 = s0+word&ones, s1+word>>1&ones, s2+word>>2&ones, s3+word>>3&ones
				s4, s5, s6, s7 = s4+word>>4&ones, s5+word>>5&ones, s6+word>>6&ones, s7+word>>7&ones
			}
			sums := [8]uint64{s0, s1, s2, s3, s4, s5, s6, s7}
			for i, both := range counts[lo:min(hi, lo+arcsPerWord)] {
				down := both&(1<<countBits-1) + int32(uint8(sums[i&3*2]>>(i&28*2)))
				up := both>>countBits + int32(uint8(sums[i&3*2+1]>>(i&28*2)))
				counts[lo+i] = up<<countBits | down
				if last {
					counts[lo+i] = min(up, down)
				}
			}
		}
	})
}

// components lists the vertices of each connected component.
type components struct{ starts, members []int32 }

// findComponents takes scratch memory.
func findComponents(ws *csr.Workspace, g *csr.Graph) components {
	component := work.Scratch[int32](ws, g.N())
	c := components{work.Scratch[int32](ws, csr.Components(ws, g, component)+1), work.Scratch[int32](ws, g.N())}
	work.Bucket(ws, component, c.starts, c.members)
	return c
}

// growForest marks a tree from a random root in each component that has an edge.
func growForest(ws *csr.Workspace, g *csr.Graph, c components, tree marks, shortestPaths bool, seed uint64) {
	clear(tree)
	random, roots := rng.New(seed), work.Scratch[int32](ws, len(c.starts))[:0]
	for i, end := range c.starts[1:] {
		if members := c.members[c.starts[i]:end]; len(members) > 1 {
			roots = append(roots, members[random.Intn(len(members))])
		}
	}
	if shortestPaths && g.EdgeWeights != nil {
		newDijkstra(ws, g, tree, random).grow(roots)
	} else {
		newBreadthFirst(ws, g, tree, random).grow(roots)
	}
}
