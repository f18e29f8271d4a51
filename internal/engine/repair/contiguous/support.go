package contiguous

// A block is connected if its vertices can be ranked so that each but the root
// has a supporter: a neighbour in the block of a lower rank. Keeping such ranks
// makes the test of a move local. When a vertex leaves, those that lose their
// last supporter come loose, in a cascade. The loose vertices that still have a
// path to a firm one are rescued, with new ranks above all others. The rest hang
// on the vertex, and must move with it. With ranks in breadth-first order from
// within the block, cascades at the boundary are short.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	shortCascade = 256 // the most arcs that a move may bring loose, while things go well
	rankingSteps = 16  // per vertex and arc, after which the ranks are renewed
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
	rankedAt   int64 // the steps left at the last ranking
	maxArcs    int   // of a cascade

	boundary []int32 // a superset of it
	listed   []bool

	// The move being tried:
	cascade  []int32 // all that came loose
	weakened []int32 // a vertex for each supporter lost
	staying  []int32 // the rescued, each after a neighbour
	group    []int32 // the vertex and what hangs on it
}

// rankAll lists the boundary, and ranks every block from a fixed vertex, or
// else from a random one with many neighbours in it.
func (s *state) rankAll() {
	defer work.Mark(s.ws).Release()
	best := work.Zeroed[float64](s.ws, s.p.K())
	for v := range int32(len(s.Block)) {
		work.Poll(s.ws, v)
		b, inside := s.Block[v], 0
		for _, u := range s.g.Neighbors(v) {
			if s.Block[u] == b {
				inside++
			}
		}
		score := float64(1+inside) * (1 + s.Random.Float64())
		if inside < s.g.Degree(v) {
			s.list(v)
			score /= 2
		}
		if s.p.IsFixed(v) || score > best[b] && !s.p.IsFixed(s.root[b]) {
			best[b], s.root[b] = score, v
		}
	}
	work.Fill(s.ws, s.footing, loose)
	s.settle(s.rescue(append(work.Scratch[int32](s.ws, s.g.N())[:0], s.root...)))
	s.Steps -= 3 * s.size
	s.rankedAt = s.Steps
}

func (s *state) renewRanks() {
	if s.rankedAt-s.Steps > rankingSteps*s.size {
		s.rankAll()
	}
}

func (s *state) list(v int32) {
	if !s.listed[v] {
		s.listed[v], s.boundary = true, append(s.boundary, v)
	}
}

// rescue marks the queue as rescued, and extends it by the loose vertices that
// it reaches within the blocks.
func (s *state) rescue(queue []int32) []int32 {
	for _, v := range queue {
		s.footing[v] = rescued
	}
	for head := 0; head < len(queue); head++ {
		work.Poll(s.ws, head)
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
		work.Poll(s.ws, i)
		s.topRank++
		s.rank[v], s.supporters[v], s.footing[v] = s.topRank, s.firmNeighbors(v), firm
	}
}

func (s *state) firmNeighbors(v int32) (count int32) {
	for _, u := range s.g.Neighbors(v) {
		if s.footing[u] == firm && s.Block[u] == s.Block[v] {
			count++
		}
	}
	return count
}

// detach finds the group that must move with v, and leaves it loose. It reports false if
// that is the whole block or holds a fixed vertex, or if the cascade is too long.
func (s *state) detach(v int32) bool {
	b, arcsLeft := s.Block[v], s.maxArcs+2*s.g.Degree(v)
	s.cascade, s.weakened, s.staying, s.group = append(s.cascade[:0], v), s.weakened[:0], s.staying[:0], s.group[:0]
	s.footing[v] = loose
	for head := 0; head < len(s.cascade) && arcsLeft >= 0; head++ {
		x := s.cascade[head]
		s.Steps -= int64(1 + s.g.Degree(x))
		for _, u := range s.g.Neighbors(x) {
			if s.Block[u] != b || s.rank[u] < s.rank[x] {
				continue
			}
			s.weakened = append(s.weakened, u)
			s.supporters[u]--
			if s.supporters[u] == 0 {
				s.footing[u], s.cascade = loose, append(s.cascade, u)
				arcsLeft -= s.g.Degree(u)
			}
		}
	}
	if arcsLeft < 0 || s.Count[b] == 1 {
		return false
	}
	for i, x := range s.cascade[1:] {
		// Without its root the whole block is loose, and the last to come loose is the next root.
		if s.firmNeighbors(x) > 0 || int64(i+2) == s.Count[b] && s.root[b] == v {
			s.staying = append(s.staying, x)
		}
	}
	s.footing[v] = rescued // no rescue leads through v
	s.staying = s.rescue(s.staying)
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

func (s *state) Group(v int32) []int32 {
	movable := s.detach(v)
	for _, u := range s.weakened {
		s.supporters[u]++
	}
	for _, u := range s.cascade {
		s.footing[u] = firm
	}
	if !movable {
		return nil
	}
	return s.group
}

func (s *state) MoveGroup(v, to int32) []int32 {
	s.detach(v)
	if from := s.Block[v]; s.root[from] == v {
		s.root[from] = s.staying[0]
	}
	s.settle(s.staying)
	entries := s.staying[:0]
	for _, x := range s.group {
		s.Move(x, to)
		s.list(x)
		if s.firmNeighbors(x) > 0 {
			entries = append(entries, x)
		}
	}
	s.staying = s.rescue(entries)
	s.settle(s.staying)
	for _, u := range s.g.Neighbors(v) {
		s.list(u)
	}
	return s.group
}

// A Guard keeps the blocks connected for another search, whose moves it follows on its own copy.
type Guard struct{ s *state }

// NewGuard needs connected blocks.
func NewGuard(ws *csr.Workspace, p *partition.Problem, block []int32) *Guard {
	s := newState(ws, p, 0, nil)
	s.State = p.State(ws, slices.Clone(block))
	for v, b := range block {
		s.root[b] = int32(v)
	}
	s.rankAll()
	return &Guard{s}
}

// Allows reports whether v can go to block to alone. A nil guard allows all.
func (g *Guard) Allows(v, to int32) bool {
	return g == nil || slices.ContainsFunc(g.s.g.Neighbors(v), func(u int32) bool { return g.s.Block[u] == to }) && len(g.s.Group(v)) == 1
}

// Move makes an allowed move, or takes the last one back, however long the cascade of that is.
func (g *Guard) Move(v, to int32) {
	if g != nil {
		g.s.maxArcs = len(g.s.g.Adj)
		g.s.MoveGroup(v, to)
		g.s.maxArcs = shortCascade
		g.s.renewRanks()
	}
}
