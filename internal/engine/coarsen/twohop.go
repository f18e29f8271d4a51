package coarsen

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	notAlone = -2 // the favourite of a vertex that shares its cluster
	nobody   = -1 // the favourite of an isolated vertex
)

// TwoHop merges vertices that a clustering left alone and that lean towards
// the same cluster, and likewise isolated vertices, until r.MinClusters is
// reached. Without it, coarsening stalls around hubs whose cluster is full.
func TwoHop(ws *csr.Workspace, r Request, cluster []int32) {
	defer work.Mark(ws).Release()
	g, n := r.Graph, r.Graph.N()
	members, clusters := work.Zeroed[int32](ws, n), 0
	for _, c := range cluster {
		if members[c] == 0 {
			clusters++
		}
		members[c]++
	}
	favourite := work.Scratch[int32](ws, n)
	lonely := work.SumRows(ws, g.Offsets, func(_, lo, hi int) (count int64) {
		for v := int32(lo); v < int32(hi); v++ {
			if favourite[v] = notAlone; members[cluster[v]] == 1 {
				favourite[v] = heaviestNeighbour(g, cluster, v, r.Seed)
				count++
			}
		}
		return count
	})
	// Each slot holds the latest cluster that was opened for some favourite and
	// group. A collision only loses a merge.
	slots := 2 << bits.Len64(uint64(lonely))
	leader, load := work.Scratch[int32](ws, slots), work.Scratch[int64](ws, slots)
	work.Fill(ws, leader, nobody)
	for v := int32(0); v < int32(n) && clusters > r.MinClusters; v++ {
		if favourite[v] == notAlone {
			continue
		}
		slot := rng.Hash(uint64(r.group(v))<<32, favourite[v]) & uint64(slots-1)
		u, weight := leader[slot], g.VertexWeight(v)
		switch same := u != nobody && favourite[u] == favourite[v] && r.group(u) == r.group(v); {
		case same && load[slot]+weight <= r.MaxWeight:
			cluster[v] = cluster[u]
			load[slot] += weight
			clusters--
		case !same || weight < load[slot]:
			leader[slot], load[slot] = v, weight
		}
	}
}

func (r *Request) group(v int32) int32 {
	if r.Groups == nil {
		return 0
	}
	return r.Groups[v]
}

// heaviestNeighbour returns the cluster at the end of v's heaviest edge. All
// vertices break ties alike, so those with similar neighbours tend to agree.
func heaviestNeighbour(g *csr.Graph, cluster []int32, v int32, seed uint64) int32 {
	best, bestWeight, bestRank := int32(nobody), int64(-1), uint64(0)
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		if weight := g.EdgeWeight(arc); weight >= bestWeight {
			c := cluster[g.Adj[arc]]
			if rank := rng.Hash(seed, c); weight > bestWeight || rank > bestRank {
				best, bestWeight, bestRank = c, weight, rank
			}
		}
	}
	return best
}
