package noi

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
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

// newClusters makes each vertex a cluster, and merges a share of low degrees. It takes
// scratch memory. Once the sets are flattened, labels holds the result.
func newClusters(ws *csr.Workspace, r coarsen.Request, lowDegreeShare float64, labels []int32) *clusters {
	c := &clusters{r, ws, unionfind.New(labels), work.Scratch[int64](ws, len(labels)), len(labels)}
	for v := range c.weights {
		c.weights[v] = r.Graph.VertexWeight(int32(v))
	}
	if lowDegreeShare*float64(len(labels)) >= 1 {
		c.mergeLowDegrees(lowDegreeShare)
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

// mergeLowDegrees is algorithm 4. Its threshold is a share of the vertices that
// have an edge, by weighted degree, with ties broken at random.
func (c *clusters) mergeLowDegrees(share float64) {
	defer work.Mark(c.ws).Release()
	g, list, count := c.Graph, radix.NewList(c.ws, len(c.sets)), 0
	for v := range int32(g.N()) {
		if row := g.Neighbors(v); len(row) > 0 {
			// The leading bits of a float sort like its value, and leave room for ties where a degree may not.
			list.Keys[count] = math.Float32bits(float32(g.WeightedDegree(v))) >> 10
			list.Pairs[count] = radix.NewPair(v, row[rng.Below(rng.Hash(c.Seed, -1-v), len(row))])
			count++
		}
	}
	lowest := radix.Rank(c.ws, radix.List{Keys: list.Keys[:count], Pairs: list.Pairs[:count]}, c.Seed)
	c.mergePairs(lowest.Pairs[:int(share*float64(count))])
}
