package main

import (
	"context"
	"os"
	"runtime"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// readPartition reads a partition file of either kind, and passes on the reader's notes.
func (j *job) readPartition(path string, read func(context.Context, *csr.Workspace, string) (*graphio.Partition, error)) []int32 {
	switch {
	case path == "":
		refuse("the partition's file name is empty")
	case path != standardStream:
	case j.args[0] == standardStream:
		refuse("standard input cannot hold both the graph and a partition")
	case j.usesStdin:
		refuse("standard input cannot hold two partitions")
	case runtime.GOOS == "windows": // which has no name for it
		refuse("on Windows a partition cannot come from standard input; save it in a file")
	default:
		path, j.usesStdin = os.Stdin.Name(), true
	}
	ws := csr.NewWorkspace(j.Threads) // whose memory does not stay
	defer ws.Close()
	file := must(read(j.ctx, ws, path))
	j.notes(file.Notes...)
	return file.Blocks
}

// readPartial reads a partition file in which vertices may be free. Unless k
// is 0, its blocks must be below k. Without a path it returns nil.
func (j *job) readPartial(path string, k int) []int32 {
	if path == "" {
		return nil
	}
	block := j.readPartition(path, j.in.ReadPartition)
	j.checkBlocks(path, block, k, false, j.nameVertex)
	return block
}

// readComplete reads the second operand, which gives every vertex a block. It
// returns k, or if that is 0 the highest block number plus one.
func (j *job) readComplete(k int) ([]int32, int) {
	block := j.readPartition(j.args[1], j.in.ReadPartition)
	j.checkBlocks(j.args[1], block, k, true, j.nameVertex)
	return block, max(k, blockCount(j.args[1], block, "vertices"))
}

// readEdgeBlocks is readComplete for the arcs.
func (j *job) readEdgeBlocks(k int) ([]int32, int) {
	in, block := j.in, j.readPartition(j.args[1], j.in.ReadEdgePartition)
	j.checkBlocks(j.args[1], block, k, true, func(arc int) string {
		afterTail, _ := slices.BinarySearch(in.Arcs.Offsets, int64(arc)+1)
		return "the edge from " + in.IDs.Name(int32(afterTail-1)) + " to " + in.IDs.Name(in.Arcs.Heads[arc])
	})
	return block, max(k, blockCount(j.args[1], block, "edges"))
}

func (j *job) nameVertex(v int) string { return "vertex " + j.in.IDs.Name(int32(v)) }

func (j *job) checkBlocks(path string, block []int32, k int, complete bool, name func(i int) string) {
	for i, b := range block {
		if k > 0 && int(b) >= k {
			fail("%s: %s is in block %d, but k = %d has the blocks 0 to %d", path, name(i), b, k, k-1)
		}
		if complete && b < 0 {
			fail("%s: %s has no block; is this a partition of %s?", path, name(i), j.graphName)
		}
	}
}

// blockCount returns the highest block number plus one.
func blockCount(path string, block []int32, items string) int {
	if len(block) == 0 {
		fail("%s: the graph has no %s", path, items)
	}
	highest := int(slices.Max(block))
	if highest >= len(block) {
		fail("%s: it has the block %d, but there are only %d %s; blocks count from 0", path, highest, len(block), items)
	}
	return highest + 1
}

// edgesFlag says what the second operand divides.
type edgesFlag struct {
	Edges bool `flag:"edges" help:"PARTITION has a block for each edge (default recognized, except in a pipe)"`
}

// given returns the flag's value, or without the flag what the file looks like.
func (f edgesFlag) given(j *job) bool {
	if j.cmd.Flags().Changed("edges") || !isRegular(j.args[1]) && !isFolder(j.args[1]) {
		return f.Edges
	}
	return must(graphio.IsEdgePartition(j.ctx, j.args[1]))
}

// targetsFlag names the file with the blocks' shares.
type targetsFlag struct {
	Path string `flag:"target-weights" group:"balance" help:"read the blocks' shares from {FILE}, in gpmetis's tpwgts format"`
}

// read returns nil without a path.
func (f targetsFlag) read(j *job, k int, balance pipeline.Balance) ([][]float64, error) {
	if f.Path == "" {
		return nil, nil
	}
	return graphio.ReadTargetWeights(j.ctx, f.Path, k, len(j.weightNames(balance)))
}

// machineFlags describe the processors on which the blocks lie.
type machineFlags struct {
	Text      string  `flag:"machine" help:"the blocks lie on the processors of {M}, which gives K: a hierarchy such as 4:8:2, torus:8x8, mesh:4x4x8, or a file of distances"`
	Distances []int64 `flag:"distances" help:"the distance in each tier of the hierarchy, as a {LIST} (default 1:10:100 and so on)"`
}

// read returns nil if there is no machine. Any of ks but 0 must be its number of processors.
func (f machineFlags) read(j *job, ks ...int) *pipeline.Machine {
	if f.Text == "" {
		j.refuseFlags("distances", "needs a hierarchy, such as --machine 4:8:2")
		return nil
	}
	machine := must(pipeline.ParseMachine(f.Text, f.Distances, func(name string) ([][]int64, error) { return graphio.ReadDistances(j.ctx, name) }))
	for _, k := range ks {
		if k != 0 && k != machine.K() {
			refuse("k is %d, but the machine has %d processors; leave out -k", k, machine.K())
		}
	}
	return machine
}
