// Package contiguous turns a partition into one whose blocks are each connected.
//
// Every block keeps one of its pieces, and the other pieces join neighbouring
// blocks. From then on vertices move only in ways that keep all blocks
// connected. They first leave the overloaded blocks directly, or along chains of
// full ones. If that fails or costs cut, prices drive the blocks under their
// limits, and if that fails too, the blocks are grown afresh from seeds. Moves and
// cycles of moves within the limits then lower the cut.
package contiguous

import (
	"errors"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// The search's work is counted in steps per vertex and arc.
const (
	stepsPerElement = 300  // all attempts together, which get minSteps besides
	longAttempt     = 1000 // the most for one attempt
	shortAttempt    = 100  // and the least
	lastAttempt     = 30   // for the sliced attempt, if those before it left nothing
	setUpSteps      = 16   // charged for starting an attempt
)

const (
	minSteps       = 1 << 22
	chainSteps     = 1 << 26 // for mending along chains, the last of which must look far for room
	straightenings = 3       // the most rounds of minimum cuts after a solution is found
	slightGain     = 400     // a round that gains less than this part of the cost is not worth its attempt
	checkEvery     = 1 << 12 // vertices, between two checks for cancellation
	none           = -1      // in place of a vertex, a block or a component
)

var (
	errNotJoined   = errors.New("found no way to join the fixed vertices of each block without crossing another block")
	errNotBalanced = errors.New("found no partition into contiguous blocks that meets the block limits; a larger imbalance or fewer blocks may allow one")
	errNotFilled   = errors.New("found no partition into contiguous blocks between their least weights and their limits; more underload, more imbalance or fewer blocks may allow one")
)

// A state is a partition on its way to being contiguous.
type state struct {
	*partition.State
	ws       *csr.Workspace
	p        *partition.Problem
	g        *csr.Graph
	random   rng.Stream
	steps    int64   // left in the budget
	size     int64   // the vertices and arcs of the graph
	meanEdge float64 // weight
	enough   int64   // a cost that is little above that of the given partition
	// nearest, unless nil, is offered the connected partitions on the way.
	nearest *packing.Nearest

	components int
	component  []int32 // of each vertex, in the graph
	site       []int32 // the component of each block
	root       []int32 // of each block: the vertex whose piece it keeps
	support
	links
}

// Enforce changes block so that every block is connected, within its limits and
// not empty, and every fixed vertex is in its place. It keeps the cut, with the
// cost of leaving home blocks, as low as it can; a partition that meets all
// this already gets no worse.
//
// p must have passed [Check]. The problem is NP-hard and the search is bounded,
// so an error says only that no solution was found. block is then unchanged.
func Enforce(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) error {
	return enforce(ws, p, block, seed, nil)
}

// Approach is [Enforce] for limits that may be out of reach: block becomes the
// connected partition that comes nearest. p must pass [Check] without its limits.
func Approach(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) error {
	var nearest packing.Nearest
	err := enforce(ws, p, block, seed, &nearest)
	if err != nil && nearest.Block != nil {
		copy(block, nearest.Block)
		return nil
	}
	return err
}

func enforce(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64, nearest *packing.Nearest) error {
	g := p.Graph
	size := int64(g.N() + len(g.Adj))
	s := &state{
		ws: ws, p: p, g: g, random: rng.New(seed), size: size, nearest: nearest,
		meanEdge:  float64(max(1, g.TotalEdgeWeight())) / float64(max(1, g.M())),
		component: make([]int32, g.N()), root: make([]int32, p.K()),
		support: newSupport(g.N()), links: newLinks(p.K()),
	}
	s.components = csr.Components(ws, g, s.component)
	// On a path, weight is slowest to flow and slices need no search at all.
	if g.M() <= int64(g.N()) && s.attempt(block, slicedAttempt, false) == nil && s.cost(s.Block) <= s.cost(block) {
		copy(block, s.Block)
		return nil
	}
	given := s.cost(block)
	s.enough = given + given/100
	var mended []int32
	s.steps = minSteps + size*shortAttempt
	if s.mend(block) {
		mended = s.Block
		if s.cost(mended) <= s.enough {
			copy(block, mended)
			return nil
		}
	}
	solution, err := s.solve(block)
	if mended != nil && (err != nil || s.cost(mended) < s.cost(solution)) {
		solution, err = mended, nil
	}
	if err == nil {
		copy(block, s.rotate(solution))
	}
	return err
}

// mend connects the blocks and reports whether moves from the overloaded ones alone
// then restore the limits. That is often enough, and far quicker than prices.
func (s *state) mend(block []int32) bool {
	if s.connect(block, 0, false) != nil {
		return false
	}
	z := newSearch(s)
	z.shed()
	if !z.Feasible() && z.adjustPrices() <= float64(s.p.K()) {
		z.steps += chainSteps
		z.unload()
	}
	if z.Feasible() {
		z.polish()
	}
	return z.Feasible()
}

// rotate lowers the cost of a solution by cycles of moves, if that is high and the blocks have no room.
func (s *state) rotate(solution []int32) []int32 {
	s.State, s.steps = s.p.State(s.ws, solution), minSteps+s.size*stepsPerElement
	var room float64
	for b := range int32(s.p.K()) {
		room += s.Room(b)
	}
	surplus := s.cost(solution) - s.enough
	if surplus <= 0 || room*float64(len(solution)) >= float64(s.p.K()) {
		return solution
	}
	x := newExchange(s)
	for fruitless := 0; fruitless < 3 && surplus > 0; fruitless++ {
		if gain := x.rotate(); gain > 0 {
			surplus, fruitless = surplus-gain, -1
		}
	}
	return solution
}

// solve makes attempts until one finds a solution.
func (s *state) solve(block []int32) (solution []int32, err error) {
	size := s.size
	budget, setUp := minSteps+size*stepsPerElement, setUpSteps*size
	for attempt := 0; attempt <= slicedAttempt || budget > setUp; attempt++ {
		allowed := min(max(budget*2/3, shortAttempt*size), longAttempt*size)
		if budget <= setUp {
			allowed = lastAttempt * size
		}
		s.steps = allowed
		err = s.attempt(block, attempt, false)
		if err == nil {
			return s.finish(block), nil
		}
		budget -= allowed - s.steps + setUp
	}
	return nil, err
}

// finish returns the solution. While that has a clearly larger cut
// than block had, it tries two remedies: to bridge the large pieces of block
// instead of giving them away, and to straighten the borders by minimum cuts.
func (s *state) finish(block []int32) []int32 {
	best := s.straighten(s.Block, false)
	if s.cost(best) > s.enough && s.hasLargeStrays(block) && s.retry(block, true) {
		if bridged := s.straighten(s.Block, true); s.cost(bridged) < s.cost(best) {
			best = bridged
		}
	}
	return best
}

// hasLargeStrays reports whether one of the given blocks has two large pieces, which a path could join.
func (s *state) hasLargeStrays(block []int32) bool {
	s.State = s.p.State(s.ws, block)
	seen := make([]bool, s.p.K())
	for _, v := range s.hubsOfLargePieces() {
		if seen[block[v]] {
			return true
		}
		seen[block[v]] = true
	}
	return false
}

// straighten returns a solution that costs no more than the given one.
func (s *state) straighten(solution []int32, bridge bool) []int32 {
	for range straightenings {
		cost, straight := s.cost(solution), slices.Clone(solution)
		if cost <= s.enough || flow.Refine(s.ws, s.p, straight, flow.Strong(), s.random.Uint64()) <= cost/slightGain ||
			!s.retry(straight, bridge) || s.cost(s.Block) >= cost {
			break
		}
		solution = s.Block
	}
	return solution
}

// retry reports whether a short attempt from block finds a solution.
func (s *state) retry(block []int32, bridge bool) bool {
	s.steps = shortAttempt * s.size
	return s.attempt(block, 0, bridge) == nil
}

// checkAt checks for cancellation at every few thousandth turn of a loop over vertices.
func (s *state) checkAt(turn int) {
	if turn%checkEvery == checkEvery-1 {
		work.Check(s.ws)
	}
}

// cost returns the cut of block, plus the cost of its vertices that are away from home.
func (s *state) cost(block []int32) int64 {
	return partition.Cut(s.ws, s.g, block) + s.p.MoveCost(s.ws, block)
}

// slicedAttempt is the number of the attempt that starts from depth-first slices.
// Those before it start from the given partition, and those after it from seeds.
const slicedAttempt = 2

// attempt looks for a solution within the steps that are left.
// With bridge, paths join the large pieces of each block.
func (s *state) attempt(block []int32, attempt int, bridge bool) error {
	if err := s.connect(block, attempt, bridge); err != nil {
		return err
	}
	search := newSearch(s)
	if !search.balance() {
		if s.p.Floors != nil {
			return errNotFilled
		}
		return errNotBalanced
	}
	search.polish()
	return nil
}

// connect starts an attempt: every block becomes connected, whatever it weighs.
func (s *state) connect(block []int32, attempt int, bridge bool) error {
	s.State = s.p.State(s.ws, slices.Clone(block))
	if err := s.shareComponents(attempt); err != nil {
		return err
	}
	if attempt == slicedAttempt {
		s.sliceDepthFirst()
	} else if attempt > slicedAttempt {
		s.unplaceAll()
	}
	skeleton, err := s.buildSkeleton(bridge)
	if err != nil {
		return err
	}
	if !s.chooseRoots(skeleton) {
		return errNotJoined
	}
	s.absorbStrays()
	return nil
}

// links sums the edge weight from some vertices to each block.
type links struct {
	link     []int64 // none for a block that is not adjacent
	adjacent []int32
}

func newLinks(k int) links { return links{link: slices.Repeat([]int64{none}, k)} }

func (l *links) addLink(b int32, weight int64) {
	if l.link[b] == none {
		l.link[b], l.adjacent = 0, append(l.adjacent, b)
	}
	l.link[b] += weight
}

func (l *links) clearLinks() {
	for _, b := range l.adjacent {
		l.link[b] = none
	}
	l.adjacent = l.adjacent[:0]
}
