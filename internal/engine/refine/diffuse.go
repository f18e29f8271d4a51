package refine

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A diffusion reads the border up to diffusionPasses times, or more often while
// that costs less than reading the graph. It ends after idlePasses without progress.
const diffusionPasses, idlePasses = 12, 3

// diffuse passes overloads from block to block, across their borders, until they
// reach room. Unlike eviction to any block with room, that leaves no islands.
// It leaves problems with several weights as they are.
func (b *border) diffuse(ws *csr.Workspace) {
	if len(b.Kinds) > 1 || b.Balanced() {
		return
	}
	defer work.Mark(ws).Release()
	d := diffusion{walker: b.walker(0, 0, int32(b.K())), members: make([][]int32, b.K()), distance: make([]int32, b.K())}
	defer d.publish()
	b.now = math.MaxUint8
	vertices := b.vertices(ws, 0)
	for _, v := range vertices {
		d.members[b.Block[v]] = append(d.members[b.Block[v]], v)
	}
	least, idle := d.own.Overload(), 0
	for pass := 0; pass < max(diffusionPasses, len(b.Block)/max(1, len(vertices))) && least > 0 && idle < idlePasses; pass++ {
		work.Check(ws)
		for _, block := range slices.Backward(d.findRoom()) {
			d.shed(block)
		}
		if idle++; d.own.Overload() < least {
			least, idle = d.own.Overload(), 0
		}
	}
}

type diffusion struct {
	*walker
	members  [][]int32 // the border of each block, and vertices that have left it
	distance []int32   // of each block from one with room
}

// findRoom sets the distances as far as the overloaded blocks, and returns the blocks by rising distance.
func (d *diffusion) findRoom() (order []int32) {
	kind, overloaded := &d.own.Kinds[0], 0
	for b, room := range kind.Room {
		if d.distance[b] = math.MaxInt32; room >= max(1, kind.Total/int64(len(d.Block))) {
			d.distance[b], order = 0, append(order, int32(b))
		} else if room < 0 {
			overloaded++
		}
	}
	for i := 0; i < len(order) && overloaded > 0; i++ {
		near := order[i]
		for _, v := range d.members[near] {
			if d.Block[v] != near {
				continue
			}
			for _, u := range d.Graph.Neighbors(v) {
				if b := d.Block[u]; d.distance[b] == math.MaxInt32 {
					if d.distance[b], order = d.distance[near]+1, append(order, b); kind.Room[b] < 0 {
						overloaded--
					}
				}
			}
		}
	}
	return order
}

// shed moves the overload of a block towards room.
func (d *diffusion) shed(block int32) {
	room := d.own.Kinds[0].Room
	if room[block] >= 0 {
		return
	}
	for _, v := range d.members[block] {
		if d.Block[v] == block {
			d.offer(v)
		}
	}
	onward := func(v, to int32) bool {
		return d.distance[to] < d.distance[block] && (d.distance[to] > 0 || d.own.Fits(v, to))
	}
	for room[block] < 0 {
		v, to, _ := d.next(onward)
		if to == noTarget {
			break
		}
		d.move(v, to, true)
		d.members[to], d.marks[v].stirred = append(d.members[to], v), 1
		for _, u := range d.Graph.Neighbors(v) {
			if d.marks[u].stirred == 0 {
				d.members[d.Block[u]], d.marks[u].stirred = append(d.members[d.Block[u]], u), 1
			}
		}
	}
	d.queue.Clear()
}
