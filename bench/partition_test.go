package main

import (
	"fmt"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// BenchmarkPartition times whole calls on a warm engine, on a million edges.
func BenchmarkPartition(b *testing.B) {
	ws := graphtest.Workspace(b, 0)
	network, _, err := generate.PowerLaw(ws, generate.PowerLawOptions{Edges: 1_000_000})
	if err != nil {
		b.Fatal(err)
	}
	mesh, err := generate.Grid(ws, 70, 70, 70)
	if err != nil {
		b.Fatal(err)
	}
	for _, preset := range []pipeline.Preset{pipeline.PresetFast, pipeline.PresetDefault, pipeline.PresetStrong} {
		for _, k := range []int{2, 64} {
			options := pipeline.Options{K: k, Preset: preset}
			b.Run(fmt.Sprintf("%s/k=%d/network", preset, k), func(b *testing.B) { benchmarkPartition(b, network, options) })
			b.Run(fmt.Sprintf("%s/k=%d/mesh", preset, k), func(b *testing.B) { benchmarkPartition(b, mesh, options) })
		}
	}
}

func benchmarkPartition(b *testing.B, g *csr.Graph, options pipeline.Options) {
	engine := pipeline.NewEngine()
	defer engine.Close()
	b.ReportAllocs()
	var cuts int64
	for b.Loop() {
		options.Seed++ // so that the engine's cache does not answer
		result, err := engine.Partition(b.Context(), g, options)
		if err != nil {
			b.Fatal(err)
		}
		cuts += result.Cut
	}
	b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
	b.ReportMetric(float64(cuts)/float64(b.N), "cut")
}
