// Package coarsen builds the hierarchy of ever smaller graphs that the
// multilevel engine works on. A [Clusterer] chooses what to merge on each level.
package coarsen

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/kernels/labelprop"
)

type Request struct {
	Graph *csr.Graph
	// MaxWeight is the most first weight that a cluster of several vertices may have.
	MaxWeight int64
	// Merging should stop at about MinClusters, since more levels give refinement more chances.
	MinClusters int
	// Groups, unless nil, allows only vertices of one group to merge. It keeps
	// cut edges, communities and fixed vertices apart.
	Groups []int32
	Depth  int // 0 on the input graph
	Seed   uint64
}

// Admits reports whether u and v may share a cluster of some weight.
func (r *Request) Admits(v, u int32, weight int64) bool {
	return weight <= r.MaxWeight && (r.Groups == nil || r.Groups[u] == r.Groups[v])
}

// A Clusterer is part of a [Key], so it must be a value that == compares.
type Clusterer interface {
	// Cluster writes a label in [0, n) for each vertex; vertices with equal
	// labels are merged. It leaves the workspace's memory as it found it, and
	// may be called from several goroutines, each with its own workspace.
	Cluster(ws *csr.Workspace, r Request, cluster []int32)
}

// LabelPropagation follows the graph's edge weights, so ratings can be passed in their place.
// Its fields are those of [labelprop.Options].
type LabelPropagation struct {
	Rounds              int
	Resolution, Loyalty float64
	CoreFirst           bool
}

func (l LabelPropagation) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	labelprop.Cluster(ws, r.Graph, labelprop.Options{
		MaxWeight: max(1, r.MaxWeight), MinClusters: r.MinClusters, Groups: r.Groups, Seed: r.Seed,
		Rounds: l.Rounds, Resolution: l.Resolution, Loyalty: l.Loyalty, CoreFirst: l.CoreFirst,
	}, cluster)
}

type Plan struct {
	Clusterer Clusterer
	// Vertices is the size at which coarsening ends.
	Vertices int
	// Waypoint is a larger size that one level should have on the way. The levels
	// down to there then depend neither on Vertices, nor on a MaxShare above waypointShare.
	Waypoint int
	// Growth bounds a cluster's weight, as a multiple of the level's mean vertex weight.
	Growth float64
	// Shrink bounds the factor by which one level is smaller than the last.
	Shrink float64
	// MaxShare bounds a cluster's share of the total weight on every level.
	MaxShare float64
	// EdgeShare, unless 0, bounds the share of a level's edges that the next
	// level has, by dropping the lightest. Cuts of coarse levels are then too small.
	EdgeShare float64
	// MaxEdges, unless 0, bounds the edges of every coarse level, and lets each cluster keep a few.
	MaxEdges int64
	// Streamed is for a finest level that is much larger than the next may be. It gives scratch
	// memory back after each step, sets that level's Free, and takes more care over its two-hop merging.
	Streamed bool
	// Two-hop merging follows a clusterer that leaves more than TwoHopShare of the vertices.
	TwoHopShare float64
	Memory      Memory // may be nil
}

type Level = Stage[*partition.Problem]

// A Stage is one level of a hierarchy of graphs or of hypergraphs.
type Stage[P any] struct {
	Problem P
	// Parent is each vertex's cluster on the next level, if there is one.
	Parent []int32
	// Thinned says that edges of the finer level may have been dropped.
	Thinned bool
	// Free, unless nil, gives back Parent, the coarser levels and all that was allocated after them.
	Free func()
}

const (
	// A level that keeps more than stalledShare of the vertices is not worth having.
	stalledShare  = 0.95
	waypointShare = 0.01    // bounds a cluster's share of the total weight down to the waypoint
	thinEdges     = 1 << 19 // so many edges may always stay
	twoHopGoal    = 0.2     // the share of the vertices that two-hop merging leaves
)

