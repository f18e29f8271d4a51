package coarsen

import (
	"cmp"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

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
	// Memory may be nil.
	Memory Memory
}

type Level struct {
	*partition.Problem
	Link
}

// A Link ties a level to the others of its hierarchy.
type Link struct {
	// Parent is the vertex of the next level that each vertex is part of. The
	// coarsest level has none.
	Parent []int32
	// Thinned says that edges of the finer level may have been dropped.
	Thinned bool
	// Free, unless nil, gives back Parent, the coarser levels and all that was allocated after them.
	Free func()
}

// A level that keeps more than stalledShare of the vertices is not worth having.
const stalledShare = 0.95

// waypointShare bounds a cluster's share of the total weight down to the waypoint.
const waypointShare = 0.01

// A level may always keep thinEdges edges.
const thinEdges = 1 << 19

// Two-hop merging goes on until twoHopGoal of the vertices are left.
const twoHopGoal = 0.2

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
func (plan Plan) recallOrCluster(ws *csr.Workspace, key Key, r Request, cluster []int32) (clusters int) {
	if plan.Memory != nil && r.Groups == nil {
		clusters = plan.Memory.Recall(key, cluster)
		if clusters > 0 {
			return clusters
		}
		defer func() {
			if clusters > 0 { // not cancelled
				plan.Memory.Store(key, cluster, clusters)
			}
		}()
	}
	plan.Clusterer.Cluster(ws, r, cluster)
	defer work.Mark(ws).Release()
	members, found := countMembers(ws, cluster)
	r.MinClusters = max(r.MinClusters, int(twoHopGoal*float64(len(cluster))))
	if found > max(r.MinClusters, int(plan.TwoHopShare*float64(len(cluster)))) {
		mergeLone(ws, r, cluster, members, found-r.MinClusters, plan.Streamed && r.Depth == 0)
	}
	return work.Renumber(ws, cluster, members)
}

func (plan Plan) contract(ws *csr.Workspace, p *partition.Problem, parent []int32, clusters int, seed uint64) Level {
	coarse := Level{Problem: new(*p)}
	m := p.Graph.M()
	most := cmp.Or(plan.MaxEdges, m)
	if plan.EdgeShare > 0 {
		most = min(most, int64(plan.EdgeShare*float64(m)))
	}
	thinning := minor.Thinning{MaxEdges: max(most, thinEdges), Seed: seed}
	if plan.MaxEdges > 0 && thinning.MaxEdges < m {
		thinning.FineWeight = p.Graph.TotalEdgeWeight()
	}
	coarse.Graph, coarse.Thinned = minor.Contract(ws, p.Graph, parent, clusters, thinning)
	if invariant.Checked {
		invariant.Hold(coarse.Graph.Validate(ws) == nil, "a coarse level is a valid graph")
	}
	coarse.Constraints = Constrain(ws, p.Constraints, parent, clusters)
	return coarse
}

// checkLevel panics if a clustering does not keep to its request.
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
	// These are the plan's.
	TwoHopShare float64
	MaxEdges    int64
}
