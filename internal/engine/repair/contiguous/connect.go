package contiguous

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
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
	for v, b := range s.p.AllFixed() {
		if s.site[b] == none {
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
	for v, b := range s.p.AllFixed() {
		s.root[b] = v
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
		if waiting := rootless[s.component[v]]; len(waiting) > 0 && skeleton[v] == none && s.root[s.Block[v]] != v {
			s.Move(v, waiting[0])
			s.root[waiting[0]], rootless[s.component[v]] = v, waiting[1:]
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

// buildSkeleton puts the fixed vertices in their blocks, with paths that connect them and,
// with bridge, the blocks' large pieces. It returns the router's skeleton, or nil if it fails.
func (s *state) buildSkeleton(bridge bool) []int32 {
	n := s.g.N()
	skeleton := slices.Repeat([]int32{none}, n)
	if s.p.Fixed == nil && !bridge {
		return skeleton
	}
	terminals := make([][]int32, s.p.K())
	for v, b := range s.p.AllFixed() {
		terminals[b], skeleton[v] = append(terminals[b], v), b
		s.Move(v, b)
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
