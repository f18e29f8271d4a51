package contiguous

// A block is connected if its vertices can be ranked so that each but the root
// has a supporter: a neighbour in the block of a lower rank. Keeping such ranks
// makes the test of a move local. When a vertex leaves, those that lose their
// last supporter come loose, in a cascade. The loose vertices that still have a
// path to a firm one are rescued, with new ranks above all others. The rest hang
// on the vertex, and must move with it. With ranks in breadth-first order from
// the middle of the block, cascades at the boundary are short.

import (
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type footing uint8

const (
	firm footing = iota
	loose
	rescued
)

type support struct {
	rank       []int64
	supporters []int32
	footing    []footing
	topRank    int64

	// The move being tried:
	cascade  []int32 // all that came loose
	weakened []int32 // a vertex for each supporter lost
	staying  []int32 // the rescued, each after a neighbour
	group    []int32 // the vertex and what hangs on it
}

func newSupport(n int) support {
	return support{rank: make([]int64, n), supporters: make([]int32, n), footing: make([]footing, n)}
}

// centerRoots moves each root to a vertex that is far from the boundary or has
// many neighbours in its block, or to a fixed one.
func (s *state) centerRoots() {
	defer work.Mark(s.ws).Release()
	depth, inside := work.Zeroed[int32](s.ws, s.g.N()), work.Zeroed[int32](s.ws, s.g.N())
	queue := work.Scratch[int32](s.ws, s.g.N())[:0]
	for v, b := range s.Block {
		s.checkAt(v)
		for _, u := range s.g.Neighbors(int32(v)) {
			if s.Block[u] == b {
				inside[v]++
			}
		}
		if int(inside[v]) < s.g.Degree(int32(v)) {
			depth[v], queue = 1, append(queue, int32(v))
		}
	}
	best, seed := work.Zeroed[float64](s.ws, s.p.K()), s.random.Uint64()
	for head := 0; head < len(queue); head++ {
		s.checkAt(head)
		v := queue[head]
		for _, u := range s.g.Neighbors(v) {
			if depth[u] == 0 {
				depth[u], queue = depth[v]+1, append(queue, u)
			}
		}
		score := float64(depth[v]+inside[v]) * (1 + rng.Unit(rng.Hash(seed, v)))
		if b := s.Block[v]; score > best[b] && !s.p.IsFixed(s.root[b]) {
			best[b], s.root[b] = score, v
		}
	}
}

// rankAll ranks every block in breadth-first order from a central root.
func (s *state) rankAll() {
	s.centerRoots()
	defer work.Mark(s.ws).Release()
	work.Fill(s.ws, s.footing, loose)
	queue := append(work.Scratch[int32](s.ws, s.g.N())[:0], s.root...)
	s.settle(s.spread(queue))
	s.steps -= 4 * s.size
}

// spread marks the queue as rescued, and extends it by the loose vertices that
// it reaches within the blocks.
func (s *state) spread(queue []int32) []int32 {
	for _, v := range queue {
		s.footing[v] = rescued
	}
	for head := 0; head < len(queue); head++ {
		s.checkAt(head)
		v := queue[head]
		for _, u := range s.g.Neighbors(v) {
			if s.footing[u] == loose && s.Block[u] == s.Block[v] {
				s.footing[u], queue = rescued, append(queue, u)
			}
		}
	}
	return queue
}

// settle makes the vertices firm, in order, with ranks above all others.
func (s *state) settle(vertices []int32) {
	for i, v := range vertices {
		s.checkAt(i)
		s.topRank++
		s.rank[v], s.supporters[v], s.footing[v] = s.topRank, 0, firm
		for _, u := range s.g.Neighbors(v) {
			if s.footing[u] == firm && s.Block[u] == s.Block[v] {
				s.supporters[v]++
			}
		}
	}
}

// touchesFirm reports whether v has a firm neighbour in block b.
func (s *state) touchesFirm(v, b int32) bool {
	for _, u := range s.g.Neighbors(v) {
		if s.footing[u] == firm && s.Block[u] == b {
			return true
		}
	}
	return false
}

// detach finds the group that must move with v, which is no root, and leaves it
// loose. It reports false if the group holds a fixed vertex, or if the cascade
// has more than maxArcs arcs besides v's. Either reattach or transfer must follow.
func (s *state) detach(v int32, maxArcs int) bool {
	b := s.Block[v]
	s.cascade, s.weakened, s.staying, s.group = append(s.cascade[:0], v), s.weakened[:0], s.staying[:0], s.group[:0]
	s.footing[v] = loose
	for head := 0; head < len(s.cascade); head++ {
		x := s.cascade[head]
		s.steps -= int64(1 + s.g.Degree(x))
		for _, u := range s.g.Neighbors(x) {
			if s.Block[u] != b || s.rank[u] < s.rank[x] {
				continue
			}
			s.weakened = append(s.weakened, u)
			s.supporters[u]--
			if s.supporters[u] == 0 {
				s.footing[u], s.cascade = loose, append(s.cascade, u)
				maxArcs -= s.g.Degree(u)
				if maxArcs < 0 {
					return false
				}
			}
		}
	}
	for _, x := range s.cascade[1:] {
		if s.touchesFirm(x, b) {
			s.staying = append(s.staying, x)
		}
	}
	s.footing[v] = rescued // no rescue leads through v
	s.staying = s.spread(s.staying)
	s.footing[v] = loose
	for _, x := range s.cascade {
		if s.footing[x] == loose {
			if s.p.IsFixed(x) {
				return false
			}
			s.group = append(s.group, x)
		}
	}
	return true
}

// reattach undoes detach.
func (s *state) reattach() {
	for _, v := range s.weakened {
		s.supporters[v]++
	}
	for _, v := range s.cascade {
		s.footing[v] = firm
	}
}

// transfer moves the detached group to a block next to it.
func (s *state) transfer(to int32) {
	s.settle(s.staying)
	entries := s.staying[:0]
	for _, v := range s.group {
		s.Move(v, to)
		if s.touchesFirm(v, to) {
			entries = append(entries, v)
		}
	}
	s.staying = s.spread(entries)
	s.settle(s.staying)
}
