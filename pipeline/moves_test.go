package pipeline_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// In a long strip, the blocks are in a row, and a surplus has far to go.
func TestResizingKeepsTheCutAtAnyMoveCost(t *testing.T) {
	for name, g := range map[string]*csr.Graph{"square": graphtest.Grid(120, 120), "strip": graphtest.Grid(1000, 12)} {
		old := partitioned(t, g, pipeline.Options{K: 8})
		for _, k := range []int{7, 9} {
			fresh, needed := partitioned(t, g, pipeline.Options{K: k}), g.N()/max(8, k)
			for _, cost := range []*float64{nil, new(100.0)} {
				for _, preset := range []pipeline.Preset{pipeline.PresetFast, pipeline.PresetDefault} {
					r := partitioned(t, g, pipeline.Options{K: k, Initial: old.Block, MoveCost: cost, Preset: preset})
					if r.Cut > fresh.Cut*2 || r.Moved > needed*5/2 || cost != nil && r.Moved > needed*11/10 {
						t.Errorf("%s, k = %d, %s: the cut %d for %d, and %d moves for %d", name, k, preset, r.Cut, fresh.Cut, r.Moved, needed)
					}
				}
			}
		}
	}
}

func TestMoveWeightsSpareTheHeavyVertices(t *testing.T) {
	g := graphtest.Grid(60, 60)
	old := partitioned(t, g, pipeline.Options{K: 4})
	weights := slices.Repeat([]int64{1}, g.N())
	for v := range g.N() {
		if v%60 >= 15 && v%60 < 45 {
			weights[v] = 1_000_000
		}
	}
	for _, o := range []pipeline.Options{{}, {MoveCost: new(1e-3)}, {MaxMoves: new(1000)}} {
		o.K, o.Initial, o.MoveWeights = 5, old.Block, weights
		r := partitioned(t, g, o)
		if r.MovedWeight != int64(r.Moved) || o.MaxMoves == nil && r.Blocks[4].Vertices < 690 {
			t.Errorf("%d moves weigh %d, and the new block has %d vertices", r.Moved, r.MovedWeight, r.Blocks[4].Vertices)
		}
	}
}

func TestBadMoveWeightsAreRefused(t *testing.T) {
	g, start := graphtest.Grid(2, 2), []int32{0, 0, 1, 1}
	for cause, o := range map[string]pipeline.Options{
		"needs an initial": {MoveWeights: []int64{1, 1, 1, 1}},
		"3 move weights":   {Initial: start, MoveWeights: []int64{1, 1, 1}},
		"vertex 2 is -1":   {Initial: start, MoveWeights: []int64{1, 1, -1, 1}},
		"more than 2^60":   {Initial: start, MoveWeights: []int64{1, 1<<63 - 1, 1, 1}},
	} {
		if _, err := pipeline.Partition(t.Context(), g, o); !errors.Is(err, pipeline.ErrOptions) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}
