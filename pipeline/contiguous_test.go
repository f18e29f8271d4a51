package pipeline_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// Partition itself verifies that the blocks are connected.
func TestVolumeObjectivesLowerTheVolumeOfContiguousBlocks(t *testing.T) {
	g := graphtest.Network(1, 1500, 3)
	solve := func(objective pipeline.Objective, refine pipeline.MCVRefine) *pipeline.Result {
		r, err := pipeline.Partition(t.Context(), g, pipeline.Options{K: 8, Contiguous: true, Objective: objective, MCVRefine: refine})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	cut := solve("", "")
	if r := solve(pipeline.ObjectiveVolume, ""); r.Volume >= cut.Volume {
		t.Errorf("the volume is %d, and %d under the cut objective", r.Volume, cut.Volume)
	}
	for _, r := range []*pipeline.Result{solve(pipeline.ObjectiveMCV, ""), solve("", pipeline.MCVRefineGreedy)} {
		if r.MCV >= cut.MCV {
			t.Errorf("the MCV is %d, and %d under the cut objective", r.MCV, cut.MCV)
		}
	}
}

// Two paths that must cross in a grid have no solution, which no quick check sees.
func TestEffortAndTimeExtendAFailingSearch(t *testing.T) {
	g := graphtest.Grid(4, 4)
	o := pipeline.Options{K: 2, Contiguous: true, Underload: new(0.5), Fixed: slices.Repeat([]int32{-1}, g.N())}
	o.Fixed[0], o.Fixed[15], o.Fixed[3], o.Fixed[12] = 0, 0, 1, 1
	searches := func(g *csr.Graph, o pipeline.Options) (count int) {
		phase := ""
		o.Progress = func(p pipeline.Progress) {
			if p.Phase == "connect" && phase != p.Phase {
				count++
			}
			phase = p.Phase
		}
		if _, err := pipeline.Partition(t.Context(), g, o); !errors.Is(err, pipeline.ErrInfeasible) {
			t.Fatalf("got %v, want no valid partition", err)
		}
		return count
	}
	plain := searches(g, o)
	o.Effort = 3
	extended := searches(g, o)
	o.TimeLimit = time.Nanosecond
	if late := searches(g, o); plain != 2 || extended != 5 || late != 2 {
		t.Errorf("%d searches, %d with an effort of 3, and %d with no time for that; want 2, 5 and 2", plain, extended, late)
	}
}
