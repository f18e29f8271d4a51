package hyper

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Plan says how much work one cycle does.
type Plan struct {
	// Sweeps is the number of sweeps on the finest level, and CoarseSweeps on a
	// coarse level of about its size. Smaller levels get more.
	Sweeps, CoarseSweeps int
}

const (
	fineHot   = 0.25
	coarseHot = 0.26
	cold      = 0.06

	// A cluster weighs at most a block's limit over clustersPerBlock, and
	// coarsening ends at coarsestPerBlock nodes for each block.
	clustersPerBlock = 10
	coarsestPerBlock = 20
	// pinBudget bounds the pins of all levels, as a multiple of the finest
	// level's. Nets shrink far more slowly than nodes.
	pinBudget = 3
	// A level gets min(maxBoost, sqrt(max(the finest's size, leastSize) / its size)) times CoarseSweeps.
	maxBoost, leastSize = 4, 1 << 20
	// The candidates on a level have at most raceSize times the finest level's size.
	raceSize = 1.0
)

// A candidate is a partition of one level, with the prices that it has found.
type candidate struct {
	block  []int32
	prices *prices
	rank   float64
}

type cycle struct {
	Plan
	finest    *Problem
	maxWeight []int64 // of a cluster, for each kind
	pins      int     // on the levels so far
}

// Cycle writes to block a partition that it derives from the starts, and
// returns its score. It coarsens p without merging nodes that any start
// separates, anneals them all on the coarsest level, and keeps fewer as the
// levels grow. The result may be worse than the starts, or even break a limit.
//
// There are at least two blocks. Fixed nodes are in theirs, and stay there.
func Cycle(ws *csr.Workspace, p *Problem, starts [][]int32, plan Plan, seed uint64, block []int32) (score partition.Score) {
	defer work.MarkAll(ws).Release()
	c := cycle{Plan: plan, finest: p}
	for _, limits := range p.Limits {
		var mean int64
		for _, limit := range limits {
			mean += limit / int64(len(limits))
		}
		c.maxWeight = append(c.maxWeight, mean/clustersPerBlock)
	}
	const coarseShare = 0.6 // of the time
	var winner candidate
	work.Span(ws, 0, coarseShare, func() { winner = c.descend(ws, p, starts, seed)[0] })
	work.Copy(ws, block, winner.block)
	work.Span(ws, coarseShare, 1, func() {
		score = settle(ws, p, block, winner.prices, schedule{plan.Sweeps, fineHot, cold, limitsAtEnd}, rng.Hash(seed, 2))
	})
	return score
}

// Polish anneals block in place without ever overfilling a block, and returns
// its score, which cannot get worse.
func Polish(ws *csr.Workspace, p *Problem, sweeps int, seed uint64, block []int32) partition.Score {
	return settle(ws, p, block, newPrices(p), schedule{sweeps, fineHot / 2, cold, limitsAlways}, seed)
}

// descend returns candidates for p that have been annealed on all coarser
// levels, best first. They live in the workspace.
func (c *cycle) descend(ws *csr.Workspace, p *Problem, starts [][]int32, seed uint64) (candidates []candidate) {
	cluster, clusters := c.coarsen(ws, p, starts, rng.Hash(seed, 0))
	if cluster == nil {
		for _, start := range starts {
			candidates = append(candidates, candidate{block: append(work.Keep[int32](ws, p.N())[:0], start...), prices: newPrices(p)})
		}
		if p == c.finest && len(candidates) > 1 {
			c.race(ws, p, candidates, rng.Hash(seed, 3))
		}
		return candidates
	}
	coarse, restricted := contract(ws, p, cluster, clusters), make([][]int32, len(starts))
	for i, start := range starts {
		restricted[i] = coarsen.Restrict(ws, start, cluster, clusters)
	}
	seed = rng.Hash(seed, 1)
	candidates = c.descend(ws, coarse, restricted, seed)
	c.race(ws, coarse, candidates, rng.Hash(seed, 2))
	work.Progress(ws, c.share(coarse))
	candidates = candidates[:max(1, min(len(candidates), int(raceSize/c.share(p))))]
	for i := range candidates {
		block := work.Keep[int32](ws, p.N())
		work.Gather(ws, block, candidates[i].block, cluster)
		candidates[i].block = block
	}
	return candidates
}

// share returns the size of a level in relation to the finest.
func (c *cycle) share(p *Problem) float64 {
	return float64(p.size()) / float64(c.finest.size())
}

func (p *Problem) size() int { return len(p.Pins) + p.N() }

// coarsen returns the clusters of the next level, in the workspace, or nil if p is the last.
func (c *cycle) coarsen(ws *csr.Workspace, p *Problem, starts [][]int32, seed uint64) (cluster []int32, clusters int) {
	c.pins += len(p.Pins)
	n, least := p.N(), coarsestPerBlock*p.K()
	if n <= least || c.pins+len(p.Pins) > pinBudget*len(c.finest.Pins) {
		return nil, 0
	}
	cluster = work.Keep[int32](ws, n)
	merging := clustering{Problem: p, groups: coarsen.Overlay(ws, append([][]int32{p.Fixed, p.Home}, starts...)...), maxWeight: c.maxWeight, seed: seed}
	clusters = merging.cluster(ws, cluster, least)
	if clusters > n-n/4 {
		return nil, 0
	}
	return cluster, clusters
}

// race anneals the candidates side by side, and sorts them.
func (c *cycle) race(ws *csr.Workspace, p *Problem, candidates []candidate, seed uint64) {
	sweeps := int(float64(c.CoarseSweeps) * min(maxBoost, math.Sqrt(float64(max(c.finest.size(), leastSize))/float64(p.size()))))
	work.Tasks(ws, len(candidates), func(ws *csr.Workspace, i int) {
		it := &candidates[i]
		it.rank = annealLoosely(ws, p, it.block, it.prices, schedule{sweeps, coarseHot, cold, limitsNever}, rng.Hash(seed, i))
	})
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.rank, b.rank) })
}
