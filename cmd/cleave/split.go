package main

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/shard"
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
	j.outputFlags("write into the folder `DIR`", tableFormats)
	return cmd
}

func (f *splitFlags) run(j *job, graphPath, partitionPath string) error {
	if j.output == "" || j.output == standardStream {
		return usagef("split needs a folder to write into, such as -o shards")
	}
	out := j.mainOutput("", "")
	if out.compression != "" {
		return usagef("split writes a folder, which cannot be compressed; --to parquet writes small shards")
	}
	folder := openShardFolder(j, j.output)
	byArcs, err := j.isEdgePartition(f.edges, partitionPath)
	if err != nil {
		return err
	}
	options := shard.Options{TempDir: j.tempDir, ByArcs: byArcs}
	f.graph.options.Stream = !options.ByArcs
	in, err := j.read(&f.graph, graphPath)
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
	done := j.solving()
	err = work.Run(j.ctx, ws, nil, func() error { return shards.Split(ws, in.Arcs, block, options) })
	done()
	if err != nil {
		return err
	}
	m := newManifest(in, shards, byArcs, string(out.format))
	writer := shardWriter{manifest: m, folder: folder, format: j.formatOf(out)}
	if err := writer.writeAll(shards); err != nil {
		return err
	}
	r := splitReport{K: m.K, Partition: m.Partition, Output: j.output}
	for _, b := range m.Blocks {
		r.Halo += int64(b.Halo.Lines)
	}
	r.common = j.common(m.N, m.M)
	return j.report(r, func(s *summary) {
		s.row("shards", "%s, from a partition of the %s", grouped(r.K), r.Partition)
		s.row("halo", "%s vertices in all", grouped(r.Halo))
		s.row("wrote", "%s and the files that it lists", filepath.Join(j.output, manifestName))
		s.end(r.Seconds)
	})
}

// A shardWriter writes the tables of a split, and enters them in its manifest.
type shardWriter struct {
	*manifest
	folder *shardFolder
	format graphio.Format
	local  []int32 // for NumPy, the numbers of the current shard's vertices
}

func (s *shardWriter) table(name string, rows int, columns ...graphio.Column) listedFile {
	j := s.folder.job
	var bytes files.Counter
	j.fill(s.folder.claim(name), func(w io.Writer) error {
		return j.input.WriteTable(j.ws, io.MultiWriter(w, &bytes), s.format, rows, columns...)
	})
	if s.To == "" {
		bytes = 0
	}
	return listedFile{name, rows, int64(bytes)}
}

func (s *shardWriter) writeEdges(shards *shard.Shards, b int, halo []int32) {
	listed, rows := &s.Blocks[b], shards.ArcCount(b)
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
	columns[0].Fetch = fetch
	if s.local != nil {
		vertices := slices.Concat(shards.Blocks[b].Vertices, halo)
		for number, v := range vertices {
			s.local[v] = int32(number)
		}
		listed.IDs = new(s.table(s.shardName(b, "ids"), len(vertices), idColumn(vertices)))
	}
	switch weights := (graphio.Column{Name: "weight", IsWeight: true, At: func(i int) int64 { return arcWeights[i-first] }}); {
	case s.folder.job.input.Arcs.Weights == nil:
	case s.local != nil:
		weights.Fetch = fetch
		listed.Weights = new(s.table(s.shardName(b, "weights"), rows, weights))
	default:
		columns = append(columns, weights)
	}
	listed.Edges = s.table(s.shardName(b, "edges"), rows, columns...)
}

func (s *shardWriter) writeAll(shards *shard.Shards) error {
	m, j := s.manifest, s.folder.job
	if m.To == "npy" {
		s.local = make([]int32, m.N)
	}
	names, weights := vertexColumns(j.input.Graph)
	for b := range m.Blocks {
		shard := &shards.Blocks[b]
		halo, err := shards.ReadHalo(b)
		if err := cmp.Or(j.err, err); err != nil {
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
	m.Permutation = s.table(m.permutationName(), len(shards.Order), idColumn(shards.Order), graphio.Column{Name: "position"})
	s.folder.finish(m)
	return nil
}
