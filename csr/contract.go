package csr

import "github.com/cleave-graph/cleave/internal/work"

// Compact renumbers labels, which lie in [0, len(labels)), to 0, 1, 2, ... in
// their present order, and returns how many different ones there are.
func Compact(ws *Workspace, labels []int32) int {
	defer work.Mark(ws).Release()
	rank := work.Zeroed[int32](ws, len(labels))
	// Serial, because many vertices write the same mark.
	for _, label := range labels {
		rank[label] = 1
	}
	count := work.PrefixSum(ws, rank)
	work.Gather(ws, labels, rank, labels)
	return int(count)
}

// Contract returns the graph whose vertex c stands for all vertices v of g with
// cluster[v] == c, for c below clusters. Weights add up, edges inside a cluster
// vanish, and Sizes are dropped. The result lives in the workspace.
//
// It takes O(n + m) time and never sorts: a table from coarse vertex to its
// place in the row being written merges parallel edges.
func Contract(ws *Workspace, g *Graph, cluster []int32, clusters int) *Graph {
	coarse := &Graph{
		Offsets:       work.Keep[int64](ws, clusters+1),
		VertexWeights: work.Keep[int64](ws, clusters),
	}
	for range g.ExtraWeights {
		coarse.ExtraWeights = append(coarse.ExtraWeights, work.Keep[int64](ws, clusters))
	}
	defer work.Mark(ws).Release()
	c := contraction{fine: g, coarse: coarse, cluster: cluster,
		starts: work.Scratch[int32](ws, clusters+1), members: work.Scratch[int32](ws, g.N())}
	work.Bucket(ws, cluster, c.starts, c.members)
	c.writeRows(ws, c.sumVertices(ws))
	return coarse
}

type contraction struct {
	fine, coarse    *Graph
	cluster         []int32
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

// writeRows merges the rows of each chunk of clusters into a buffer, and then
// copies the buffers to their places.
func (c *contraction) writeRows(ws *Workspace, bounds []int64) {
	coarse, clusters := c.coarse, c.coarse.N()
	mergers := make([]work.Padded[rowMerger], work.Threads(ws))
	for i := range mergers {
		mergers[i].Value.place = work.Zeroed[int32](ws, clusters)
	}
	chunks := work.RowChunks(bounds)
	adj := work.Scratch[int32](ws, int(bounds[clusters])+chunks)
	weights := work.Scratch[int64](ws, len(adj))
	work.For(ws, chunks, func(worker, chunk int) {
		lo, hi := work.RowChunk(bounds, chunk)
		at := bounds[lo] + int64(chunk)
		for x := lo; x < hi; x++ {
			length := mergers[worker].Value.merge(c, int32(x), adj[at:], weights[at:])
			coarse.Offsets[x] = int64(length)
			at += int64(length)
		}
	})
	arcs := work.PrefixSum(ws, coarse.Offsets[:clusters])
	coarse.Offsets[clusters] = arcs
	coarse.Adj, coarse.EdgeWeights = work.Keep[int32](ws, int(arcs)), work.Keep[int64](ws, int(arcs))
	work.For(ws, chunks, func(_, chunk int) {
		lo, hi := work.RowChunk(bounds, chunk)
		from := bounds[lo] + int64(chunk)
		copy(coarse.Adj[coarse.Offsets[lo]:coarse.Offsets[hi]], adj[from:])
		copy(coarse.EdgeWeights[coarse.Offsets[lo]:coarse.Offsets[hi]], weights[from:])
	})
}

// A rowMerger is the state of one worker.
type rowMerger struct {
	place []int32 // 1 + the position of a coarse vertex in the current row, or 0
}

// merge writes the row of cluster x and returns its length.
func (m *rowMerger) merge(c *contraction, x int32, adj []int32, weights []int64) int {
	g, cluster, place := c.fine, c.cluster, m.place
	length := int32(0)
	for _, v := range c.members[c.starts[x]:c.starts[x+1]] {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			y := cluster[g.Adj[arc]]
			if y == x {
				continue
			}
			if place[y] == 0 {
				adj[length], weights[length] = y, 0
				length++
				place[y] = length
			}
			weights[place[y]-1] += g.EdgeWeight(arc)
		}
	}
	for _, y := range adj[:length] {
		place[y] = 0
	}
	return int(length)
}
