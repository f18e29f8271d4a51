package packing

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A roomTree is a tournament over the blocks: each node holds the most room of
// any block below it. Block b is leaf len/2 + b.
type roomTree []float64

func newRoomTree(l *partition.State) roomTree {
	leaves := 1 << bits.Len(uint(len(l.Count)-1))
	t := slices.Repeat(roomTree{math.Inf(-1)}, 2*leaves)
	for b := range int32(len(l.Count)) {
		t.update(l, b)
	}
	return t
}

func (t roomTree) update(l *partition.State, b int32) {
	node := len(t)/2 + int(b)
	t[node] = l.Room(b)
	for node /= 2; node > 0; node /= 2 {
		t[node] = max(t[2*node], t[2*node+1])
	}
}

// first returns the first block with the given room, or else the roomiest.
func (t roomTree) first(room float64) int32 {
	room = min(room, t[1])
	node := 1
	for node < len(t)/2 {
		node *= 2
		if t[node] < room {
			node++
		}
	}
	return int32(node - len(t)/2)
}

func (t roomTree) roomiest() int32 { return t.first(t[1]) }
