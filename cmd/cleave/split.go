package main

import (
	"encoding/json"
	"io"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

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

The shards of an earlier split in DIR are replaced. No other file is touched.`,
		Example: `  cleave split follows.csv follows.csv.part.64 -o shards`,
		Args:    operands("GRAPH", "PARTITION"),
	}
	var f splitFlags
	cmd.Flags().BoolVar(&f.edges, "edges", false, "PARTITION has a block for each edge (default recognized, except in a pipe)")
	f.graph.add(cmd)
	f.graph.options.KeepArcs = true
	j := newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0], args[1]) })
	j.outputFlag("write into the folder `DIR`")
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
	in, err := j.readGraph(&f.graph, graphPath)
	if err != nil {
		return err
	}
	block, options, err := f.readBlocks(j, in, partitionPath)
	if err != nil {
		return err
	}
	var shards *pipeline.Shards
	err = j.solve(func(func(pipeline.Progress)) (err error) {
		shards, err = pipeline.Split(j.ctx, in.Arcs, block, options)
		return err
	})
	if err != nil {
		return err
	}
	m := newManifest(in, shards, options.ByArcs)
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

// readBlocks reads a partition of the vertices or of the edges.
func (f *splitFlags) readBlocks(j *job, in *input, path string) (block []int32, options pipeline.SplitOptions, err error) {
	if options.ByArcs, err = j.isEdgePartition(f.edges, path); err != nil {
		return nil, options, err
	}
	if options.ByArcs {
		block, options.K, err = j.readEdgeBlocks(path, in)
	} else {
		block, options.K, err = j.readComplete(path, in, 0)
	}
	return block, options, err
}

func writeShards(folder *shardFolder, m *manifest, in *input, shards *pipeline.Shards) error {
	number := func(line []byte, x int64) []byte { return strconv.AppendInt(append(line, '\t'), x, 10) }
	_, columns := vertexColumns(in.Graph)
	for b, files := range m.Blocks {
		shard := &shards.Blocks[b]
		folder.writeLines(files.Edges, func(line []byte, i int) []byte {
			line = in.IDs.Append(append(in.IDs.Append(line, shard.Arcs[i][0]), '\t'), shard.Arcs[i][1])
			if shard.Weights != nil {
				line = in.AppendWeight(append(line, '\t'), shard.Weights[i])
			}
			return line
		})
		folder.writeLines(files.Vertices, func(line []byte, i int) []byte {
			line = in.IDs.Append(line, shard.Vertices[i])
			for _, column := range columns {
				line = number(line, column[shard.Vertices[i]])
			}
			return line
		})
		folder.writeLines(files.Halo, func(line []byte, i int) []byte {
			return number(in.IDs.Append(line, shard.Halo[i]), int64(shards.Owner[shard.Halo[i]]))
		})
	}
	folder.writeLines(m.Permutation, func(line []byte, i int) []byte {
		return number(in.IDs.Append(line, shards.Order[i]), int64(i))
	})
	return folder.finish(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}
