package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func TestEachObjectiveWinsByItsOwnMeasure(t *testing.T) {
	g := graphtest.Network(1, 2000, 2)
	run := func(options pipeline.Options) *pipeline.Result {
		options.K = 8
		result, err := pipeline.Partition(t.Context(), g, options)
		if err != nil || !result.Feasible {
			t.Fatalf("%+v: %v, or the result is not feasible", options, err)
		}
		return result
	}
	cut, greedy := run(pipeline.Options{}), run(pipeline.Options{MCVRefine: pipeline.MCVRefineGreedy})
	mcv, volume := run(pipeline.Options{Objective: pipeline.ObjectiveMCV}), run(pipeline.Options{Objective: pipeline.ObjectiveVolume})
	if greedy.MCV >= cut.MCV || mcv.MCV >= greedy.MCV || mcv.MCV >= volume.MCV {
		t.Errorf("MCV is %d for the cut, %d with greedy rounds, %d for the volume and %d for itself", cut.MCV, greedy.MCV, volume.MCV, mcv.MCV)
	}
	if volume.Volume >= cut.Volume {
		t.Errorf("the volume is %d for the cut and %d for itself", cut.Volume, volume.Volume)
	}
}

func TestObjectiveOptionsAreRefusedByName(t *testing.T) {
	for name, options := range map[string]pipeline.Options{
		`"traffic"`: {Objective: "traffic"},
		`"lazy"`:    {MCVRefine: "lazy"},
	} {
		_, err := pipeline.Partition(t.Context(), graphtest.Grid(4, 4), options)
		if !errors.Is(err, pipeline.ErrOptions) || !strings.Contains(err.Error(), name) {
			t.Errorf("got %v, want bad options that name %s", err, name)
		}
	}
}

// A hub sends its data once to each other block, however many of its edges are cut.
func ExamplePartition_communicationVolume() {
	star := &csr.Graph{Offsets: []int64{0, 5, 6, 7, 8, 9, 10}, Adj: []int32{1, 2, 3, 4, 5, 0, 0, 0, 0, 0}}
	result, err := pipeline.Partition(context.Background(), star, pipeline.Options{K: 2, Objective: pipeline.ObjectiveMCV})
	if err != nil {
		log.Fatal(err)
	}
	hub := result.Blocks[result.Block[0]]
	fmt.Println("MCV", result.MCV, "- the hub's block sends", hub.Send, "and receives", hub.Receive)
	// Output: MCV 3 - the hub's block sends 1 and receives 3
}
