package main

import (
	"path/filepath"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/manifest"
	"github.com/cleave-graph/cleave/pipeline"
)

type splitJob struct {
	Bare bool `flag:"bare" help:"write only the graph: no further columns, no loops, and repeated edges merged"`
}

var splitCommand = command{
	use:   "split GRAPH PARTITION -o DIR",
	short: "Write each block's edges, vertices and halo to files of its own",
	long: `Block N gets N.edges.tsv, N.vertices.tsv, and N.halo.tsv with the other ends of its edges.
manifest.json lists the files. Only those of an earlier split are replaced.`,
	example: "  cleave split follows.csv follows.csv.part.64 -o shards",
	action:  new(splitJob), shared: anyGraphFlags + outputFlags + " edges", formats: tableFormats, perVertex: 8, perEdge: 8,
	help: map[string]string{"output": "write into the folder {DIR}"},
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
	j.recognizeEdges()
	j.Reading.Stream, j.Reading.KeepArcs, j.Reading.KeepColumns = !j.Edges, j.Edges || f.Bare, !f.Bare
	in := j.readAny()
	if j.Edges && in.Hypergraph != nil {
		refuse("%s divides edges, and %s is read as a hypergraph", j.args[1], j.graphName)
	}
	owner, k := j.readComplete(0)
	o := graphio.ShardOptions{K: k, Format: j.formatOf(out), Memory: j.edgeMemory(j.args[0]), TempDir: j.TempDir}
	if j.Edges {
		o.ArcBlocks = owner
		owner = must(pipeline.Split(j.ctx, in.Arcs, o.ArcBlocks, pipeline.SplitOptions{K: k, ByArcs: true})).Owner
	}
	done := j.solving()
	counts := must(in.WriteShards(manifest.Within(j.ctx, folder), j.ws, j.Output, owner, o))
	done()
	j.setSize(in.Graph.N(), counts.Edges)
	j.put("k", counts.K, "partition", j.items(), "halo", counts.Halo, "output", j.Output)
	j.row("shards", "%d, from a partition of the %s", counts.K, j.items())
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
