package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func TestEveryCAPFORESTOptionChangesThePartition(t *testing.T) {
	g, seen := graphtest.Network(1, 3000, 3), map[string]int{}
	for i, options := range []pipeline.Options{
		{Coarsening: pipeline.CoarseningLabelProp},
		{Coarsening: pipeline.CoarseningLabelProp, LowDegreeShare: new(0.2)},
		{Coarsening: pipeline.CoarseningLabelProp, Ensemble: 2},
		{Coarsening: pipeline.CoarseningNOIBasic},
		{Coarsening: pipeline.CoarseningNOIBasic, LowDegreeShare: new(0.2)},
		{Coarsening: pipeline.CoarseningNOIPresort},
		{Coarsening: pipeline.CoarseningNOIPresort, Ensemble: 2},
		{Coarsening: pipeline.CoarseningNOIMultiRun},
		{Coarsening: pipeline.CoarseningNOIMultiRun, Runs: 2},
		{Coarsening: pipeline.CoarseningNOILabelProp},
		{Coarsening: pipeline.CoarseningNOILabelProp, Runs: 1},
		{Coarsening: pipeline.CoarseningNOILabelProp, LabelRounds: 1},
	} {
		options.K, options.Preset = 16, pipeline.PresetFast
		result, err := pipeline.Partition(t.Context(), g, options)
		if err != nil || !result.Feasible || result.Cut != graphtest.Cut(g, result.Block) {
			t.Fatalf("options %d: got %+v, %v", i, result, err)
		}
		blocks := fmt.Sprint(result.Block)
		if earlier, repeated := seen[blocks]; repeated {
			t.Errorf("options %d and %d give the same partition", earlier, i)
		}
		seen[blocks] = i
	}
}

func TestCAPFORESTOptionsAreRefusedByName(t *testing.T) {
	for name, options := range map[string]pipeline.Options{
		"runs is -1":      {Coarsening: pipeline.CoarseningNOIMultiRun, Runs: -1},
		"runs needs":      {Coarsening: pipeline.CoarseningNOIPresort, Runs: 2},
		"ensemble is":     {Ensemble: 1 << 30},
		"share is NaN":    {LowDegreeShare: new(math.NaN())},
		"share is 1.5":    {LowDegreeShare: new(1.5)},
		"no label rounds": {Coarsening: pipeline.CoarseningNOIBasic, LabelRounds: 3},
		"rating":          {Coarsening: pipeline.CoarseningNOILabelProp, Rating: pipeline.RatingAlgebraic},
	} {
		_, err := pipeline.Partition(t.Context(), graphtest.Grid(3, 3), options)
		if !errors.Is(err, pipeline.ErrOptions) || !strings.Contains(err.Error(), name) {
			t.Errorf("got %v, want an error with %q", err, name)
		}
	}
}

func TestEveryCoarseningOfTheFlagIsItsOwn(t *testing.T) {
	field, _ := reflect.TypeFor[pipeline.Options]().FieldByName("Coarsening")
	g, seen := graphtest.Grid(50, 50), map[string]string{}
	for name := range strings.SplitSeq(field.Tag.Get("takes"), "|") {
		blocks := fmt.Sprint(ratedPartition(t, g, pipeline.Options{Coarsening: pipeline.Coarsening(name)}))
		if earlier, repeated := seen[blocks]; repeated {
			t.Errorf("%s gives the partition of %s", name, earlier)
		}
		seen[blocks] = name
	}
}
