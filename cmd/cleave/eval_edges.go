package main

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// isEdgePartition returns the value of --edges, or without that flag what the file looks like.
func (j *job) isEdgePartition(flag bool, path string) (bool, error) {
	if j.cmd.Flags().Changed("edges") || !isRegular(path) && !isFolder(path) {
		return flag, nil
	}
	return graphio.IsEdgePartition(j.ctx, path)
}

// readEdgeBlocks reads a partition file that gives every arc a block. It also
// returns the highest block number plus one.
func (j *job) readEdgeBlocks(path string, in *input) (block []int32, k int, err error) {
	partition, err := j.readPartition(path, in.ReadEdgePartition)
	if err != nil {
		return nil, 0, err
	}
	if arc := slices.Index(partition.Blocks, -1); arc >= 0 {
		afterTail, _ := slices.BinarySearch(in.Arcs.Offsets, int64(arc)+1)
		return nil, 0, fmt.Errorf("%s: the edge from %s to %s has no block; is this a partition of %s?",
			path, in.IDs.Name(int32(afterTail-1)), in.IDs.Name(in.Arcs.Heads[arc]), in.name)
	}
	k, err = blockCount(path, partition.Blocks, "edges")
	return partition.Blocks, k, err
}

// runOnEdges measures a partition of the edges, and writes its page unless out is nil.
func (f *evalFlags) runOnEdges(j *job, graphPath, partitionPath string, out *output) error {
	for _, name := range []string{"underload", "balance", "target-weights", "weight-column", "absolute-weights", "vertex-weight", "balance-classes"} {
		if j.cmd.Flags().Changed(name) {
			return usagef("--%s applies to a partition of the vertices, and %s divides the edges", name, partitionPath)
		}
	}
	if len(f.options.ExtraImbalances) > 0 {
		return usagef("--imbalance takes one number, since %s divides the edges", partitionPath)
	}
	f.graph.options.KeepArcs = true
	in, err := j.readGraph(&f.graph, graphPath)
	if err != nil {
		return err
	}
	j.noteUnusedWeights(in)
	block, used, err := j.readEdgeBlocks(partitionPath, in)
	if err != nil {
		return err
	}
	if k := f.options.K; k > 0 && used > k {
		return fmt.Errorf("%s: it has the block %d, but k = %d has the blocks 0 to %d", partitionPath, used-1, k, k-1)
	}
	var metrics *pipeline.EdgeMetrics
	err = j.solve(func(func(pipeline.Progress)) (err error) {
		options := pipeline.EdgeEvalOptions{K: f.options.K, Imbalance: f.options.Imbalance, Threads: j.threads}
		metrics, err = pipeline.EvaluateEdges(j.ctx, in.Arcs, block, options)
		return err
	})
	if err != nil {
		return err
	}
	r := newEdgeReport(j, in, metrics)
	r.describeConverted = f.converted
	var written []string
	if out != nil {
		p := edgePage{frame{j, in, partitionPath, r.K, block, in.Arcs}, &r, metrics.Bridges}
		if err := out.write(p.write); err != nil {
			return err
		}
		r.Output, r.common, written = out.name, j.common(r.N, r.M), []string{out.name}
	}
	return j.report(r, func(s *summary) { r.describe(s, in, written) })
}

// convert measures a partition of the vertices as --converted asks, or returns nil.
func (f *evalFlags) convert(j *job, in *input, block []int32, k int) (*convertedReport, error) {
	if !f.converted {
		return nil, nil
	}
	scores, err := pipeline.EvaluateConverted(j.ctx, in.Arcs, block, pipeline.EdgeEvalOptions{K: k, Threads: j.threads})
	if err != nil {
		return nil, err
	}
	return new(newConvertedReport(*scores)), nil
}
