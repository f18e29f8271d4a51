package contiguous

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

func inOnePiece(ws *csr.Workspace, g *csr.Graph, block []int32, k int) bool {
	s := state{State: &partition.State{Block: block}, ws: ws, g: g}
	pieces := s.findPieces()
	return int(pieces.count()) == k
}

// snake cuts a walk along the rows of a square grid into blocks of some size.
func snake(side, size int) []int32 {
	block := make([]int32, side*side)
	for step := range block {
		row, column := step/side, step%side
		if row%2 == 1 {
			column = side - 1 - column
		}
		block[row*side+column] = int32(step / size)
	}
	return block
}

func TestCyclesGainWhatARecountShows(t *testing.T) {
	for seed := range uint64(8) {
		ws, g := new(csr.Workspace), graphtest.WithEdgeWeights(graphtest.Grid(12, 12), seed, 4, 4+int(seed))
		p, block := partition.Balanced(g, 24, 0), snake(12, 6)
		if seed%2 == 1 {
			p.Home, p.Stay = slices.Concat(block[12:], block[:12]), slices.Repeat([]int64{1}, g.N())
		}
		s := &state{State: p.State(ws, block), ws: ws, p: p, g: g, steps: math.MaxInt64, meanEdge: 4 + float64(seed)/2, root: make([]int32, 24), links: newLinks(24)}
		before := s.cost(block)
		gain := newExchange(s).rotate()
		if gain <= 0 || gain != before-s.cost(block) || !p.Feasible(ws, block) || !inOnePiece(ws, g, block, 24) {
			t.Errorf("seed %d: a gain of %d from %d to %d gives %v", seed, gain, before, s.cost(block), block)
		}
	}
}

func TestGridsWithoutSlackAreTiled(t *testing.T) {
	for _, size := range []int{4, 9, 12, 25} {
		ws, g, random := new(csr.Workspace), graphtest.Grid(30, 30), rng.New(uint64(size))
		p, block := partition.Balanced(g, 900/size, 0), snake(30, size)
		for range 20 {
			u, v := random.Intn(900), random.Intn(900)
			block[u], block[v] = block[v], block[u]
		}
		before := graphtest.Cut(g, block)
		if err := Enforce(ws, p, block, 1); err != nil || !p.Feasible(ws, block) || !inOnePiece(ws, g, block, p.K()) || graphtest.Cut(g, block) > before {
			t.Errorf("blocks of %d: the cut went from %d to %d; %v", size, before, graphtest.Cut(g, block), err)
		}
	}
}
