// Package contiguous turns a partition into one whose blocks are each connected.
//
// Every block keeps one of its pieces, and the other pieces join neighbouring blocks. From then on
// vertices move only in ways that keep all blocks connected: in an auction, and in sweeps before it.
package contiguous

import (
	"errors"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// Work is counted in steps per vertex and arc.
const (
	// Each budget gets smallSteps besides for each of the first smallSize vertices and arcs.
	smallSize, smallSteps = 256, 1 << 15
	// The search gives up after totalSteps, and settles for the solution that it has after improvingSteps.
	totalSteps, improvingSteps = 600, 200
	// An attempt may take attemptSteps, and is charged setUpSteps for its start.
	attemptSteps, setUpSteps    = 200, 8
	patientSteps, smallPatience = 10, 64 // of an auction
	haste                       = 4      // divides the budgets of a hasty problem
)

const (
	rounds         = 3   // of sweeps and an auction, in one attempt
	straightenings = 3   // the most rounds of minimum cuts after a solution is found
	slightGain     = 400 // a round that gains less than this part of the cost is not worth its attempt
	none           = -1  // in place of a vertex, a block or a component
)

var (
	errNotJoined   = errors.New("found no way to join the fixed vertices of each block without crossing another block")
	errNotBalanced = errors.New("found no partition into contiguous blocks that meets the block limits; a larger imbalance, fewer blocks or more effort may find one")
	errNotFilled   = errors.New("found no partition into contiguous blocks between their least weights and their limits; more underload, more imbalance, fewer blocks or more effort may find one")
)

type state struct {
	*packing.Mover
	ws   *csr.Workspace
	p    *partition.Problem
	g    *csr.Graph
	size int64 // the vertices and arcs of the graph

	spent  int64   // steps, by all attempts
	best   []int32 // solution, or nil
	least  int64   // its cost
	enough int64   // a cost that is little above that of the given partition

	components int
	component  []int32 // of each vertex, in the graph
	site       []int32 // the component of each block
	root       []int32 // of each block: the vertex whose piece it keeps
	support
}

func newState(ws *csr.Workspace, p *partition.Problem, seed uint64, nearest *packing.Nearest) *state {
	g, n := p.Graph, p.Graph.N()
	return &state{
		Mover: packing.NewMover(ws, p, seed, nearest), ws: ws, p: p, g: g, size: int64(n + len(g.Adj)), root: make([]int32, p.K()),
		support: support{rank: make([]int64, n), supporters: make([]int32, n), footing: make([]footing, n), listed: make([]bool, n), maxArcs: shortCascade},
	}
}

// Enforce makes block feasible and every block connected, with every fixed vertex in its place.
// It keeps the cost as low as it can; a partition that meets all this already gets no worse.
//
// p must have passed [Check]. The problem is NP-hard and the search is bounded,
// so an error says only that no solution was found. block is then unchanged.
func Enforce(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) error {
	return newState(ws, p, seed, nil).enforce(block)
}

// Approach is [Enforce] for limits that may be out of reach: block becomes the
// connected partition that comes nearest. p must pass [Check] without its limits.
func Approach(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) error {
	var nearest packing.Nearest
	err := newState(ws, p, seed, &nearest).enforce(block)
	if err != nil && nearest.Block != nil {
		copy(block, nearest.Block)
		return nil
	}
	return err
}

// Mend is the first attempt of [Enforce], for other objectives than the cut: it
// moves few vertices. It reports whether that was enough; if not, block is unchanged.
func Mend(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) bool {
	s := newState(ws, p, seed, nil)
	if s.attempt(block, style{rough: true}) != nil {
		return false
	}
	copy(block, s.Block)
	return true
}

// A style says what an attempt does besides joining the pieces and holding an auction.
type style struct {
	sweep  bool // before the auction
	bridge bool // the large pieces of each block by paths
	carve  bool // the blocks afresh
	rough  bool // leaves out the polish, which serves the cut alone
	deal   dealing
}

// enforce tries the styles that keep most of block until one costs little. While none
// has found a solution, it goes on with others for as long as the steps last.
func (s *state) enforce(block []int32) (err error) {
	if s.p.Hasty && slices.Max(partition.Pieces(s.ws, s.g, block, s.p.K())) == 1 && s.p.Feasible(s.ws, block) {
		return nil
	}
	given := s.p.Score(s.ws, block).Cost
	s.enough, s.least = given+given/100, math.MaxInt64
	styles := []style{{}, {sweep: true}, {sweep: true, bridge: true, deal: largestFirst}}
	if s.p.Hasty {
		styles = styles[1:2] // the others seldom gain over 2% on it
	}
	if s.g.M() <= int64(s.g.N()) {
		styles = slices.Insert(styles, 1, style{carve: true}) // along a path, weight is slowest to flow
	}
	leastCrooked := s.least
	try := func(style style) {
		err = s.attempt(block, style)
		if err != nil {
			return
		}
		cost := s.keep()
		if style.sweep && cost < leastCrooked && !s.p.Hasty {
			leastCrooked = cost
			s.straighten(cost, style.bridge)
		}
	}
	for _, style := range styles {
		if s.best == nil || s.mayImprove() {
			try(style)
		}
	}
	for turn := 0; s.best == nil && (turn == 0 || s.spent < s.budget(totalSteps)); turn++ {
		try(style{sweep: turn%2 == 0, carve: turn%3 < 2, deal: min(largestFirst+dealing(turn), atRandom)})
	}
	if s.best == nil {
		return err
	}
	copy(block, s.best)
	return nil
}

// keep returns the cost of the solution at hand, and keeps that if it is the best.
func (s *state) keep() int64 {
	cost := s.p.Score(s.ws, s.Block).Cost
	if cost < s.least {
		s.best, s.least = s.Block, cost
	}
	return cost
}

// A tiny graph has few partitions, and is refused at once.
func (s *state) budget(perElement int64) int64 {
	if s.p.Hasty {
		perElement /= haste
	}
	return packing.Steps(s.p, smallSteps*min(s.size, smallSize)) + perElement*s.size
}

func (s *state) mayImprove() bool {
	return s.least > s.enough && s.spent < s.budget(improvingSteps)
}

// straighten lowers the cost of the solution at hand. Minimum cuts shift whole
// borders, and an attempt then mends the blocks that they tore.
func (s *state) straighten(cost int64, bridge bool) {
	for round := 0; round < straightenings && s.mayImprove(); round++ {
		straight, before := slices.Clone(s.Block), cost
		gain := flow.Refine(s.ws, s.p, straight, flow.Strong(), s.Random.Uint64())
		if gain <= cost/slightGain || s.attempt(straight, style{sweep: true, bridge: bridge}) != nil {
			return
		}
		cost = s.keep()
		if cost >= before {
			return
		}
	}
}

func (s *state) attempt(block []int32, style style) error {
	s.State, s.maxArcs = s.p.State(s.ws, slices.Clone(block)), shortCascade
	allowed := s.budget(attemptSteps)
	s.Steps = allowed
	err := s.connect(style)
	if err == nil {
		err = s.balance(style.sweep)
	}
	if err == nil && !style.rough {
		s.polish()
	}
	s.spent += allowed - s.Steps + setUpSteps*s.size
	return err
}

// balance brings the blocks within their limits. Each round may move larger groups.
func (s *state) balance(sweep bool) error {
	for range rounds {
		s.rankAll()
		if sweep {
			s.spread()
		}
		if s.Auction(s, s.boundary, smallPatience*min(s.size, smallSize)+patientSteps*s.size) {
			return nil
		}
		if s.Steps <= 0 || !sweep {
			break
		}
		s.maxArcs = min(8*s.maxArcs, len(s.g.Adj)/s.p.K()+shortCascade)
	}
	if s.p.Floors != nil {
		return errNotFilled
	}
	return errNotBalanced
}

func (s *state) shuffled(n int) []int32 {
	order := make([]int32, n)
	s.Random.Permute(order)
	return order
}