// Build returns ever coarser forms of p, starting with p itself. They live in
// the workspace. Only vertices with the same fixed block, the same home and the
// same entry in groups, which may be nil, are merged.
func Build(ws *csr.Workspace, p *partition.Problem, plan Plan, groups []int32, seed uint64) []Level {
	levels, start := []Level{{Problem: p}}, work.MarkAll(ws)
	vacate := func() {
		if plan.Streamed {
			work.Vacate(ws)
		}
	}
	if plan.Streamed {
		levels[0].Free = func() {
			start.Release()
			work.Vacate(ws)
		}
	}
	groups = Overlay(ws, groups, p.Fixed, p.Home)
	growth, key := plan.Growth, Key{Clusterer: plan.Clusterer, Fingerprint: seed, TwoHopShare: plan.TwoHopShare, MaxEdges: plan.MaxEdges}
	for attempt := 0; p.Graph.N() > plan.Vertices; attempt++ {
		g, n := partition.Blend(ws, p.Graph), p.Graph.N()
		goal, most := plan.Vertices, plan.MaxShare
		if n > plan.Waypoint && plan.Waypoint > 0 {
			goal = max(goal, plan.Waypoint)
			if groups == nil {
				most = min(most, waypointShare)
			}
		}
		share := min(most, growth/float64(n))
		r := Request{
			Graph: g, Groups: groups, Depth: len(levels) - 1, Seed: rng.Hash(seed, attempt),
			MaxWeight:   max(1, int64(share*float64(g.TotalVertexWeight()))),
			MinClusters: max(goal*3/4, int(float64(n)/plan.Shrink)),
		}
		parent := work.Keep[int32](ws, n)
		key.Fingerprint = rng.Hash(rng.Hash(rng.Hash(key.Fingerprint, r.MaxWeight), r.MinClusters), g.M())
		clusters := plan.recallOrCluster(ws, key, r, parent)
		vacate()
		if float64(clusters) > stalledShare*float64(n) {
			if share == most || growth > 16*plan.Growth {
				break
			}
			growth *= 4 // uneven weights: the mean is too low a bound
			continue
		}
		levels[len(levels)-1].Parent = parent
		if invariant.Checked {
			checkLevel(ws, r, parent, clusters)
		}
		level := plan.contract(ws, p, parent, clusters, r.Seed)
		p, groups = level.Problem, Restrict(ws, groups, parent, clusters)
		vacate()
		levels = append(levels, level)
	}
	return levels
}

// recallOrCluster numbers the clusters of a level, and returns how many there are.
func (plan Plan) recallOrCluster(ws *csr.Workspace, key Key, r Request, cluster []int32) int {
	remembered := plan.Memory != nil && r.Groups == nil
	if remembered {
		if clusters := plan.Memory.Recall(key, cluster); clusters > 0 {
			return clusters
		}
	}
	plan.Clusterer.Cluster(ws, r, cluster)
	defer work.Mark(ws).Release()
	members, found := countMembers(ws, cluster)
	r.MinClusters = max(r.MinClusters, int(twoHopGoal*float64(len(cluster))))
	if found > max(r.MinClusters, int(plan.TwoHopShare*float64(len(cluster)))) {
		mergeLone(ws, r, cluster, members, found-r.MinClusters, plan.Streamed && r.Depth == 0)
	}
	clusters := work.Renumber(ws, cluster, members)
	if remembered {
		plan.Memory.Store(key, cluster, clusters)
	}
	return clusters
}

func (plan Plan) contract(ws *csr.Workspace, p *partition.Problem, parent []int32, clusters int, seed uint64) Level {
	m := p.Graph.M()
	most := cmp.Or(plan.MaxEdges, m)
	if plan.EdgeShare > 0 {
		most = min(most, int64(plan.EdgeShare*float64(m)))
	}
	thinning := minor.Thinning{MaxEdges: max(most, thinEdges), Seed: seed}
	if plan.MaxEdges > 0 && thinning.MaxEdges < m {
		thinning.FineWeight = p.Graph.TotalEdgeWeight()
	}
	g, thinned := minor.Contract(ws, p.Graph, parent, clusters, thinning)
	if invariant.Checked {
		invariant.Hold(g.Validate(ws) == nil, "a coarse level is a valid graph")
	}
	return Level{Problem: &partition.Problem{Graph: g, Constraints: Constrain(ws, p.Constraints, parent, clusters)}, Thinned: thinned}
}

