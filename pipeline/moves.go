package pipeline

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// By default, moving twice as many vertices as a change of k needs must save this share of the cut.
const resizeSaving = 0.6

func (t *task) weighMoves() {
	n := t.problem.Graph.N()
	if t.MoveWeights != nil && len(t.MoveWeights) != n {
		refuse("there are %d move weights, but the graph has %d vertices", len(t.MoveWeights), n)
	}
	t.problem.MoveWeights = t.MoveWeights
	for v := range n {
		weight := t.problem.MoveWeight(v)
		if weight < 0 {
			refuse("the move weight of vertex %d is %d, want at least 0", v, weight)
		}
		if weight > csr.MaxTotalWeight-t.movable {
			refuse("the move weights add up to more than 2^60")
		}
		t.movable += weight
	}
}

func (t *task) meanMoveWeight() float64 {
	return float64(max(1, t.movable)) / float64(t.problem.Graph.N())
}

func (t *task) chargeMoves(ws *csr.Workspace) {
	p, cost := t.problem, 0.0
	if t.MoveCost != nil {
		cost = *t.MoveCost
	} else if t.MaxMoves == nil {
		cost = t.defaultMoveCost(ws) / t.meanMoveWeight()
	}
	// Objectives are whole numbers, so a fraction is charged to that share of
	// the vertices. The cap keeps the sum of all costs in range.
	cost = min(cost, float64(csr.MaxTotalWeight/max(1, t.movable)))
	p.Stay = work.Keep[int64](ws, len(p.Home))
	for v := range p.Stay {
		p.Stay[v] = int64(float64(cost*float64(p.MoveWeight(v))) + rng.Unit(rng.Hash(t.Seed, v)))
	}
}

// defaultMoveCost returns the cost for a vertex of the mean move weight.
func (t *task) defaultMoveCost(ws *csr.Workspace) float64 {
	if t.countsVolume() {
		return 1
	}
	g := t.problem.Graph
	cost, degrees := t.edgeWeights()
	if before := int(slices.Max(t.Initial)) + 1; before != t.K {
		needed := float64(g.N()) * (1 - float64(min(before, t.K))/float64(max(before, t.K)))
		quarterDegree := degrees / float64(4*g.N()) // at which a poor partition is still improved
		cost = min(quarterDegree, resizeSaving*float64(t.objectiveOf(ws, t.Initial))/needed)
	}
	if t.Machine != nil {
		cost *= t.Machine.meanDistance(g, t.problem.Home)
	}
	return cost
}

// edgeWeights returns the mean weight of an edge or a net, and the sum of the weighted degrees.
func (t *task) edgeWeights() (mean, degrees float64) {
	g, h := t.problem.Graph, t.nets
	if h == nil {
		total := float64(g.TotalEdgeWeight())
		return total / float64(max(1, g.M())), 2 * total
	}
	for e := range int32(h.M()) {
		degrees += float64(h.NetWeight(e) * int64(len(h.Net(e))))
	}
	return float64(h.TotalNetWeight()) / float64(max(1, h.M())), degrees
}

// objectiveOf returns the cut or the connectivity of a partition, whose free vertices count as a block too.
func (t *task) objectiveOf(ws *csr.Workspace, block []int32) int64 {
	if t.nets == nil {
		return partition.Cut(ws, t.problem.Graph, block)
	}
	shifted := make([]int32, len(block))
	for v, b := range block {
		shifted[v] = b - partition.Free
	}
	m := countNets(ws, t.nets, shifted, int(slices.Max(shifted))+1)
	if t.Objective == ObjectiveCut {
		return m.Cut
	}
	return m.Connectivity
}

func (t *task) inMoves(weight int64) string {
	if t.MoveWeights != nil {
		return fmt.Sprintf("moves that weigh %d", weight)
	}
	return fmt.Sprintf("%d moves", weight)
}

// limitMoves passes on what the drained blocks leave of MaxMoves.
func (t *task) limitMoves() {
	if t.MaxMoves == nil {
		return
	}
	p, forced := t.problem, t.drained
	for v, b := range p.AllFixed() {
		forced += p.Away(int(v), b)
	}
	if forced > int64(*t.MaxMoves) {
		giveUp("the emptied blocks and the fixed vertices need %s, but only %d are allowed", t.inMoves(forced), *t.MaxMoves)
	}
	t.config.MaxMoves = new(min(int64(*t.MaxMoves), t.movable) - t.drained)
}

