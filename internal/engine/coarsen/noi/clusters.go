package noi

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// clusters is a union-find that keeps to the constraints of a request.
type clusters struct {
	coarsen.Request
	ws      *csr.Workspace
	sets    unionfind.Sets
	weights []int64 // of the cluster under each root
	count   int
}

// newClusters makes each vertex a cluster. It takes scratch memory. Once the
// sets are flattened, labels holds the result.
func newClusters(ws *csr.Workspace, r coarsen.Request, labels []int32) *clusters {
	c := &clusters{Request: r, ws: ws, sets: unionfind.New(labels), weights: work.Scratch[int64](ws, len(labels)), count: len(labels)}
	if r.Graph.VertexWeights == nil {
		work.Fill(ws, c.weights, 1)
	} else {
		work.Copy(ws, c.weights, r.Graph.VertexWeights)
	}
	return c
}

// merge joins the clusters of u and v if they differ and may be one.
func (c *clusters) merge(u, v int32) {
	u, v = c.sets.Find(u), c.sets.Find(v)
	weight := c.weights[u] + c.weights[v]
	if u == v || weight > c.MaxWeight || c.Groups != nil && c.Groups[u] != c.Groups[v] {
		return
	}
	if c.weights[u] < c.weights[v] {
		u, v = v, u
	}
	c.sets[v], c.weights[u] = u, weight
	c.count--
}

// mergePairs merges one pair after the other, until there are few enough clusters.
func (c *clusters) mergePairs(pairs []radix.Pair) {
	for i := 0; i < len(pairs) && c.count > c.MinClusters; i++ {
		work.Poll(c.ws, i)
		c.merge(pairs[i].Ends())
	}
}
