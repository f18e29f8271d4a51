package pipeline

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestASweepHitsTheCacheAndEqualsSingleRuns(t *testing.T) {
	g, engine := graphtest.Network(1, 3000, 3), NewEngine()
	defer engine.Close()
	hitsOf := func(options Options) uint64 {
		t.Helper()
		var before uint64
		if engine.cache != nil {
			before = engine.cache.entries.Metrics.Hits()
		}
		options.Preset = PresetFast
		swept, err := engine.Partition(t.Context(), g, options)
		if err != nil {
			t.Fatal(err)
		}
		if single, err := Partition(t.Context(), g, options); err != nil || !slices.Equal(swept.Block, single.Block) {
			t.Fatalf("%+v: the engine's partition differs from a single call's (error %v)", options, err)
		}
		return engine.cache.entries.Metrics.Hits() - before
	}
	hitsOf(Options{K: 2})
	for _, k := range []int{4, 8, 16} {
		if hitsOf(Options{K: k}) == 0 {
			t.Errorf("k = %d reused nothing", k)
		}
	}
	for _, other := range []Options{{Seed: 1}, {Balance: BalanceEdges}, {LabelRounds: 7}, {Coarsening: CoarseningMatching}} {
		if hitsOf(other) > 0 {
			t.Errorf("%+v reused the clusters of other options", other)
		}
	}
	*g = *graphtest.Network(2, 3000, 3)
	if hitsOf(Options{K: 2}) > 0 {
		t.Error("another graph at the same address reused clusters")
	}
}
