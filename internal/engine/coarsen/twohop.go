package coarsen

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// NotAlone is the favourite of a vertex that two-hop merging leaves as it is.
const NotAlone = -1

// TwoHop merges vertices that a clustering left alone and that lean towards the
// same thing. Without it, coarsening stalls around hubs whose cluster is full.
type TwoHop struct {
	// Favourite is what each vertex leans towards, or NotAlone.
	Favourite []int32
	Weights   []int64 // nil if all are 1
	// These are those of a [Request].
	Groups    []int32
	MaxWeight int64
	Seed      uint64

	members []int32 // of each label, or nil
}

// Merge gives up to limit vertices the cluster of an earlier one.
func (t TwoHop) Merge(ws *csr.Workspace, cluster []int32, limit int) {
	defer work.Mark(ws).Release()
	lone, weights := work.Select(ws, t.Favourite), partition.Kind{Weights: t.Weights}
	// Each slot holds the latest cluster that was opened for some favourite and
	// group. A collision only loses a merge.
	slots := min(4*len(lone), len(cluster))
	slot, leader := work.Scratch[int32](ws, len(lone)), work.Scratch[int32](ws, len(lone))
	open, loads := work.Zeroed[int32](ws, slots), work.Scratch[int64](ws, slots)
	work.Range(ws, len(lone), work.Grain/4, func(_, lo, hi int) {
		for i, v := range lone[lo:hi] {
			slot[lo+i], leader[lo+i] = int32(rng.Below(rng.Hash(t.Seed^uint64(labelOf(t.Groups, v))<<32, t.Favourite[v]), slots)), NotAlone
		}
	})
	work.ByKey(ws, slot, func(_ int, indices []int32) {
		for _, i := range indices {
			v, u, load := lone[i], open[slot[i]]-1, &loads[slot[i]]
			same := u >= 0 && t.Favourite[u] == t.Favourite[v] && labelOf(t.Groups, u) == labelOf(t.Groups, v)
			if same && *load+weights.Weight(v) <= t.MaxWeight {
				*load += weights.Weight(v)
				leader[i] = u
			} else if !same || weights.Weight(v) < *load {
				open[slot[i]], *load = v+1, weights.Weight(v)
			}
		}
	})
	merges := work.Select(ws, leader)
	work.Range(ws, min(len(merges), max(0, limit)), work.Grain/4, func(_, lo, hi int) {
		for _, i := range merges[lo:hi] {
			if t.members != nil {
				t.members[cluster[lone[i]]] = 0
			}
			cluster[lone[i]] = cluster[leader[i]]
		}
	})
}

// countMembers returns, in scratch memory, whether each label has 0, 1 or more vertices; and how many have any.
// A label is mostly near its vertices. So each worker first counts those of its own range, which needs no atomic step.
func countMembers(ws *csr.Workspace, cluster []int32) (members []int32, clusters int) {
	n := len(cluster)
	members = work.Scratch[int32](ws, n)
	grain := max(work.Grain, work.Chunks(n, work.Threads(ws)))
	found := work.Sum(ws, n, grain, func(_, lo, hi int) (found int64) {
		own := members[lo:hi]
		clear(own)
		for _, c := range cluster[lo:hi] {
			if at := uint(int(c) - lo); at < uint(len(own)) {
				found += int64(uint32(own[at]-1) >> 31)
				own[at]++
			}
		}
		return found
	})
	if n > grain {
		found += work.Sum(ws, n, grain, func(_, lo, hi int) (found int64) {
			for _, c := range cluster[lo:hi] {
				if uint(int(c)-lo) >= uint(hi-lo) && atomic.LoadInt32(&members[c]) < 2 {
					found += int64(uint32(atomic.AddInt32(&members[c], 1)-2) >> 31)
				}
			}
			return found
		})
	}
	return members, int(found)
}

// mergeLone merges up to limit vertices that have a cluster to themselves, by the cluster
// at the end of their heaviest edge. It sets the members of the labels that vanish to 0.
func mergeLone(ws *csr.Workspace, r Request, cluster, members []int32, limit int, tallied bool) {
	defer work.Mark(ws).Release()
	g, favourite := r.Graph, work.Scratch[int32](ws, len(cluster))
	tallies := make([]*tally, work.Threads(ws))
	stream.Rows(ws, g, func(g *csr.Graph, worker, lo, hi int) {
		if tallied && tallies[worker] == nil {
			tallies[worker] = new(tally)
		}
		for v := int32(lo); v < int32(hi); v++ {
			favourite[v] = NotAlone
			if members[cluster[v]] == 1 {
				favourite[v] = heaviestNeighbour(g, cluster, v, r.Seed, tallies[worker])
			}
		}
	})
	TwoHop{Favourite: favourite, Groups: r.Groups, Weights: g.VertexWeights, MaxWeight: r.MaxWeight, Seed: r.Seed, members: members}.Merge(ws, cluster, limit)
}

// Favourite returns the cluster that v leans towards. It must have a neighbour.
func Favourite(g *csr.Graph, cluster []int32, v int32, seed uint64) int32 {
	return heaviestNeighbour(g, cluster, v, seed, nil)
}

// A tally adds up the weights of a row's first talliedArcs arcs, by the low bits of their clusters.
type tally [1 << 12]int64

const talliedArcs = 1 << 8

// heaviestNeighbour returns the cluster at the end of v's heaviest edge, or g.N(). With a tally, which it
// leaves empty, the edges to one cluster count as one. In a long row that tells far more, and the
// merged vertices then have an edge that is heavy enough to outlast thinning.
// All vertices break ties alike, so those with similar neighbours tend to agree.
func heaviestNeighbour(g *csr.Graph, cluster []int32, v int32, seed uint64, sums *tally) int32 {
	first, end := g.Offsets[v], g.Offsets[v+1]
	if sums != nil {
		end = min(end, first+talliedArcs)
		var met [talliedArcs]int32 // in a loop of its own, many misses of the cache overlap
		for i, u := range g.Adj[first:end] {
			met[uint8(i)] = cluster[u]
		}
		for i, c := range met[:end-first] {
			sums[int(c)&(len(sums)-1)] += g.EdgeWeight(first + int64(i))
		}
	}
	best, bestWeight, bestRank := int32(g.N()), int64(-1), uint64(0)
	for arc := first; arc < end; arc++ {
		weight := g.EdgeWeight(arc)
		if sums != nil {
			sum := &sums[int(cluster[g.Adj[arc]])&(len(sums)-1)]
			weight, *sum = *sum, 0
		}
		if weight >= bestWeight {
			c := cluster[g.Adj[arc]]
			if rank := rng.Hash(seed, c); weight > bestWeight || rank > bestRank {
				best, bestWeight, bestRank = c, weight, rank
			}
		}
	}
	return best
}
