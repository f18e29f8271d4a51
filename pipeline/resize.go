package pipeline

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// resize gives the problem the homes that Initial means among K blocks.
func (t *task) resize(ws *csr.Workspace) {
	blocks := 0
	for _, b := range t.Initial {
		blocks = max(blocks, int(b)+1)
	}
	if blocks > t.K || len(t.Drain) > 0 {
		t.renumber(blocks)
	}
	home := work.Keep[int32](ws, t.problem.Graph.N())
	work.Fill(ws, home, partition.Free)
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

// renumber chooses which of so many blocks remain, and their numbers.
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
