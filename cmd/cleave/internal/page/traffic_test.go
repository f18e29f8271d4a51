package page

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func TestTrafficAddsUpToTheMetrics(t *testing.T) {
	g := graphtest.Network(1, 1500, 3)
	g.Sizes = graphtest.WithVertexWeights(g, 2, 0, 3).VertexWeights
	for _, k := range []int{2, 37, 1001} {
		block := make([]int32, g.N())
		for v := range block {
			block[v] = int32(v * 3 % k)
		}
		metrics, err := pipeline.Evaluate(t.Context(), g, block, pipeline.EvalOptions{K: k})
		if err != nil {
			t.Fatal(err)
		}
		got := surveyTraffic(graphtest.Workspace(t, 2), g, block, k)
		m := got.volumes
		sent, received := make([]int64, m.side), make([]int64, m.side)
		for b, metrics := range metrics.Blocks {
			sent[b/m.perCell] += metrics.Send
			received[b/m.perCell] += metrics.Receive
		}
		for cell, volume := range m.sums {
			sent[cell/m.side] -= volume
			received[cell%m.side] -= volume
		}
		if slices.ContainsFunc(slices.Concat(sent, received), func(rest int64) bool { return rest != 0 }) {
			t.Errorf("k = %d: the heat map's rows and columns are not the blocks' volumes", k)
		}
		if m.perCell == 1 && got.pairs[0].volume != slices.Max(m.sums) {
			t.Errorf("k = %d: the busiest pair is %v, want the volume %d", k, got.pairs[0], slices.Max(m.sums))
		}
		var arcs int64
		for _, count := range got.adjacency.sums {
			arcs += count
		}
		if arcs != 2*g.M() {
			t.Errorf("k = %d: the adjacency matrix has %d entries for %d edges", k, arcs, g.M())
		}
	}
}