func checkLevel(ws *csr.Workspace, r Request, parent []int32, clusters int) {
	defer work.MarkAll(ws).Release()
	groups, weights := Restrict(ws, r.Groups, parent, clusters), partition.Loads(ws, r.Graph.VertexWeights, parent, clusters)
	members := partition.Loads(ws, nil, parent, clusters)
	for v, c := range parent {
		invariant.Hold(labelOf(groups, c) == labelOf(r.Groups, int32(v)), "a cluster lies within one group")
		invariant.Hold(weights[c] <= r.MaxWeight || members[c] == 1, "a cluster keeps its weight limit")
	}
}

// A Memory keeps the clusterings of whole levels, so that a later hierarchy
// over the same graph need not compute them again. It may forget any of them.
type Memory interface {
	// Recall fills cluster and returns its number of clusters, or returns 0.
	Recall(key Key, cluster []int32) (clusters int)
	// Store keeps a copy of cluster.
	Store(key Key, cluster []int32, clusters int)
}

// A Key is all that a level's clustering depends on, besides the input graph.
type Key struct {
	Clusterer Clusterer
	// Fingerprint covers the seed and the requests of this and all finer levels.
	Fingerprint uint64
	TwoHopShare float64
	MaxEdges    int64
}

// Restrict carries labels, which are equal within each cluster, to the next
// level. The result lives in the workspace; it is nil if labels is.
func Restrict(ws *csr.Workspace, labels, parent []int32, clusters int) []int32 {
	if labels == nil {
		return nil
	}
	coarse := work.Keep[int32](ws, clusters)
	work.Range(ws, len(labels), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			work.Agree(&coarse[parent[v]], labels[v])
		}
	})
	return coarse
}

// RestrictAll carries labels from the finest level to the coarsest.
func RestrictAll[P interface{ N() int }](ws *csr.Workspace, levels []Stage[P], labels []int32) []int32 {
	for depth, level := range levels[1:] {
		labels = Restrict(ws, labels, levels[depth].Parent, level.Problem.N())
	}
	return labels
}

// Accumulate is [Restrict] for weights, which add up.
func Accumulate(ws *csr.Workspace, weights []int64, parent []int32, clusters int) []int64 {
	if weights == nil {
		return nil
	}
	sums := work.Keep[int64](ws, clusters)
	work.Clear(ws, sums)
	work.ByKey(ws, parent, func(_ int, vertices []int32) {
		for _, v := range vertices {
			sums[parent[v]] += weights[v]
		}
	})
	return sums
}

func Constrain(ws *csr.Workspace, c partition.Constraints, parent []int32, clusters int) partition.Constraints {
	c.Fixed, c.Home = Restrict(ws, c.Fixed, parent, clusters), Restrict(ws, c.Home, parent, clusters)
	c.Stay = Accumulate(ws, c.Stay, parent, clusters)
	return c
}

// Overlay returns labels that are equal where those of all the given lists are.
// Nil lists are left out. If several remain, the result lives in the workspace,
// and a label is its first vertex.
func Overlay(ws *csr.Workspace, lists ...[]int32) []int32 {
	lists = slices.DeleteFunc(slices.Clone(lists), func(list []int32) bool { return list == nil })
	switch len(lists) {
	case 0:
		return nil
	case 1:
		return lists[0]
	}
	n := len(lists[0])
	overlay := work.Keep[int32](ws, n)
	defer work.Mark(ws).Release()
	// A hash table with chains: entries are 1 + the first vertex of a label.
	slot, first, next := work.Scratch[int32](ws, n), work.Zeroed[int32](ws, n), work.Scratch[int32](ws, n)
	work.Range(ws, n, work.Grain/4, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			var hash uint64
			for _, list := range lists {
				hash = rng.Hash(hash, list[v])
			}
			slot[v] = int32(rng.Below(hash, n))
		}
	})
	work.ByKey(ws, slot, func(_ int, vertices []int32) {
		for _, v := range vertices {
			entry := &first[slot[v]]
			for *entry != 0 && slices.ContainsFunc(lists, func(list []int32) bool { return list[*entry-1] != list[v] }) {
				entry = &next[*entry-1]
			}
			if *entry == 0 {
				*entry, next[v] = v+1, 0
			}
			overlay[v] = *entry - 1
		}
	})
	return overlay
}

func labelOf(labels []int32, v int32) int32 {
	if labels == nil {
		return 0
	}
	return labels[v]
}
