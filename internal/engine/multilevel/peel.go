package multilevel

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

const (
	// The fringe gets peelShare of the blocks.
	peelShare = 0.75
	// Peeling is given up if parting core and fringe already cuts peelHope times as much as the best
	// partition, or splitHope times if the core has yet to be split, or its draft of all blocks draftHope times.
	peelHope, splitHope, draftHope = 1.25, 0.88, 1.02
	// A united core is refined if it cuts less than unitedHope times as much. That takes off 12 to 20%.
	unitedHope = 1.125
	// Vertices are ranked by so many leading bits of their density, as a float32.
	densityBits = 13
)

func (d descent[L]) mayPeel() bool {
	return d.Peel && d.input.Terms().Fixed == nil && len(d.input.Terms().ExtraLimits) == 0
}

// tryPeeling replaces block by a partition that gives most of the blocks to the
// loosest vertices, if that is better. Where many vertices hang on a dense core
// by an edge or two, cutting them all off beats cutting through the core; but
// clustering merges them into the core, and refinement cannot get from the one
// kind of partition to the other.
func (d descent[L]) tryPeeling(ws *csr.Workspace, style int, seed uint64, block []int32) (better bool) {
	p := d.input
	if !d.mayPeel() {
		return false
	}
	defer work.MarkAll(ws).Release()
	work.Phase(ws, "peel")
	k := int32(p.K())
	loose := max(1, min(k-1, int32(float64(k)*peelShare)))
	parts := []part{{0, k - loose}, {k - loose, loose}}
	sides := peel(ws, p, int64(parts[0].capacity(p.Terms().Limits)))
	best := search.Candidate{Block: block, Score: p.Score(ws, block)}
	hopeless := func(hope float64) bool { return float64(p.Score(ws, sides).Cost) > hope*float64(best.Score.Cost) }
	if k-loose == 1 && hopeless(peelHope) || k-loose > 1 && hopeless(splitHope) {
		return false
	}
	if k > 2 {
		levels := d.coarsen(ws, p, style, d.coarsestVertices(style), sides, seed)
		d.unfold(ws, levels, parts, coarsen.RestrictAll(ws, levels, sides), draft, seed, sides)
		if hopeless(draftHope) {
			return false
		}
	}
	d.refine(ws, p, final, p, nil, seed, sides)
	return best.Offer(ws, sides, p.Score(ws, sides))
}

// tryUniting replaces block by a partition with the dense core in one block, if that is better. A core that
// lies in two is held by both. As a start this would cost other seeds 2%, so it comes last.
func (d descent[L]) tryUniting(ws *csr.Workspace, seed uint64, block []int32) {
	p := d.input
	if !d.mayPeel() || p.K() <= 2 || p.Terms().Home != nil {
		return
	}
	defer work.MarkAll(ws).Release()
	united := peel(ws, p, slices.Min(p.Terms().Limits))
	var degrees [2]int64
	for v, side := range united {
		degrees[side] += p.Degree(int32(v))
	}
	if degrees[0] < degrees[1]/2 { // too few edges meet the core for it to matter
		return
	}
	uniteCore(p, block, united)
	if float64(p.Score(ws, united).Cost) < unitedHope*float64(p.Score(ws, block).Cost) {
		d.refine(ws, p, final, p, nil, seed, united)
		search.Prefer(ws, p.Score, block, united)
	}
}

// uniteCore turns the sides of a peeling into block, but with the core in the block that has most of it. That one's others take their places.
func uniteCore[L Level[L]](p L, block, united []int32) {
	weights, shares := partition.Kind{Weights: p.Weights()[0]}, make([]int64, p.K())
	for v, b := range block {
		shares[b] += weights.Weight(int32(v)) * int64(1-united[v])
	}
	host, vacant := slices.Index(shares, slices.Max(shares)), 0
	for v, b := range block {
		switch {
		case united[v] == 0:
			united[v] = int32(host)
		case int(b) != host:
			united[v] = b
		default:
			for vacant < len(shares)-1 && (vacant == host || shares[vacant] <= 0) {
				vacant++
			}
			united[v] = int32(vacant)
			shares[vacant] -= weights.Weight(int32(v))
		}
	}
}

// peel gives side 0 to as many vertices as fit, by falling density: edge weight per unit of weight.
func peel[L Level[L]](ws *csr.Workspace, p L, capacity int64) []int32 {
	n, weights := p.N(), partition.Kind{Weights: p.Weights()[0]}
	sides := work.Keep[int32](ws, n)
	defer work.Mark(ws).Release()
	work.Range(ws, n, work.Grain/8, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			density := float32(p.Degree(v)) / (float32(weights.Weight(v)) + 0x1p-10)
			sides[v] = 1<<(densityBits-1) - 1 - int32(math.Float32bits(density)>>(32-densityBits))
		}
	})
	_, order := work.Buckets(ws, sides, 1<<(densityBits-1))
	before := make([]int64, work.Chunks(n, work.Grain)+1)
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		var weight int64
		for _, v := range order[lo:hi] {
			weight += weights.Weight(v)
		}
		before[lo/work.Grain] = weight
	})
	work.PrefixSum(ws, before)
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		room := capacity - before[lo/work.Grain]
		for i, v := range order[lo:hi] {
			sides[v] = 1
			if room >= weights.Weight(v) && lo+i < n-1 {
				sides[v], room = 0, room-weights.Weight(v)
			}
		}
	})
	return sides
}
