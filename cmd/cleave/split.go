package main

import (
	"path/filepath"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/manifest"
	"github.com/cleave-graph/cleave/pipeline"
)

type splitJob struct {
	Edges edgesFlag
	Bare  bool `flag:"bare" help:"write only the graph: no further columns, no loops, and repeated edges merged"`
}

func splitCommand() command {
	return command{
		use:   "split GRAPH PARTITION -o DIR",
		short: "Write each block's edges, vertices and halo to files of its own",
		long: `Write a shard for each block of a partition of the vertices or of the edges.

  N.edges.tsv      source, target, any weight, and the table's further columns
  N.vertices.tsv   the vertices that block N owns, with their columns in --vertex-file
  N.halo.tsv       the other ends of its edges, each with its owner
  permutation.tsv  every vertex with its position when sorted by owner
  manifest.json    the files, their sizes, and each block's first position

With --to npy, N.edges.npy is a 2 x m array of local numbers, N.ids.npy has the id of
each, the owned vertices first, N.weights.npy the edges' weights, and N.data.npy the rest.

A hypergraph has N.pins.tsv, the net and vertex of each pin that block N owns, and N.nets.tsv,
its nets with the number of blocks that each touches, in place of edges and halo.

The shards of an earlier split in DIR are replaced. No other file is touched.`,
		example: `  cleave split follows.csv follows.csv.part.64 -o shards`,
		action:  new(splitJob), shared: anyGraphFlags + outputFlags, formats: tableFormats, perVertex: 8, perEdge: 8,
		help: map[string]string{"output": "write into the folder {DIR}"},
	}
}

func (f *splitJob) run(j *job) {
	if j.Output == "" || j.Output == standardStream {
		refuse("split needs a folder to write into, such as -o shards")
	}
	out := j.mainOutput(0)
	if out.compression != "" {
		refuse("split writes a folder, which cannot be compressed; --to parquet writes small shards")
	}
	folder := manifest.Open(&j.outputs, j.Output, j.inputs...)
	byArcs := f.Edges.given(j)
	j.Reading.Stream, j.Reading.KeepArcs, j.Reading.KeepColumns = !byArcs, byArcs || f.Bare, !f.Bare
	in := j.readAny()
	if byArcs && in.Hypergraph != nil {
		refuse("%s divides edges, and %s is read as a hypergraph", j.args[1], j.graphName)
	}
	o := graphio.ShardOptions{Format: j.formatOf(out), Memory: j.edgeMemory(j.args[0]), TempDir: j.TempDir}
	var owner []int32
	divided := "vertices"
	if byArcs {
		divided = "edges"
		o.ArcBlocks, o.K = j.readEdgeBlocks(0)
		owner = must(pipeline.Split(j.ctx, in.Arcs, o.ArcBlocks, pipeline.SplitOptions{K: o.K, ByArcs: true})).Owner
	} else {
		owner, o.K = j.readComplete(0)
	}
	done := j.solving()
	counts := must(in.WriteShards(manifest.Within(j.ctx, folder), j.ws, j.Output, owner, o))
	done()
	j.setSize(in.Graph.N(), counts.Edges)
	j.put("k", counts.K, "partition", divided, "halo", counts.Halo, "output", j.Output)
	j.row("shards", "%d, from a partition of the %s", counts.K, divided)
	if in.KeepsRows() {
		j.row("rows", "%d with all their columns, loops and repeats too", counts.Edges)
	}
	if h := in.Hypergraph; h != nil {
		j.row("nets", "%d in all, and %d further copies", h.M(), counts.Halo)
	} else {
		j.row("halo", "%d vertices in all", counts.Halo)
	}
	j.row("wrote", "%s and the files that it lists", filepath.Join(j.Output, manifest.Name))
	j.end()
}
