package contiguous

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// connect makes every block connected, whatever it weighs.
func (s *state) connect(style style) error {
	if s.component == nil {
		s.component = make([]int32, s.g.N())
		s.components = csr.Components(s.ws, s.g, s.component)
	}
	s.site = make([]int32, s.p.K())
	if s.components > 1 && !s.shareComponents(style.deal) {
		return fmt.Errorf("found no way to share %d contiguous blocks among the graph's %d connected components within the limits", s.p.K(), s.components)
	}
	if style.carve {
		s.carve()
	}
	skeleton := s.buildSkeleton(style.bridge)
	if skeleton == nil || !s.chooseRoots(skeleton) {
		return errNotJoined
	}
	s.absorbStrays()
	return nil
}

// A dealing is the order in which the blocks are dealt to the components.
type dealing int

const (
	inPlace      dealing = iota // where their largest piece is, and then as largestFirst
	largestFirst                // which is exact if all limits are equal
	atRandom
)

// shareComponents sets the site of each block, and reports whether their limits cover the weights of the components.
func (s *state) shareComponents(how dealing) bool {
	var uncovered [][]int64 // by kind and component
	for _, kind := range s.Kinds {
		uncovered = append(uncovered, partition.Loads(s.ws, kind.Weights, s.component, s.components))
	}
	blocks, vertices := make([]int64, s.components), partition.Loads(s.ws, nil, s.component, s.components)
	deal := func(b, component int32) {
		s.site[b] = component
		blocks[component]++
		for c, weights := range uncovered {
			weights[component] = max(weights[component]-s.Kinds[c].Limits[b], -1<<61)
		}
	}
	// need is the largest share of a weight that is uncovered, which may be negative. A first block
	// comes before all else for a component without weight, or if there may be too few blocks.
	need := func(component int32) float64 {
		most := math.Inf(-1)
		for c, weights := range uncovered {
			most = max(most, float64(weights[component])*s.Kinds[c].Share)
		}
		if blocks[component] == 0 && (s.Nearest != nil || most == 0) {
			return 2
		}
		return most
	}
	work.Fill(s.ws, s.site, none)
	for v, b := range s.p.Fixed {
		if b != partition.Free && s.site[b] == none {
			deal(b, s.component[v])
		}
	}
	if how == inPlace && s.Nearest == nil {
		for b, v := range s.largestPieces() {
			if v != none && need(s.component[v]) > 0 && s.site[b] == none {
				deal(int32(b), s.component[v])
			}
		}
	}
	var neediest costqueue.Queue
	offer := func(c int32) {
		urgency := need(c)
		if how == atRandom {
			urgency *= s.Random.Float64()
		}
		if blocks[c] < vertices[c] { // there are no more blocks than vertices, so the queue lasts
			neediest.Push(c, -urgency)
		}
	}
	all, order := s.shuffled(s.components), s.shuffled(s.p.K())
	for _, c := range all {
		offer(c)
	}
	if how != atRandom {
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(s.p.Limits[b], s.p.Limits[a]) })
	}
	for _, b := range order {
		if s.site[b] == none {
			c, _ := neediest.Pop()
			deal(b, c)
			offer(c)
		}
	}
	return !slices.ContainsFunc(all, func(c int32) bool { return blocks[c] == 0 || need(c) > 0 && s.Nearest == nil })
}

// pieces returns the connected parts of the blocks, in scratch memory.
func (s *state) pieces() (pieces [][]int32) {
	room := work.Scratch[int32](s.ws, s.g.N())
	work.Fill(s.ws, s.footing, loose)
	for v := range int32(s.g.N()) {
		if s.footing[v] == loose {
			piece := s.rescue(append(room[:0], v))
			pieces, room = append(pieces, piece), room[len(piece):]
		}
	}
	s.Steps -= s.size
	return pieces
}

// atSite reports whether v lies at its block's site, or the block has none yet.
func (s *state) atSite(v int32) bool {
	site := s.site[s.Block[v]]
	return site == none || site == s.component[v]
}

// largestPieces returns a vertex of each block's largest piece at its site, or none.
func (s *state) largestPieces() []int32 {
	defer work.Mark(s.ws).Release()
	vertices, sizes := slices.Repeat([]int32{none}, s.p.K()), make([]int, s.p.K())
	for _, piece := range s.pieces() {
		if b := s.Block[piece[0]]; s.atSite(piece[0]) && len(piece) > sizes[b] {
			vertices[b], sizes[b] = piece[0], len(piece)
		}
	}
	return vertices
}

// chooseRoots gives each block a root at its site: a fixed vertex, or
// else of its largest piece, or else a random one. It reports whether it could.
func (s *state) chooseRoots(skeleton []int32) bool {
	s.root = s.largestPieces()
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

// absorbStrays lets the pieces without a root join, in breadth-first order, the adjacent block to which they have most edge weight.
func (s *state) absorbStrays() {
	defer work.Mark(s.ws).Release()
	pieces, of := s.pieces(), work.Scratch[int32](s.ws, s.g.N())
	for i, piece := range pieces {
		for _, v := range piece {
			of[v] = int32(i)
		}
	}
	var queue []int32
	queued := make([]bool, len(pieces))
	for _, root := range s.root {
		queue, queued[of[root]] = append(queue, of[root]), true
	}
	for v, piece := range of {
		if !queued[piece] {
			s.Move(int32(v), partition.Free)
		}
	}
	for head := 0; head < len(queue); head++ {
		members := pieces[queue[head]]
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
				if !queued[of[u]] {
					queue, queued[of[u]] = append(queue, of[u]), true
				}
			}
		}
	}
}
