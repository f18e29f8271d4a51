// Package minor makes smaller graphs from a graph: by contracting clusters, by
// dropping light edges, and by taking subgraphs.
//
// Contraction reads the rows in their order, and handles each edge once:
//
//  1. Clusters are ranked by falling volume, the sum of their vertices' degrees.
//  2. Each vertex lists those of its arcs that lead to a cluster of lower rank.
//  3. Each cluster merges the lists of its vertices into edges.
//  4. A counting sort writes both arcs of each edge.
//
// A cluster of volume d has at most min(d, 4m/d) heavier neighbours. So the table
// of step 3 has O(sqrt(m)) entries, and no hub leaves a long row to one thread.
package minor

import (
	"math/bits"
	"sort"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Contract is csr.Contract, with a thinning. It reports whether that may have dropped an edge.
func Contract[G ~stream.Graph](h work.Holder, g *G, cluster []int32, clusters int, thinning Thinning) (_ *G, thinned bool) {
	fine := stream.Graph(*g)
	coarse := stream.Graph{Offsets: work.Keep[int64](h, clusters+1), VertexWeights: work.Keep[int64](h, clusters)}
	for range fine.ExtraWeights {
		coarse.ExtraWeights = append(coarse.ExtraWeights, work.Keep[int64](h, clusters))
	}
	defer work.Mark(h).Release()
	c := contraction{h: h, fine: &fine, coarse: &coarse, cluster: cluster, sieve: sieve{Thinning: thinning}}
	writeRows(h, &coarse, c.listEdges())
	return new(G(coarse)), c.threshold > 0
}

type contraction struct {
	h               work.Holder
	fine, coarse    *stream.Graph
	cluster         []int32
	starts, members []int32 // the vertices of each cluster
	volumes         []int64 // the prefix sums of the clusters' volumes
	byRank          []int32 // the clusters
	rank            []int32 // of each vertex's cluster
	mostHeads       int     // bounds the neighbours of lower rank that a cluster has
	batches         int
	mergers         []work.Padded[merger]
	lists
	sieve
}

type edge struct {
	tail, head int32
	weight     int64
}

// temporary returns memory that lasts until the edges are listed. For a large graph it
// lies in the arena for results, so that the coarse rows take over its pages.
func temporary[T work.Plain](c *contraction, n int) []T {
	if c.batches > 1 {
		return work.Keep[T](c.h, n)
	}
	return work.Scratch[T](c.h, n)
}

// listEdges returns the coarse edges in pieces, in scratch memory.
func (c *contraction) listEdges() [][]edge {
	h, n, clusters := c.h, len(c.cluster), len(c.coarse.VertexWeights)
	if n == 0 {
		return nil
	}
	arcs := c.fine.Offsets[n]
	most := min(arcs, int64(clusters)*int64(clusters)) / 2
	if most <= c.MaxEdges {
		c.MaxEdges = 0
	} else if c.MaxEdges > 0 {
		most = min(most, c.MaxEdges+c.MaxEdges/4)
	}
	// The lists of a batch hold about one arc in two, and should fit the room of a part.
	c.batches, c.arcWords = max(1, work.Chunks(int(arcs), 2*int(stream.Room(c.fine.Offsets)))), 1
	if c.fine.EdgeWeights != nil {
		c.arcWords = 3
	}
	defer work.MarkKept(h).Release()
	c.starts, c.members = temporary[int32](c, clusters+1), temporary[int32](c, n)
	work.Bucket(h, c.cluster, c.starts, c.members)
	c.listOf = temporary[int64](c, n)
	c.rankClusters(c.sumVertices())
	c.makeMergers(int(arcs))
	if c.MaxEdges > 0 && c.FineWeight > 0 {
		c.setOdds()
	}
	pieces, batches := make([][]edge, work.RowChunks(c.volumes)), c.batches
	var store []edge // taken last and trimmed, since a gap in the arena costs a huge page
	var stored atomic.Int64
	for batch := range batches {
		first, end := batch*len(pieces)/batches, (batch+1)*len(pieces)/batches
		lo, _ := work.RowChunk(c.volumes, first)
		hi, _ := work.RowChunk(c.volumes, end)
		mark, sampling := work.MarkKept(h), batch == 0 && c.MaxEdges > 0
		listed := c.listArcs(lo, hi, sampling)
		if sampling && (batches > 1 || listed > c.MaxEdges) {
			c.calibrate()
		}
		if batch == 0 {
			store = work.Records[edge](h, int(most))
		}
		work.For(h, end-first, func(worker, i int) {
			m := c.mergerOf(worker)
			lo, hi := work.RowChunk(c.volumes, first+i)
			m.edges = m.edges[:0]
			if len(pieces) == 1 { // no other piece needs the store
				m.edges = store[:0]
			}
			c.merge(m, lo, hi)
			edges := c.pass(m.edges)
			var place []edge // on the heap, if the sample has misled
			if top := stored.Add(int64(len(edges))); top <= most {
				place = store[top-int64(len(edges)) : top]
			}
			pieces[first+i] = append(place[:0], edges...)
		})
		mark.Release()
	}
	work.TrimRecords(h, store, int(min(most, stored.Load())))
	return pieces
}

// Volumes are compared by their logarithm. All below 1<<lightBits are equal, which keeps the order of a mesh.
const lightBits, volumeClasses = 8, 32

// sumVertices sets the coarse vertex weights and the volumes. It returns the class of each cluster, 0 for the heaviest.
func (c *contraction) sumVertices() (class []int32) {
	clusters, offsets := len(c.starts)-1, c.fine.Offsets
	c.volumes, class = temporary[int64](c, clusters+1), temporary[int32](c, clusters)
	work.Range(c.h, len(c.members)+1, work.Grain/4, func(_, lo, hi int) {
		first := sort.Search(clusters, func(x int) bool { return int(c.starts[x]) >= lo })
		end := sort.Search(clusters, func(x int) bool { return int(c.starts[x]) >= hi })
		starts := c.starts[first : end+1]
		members, running := c.members[starts[0]:starts[end-first]], c.listOf[starts[0]:starts[end-first]]
		var volume int64
		for i, v := range members {
			volume += offsets[v+1] - offsets[v]
			running[i] = volume
		}
		differences(c.volumes[first:end], starts, running)
		for x := first; x < end; x++ {
			class[x] = int32(max(0, volumeClasses-1-bits.Len64(uint64(c.volumes[x])>>lightBits)))
		}
		differences(c.coarse.VertexWeights[first:end], starts, runningSums(running, c.fine.VertexWeights, members))
		for i, column := range c.fine.ExtraWeights {
			differences(c.coarse.ExtraWeights[i][first:end], starts, runningSums(running, column, members))
		}
	})
	c.volumes[clusters] = work.PrefixSum(c.h, c.volumes[:clusters])
	return class
}

// runningSums fills running with the weight of the vertices up to each. Nil weights are all 1.
func runningSums(running, weights []int64, vertices []int32) []int64 {
	var sum int64
	for i, v := range vertices {
		if weights == nil {
			sum++
		} else {
			sum += weights[v]
		}
		running[i] = sum
	}
	return running
}

// differences turns running sums into those of clusters. That saves a loop for each, whose end would be mispredicted.
func differences(sums []int64, starts []int32, running []int64) {
	var before int64
	for x := range sums {
		upTo := before
		if starts[x+1] > starts[0] {
			upTo = running[starts[x+1]-starts[0]-1]
		}
		sums[x], before = upTo-before, upTo
	}
}

// rankClusters overwrites class.
func (c *contraction) rankClusters(class []int32) {
	var starts [volumeClasses + 1]int32
	c.byRank, c.rank = temporary[int32](c, len(class)), temporary[int32](c, len(c.cluster))
	work.Bucket(c.h, class, starts[:], c.byRank)
	for i, asHeavy := range starts[1:] {
		if asHeavy > starts[i] {
			c.mostHeads = max(c.mostHeads, min(int(asHeavy), 1<<(lightBits+volumeClasses-1-i)))
		}
	}
	work.Range(c.h, len(class), work.Grain, func(_, lo, hi int) {
		for rank := lo; rank < hi; rank++ {
			class[c.byRank[rank]] = int32(rank)
		}
	})
	work.Gather(c.h, c.rank, class, c.cluster)
}

// writeRows sorts both arcs of each edge into the rows of g, keeping their order. The edges are cut into
// slices, each with a cursor in every row. If those would outgrow the edges, several tasks read
// a slice, and each serves a shard of the rows.
func writeRows(h work.Holder, g *stream.Graph, pieces [][]edge) {
	n, before := len(g.Offsets)-1, make([]int, len(pieces)+1)
	for i, piece := range pieces {
		before[i+1] = before[i] + len(piece)
	}
	edges := before[len(pieces)]
	tasks := max(1, min(work.Threads(h), edges/(work.Grain/8)))
	shards := 1 << bits.Len(uint((tasks-1)/max(2, edges/max(1, n))))
	slices, step := max(1, tasks/shards), n+16
	cursors := work.Zeroed[int32](h, slices*step)
	pass := func(visit func(edges []edge, cursors []int32, s shard)) {
		work.For(h, slices*shards, func(_, task int) {
			slice := task / shards
			for _, piece := range pieces[sort.SearchInts(before, slice*edges/slices):sort.SearchInts(before, (slice+1)*edges/slices)] {
				visit(piece, cursors[slice*step:][:n], shard{int32(shards-1) << 4, int32(task%shards) << 4})
			}
		})
	}
	pass(countArcs)
	work.Cursors(h, cursors, slices, g.Offsets)
	g.Adj, g.EdgeWeights = work.Keep[int32](h, 2*edges), work.Keep[int64](h, 2*edges)
	pass(func(edges []edge, cursors []int32, s shard) { placeArcs(g, edges, cursors, s) })
}

// A shard is the rows x with x&mask == bits.
type shard struct{ mask, bits int32 }

func countArcs(edges []edge, counts []int32, s shard) {
	for _, e := range edges {
		if e.tail&s.mask == s.bits {
			counts[e.tail]++
		}
		if e.head&s.mask == s.bits {
			counts[e.head]++
		}
	}
}

func placeArcs(g *stream.Graph, edges []edge, cursors []int32, s shard) {
	offsets, adj, weights := g.Offsets[:len(cursors)], g.Adj, g.EdgeWeights[:len(g.Adj)]
	place := func(x, y int32, weight int64) {
		if x&s.mask == s.bits {
			arc := offsets[x] + int64(cursors[x])
			adj[arc], weights[arc] = y, weight
			cursors[x]++
		}
	}
	for _, e := range edges {
		place(e.tail, e.head, e.weight)
		place(e.head, e.tail, e.weight)
	}
}

// Subgraph is csr.Subgraph for callers that cut one graph into many pieces, and
// costs time only for the piece. position[v] must be first+i where v is
// vertices[i], and outside [first, first+len(vertices)) for every other vertex.
func Subgraph[G ~stream.Graph](h work.Holder, whole *G, vertices, position []int32, first int32) *G {
	const grain = 512
	g, n := stream.Graph(*whole), len(vertices)
	sub := stream.Graph{
		Offsets:       work.Keep[int64](h, n+1),
		VertexWeights: Gather(h, g.VertexWeights, vertices),
		Sizes:         Gather(h, g.Sizes, vertices),
	}
	for _, column := range g.ExtraWeights {
		sub.ExtraWeights = append(sub.ExtraWeights, Gather(h, column, vertices))
	}
	// The sign of this difference is 1 for a vertex of the subgraph. A branch on it would be unpredictable.
	inside := func(u int32) int64 { return int64((uint64(uint32(u)) - uint64(n)) >> 63) }
	// Chunks are filled side by side, so all but the last need their exact room. For that one a bound will do, so a small piece is read once.
	chunks := work.Chunks(n, grain)
	starts := work.Keep[int64](h, chunks+1)
	work.Range(h, n, grain, func(_, lo, hi int) {
		var arcs int64
		for _, v := range vertices[lo:hi] {
			row := g.Adj[g.Offsets[v]:g.Offsets[v+1]]
			if hi == n && len(row) <= n {
				arcs += int64(len(row))
				continue
			}
			for _, u := range row {
				arcs += inside(position[u] - first)
			}
		}
		starts[lo/grain] = arcs
	})
	starts[chunks] = work.PrefixSum(h, starts[:chunks])
	adj, weights := work.Keep[int32](h, int(starts[chunks])), []int64(nil)
	if g.EdgeWeights != nil {
		weights = work.Keep[int64](h, len(adj))
	}
	sub.Offsets[0] = 0
	work.Range(h, n, grain, func(_, lo, hi int) {
		at, end := starts[lo/grain], starts[lo/grain+1]
		for i, v := range vertices[lo:hi] {
			for arc, last := g.Offsets[v], g.Offsets[v+1]; arc < last && at < end; arc++ {
				u := position[g.Adj[arc]] - first
				adj[at] = u
				if weights != nil {
					weights[at] = g.EdgeWeights[arc]
				}
				at += inside(u)
			}
			sub.Offsets[lo+i+1] = at
		}
	})
	sub.Adj = adj[:sub.Offsets[n]]
	if weights != nil {
		sub.EdgeWeights = weights[:len(sub.Adj)]
	}
	return new(G(sub))
}

// Gather returns the weights of some vertices, in the workspace. It is nil if weights is.
func Gather(h work.Holder, weights []int64, vertices []int32) []int64 {
	if weights == nil {
		return nil
	}
	picked := work.Keep[int64](h, len(vertices))
	work.Gather(h, picked, weights, vertices)
	return picked
}
