package csr

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ContractThin is [Contract] for a result of about maxEdges edges at most. If
// there would be more, it drops the lightest, choosing among equal ones by seed.
func ContractThin(ws *Workspace, g *Graph, cluster []int32, clusters int, maxEdges int64, seed uint64) *Graph {
	ws = ws.OrNew()
	return contract(ws, g, cluster, clusters, sieve{maxArcs: 2 * max(1, maxEdges), seed: seed})
}

// About sampleRows clusters are merged on trial.
const sampleRows = 2000

// A sieve passes the edges that rank at least as high as its threshold. The
// zero value passes all.
type sieve struct {
	maxArcs   int64
	seed      uint64
	threshold edgeRank
}

type edgeRank struct {
	weight int64
	luck   uint32 // the same for both arcs of an edge
}

func (s *sieve) rank(x, y int32, weight int64) edgeRank {
	return edgeRank{weight, uint32(rng.Hash(s.seed, uint64(min(x, y))<<32|uint64(max(x, y))))}
}

// calibrate sets the threshold from a sample of the coarse rows. Long rows are
// few and matter much, so rows are sampled in proportion to their length.
func (s *sieve) calibrate(ws *Workspace, c *contraction, bounds []int64, places [][]int64) {
	clusters := c.coarse.N()
	if s.maxArcs == 0 || bounds[clusters] <= s.maxArcs {
		return
	}
	type arc struct {
		edgeRank
		standsFor int64
	}
	const grain = 1 << 12
	samples := make([][]arc, work.Chunks(clusters, grain))
	type buffer struct {
		adj     []int32
		weights []int64
	}
	buffers := make([]buffer, work.Threads(ws))
	work.Range(ws, clusters, grain, func(worker, lo, hi int) {
		adj, weights := buffers[worker].adj, buffers[worker].weights
		defer func() { buffers[worker] = buffer{adj, weights} }()
		for x := int32(lo); x < int32(hi); x++ {
			bound := bounds[x+1] - bounds[x]
			stride := max(1, bounds[clusters]/sampleRows/max(1, bound))
			if rng.Below(rng.Hash(^s.seed, x), int(stride)) != 0 {
				continue
			}
			adj, weights = slices.Grow(adj[:0], int(bound))[:bound], slices.Grow(weights[:0], int(bound))[:bound]
			length := c.merge(x, adj, weights, places[worker])
			step := 1 + length/8
			for i := step / 2; i < length; i += step {
				samples[lo/grain] = append(samples[lo/grain], arc{s.rank(x, adj[i], weights[i]), stride * int64(step)})
			}
		}
	})
	sample := slices.Concat(samples...)
	slices.SortFunc(sample, func(a, b arc) int { return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(b.luck, a.luck)) })
	var arcs int64
	for _, a := range sample {
		if arcs += a.standsFor; arcs > s.maxArcs {
			s.threshold = a.edgeRank
			return
		}
	}
}

// pass removes the arcs of x's row that fall through, and returns how many stay.
func (s *sieve) pass(x int32, adj []int32, weights []int64) (length int) {
	if s.threshold == (edgeRank{}) {
		return len(adj)
	}
	for i, y := range adj {
		rank := s.rank(x, y, weights[i])
		adj[length], weights[length] = y, rank.weight
		unlucky := (int64(rank.luck) - int64(s.threshold.luck)) >> 63
		length += 1 + int((rank.weight+unlucky-s.threshold.weight)>>63)
	}
	return length
}
