package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Machine puts distances between the blocks. [Annealing] then lowers the mapping cost: the sum over
// the edges of weight × distance, plus any cost of leaving home. The problem itself must have no homes.
type Machine interface {
	Cost(ws *csr.Workspace, block []int32) int64
	Distance(a, b int32) int64
	// CostAt returns the cost of v in block at, given the weight of its edges to some blocks.
	CostAt(v, at int32, blocks []int32, links []int64) int64
	// Near draws a block that may suit v without an edge to it, or its own.
	Near(v, own int32, hash uint64) int32
}

// maxTargets is the number of linked blocks, the strongest first, that a vertex on a machine tries.
const maxTargets = 6

// proposeOnMachine is propose for the mapping cost. Gains are divided by the distance of the move, so
// that one temperature suits all distances.
func (a *annealer) proposeOnMachine(t *tally, v int32, hash uint64, heat float64, move *proposal) bool {
	own, links := a.Block[v], t.links
	others := t.count(a.Problem, a.rows, a.Block, v)
	slices.SortFunc(others, func(b, c int32) int { return cmp.Compare(links[c], links[b]) })
	links[own] = t.inside(own)
	blocks := append(others, own)
	margin := float64(links[own])
	if len(others) > 0 {
		margin -= float64(links[others[0]])
	}
	var saving, relief float64
	for c := range a.prices {
		p := &a.prices[c]
		saving -= p.Cost(own, -float64(p.Weight(v)))
		relief += float64(float64(p.Weight(v)) * partition.Positive(p.Price[own]-a.lowest[c]))
	}
	stay, top, best := a.Machine.CostAt(v, own, blocks, links), math.Inf(-1), math.Inf(-1)
	for i, to := range blocks {
		if to == own {
			to = a.Machine.Near(v, own, hash*0x9e3779b97f4a7c15)
		} else if i >= maxTargets {
			continue
		}
		if to == own {
			continue
		}
		luck := float64(heat * noise(hash))
		if links[to] == 0 { // noise alone makes no islands
			luck = min(luck, 0)
		}
		gain, distance := float64(stay-a.Machine.CostAt(v, to, blocks, links)), float64(max(1, a.Machine.Distance(own, to)))
		score := gain + saving
		for c := range a.prices {
			score -= a.prices[c].Cost(to, float64(a.prices[c].Weight(v)))
		}
		score /= distance
		margin, top = min(margin, -gain/distance), max(top, score)
		noisy := score + float64(heat*noise(rng.Hash(hash, to)))
		if score+luck > 0 && noisy > best && (!a.firm || a.admits(v, own, to)) {
			best, *move = noisy, proposal{v, own, to, float32(gain + float64(luck*distance)), 2*links[to] - a.total(v)}
		}
	}
	for _, b := range blocks {
		links[b] = 0
	}
	a.margin[v], a.toll[v] = int64(math.Floor(margin)), float32(min(partition.Positive(relief-top-margin), relief+float64(a.total(v))))
	return !math.IsInf(best, -1)
}
