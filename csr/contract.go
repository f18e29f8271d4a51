package csr

import (
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Contract returns the graph whose vertex c stands for all vertices v of g with
// cluster[v] == c, for c below clusters. Weights add up, edges inside a cluster
// vanish, and Sizes are dropped. The result lives in the workspace.
//
// It takes O(n + m) time and never sorts.
func Contract(ws *Workspace, g *Graph, cluster []int32, clusters int) *Graph {
	ws = ws.OrNew()
	return contract(ws, g, cluster, clusters, sieve{})
}

func contract(ws *Workspace, g *Graph, cluster []int32, clusters int, s sieve) *Graph {
	coarse := &Graph{
		Offsets:       work.Keep[int64](ws, clusters+1),
		VertexWeights: work.Keep[int64](ws, clusters),
	}
	for range g.ExtraWeights {
		coarse.ExtraWeights = append(coarse.ExtraWeights, work.Keep[int64](ws, clusters))
	}
	defer work.Mark(ws).Release()
	c := contraction{fine: g, coarse: coarse, cluster: cluster, sieve: s,
		starts: work.Scratch[int32](ws, clusters+1), members: work.Scratch[int32](ws, g.N())}
	work.Bucket(ws, cluster, c.starts, c.members)
	c.writeRows(ws, c.sumVertices(ws))
	return coarse
}

type contraction struct {
	fine, coarse    *Graph
	cluster         []int32
	sieve           sieve
	starts, members []int32 // the fine vertices of each cluster
}

// sumVertices sets the coarse vertex weights. It returns the prefix sums of
// the clusters' fine degrees, which bound the lengths of the coarse rows.
func (c *contraction) sumVertices(ws *Workspace) []int64 {
	clusters := c.coarse.N()
	bounds := work.Scratch[int64](ws, clusters+1)
	work.Range(ws, clusters, 1024, func(_, lo, hi int) {
		for x := lo; x < hi; x++ {
			members := c.members[c.starts[x]:c.starts[x+1]]
			var weight, degree int64
			for _, v := range members {
				weight += c.fine.VertexWeight(v)
				degree += int64(c.fine.Degree(v))
			}
			c.coarse.VertexWeights[x], bounds[x] = weight, degree
			for i, column := range c.fine.ExtraWeights {
				weight = 0
				for _, v := range members {
					weight += column[v]
				}
				c.coarse.ExtraWeights[i][x] = weight
			}
		}
	})
	bounds[clusters] = work.PrefixSum(ws, bounds[:clusters])
	return bounds
}

// chunksPerWorker is the number of chunks that a worker merges in one wave.
const chunksPerWorker = 8

// writeRows works in waves: it merges the rows of some chunks of clusters into
// a buffer, which stays in the cache, and then copies them to their places.
// The coarse arrays are sized for the worst case, but pages that are never
// touched cost nothing.
func (c *contraction) writeRows(ws *Workspace, bounds []int64) {
	coarse, clusters := c.coarse, c.coarse.N()
	most := int(min(bounds[clusters], int64(clusters)*int64(clusters)))
	coarse.Adj, coarse.EdgeWeights = work.Keep[int32](ws, most), work.Keep[int64](ws, most)
	places := make([][]int64, work.Threads(ws))
	for i := range places {
		places[i] = work.Scratch[int64](ws, clusters)
	}
	c.sieve.calibrate(ws, c, bounds, places)
	chunks, wave := work.RowChunks(bounds), chunksPerWorker*work.Threads(ws)
	firsts, starts := make([]int, wave+1), make([]int64, wave+1)
	for done := 0; done < chunks; done += wave {
		count := min(wave, chunks-done)
		for i := range count {
			firsts[i], firsts[i+1] = work.RowChunk(bounds, done+i)
		}
		mark, base := work.Mark(ws), bounds[firsts[0]]
		adj := work.Scratch[int32](ws, int(bounds[firsts[count]]-base))
		weights := work.Scratch[int64](ws, len(adj))
		work.For(ws, count, func(worker, i int) {
			from, length := bounds[firsts[i]]-base, int64(0)
			members := c.members[c.starts[firsts[i]]:c.starts[firsts[i+1]]]
			prefetch.Rows(c.fine.Offsets, c.fine.Adj, c.fine.EdgeWeights, members)
			for x := firsts[i]; x < firsts[i+1]; x++ {
				coarse.Offsets[x] = length
				row, rowWeights := adj[from+length:], weights[from+length:]
				merged := c.merge(int32(x), row, rowWeights, places[worker])
				length += int64(c.sieve.pass(int32(x), row[:merged], rowWeights))
			}
			starts[i+1] = length
		})
		for i := range count {
			starts[i+1] += starts[i]
		}
		work.For(ws, count, func(_, i int) {
			for x := firsts[i]; x < firsts[i+1]; x++ {
				coarse.Offsets[x] += starts[i]
			}
			from := bounds[firsts[i]] - base
			copy(coarse.Adj[starts[i]:starts[i+1]], adj[from:])
			copy(coarse.EdgeWeights[starts[i]:starts[i+1]], weights[from:])
		})
		starts[0] = starts[count]
		mark.Release()
	}
	arcs := starts[0]
	coarse.Offsets[clusters] = arcs
	coarse.Adj, coarse.EdgeWeights = coarse.Adj[:arcs:arcs], work.Trim(ws, coarse.EdgeWeights, int(arcs))
}

// merge writes the row of cluster x and returns its length. It lists the arcs
// that leave the cluster, and adds the weight of each to the last one with the
// same head. No loop has a branch that depends on the data.
func (c *contraction) merge(x int32, adj []int32, weights, last []int64) int {
	g, listed := c.fine, 0
	for _, v := range c.members[c.starts[x]:c.starts[x+1]] {
		lo, hi := g.Offsets[v], g.Offsets[v+1]
		if g.EdgeWeights == nil {
			listed = listHeads(adj, listed, g.Adj[lo:hi], c.cluster, x)
		} else {
			listed = listArcs(adj, weights, listed, g.Adj[lo:hi], g.EdgeWeights[lo:hi], c.cluster, x)
		}
	}
	adj, weights = adj[:listed], weights[:listed]
	if g.EdgeWeights == nil {
		for i := range weights {
			weights[i] = 1
		}
	}
	for i, y := range adj {
		last[y] = int64(i)
	}
	length := 0
	for i, y := range adj {
		weight, at := weights[i], last[y]
		weights[at] += weight
		adj[length], weights[length] = y, weight
		length += int(uint64(at-int64(i)-1) >> 63)
	}
	return length
}

// listHeads appends the clusters of row, except x, to adj[:n] and returns the new n.
func listHeads(adj []int32, n int, row, cluster []int32, x int32) int {
	for _, u := range row {
		y := cluster[u]
		adj[n] = y
		n += int(uint32(-(y ^ x)) >> 31)
	}
	return n
}

// listArcs is listHeads with weights.
func listArcs(adj []int32, weights []int64, n int, row []int32, rowWeights []int64, cluster []int32, x int32) int {
	weights, rowWeights = weights[:len(adj)], rowWeights[:len(row)]
	for i, u := range row {
		y := cluster[u]
		adj[n], weights[n] = y, rowWeights[i]
		n += int(uint32(-(y ^ x)) >> 31)
	}
	return n
}
