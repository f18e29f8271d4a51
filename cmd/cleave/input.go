package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/page"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// Beyond manyPins, it pays to return the garbage of reading to the system.
const manyPins = 1 << 22

// read reads the graph of the first operand, as Reading and the main output need it, and passes on the reader's notes.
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
	if in.Graph.Store != nil || in.Hypergraph != nil && len(in.Hypergraph.Pins) > manyPins {
		ws.Close()
		debug.FreeOSMemory() // what converting has left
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

// readAny is read for a file that may hold a hypergraph.
func (j *job) readAny() *graphio.Input {
	j.Reading.Hypergraph = graphio.AsFile
	return j.read()
}

// checkBalance refuses weights that the balance would leave unused.
func (j *job) checkBalance(balance pipeline.Balance) {
	if balance == pipeline.BalanceEdges && (j.VertexWeights != nil || j.BalanceClasses != "") {
		refuse("--balance edges takes no --vertex-weight or --balance-classes; --balance both does")
	}
}

// weight converts a sum of edge weights to the file's units.
func (j *job) weight(scaled int64) figure { return figure(j.in.AppendWeight(nil, scaled)) }

// totalWeight returns that of the edges or the nets.
func (j *job) totalWeight() int64 {
	if h := j.in.Hypergraph; h != nil {
		return h.TotalNetWeight()
	}
	return j.in.Graph.TotalEdgeWeight()
}

// weightNames names the kinds of weight that are balanced, in the library's order, and as the user did where that is known.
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

// diskTraffic returns what the job has read of rows that stay on the disk, in bytes and in passes.
func (j *job) diskTraffic() (read int64, passes float64) {
	if j.in == nil {
		return 0, 0
	}
	read, pass := j.in.Traffic()
	return read, math.Round(10*float64(read)/float64(max(1, pass))) / 10
}

// describeInput adds the rows that say what was read.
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
