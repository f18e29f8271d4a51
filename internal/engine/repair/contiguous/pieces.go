package contiguous

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// pieces are the connected parts of the blocks.
type pieces struct {
	of       []int32 // each vertex's piece
	vertices []int32 // piece by piece
	starts   []int32
}

func (ps *pieces) count() int32 { return int32(len(ps.starts) - 1) }

func (ps *pieces) members(piece int32) []int32 {
	return ps.vertices[ps.starts[piece]:ps.starts[piece+1]]
}

// findPieces returns the pieces, in scratch memory.
func (s *state) findPieces() pieces {
	n := s.g.N()
	ps := pieces{work.Scratch[int32](s.ws, n), work.Scratch[int32](s.ws, n)[:0], work.Zeroed[int32](s.ws, n+1)[:1]}
	work.Fill(s.ws, ps.of, none)
	for start, b := range s.Block {
		if ps.of[start] != none {
			continue
		}
		piece, head := ps.count(), len(ps.vertices)
		ps.of[start], ps.vertices = piece, append(ps.vertices, int32(start))
		for ; head < len(ps.vertices); head++ {
			work.Poll(s.ws, head)
			for _, u := range s.g.Neighbors(ps.vertices[head]) {
				if s.Block[u] == b && ps.of[u] == none {
					ps.of[u], ps.vertices = piece, append(ps.vertices, u)
				}
			}
		}
		ps.starts = append(ps.starts, int32(len(ps.vertices)))
	}
	s.Steps -= int64(n + len(s.g.Adj))
	return ps
}

// chooseRoots gives each block a root at its site: a fixed vertex, or
// else of its largest piece, or else a random one. It reports whether it could.
func (s *state) chooseRoots(skeleton []int32) bool {
	defer work.Mark(s.ws).Release()
	work.Fill(s.ws, s.root, none)
	ps, largest := s.findPieces(), make([]int, s.p.K())
	for piece := range ps.count() {
		members := ps.members(piece)
		if b := s.Block[members[0]]; s.site[b] == s.component[members[0]] && len(members) > largest[b] {
			s.root[b], largest[b] = members[0], len(members)
		}
	}
	for v, b := range s.p.Fixed {
		if b != partition.Free {
			s.root[b] = int32(v)
		}
	}
	if !slices.Contains(s.root, none) {
		return true
	}
	rootless := make([][]int32, s.components)
	for b, root := range s.root {
		if root == none {
			rootless[s.site[b]] = append(rootless[s.site[b]], int32(b))
		}
	}
	for _, v := range s.shuffled(s.g.N()) {
		waiting := &rootless[s.component[v]]
		if b := s.Block[v]; len(*waiting) > 0 && skeleton[v] == none && s.root[b] != v {
			s.Move(v, (*waiting)[0])
			s.root[(*waiting)[0]], *waiting = v, (*waiting)[1:]
		}
	}
	return !slices.Contains(s.root, none)
}

// absorbStrays makes every block connected. The pieces without a root join, in
// breadth-first order, the adjacent block to which they have most edge weight.
func (s *state) absorbStrays() {
	defer work.Mark(s.ws).Release()
	ps := s.findPieces()
	queue := work.Scratch[int32](s.ws, int(ps.count()))[:0]
	queued := work.Zeroed[bool](s.ws, int(ps.count()))
	for _, root := range s.root {
		queue, queued[ps.of[root]] = append(queue, ps.of[root]), true
	}
	for v, piece := range ps.of {
		if !queued[piece] {
			s.Move(int32(v), partition.Free)
		}
	}
	for head := 0; head < len(queue); head++ {
		members := ps.members(queue[head])
		best := s.Block[members[0]]
		if best == partition.Free {
			s.Weigh(members...)
			best = slices.MinFunc(s.Adjacent, func(a, b int32) int {
				return cmp.Or(cmp.Compare(s.Loss(a), s.Loss(b)), cmp.Compare(s.Room(b), s.Room(a)))
			})
		}
		for i, v := range members {
			work.Poll(s.ws, head+i)
			s.Move(v, best)
			for _, u := range s.g.Neighbors(v) {
				if !queued[ps.of[u]] {
					queue, queued[ps.of[u]] = append(queue, ps.of[u]), true
				}
			}
		}
	}
}
