package contiguous

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A step within a block is 1 to 2 long. One onto a vertex of another block is
	// foreignCost times as long for each of its edges, which it will cut.
	foreignCost = 8
	// A piece is large if its block has fewer than so many times its vertices.
	largePiece = 50
)

// A router joins each block's terminals by short paths that do not cross.
type router struct {
	*state
	skeleton []int32 // the block whose paths hold each vertex, or none
	distance []float64
	previous []int32
	seenFor  []int32 // the block, plus 1, for which distance and previous hold
}

// buildSkeleton puts the fixed vertices in their blocks, with paths that connect
// them and, with bridge, the blocks' large pieces. It returns the block of each
// vertex on those paths, and none for the others, or nil if it fails.
func (s *state) buildSkeleton(bridge bool) (skeleton []int32) {
	n := s.g.N()
	skeleton = slices.Repeat([]int32{none}, n)
	if s.p.Fixed == nil && !bridge {
		return skeleton
	}
	terminals := make([][]int32, s.p.K())
	for v, b := range s.p.Fixed {
		if b != partition.Free {
			terminals[b], skeleton[v] = append(terminals[b], int32(v)), b
			s.Move(int32(v), b)
		}
	}
	if bridge {
		defer work.Mark(s.ws).Release()
		for _, piece := range s.pieces() {
			hub := slices.MaxFunc(piece, func(u, v int32) int { return s.g.Degree(u) - s.g.Degree(v) })
			if b := s.Block[hub]; len(piece) > int(s.Count[b])/largePiece && s.atSite(hub) && skeleton[hub] == none {
				terminals[b], skeleton[hub] = append(terminals[b], hub), b
			}
		}
	}
	r := router{s, skeleton, make([]float64, n), make([]int32, n), make([]int32, n)}
	for _, b := range s.shuffled(s.p.K()) {
		if len(terminals[b]) > 1 && !r.route(b, terminals[b]) && s.p.IsFixed(terminals[b][0]) {
			return nil
		}
	}
	return skeleton
}

// route grows a tree over the terminals of b, always by the path to the
// nearest one, as Takahashi and Matsuyama do for Steiner trees.
func (r *router) route(b int32, terminals []int32) bool {
	var queue costqueue.Queue
	reach := func(v, from int32, distance float64) {
		r.seenFor[v], r.distance[v], r.previous[v] = b+1, distance, from
		queue.Push(v, distance)
	}
	reach(terminals[r.Random.Intn(len(terminals))], none, 0)
	seed := r.Random.Uint64()
	for missing := len(terminals) - 1; missing > 0; {
		if len(queue) == 0 || r.Steps <= 0 {
			return false
		}
		work.Check(r.ws)
		v, distance := queue.Pop()
		if distance > r.distance[v] {
			continue
		}
		if distance > 0 && r.skeleton[v] == b {
			for v != none && r.distance[v] > 0 {
				if r.skeleton[v] == b {
					missing--
				}
				next := r.previous[v]
				r.skeleton[v] = b
				r.Move(v, b)
				reach(v, none, 0)
				v = next
			}
			continue
		}
		r.Steps -= int64(4 + r.g.Degree(v))
		for _, u := range r.g.Neighbors(v) {
			if r.skeleton[u] != none && r.skeleton[u] != b {
				continue
			}
			length := 1 + rng.Unit(rng.Hash(seed, u))
			if r.Block[u] != b {
				length = float64(length * foreignCost * float64(r.g.Degree(u)))
			}
			if r.seenFor[u] != b+1 || distance+length < r.distance[u] {
				reach(u, v, distance+length)
			}
		}
	}
	return true
}
