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
	"math/bits"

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
	trees := cmp.Or(opts.Trees, DefaultTrees)
	batch := make([]marks, min(trees, batchTrees))
	for i := range batch {
		batch[i] = work.Scratch[uint64](ws, work.Chunks(len(contrast), arcsPerWord))
	}
	for done := 0; done < trees; done += len(batch) {
		batch = batch[:min(len(batch), trees-done)]
		work.Tasks(ws, len(batch), func(own *csr.Workspace, i int) {
			growForest(own, g, batch[i], opts.ShortestPaths, rng.Hash(opts.Seed, done+i))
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
	const grain = 4096 // its counts stay in the first-level cache while the trees pass
	work.Range(ws, len(counts), grain, func(_, lo, hi int) {
		part := counts[lo:hi]
		if first {
			clear(part)
		}
		for _, tree := range batch {
			for i, word := range tree[lo/arcsPerWord : work.Chunks(hi, arcsPerWord)] {
				for ; word != 0; word &= word - 1 {
					bit := uint(bits.TrailingZeros64(word))
					part[uint(i)*arcsPerWord+bit/2] += 1 << (bit % 2 * countBits)
				}
			}
		}
		if last {
			for i, both := range part {
				part[i] = min(both>>countBits, both&(1<<countBits-1))
			}
		}
	})
}

// A grower adds trees to a forest.
type grower interface {
	// grow marks the tree of root's component, unless that has one already, and
	// returns the number of vertices that it added.
	grow(root int32) int
}

// growForest marks a tree in each component. It tries roots at a random stride
// from a random start, which visits all vertices without storing a permutation.
func growForest(ws *csr.Workspace, g *csr.Graph, tree marks, shortestPaths bool, seed uint64) {
	clear(tree)
	n, random := g.N(), rng.New(seed)
	root, stride := random.Intn(n), 1+random.Intn(n)
	for gcd(stride, n) != 1 {
		stride = stride%n + 1
	}
	var search grower
	if shortestPaths && g.EdgeWeights != nil {
		search = newDijkstra(ws, g, tree, random)
	} else {
		search = newBreadthFirst(ws, g, tree, random)
	}
	for missing, tried := n, 1; missing > 0; tried++ {
		if tried%work.Grain == 0 {
			work.Check(ws)
		}
		missing -= search.grow(int32(root))
		if root += stride; root >= n {
			root -= n
		}
	}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