func (t *task) checkLeastMoves(ws *csr.Workspace, p *partition.Problem) error {
	if t.MaxMoves == nil {
		return nil
	}
	lightest := int64(1)
	if t.MoveWeights != nil {
		lightest = slices.Min(t.MoveWeights)
	}
	for _, kind := range p.State(ws, p.Home).Kinds {
		heaviest := int64(1)
		for _, weight := range kind.Weights {
			heaviest = max(heaviest, weight)
		}
		evictions, lack := int64(0), -kind.Total // new vertices fill blocks without a move
		for b := range int32(p.K()) {
			evictions += (max(0, -kind.Room[b]) + heaviest - 1) / heaviest
			lack += kind.Load(b) + max(0, -kind.Spare(b))
		}
		evictions *= lightest
		fillings := (lack + heaviest - 1) / heaviest * lightest
		if evictions > *t.config.MaxMoves {
			return fmt.Errorf("the block limits need at least %s, but only %d are allowed; allow more moves or more imbalance", t.inMoves(evictions+t.drained), *t.MaxMoves)
		}
		if fillings > *t.config.MaxMoves {
			return fmt.Errorf("the blocks' least weights need at least %s, but only %d are allowed; allow more moves or more underload", t.inMoves(fillings+t.drained), *t.MaxMoves)
		}
	}
	return nil
}

// resize gives the problem the homes that Initial means among K blocks.
func (t *task) resize(ws *csr.Workspace) {
	blocks := int(slices.Max(t.Initial)) + 1
	if blocks > t.K || len(t.Drain) > 0 {
		t.renumber(blocks)
	}
	home := work.Keep[int32](ws, len(t.Initial))
	for v, b := range t.Initial {
		home[v] = b
		if b != partition.Free && t.renumbered != nil {
			home[v] = t.renumbered[b]
			if home[v] == partition.Free {
				t.drained += t.problem.MoveWeight(v)
			}
		}
	}
	t.problem.Home = home
}

func (t *task) renumber(blocks int) {
	number := make([]int32, blocks)
	for b := range number {
		number[b] = int32(b)
		if b >= t.K && len(t.Drain) == 0 {
			number[b] = partition.Free
		}
	}
	for _, b := range t.Drain {
		if b < 0 || int(b) >= blocks {
			refuse("block %d cannot be drained: the initial partition has the blocks 0 to %d", b, blocks-1)
		} else if number[b] == partition.Free {
			refuse("block %d is to be drained twice", b)
		}
		number[b] = partition.Free
	}
	if left := blocks - len(t.Drain); len(t.Drain) > 0 && left != t.K {
		refuse("draining %d of %d blocks leaves %d, but k is %d", len(t.Drain), blocks, left, t.K)
	}
	freed := slices.Sorted(slices.Values(t.Drain))
	for b := t.K; b < blocks; b++ {
		if number[b] != partition.Free {
			number[b], freed = freed[0], freed[1:]
		}
	}
	t.renumbered = number
}

const (
	// When blocks are added, they may lack as much of their share as the imbalance
	// allows others to exceed it, but no more than resizeUnderload. The old ones may
	// give up weight down to that, so that a new block cannot just take the place of one.
	resizeUnderload = 0.08
	// The new blocks aim to fill themselves with at most this share of MaxMoves.
	fillingMoves = 0.8
)

// resizeFloors returns the floors that fill the blocks which are nobody's home, or nil if there are none.
func (t *task) resizeFloors(ws *csr.Workspace) [][]int64 {
	p := t.problem
	if p.Home == nil {
		return nil
	}
	homes, scale := p.State(ws, p.Home), 1.0
	if !slices.Contains(homes.Count, 0) || slices.Max(homes.Count) == 0 {
		return nil
	}
	floors := t.floors(totalWeights(ws, p.Graph), func(kind, block int) float64 {
		if homes.Count[block] == 0 {
			return min(t.imbalanceOf(kind), resizeUnderload)
		}
		return resizeUnderload
	})
	if t.MaxMoves != nil {
		needed, newcomers := 0.0, int64(len(p.Home))
		for block, count := range homes.Count {
			newcomers -= count
			if count == 0 {
				needed += float64(float64(floors[0][block]) * homes.Kinds[0].Share * float64(len(p.Home)))
			}
		}
		scale = min(1, (fillingMoves*float64(*t.config.MaxMoves)/t.meanMoveWeight()+float64(newcomers))/max(1, needed))
	}
	for kind, floors := range floors {
		for block, count := range homes.Count {
			if count > 0 {
				floors[block] = min(floors[block], homes.Kinds[kind].Load(int32(block)))
			} else if scale < 1 {
				floors[block] = int64(scale * float64(floors[block]))
			}
		}
	}
	return floors
}
