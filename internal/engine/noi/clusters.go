package noi

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/radix"
	"github.com/cleave-graph/cleave/internal/unionfind"
	"github.com/cleave-graph/cleave/internal/work"
)

// clusters is a union-find that keeps to the constraints of a request.
type clusters struct {
	coarsen.Request
	ws      *csr.Workspace
	sets    unionfind.Sets
	weights []int64 // of the cluster under each root
	count   int
}

// newClusters makes each vertex a cluster. It takes scratch memory.
func newClusters(ws *csr.Workspace, r coarsen.Request, labels []int32) *clusters {
	c := &clusters{Request: r, ws: ws, sets: unionfind.New(labels), weights: work.Scratch[int64](ws, len(labels)), count: len(labels)}
	if r.Graph.VertexWeights == nil {
		work.Fill(ws, c.weights, 1)
	} else {
		work.Copy(ws, c.weights, r.Graph.VertexWeights)
	}
	return c
}

// merge joins the clusters of u and v if they differ and may be one, and reports whether it did.
func (c *clusters) merge(u, v int32) bool {
	u, v = c.sets.Find(u), c.sets.Find(v)
	weight := c.weights[u] + c.weights[v]
	if u == v || weight > c.MaxWeight || c.Groups != nil && c.Groups[u] != c.Groups[v] {
		return false
	}
	if c.weights[u] < c.weights[v] {
		u, v = v, u
	}
	c.sets[v], c.weights[u] = u, weight
	c.count--
	return true
}

// mergePairs merges one pair after the other, until there are few enough clusters.
func (c *clusters) mergePairs(pairs []radix.Pair) {
	for i := 0; i < len(pairs) && c.count > c.MinClusters; i++ {
		if i%work.Grain == 0 {
			work.Check(c.ws)
		}
		c.merge(pairs[i].Ends())
	}
}

// finish leaves the label of each vertex in the slice given to newClusters.
func (c *clusters) finish() {
	c.sets.Flatten()
	if c.count > max(c.MinClusters, len(c.sets)/2) {
		c.mergeStranded()
		c.sets.Flatten()
	}
}

// mergeStranded merges lone vertices of one group whose heaviest edges lead to
// the same cluster, and those that have no edge. The sets must be flat.
func (c *clusters) mergeStranded() {
	defer work.Mark(c.ws).Release()
	n := len(c.sets)
	wanted := c.wantedClusters()
	starts, stranded := work.Scratch[int32](c.ws, n+2), work.Scratch[int32](c.ws, n)
	work.Bucket(c.ws, wanted, starts, stranded)
	// open[group] is the vertex whose cluster that group is filling.
	open := work.Scratch[int32](c.ws, n)
	work.Fill(c.ws, open, -1)
	for _, v := range stranded[:starts[n+1]] {
		if c.count <= c.MinClusters {
			return
		}
		group := int32(0)
		if c.Groups != nil {
			group = c.Groups[v]
		}
		if u := open[group]; u < 0 || wanted[u] != wanted[v] || !c.merge(u, v) {
			open[group] = v
		}
	}
}

// wantedClusters returns, in scratch memory, the cluster at the heaviest edge
// of each lone vertex, n for one without edges, and -1 for all other vertices.
func (c *clusters) wantedClusters() []int32 {
	g, wanted := c.Graph, work.Zeroed[int32](c.ws, len(c.sets))
	for v, root := range c.sets {
		if root != int32(v) {
			wanted[v], wanted[root] = -1, -1
		}
	}
	work.Rows(c.ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if wanted[v] < 0 {
				continue
			}
			wanted[v] = int32(g.N())
			for arc, heaviest := g.Offsets[v], int64(-1); arc < g.Offsets[v+1]; arc++ {
				if w := g.EdgeWeight(arc); w > heaviest {
					wanted[v], heaviest = c.sets[g.Adj[arc]], w
				}
			}
		}
	})
	return wanted
}
