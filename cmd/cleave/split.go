package main

import (
	"encoding/json"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/shard"
	"github.com/cleave-graph/cleave/pipeline"
)

// splitFlags is what a split job is asked to do.
type splitFlags struct {
	graph graphFlags
	edges bool
}

type splitReport struct {
	common
	K         int    `json:"k"`
	Partition string `json:"partition"`
	Halo      int64  `json:"halo"`
	Output    string `json:"output"`
}

func splitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "split GRAPH PARTITION -o DIR",
		Short: "Write each block's edges, vertices and halo to files of its own",
		Long: `Write a shard for each block of a partition of the vertices or of the edges.

  N.edges.tsv      source, target and, if there is one, weight
  N.vertices.tsv   the vertices that block N owns, with their weights if they have any
  N.halo.tsv       the other ends of its edges, each with its owner
  permutation.tsv  every vertex with its position when sorted by owner
  manifest.json    the files, their sizes, and each block's first position

With --to npy, N.edges.npy is a 2 x m array of local numbers, N.ids.npy has the id of
each, the owned vertices first, and N.weights.npy the edges' weights.

The shards of an earlier split in DIR are replaced. No other file is touched.`,
		Example: `  cleave split follows.csv follows.csv.part.64 -o shards`,
		Args:    operands("GRAPH", "PARTITION"),
	}
	var f splitFlags
	cmd.Flags().BoolVar(&f.edges, "edges", false, "PARTITION has a block for each edge (default recognized, except in a pipe)")
	f.graph.add(cmd)
	f.graph.addWeights(cmd)
	f.graph.options.KeepArcs = true
	j := newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0], args[1]) })
	j.tempFlag()
	j.outputFlag("write into the folder `DIR`")
	choiceFlag(cmd, &j.to, "to", "the format of the shards (default tsv)", "tsv", "parquet", "npy")
	return cmd
}

func (f *splitFlags) run(j *job, graphPath, partitionPath string) error {
	if j.output == "" || j.output == standardStream {
		return usagef("split needs a folder to write into, such as -o shards")
	}
	folder, err := openShardFolder(j, j.output, graphPath, partitionPath)
	if err != nil {
		return err
	}
	options := shard.Options{TempDir: j.tempDir}
	if options.ByArcs, err = j.isEdgePartition(f.edges, partitionPath); err != nil {
		return err
	}
	f.graph.options.Stream = !options.ByArcs
	in, err := j.readGraph(&f.graph, graphPath)
	if err != nil {
		return err
	}
	var block []int32
	if options.ByArcs {
		block, options.K, err = j.readEdgeBlocks(partitionPath, in)
	} else {
		block, options.K, err = j.readComplete(partitionPath, in, 0)
	}
	if err != nil {
		return err
	}
	shards, ws := new(shard.Shards), csr.NewWorkspace(1)
	defer ws.Close()
	defer shards.Close()
	err = j.solve(func(func(pipeline.Progress)) error {
		return work.Run(j.ctx, ws, nil, func() error { return shards.Split(ws, in.Arcs, block, options) })
	})
	if err != nil {
		return err
	}
	m := newManifest(in, shards, options.ByArcs, j.to)
	if err := writeShards(folder, m, in, shards); err != nil {
		return err
	}
	r := splitReport{K: m.K, Partition: m.Partition, Output: j.output}
	for _, b := range m.Blocks {
		r.Halo += int64(b.Halo.Lines)
	}
	r.common = j.common(m.N, m.M)
	return j.report(r, func(s *summary) {
		in.describe(s)
		s.row("shards", "%s, from a partition of the %s", grouped(r.K), r.Partition)
		s.row("halo", "%s vertices in all", grouped(r.Halo))
		s.row("wrote", "%s and the files that it lists", filepath.Join(j.output, manifestName))
		s.times(r.Seconds)
	})
}

// A shardWriter writes the tables of a split, and enters them in its manifest.
type shardWriter struct {
	*manifest
	folder *shardFolder
	in     *input
	ws     *csr.Workspace
	local  []int32 // for NumPy, the numbers of the current shard's vertices
}

func (s *shardWriter) table(name string, rows int, columns ...graphio.Column) listedFile {
	bytes := s.folder.write(name, func(w io.Writer) error { return s.in.WriteTable(s.ws, w, s.To.format(), rows, columns...) })
	if s.To == "" {
		bytes = 0
	}
	return listedFile{name, rows, bytes}
}

func idColumn(vertices []int32) graphio.Column {
	return graphio.Column{Name: "id", IsVertex: true, At: func(i int) int64 { return int64(vertices[i]) }}
}

func (s *shardWriter) writeEdges(shards *shard.Shards, b int, halo []int32) {
	files, rows := &s.Blocks[b], shards.ArcCount(b)
	var arcs [][2]int32 // with the weights, those from first on
	var arcWeights []int64
	var first int
	fetch := func(lo, hi int) (err error) {
		arcs, arcWeights, err = shards.ReadArcs(b, lo, hi)
		first = lo
		return err
	}
	var columns []graphio.Column
	for end, name := range []string{"source", "target"} {
		column := graphio.Column{Name: name, IsVertex: true, At: func(i int) int64 { return int64(arcs[i-first][end]) }}
		if s.local != nil {
			column = graphio.Column{At: func(i int) int64 { return int64(s.local[arcs[i-first][end]]) }}
		}
		columns = append(columns, column)
	}
	if columns[0].Fetch = fetch; s.local != nil {
		vertices := slices.Concat(shards.Blocks[b].Vertices, halo)
		for number, v := range vertices {
			s.local[v] = int32(number)
		}
		files.IDs = new(s.table(s.shardName(b, "ids"), len(vertices), idColumn(vertices)))
	}
	switch weights := (graphio.Column{Name: "weight", IsWeight: true, At: func(i int) int64 { return arcWeights[i-first] }}); {
	case s.in.Arcs.Weights == nil:
	case s.local != nil:
		weights.Fetch = fetch
		files.Weights = new(s.table(s.shardName(b, "weights"), rows, weights))
	default:
		columns = append(columns, weights)
	}
	files.Edges = s.table(s.shardName(b, "edges"), rows, columns...)
}

func writeShards(folder *shardFolder, m *manifest, in *input, shards *shard.Shards) error {
	s := &shardWriter{manifest: m, folder: folder, in: in, ws: csr.NewWorkspace(folder.job.threads)}
	defer s.ws.Close()
	if m.To == "npy" {
		s.local = make([]int32, m.N)
	}
	names, weights := vertexColumns(in.Graph)
	for b := range m.Blocks {
		shard := &shards.Blocks[b]
		halo, err := shards.ReadHalo(b)
		if err != nil {
			return err
		}
		s.writeEdges(shards, b, halo)
		columns := []graphio.Column{idColumn(shard.Vertices)}
		for kind, name := range names {
			columns = append(columns, graphio.Column{Name: name, At: func(i int) int64 { return weights[kind][shard.Vertices[i]] }})
		}
		m.Blocks[b].Vertices = s.table(m.shardName(b, "vertices"), len(shard.Vertices), columns...)
		m.Blocks[b].Halo = s.table(m.shardName(b, "halo"), len(halo), idColumn(halo),
			graphio.Column{Name: "owner", At: func(i int) int64 { return int64(shards.Owner[halo[i]]) }})
	}
	m.Permutation = s.table(m.permutationName(), len(shards.Order), idColumn(shards.Order),
		graphio.Column{Name: "position", At: func(i int) int64 { return int64(i) }})
	return folder.finish(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}
