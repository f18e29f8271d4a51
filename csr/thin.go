package csr

import (
	"cmp"
	"math"
	"math/bits"
	"sync"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ContractThin is [Contract] for a result of about maxEdges edges at most. If
// there would be more, it drops the lightest, choosing among equal ones by seed.
func ContractThin(ws *Workspace, g *Graph, cluster []int32, clusters int, maxEdges int64, seed uint64) *Graph {
	ws = work.OrNew(ws)
	return contract(ws, g, cluster, clusters, sieve{maxArcs: 2 * max(1, maxEdges), seed: seed})
}

// ContractSparse is [ContractThin] for dropping most edges. Each cluster keeps a few of its own at
// random, whatever they weigh. Else a small one would lose them all, and seem free to go anywhere.
func ContractSparse(ws *Workspace, g *Graph, cluster []int32, clusters int, maxEdges int64, seed uint64) *Graph {
	return contract(work.OrNew(ws), g, cluster, clusters, sieve{maxArcs: 2 * max(1, maxEdges), seed: seed, attached: true})
}

// About sampleRows clusters are merged on trial.
const sampleRows = 1000

// A cluster keeps up to ownEdges edges by chance, as long as those of all are under ownShare of the arcs.
const ownEdges, ownShare = 3, 0.35

// A sieve passes the edges that rank at least as high as its threshold. The
// zero value passes all.
type sieve struct {
	maxArcs   int64
	seed      uint64
	threshold edgeRank
	// If they are to stay attached, a cluster keeps an edge of some weight with the chance weight / 2^odds.
	attached bool
	odds     []uint8
}

type edgeRank struct {
	weight int64  // with a bit above all weights if a cluster keeps the edge by chance
	luck   uint32 // the same for both arcs of an edge
}

func (s *sieve) rank(x, y int32, weight int64) edgeRank {
	hash := rng.Hash(s.seed, uint64(min(x, y))<<32|uint64(max(x, y)))
	if s.attached {
		kept := (int64(hash>>32>>(32-min(s.odds[x], s.odds[y]))) - weight) >> 63
		weight |= kept & (2 * MaxTotalWeight)
	}
	return edgeRank{weight, uint32(hash)}
}

// setOdds takes scratch memory.
func (s *sieve) setOdds(ws *Workspace, fine *Graph, bounds []int64) {
	s.odds = work.Scratch[uint8](ws, len(bounds)-1)
	own := min(ownEdges, ownShare*float64(s.maxArcs)/float64(len(s.odds)))
	meanWeight := float64(fine.TotalEdgeWeight()) / float64(fine.M())
	work.Range(ws, len(s.odds), work.Grain, func(_, lo, hi int) {
		for x := lo; x < hi; x++ {
			s.odds[x] = uint8(bits.Len32(uint32(min(float64(bounds[x+1]-bounds[x])*meanWeight/own, math.MaxUint32))))
		}
	})
}

// calibrate sets the threshold from a sample of the coarse rows. Long rows are
// few and matter much, so rows are sampled in proportion to their length.
func (s *sieve) calibrate(ws *Workspace, c *contraction, bounds []int64) {
	clusters := c.coarse.N()
	if s.maxArcs == 0 || bounds[clusters] <= s.maxArcs {
		return
	}
	if s.attached {
		s.setOdds(ws, c.fine, bounds)
	}
	defer work.Mark(ws).Release()
	stride := func(x int32) int64 { return max(1, bounds[clusters]/sampleRows/max(1, bounds[x+1]-bounds[x])) }
	chosen := work.Scratch[int64](ws, clusters+1) // the bounds of the sampled rows alone
	work.Range(ws, clusters, work.Grain/8, func(_, lo, hi int) {
		for x := int32(lo); x < int32(hi); x++ {
			if chosen[x] = 0; rng.Below(rng.Hash(^s.seed, x), int(stride(x))) == 0 {
				chosen[x] = bounds[x+1] - bounds[x]
			}
		}
	})
	chosen[clusters] = work.PrefixSum(ws, chosen[:clusters])
	var sample []sampledArc
	var lock sync.Mutex
	c.inWaves(ws, chosen, func(m *merger, p *piece) {
		var own []sampledArc
		for x := int32(p.lo); x < int32(p.hi); x++ {
			if chosen[x] < chosen[x+1] {
				length := c.merge(m, p.slots, x, p.adj, p.weights)
				step := 1 + length/8
				for i := step / 2; i < length; i += step {
					own = append(own, sampledArc{s.rank(x, p.adj[i], p.weights[i]), stride(x) * int64(step)})
				}
			}
		}
		lock.Lock()
		defer lock.Unlock()
		sample = append(sample, own...)
	}, func([]piece) {})
	s.threshold = rankBeyond(sample, s.maxArcs)
}

type sampledArc struct {
	edgeRank
	standsFor int64
}

// rankBeyond returns the highest rank such that the sample stands for more than
// so many arcs of that rank or above, or zero. It reorders the sample, whose
// order does not matter.
func rankBeyond(sample []sampledArc, arcs int64) (rank edgeRank) {
	for len(sample) > 0 {
		pivot := sample[len(sample)/2].edgeRank
		above, below, atLeast := 0, len(sample), int64(0)
		for i := 0; i < below; {
			a := sample[i]
			order := cmp.Or(cmp.Compare(a.weight, pivot.weight), cmp.Compare(a.luck, pivot.luck))
			if order < 0 {
				below--
				sample[i], sample[below] = sample[below], a
				continue
			}
			if order > 0 {
				sample[i], sample[above] = sample[above], a
				above++
			}
			atLeast, i = atLeast+a.standsFor, i+1
		}
		if atLeast > arcs {
			rank, sample = pivot, sample[:above]
		} else {
			arcs, sample = arcs-atLeast, sample[below:]
		}
	}
	return rank
}

// pass removes the arcs of x's row that fall through, and returns how many stay.
func (s *sieve) pass(x int32, adj []int32, weights []int64) (length int) {
	if s.threshold == (edgeRank{}) {
		return len(adj)
	}
	for i, y := range adj {
		rank := s.rank(x, y, weights[i])
		adj[length], weights[length] = y, weights[i]
		unlucky := (int64(rank.luck) - int64(s.threshold.luck)) >> 63
		length += 1 + int((rank.weight+unlucky-s.threshold.weight)>>63)
	}
	return length
}
