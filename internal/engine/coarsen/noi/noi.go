// Package noi clusters a level in the four ways of Niedermüller, "Engineering NOI-based
// coarsening algorithms for multilevel graph partitioning".
//
// It follows algorithms 2 and 4 to 8 of the thesis, not the listings of its appendix: an attachment
// grows whether or not its edge is contracted, and every merge respects the size constraint.
//
// The leaves of a full hub have nobody to merge with, so the thesis's hierarchies shrink by
// a few vertices a level. Here [coarsen.Build] lets them merge with each other.
package noi

import (
	"math"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// Basic contracts edges in the order of one scan, if their bound q(e) reaches the least
// weighted degree (algorithm 5). It starts as [LowDegreeFirst] does.
type Basic struct{ LowDegreeShare float64 }

func (b Basic) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	g, c := r.Graph, newClusters(ws, r, b.LowDegreeShare, cluster)
	// Merging does not steer the scan, so it can follow it.
	scan, least := capforest.Scan(ws, g, capforest.Options{Seed: r.Seed}), int64(math.MaxInt64)
	for v := range int32(g.N()) {
		least = min(least, g.WeightedDegree(v))
	}
	for i, arc := range scan.Arcs {
		work.Poll(ws, i)
		if scan.Bounds[i] >= least {
			c.merge(scan.Tails[i], g.Adj[arc])
		}
	}
	c.sets.Flatten()
}

// Sorted contracts edges by falling sum of their bounds over Runs scans. With
// one run it is Pre-Sort (algorithm 6), and with more Multi-Run (algorithm 7).
type Sorted struct {
	Runs           int
	LowDegreeShare float64
}

func (s Sorted) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	c := newClusters(ws, r, s.LowDegreeShare, cluster)
	c.mergePairs(newScanner(ws, r.Graph, s.Runs, r.Seed).sortedEdges(ws))
	c.sets.Flatten()
}

// Rated runs another clusterer with the sums of the bounds over Runs scans in
// place of the edge weights. Around label propagation it is SCLaP-NOI (algorithm 8).
type Rated struct {
	Runs int
	Then coarsen.Clusterer
}

func (s Rated) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	rated := *r.Graph
	rated.EdgeWeights = newScanner(ws, r.Graph, s.Runs, r.Seed).ratings(ws)
	r.Graph = &rated
	s.Then.Cluster(ws, r, cluster)
}

// LowDegreeFirst merges a Share of the vertices, lowest degree first, each with
// a random neighbour, and lets another clusterer work on the contracted graph.
type LowDegreeFirst struct {
	Share float64
	Then  coarsen.Clusterer
}

func (l LowDegreeFirst) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	c := newClusters(ws, r, l.Share, cluster)
	if c.count == len(cluster) {
		l.Then.Cluster(ws, r, cluster)
		return
	}
	c.sets.Flatten()
	r.Graph = csr.Contract(ws, r.Graph, cluster, work.Compact(ws, cluster))
	r.Groups = coarsen.Restrict(ws, r.Groups, cluster, c.count)
	labels := work.Scratch[int32](ws, c.count)
	l.Then.Cluster(ws, r, labels)
	work.Gather(ws, cluster, labels, cluster)
}

// clusters is a union-find that keeps to the constraints of a request.
type clusters struct {
	coarsen.Request
	ws      *csr.Workspace
	sets    unionfind.Sets
	weights []int64 // of the cluster under each root
	count   int
}

// newClusters keeps its sets in labels, and takes scratch memory. It applies algorithm 4 to
// a share of the vertices with an edge, chosen by weighted degree and then at random.
func newClusters(ws *csr.Workspace, r coarsen.Request, share float64, labels []int32) *clusters {
	g, n := r.Graph, len(labels)
	c := &clusters{r, ws, unionfind.New(labels), work.Scratch[int64](ws, n), n}
	for v := range c.weights {
		c.weights[v] = g.VertexWeight(int32(v))
	}
	if share*float64(n) < 1 {
		return c
	}
	defer work.Mark(ws).Release()
	list, count := radix.NewList(ws, n), 0
	for v := range int32(n) {
		if row := g.Neighbors(v); len(row) > 0 {
			// The leading bits of a float sort like its value, and leave room for ties where a degree may not.
			list.Keys[count] = math.Float32bits(float32(g.WeightedDegree(v))) >> 10
			list.Pairs[count] = radix.NewPair(v, row[rng.Below(rng.Hash(r.Seed, -1-v), len(row))])
			count++
		}
	}
	lowest := radix.Rank(ws, radix.List{Keys: list.Keys[:count], Pairs: list.Pairs[:count]}, r.Seed)
	c.mergePairs(lowest.Pairs[:int(share*float64(count))])
	return c
}

