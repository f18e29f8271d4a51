package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func ratedPartition(t *testing.T, g *csr.Graph, options pipeline.Options) []int32 {
	t.Helper()
	options.K, options.Preset = 3, pipeline.PresetFast
	result, err := pipeline.Partition(context.Background(), g, options)
	if err != nil || !result.Feasible {
		t.Fatalf("%+v: no feasible partition, error %v", options, err)
	}
	return result.Block
}

func TestEveryRatingChangesThePartitionAndRMQDoesNot(t *testing.T) {
	g := graphtest.WithEdgeWeights(graphtest.Network(1, 3000, 4), 1, 1, 5)
	seen := map[string]pipeline.Options{fmt.Sprint(ratedPartition(t, g, pipeline.Options{})): {}}
	for _, coarsening := range []pipeline.Coarsening{pipeline.CoarseningMatching, pipeline.CoarseningLabelProp} {
		for _, options := range []pipeline.Options{{Rating: pipeline.RatingExpansion}, {Rating: pipeline.RatingAlgebraic},
			{Rating: pipeline.RatingConductance}, {Rating: pipeline.RatingConductance, Trees: 4}} {
			options.Coarsening = coarsening
			block := ratedPartition(t, g, options)
			if other, repeated := seen[fmt.Sprint(block)]; repeated {
				t.Errorf("%+v gives the partition of %+v", options, other)
			}
			seen[fmt.Sprint(block)] = options
			options.RMQ = pipeline.RMQFischerHeun
			if options.Trees != 0 && !slices.Equal(block, ratedPartition(t, g, options)) {
				t.Errorf("%+v differs from the sparse table", options)
			}
		}
	}
}

func TestMatchingKeepsFixedVertices(t *testing.T) {
	g := graphtest.Grid(40, 40)
	fixed := slices.Repeat([]int32{-1}, g.N())
	for v := 0; v < len(fixed); v += 37 {
		fixed[v], fixed[v+1] = 0, 2
	}
	block := ratedPartition(t, g, pipeline.Options{Coarsening: pipeline.CoarseningMatching, Fixed: fixed})
	for v, want := range fixed {
		if want >= 0 && block[v] != want {
			t.Fatalf("vertex %d is in block %d, want %d", v, block[v], want)
		}
	}
}

func TestRatingOptionsAreRefusedByName(t *testing.T) {
	const conductance = pipeline.RatingConductance
	for _, c := range []struct {
		want    string
		options pipeline.Options
	}{
		{"trees applies only", pipeline.Options{Trees: 5}},
		{"trees applies only", pipeline.Options{Trees: 5, Coarsening: pipeline.CoarseningMatching, Rating: pipeline.RatingAlgebraic}},
		{"rmq applies only", pipeline.Options{RMQ: pipeline.RMQSparse, Coarsening: pipeline.CoarseningMatching}},
		{"trees is -1", pipeline.Options{Rating: conductance, Trees: -1}},
		{"trees is 40000", pipeline.Options{Rating: conductance, Trees: 40000}},
		{`rmq is "dense"`, pipeline.Options{Rating: conductance, RMQ: "dense"}},
		{`rating is "heavy"`, pipeline.Options{Rating: "heavy"}},
		{"rating applies to", pipeline.Options{Rating: conductance, Coarsening: pipeline.CoarseningNOIBasic}},
		{"label rounds", pipeline.Options{Coarsening: pipeline.CoarseningMatching, LabelRounds: 2}},
	} {
		_, err := pipeline.Partition(context.Background(), graphtest.Grid(3, 3), c.options)
		if !errors.Is(err, pipeline.ErrOptions) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
