package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/page"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

// read reads the graph of the first operand, as Reading and the main output need it.
func (j *job) read() *graphio.Input {
	start, path, o := time.Now(), j.args[0], j.Reading
	o.Format, o.VertexWeights, o.BalanceClasses, o.TempDir = j.Format, j.VertexWeights, j.BalanceClasses, j.TempDir
	o.Hypergraph = cmp.Or(j.Hypergraph, o.Hypergraph)
	o.Progress = j.bar.during("read")
	if j.writesXML() {
		o.KeepArcs, o.KeepDrawing = true, true
	}
	if o.Stream {
		o.Memory = j.edgeMemory(path)
	}
	ctx := files.WithTerms(j.ctx, files.Terms{Admit: j.admitAnnounced, SkipTrailing: j.skipTrailing, RowsOnly: !o.KeepArcs})
	ws := csr.NewWorkspace(j.Threads)
	defer ws.Close()
	j.graphName = path
	if path == standardStream {
		j.graphName = "standard input"
		j.in = must(graphio.Read(ctx, ws, j.cmd.InOrStdin(), j.graphName, o))
	} else {
		j.in = must(graphio.ReadFile(ctx, ws, path, o))
	}
	in := j.in
	j.ctx = work.Vouch(j.ctx, in.Graph)
	if in.Hypergraph != nil {
		j.ctx = work.Vouch(j.ctx, in.Hypergraph)
	}
	const manyPins = 1 << 22
	large := in.Hypergraph != nil && len(in.Hypergraph.Pins) > manyPins
	if large {
		hastenCollector(largeCollectionPercent)
	}
	if large || in.Graph.Store != nil {
		ws.Close()
		debug.FreeOSMemory() // converting has left much garbage
	}
	j.notes(in.Notes...)
	j.setSize(in.Graph.N(), in.Graph.M())
	j.reading = time.Since(start)
	check(j.admitInput())
	if j.mainFormat == graphio.VTU && in.Format != graphio.Gmsh {
		refuse("the format vtu needs a Gmsh mesh, which has coordinates, but %s has the format %s", j.graphName, in.Format)
	}
	if j.writesXML() && in.Hypergraph != nil {
		refuse("the format %s cannot hold a hypergraph", j.mainFormat)
	}
	return in
}

func (j *job) readAny() *graphio.Input {
	j.Reading.Hypergraph = graphio.AsFile
	return j.read()
}

func (j *job) checkBalance(balance pipeline.Balance) {
	if balance == pipeline.BalanceEdges && (j.VertexWeights != nil || j.BalanceClasses != "") {
		refuse("--balance edges takes no --vertex-weight or --balance-classes; --balance both does")
	}
}

// weight converts a sum of edge weights to the file's units.
func (j *job) weight(scaled int64) figure { return figure(j.in.AppendWeight(nil, scaled)) }

func (j *job) totalWeight() int64 {
	if h := j.in.Hypergraph; h != nil {
		return h.TotalNetWeight()
	}
	return j.in.Graph.TotalEdgeWeight()
}

// weightNames names the kinds of weight that are balanced, in the library's order.
func (j *job) weightNames(balance pipeline.Balance) []string {
	if balance == pipeline.BalanceEdges {
		return []string{page.Degrees}
	}
	names := []string{"vertices"}
	if j.in.Graph.VertexWeights != nil {
		names[0] = "vertex weight"
	}
	for i := range j.in.Graph.ExtraWeights {
		names = append(names, fmt.Sprint("vertex weight ", i+2))
	}
	for kind, name := range j.in.WeightNames {
		names[kind] = cmp.Or(name, names[kind])
	}
	if balance == pipeline.BalanceBoth {
		names = append(names, page.Degrees)
	}
	return names
}

// diskTraffic returns what was read of rows that stay on the disk.
func (j *job) diskTraffic() (read int64, passes float64) {
	if j.in == nil {
		return 0, 0
	}
	read, pass := j.in.Traffic()
	return read, math.Round(10*float64(read)/float64(max(1, pass))) / 10
}