func (c *clusters) merge(u, v int32) {
	u, v = c.sets.Find(u), c.sets.Find(v)
	weight := c.weights[u] + c.weights[v]
	if u == v || !c.Admits(u, v, weight) {
		return
	}
	if c.weights[u] < c.weights[v] {
		u, v = v, u
	}
	c.sets[v], c.weights[u] = u, weight
	c.count--
}

func (c *clusters) mergePairs(pairs []radix.Pair) {
	for i := 0; i < len(pairs) && c.count > c.MinClusters; i++ {
		work.Poll(c.ws, i)
		c.merge(pairs[i].Ends())
	}
}

// A scanner scales the weights where it must, so that the sum of an edge's
// bounds over all runs fits 31 bits and is a valid edge weight.
type scanner struct {
	g     *csr.Graph
	runs  int
	limit int64 // of one bound
	seed  uint64
}

// newScanner may take scratch memory.
func newScanner(ws *csr.Workspace, g *csr.Graph, runs int, seed uint64) scanner {
	s := scanner{g, runs, max(1, min(math.MaxInt32, csr.MaxTotalWeight/(g.M()+1))/int64(runs)), seed}
	if g.TotalEdgeWeight() <= s.limit || g.EdgeWeights == nil {
		return s
	}
	var divisor int64
	for v := range int32(g.N()) {
		divisor = max(divisor, 1+g.WeightedDegree(v)/s.limit)
	}
	s.g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: work.Scratch[int64](ws, len(g.Adj))}
	for arc, weight := range g.EdgeWeights {
		s.g.EdgeWeights[arc] = (weight + divisor - 1) / divisor
	}
	return s
}

func (s scanner) scan(ws *csr.Workspace, run int) capforest.Result {
	return capforest.Scan(ws, s.g, capforest.Options{Seed: rng.Hash(s.seed, run), Cap: s.limit})
}

// ratings returns R(e), the sum of q(e) over all runs, at both arcs of each edge, in scratch memory.
func (s scanner) ratings(ws *csr.Workspace) []int64 {
	ratings := work.Scratch[int64](ws, len(s.g.Adj)) // at first, the opposite arcs
	defer work.Mark(ws).Release()
	sums := work.Zeroed[int32](ws, len(ratings))
	var lock sync.Mutex // integers add up the same in any order
	work.Tasks(ws, s.runs+1, func(own *csr.Workspace, run int) {
		if run == s.runs {
			adjacency.Opposite(own, s.g.Offsets, s.g.Adj, ratings)
			return
		}
		scan := s.scan(own, run)
		lock.Lock()
		defer lock.Unlock()
		for i, arc := range scan.Arcs {
			sums[arc] += int32(scan.Bounds[i])
		}
	})
	work.Range(ws, len(ratings), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			ratings[arc] = int64(sums[arc] + sums[ratings[arc]])
		}
	})
	return ratings
}

// sortedEdges lists them in the workspace by falling rating, with ties in a random order.
func (s scanner) sortedEdges(ws *csr.Workspace) []radix.Pair {
	var list radix.List
	if s.runs == 1 { // which lists each edge once already
		scan := s.scan(ws, 0)
		list = radix.NewList(ws, len(scan.Arcs))
		for i, arc := range scan.Arcs {
			list.Keys[i], list.Pairs[i] = ^uint32(scan.Bounds[i]), radix.NewPair(scan.Tails[i], s.g.Adj[arc])
		}
	} else {
		keys := work.Scratch[int32](ws, len(s.g.Adj))
		for arc, rating := range s.ratings(ws) {
			keys[arc] = math.MaxInt32 - int32(rating)
		}
		list = radix.Edges(ws, s.g.Offsets, s.g.Adj, keys)
	}
	return radix.Rank(ws, list, rng.Hash(s.seed, s.runs)).Pairs
}
