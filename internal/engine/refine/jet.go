package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Jet is the refiner of Gilbert, Madduri, Boman and Rajamanickam, "Jet:
// Multilevel Graph Partitioning on Graphics Processing Units". It moves many
// vertices at once with no regard for the limits, rebalances, and keeps the best
// partition that it meets.
type Jet struct {
	// Tolerances has an entry for each round: the loss that a move may bring, as
	// a share of the vertex's edge weight into its own block.
	Tolerances []float64
	// Patience is the number of iterations without a gain of 0.1% that ends a round.
	Patience int
}

// A jet is the state of one call of Jet.Refine.
type jet struct {
	*partition.Problem
	*partition.Journal
	tallies []work.Padded[tally]
	target  []int32 // the block that each vertex proposes, or noTarget
	gain    []int64 // of that move
	goes    []bool  // the move passed the afterburner, in this iteration or the last
}

// Refine implements [Refiner].
func (options Jet) Refine(ws *csr.Workspace, r Request, block []int32) {
	defer work.Mark(ws).Release()
	n := len(block)
	j := jet{
		Problem: r.Problem, Journal: r.Journal(ws, block), tallies: newTallies(ws, r.K()),
		target: work.Scratch[int32](ws, n), gain: work.Scratch[int64](ws, n), goes: work.Scratch[bool](ws, n),
	}
	for _, tolerance := range options.Tolerances {
		clear(j.goes)
		for fruitless := 0; fruitless < options.Patience; fruitless++ {
			work.Rows(ws, r.Graph.Offsets, func(worker, lo, hi int) {
				for v := int32(lo); v < int32(hi); v++ {
					j.propose(&j.tallies[worker].Value, v, tolerance)
				}
			})
			work.Rows(ws, r.Graph.Offsets, func(_, lo, hi int) {
				for v := int32(lo); v < int32(hi); v++ {
					j.goes[v] = j.target[v] != noTarget && j.afterburn(v) >= 0
				}
			})
			for v, goes := range j.goes {
				if goes && j.Count[block[v]] > 1 {
					j.Record(int32(v), j.target[v])
				}
			}
			rebalancer{j.Problem, j.Journal.State, j.tallies, j.Record}.run(ws)
			if before := j.Best; j.KeepIfBetter() && j.Best.Cost < before.Cost-before.Cost/1000 {
				fruitless = -1
			}
		}
		j.RollBack()
	}
}

// propose finds v's best other block, unless v has just moved or would lose too much.
func (j *jet) propose(t *tally, v int32, tolerance float64) {
	if j.target[v] = noTarget; j.goes[v] || j.IsFixed(v) {
		return
	}
	target, links, inside := t.strongest(j.Problem, j.Block, v, func(int32) bool { return true })
	if links >= inside || inside-links < int64(tolerance*float64(inside)) {
		j.target[v], j.gain[v] = target, links-inside
	}
}

// afterburn returns the gain of v's move if all better proposals come first.
func (j *jet) afterburn(v int32) (gain int64) {
	g, from, to := j.Graph, j.Block[v], j.target[v]
	link := func(b int32, weight int64) {
		if b == to {
			gain += weight
		} else if b == from {
			gain -= weight
		}
	}
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		if u := g.Adj[arc]; j.target[u] != noTarget && (j.gain[u] > j.gain[v] || j.gain[u] == j.gain[v] && u < v) {
			link(j.target[u], g.EdgeWeight(arc))
		} else {
			link(j.Block[u], g.EdgeWeight(arc))
		}
	}
	if j.Home != nil && j.Home[v] != partition.Free {
		link(j.Home[v], j.Stay[v])
	}
	return gain
}