func (j *job) describeInput() {
	in, h := j.in, j.in.Hypergraph
	switch {
	case h != nil:
		j.row("hypergraph", "%s: %d vertices, %d nets, %d pins (%s)", j.graphName, h.N(), h.M(), len(h.Pins), in.Format)
	case in.KeepsRows():
		j.row("table", "%s: %d vertices (%s)", j.graphName, in.Graph.N(), in.Format)
	default:
		j.row("graph", "%s: %d vertices, %d edges (%s)", j.graphName, in.Graph.N(), in.Graph.M(), in.Format)
	}
	if m := in.Mesh; m != nil {
		vertices := "elements"
		if in.Nodal {
			vertices = "nodes"
		}
		j.row("mesh", "%s, %s; the vertices are the %s", tally(m.ElementCount(), "element", "elements"), tally(m.NodeCount, "node", "nodes"), vertices)
	}
	switch {
	case in.KeepsRows():
	case h != nil && in.Repeats > 0:
		j.row("dropped", "%s", tally(in.Repeats, "repeated pin", "repeated pins"))
	case in.Loops+in.Repeats > 0:
		j.row("dropped", "%s, %s", tally(in.Loops, "loop", "loops"), tally(in.Repeats, "repeated edge", "repeated edges"))
	}
	if read, passes := j.diskTraffic(); read > 0 {
		j.row("streamed", "%s in %g passes over the edges", new(sysmem.Size(read)), passes)
	}
}

// readPartition reads the blocks of the vertices, or under Edges of the arcs. Unless k is 0, they must be below k.
func (j *job) readPartition(path string, k int) []int32 {
	source, read := path, j.in.ReadPartition
	if j.Edges {
		read = j.in.ReadEdgePartition
	}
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
		source, j.usesStdin = os.Stdin.Name(), true
	}
	ws := csr.NewWorkspace(j.Threads) // whose memory does not stay
	defer ws.Close()
	file := must(read(j.ctx, ws, source))
	j.notes(file.Notes...)
	for i, b := range file.Blocks {
		if k > 0 && int(b) >= k {
			fail("%s: %s is in block %d, but k = %d has the blocks 0 to %d", path, j.nameItem(i), b, k, k-1)
		}
	}
	return file.Blocks
}

func (j *job) readPartial(path string, k int) []int32 {
	if path == "" {
		return nil
	}
	return j.readPartition(path, k)
}

// readComplete reads the second operand, which leaves nothing free. A k of 0 becomes the highest block number plus one.
func (j *job) readComplete(k int) ([]int32, int) {
	path := j.args[1]
	block := j.readPartition(path, k)
	if len(block) == 0 {
		fail("%s: the graph has no %s", path, j.items())
	}
	if free := slices.Index(block, partition.Free); free >= 0 {
		fail("%s: %s has no block; is this a partition of %s?", path, j.nameItem(free), j.graphName)
	}
	highest := int(slices.Max(block))
	if highest >= len(block) {
		fail("%s: it has the block %d, but there are only %d %s; blocks count from 0", path, highest, len(block), j.items())
	}
	return block, max(k, highest+1)
}

// recognizeEdges looks at the second operand, unless that is a pipe.
func (j *job) recognizeEdges() {
	if mode := modeOf(j.args[1]); !j.cmd.Flags().Changed("edges") && (mode.IsRegular() || mode.IsDir()) {
		j.Edges = must(graphio.IsEdgePartition(j.ctx, j.args[1]))
	}
}

func (j *job) items() string {
	if j.Edges {
		return "edges"
	}
	return "vertices"
}

func (j *job) nameItem(i int) string {
	name := j.in.IDs.Name
	if !j.Edges {
		return "vertex " + name(int32(i))
	}
	afterTail, _ := slices.BinarySearch(j.in.Arcs.Offsets, int64(i)+1)
	return "the edge from " + name(int32(afterTail-1)) + " to " + name(j.in.Arcs.Heads[i])
}

func (j *job) readTargets(k int, balance pipeline.Balance) ([][]float64, error) {
	if j.Targets == "" {
		return nil, nil
	}
	return graphio.ReadTargetWeights(j.ctx, j.Targets, k, len(j.weightNames(balance)))
}

// readMachine returns nil if there is none. Any of ks but 0 must be its number of processors.
func (j *job) readMachine(ks ...int) *pipeline.Machine {
	if j.Machine == "" {
		j.refuseFlags("distances", "needs a hierarchy, such as --machine 4:8:2")
		return nil
	}
	machine := must(pipeline.ParseMachine(j.Machine, j.Distances, func(name string) ([][]int64, error) { return graphio.ReadDistances(j.ctx, name) }))
	for _, k := range ks {
		if k != 0 && k != machine.K() {
			refuse("k is %d, but the machine has %d processors; leave out -k", k, machine.K())
		}
	}
	return machine
}
