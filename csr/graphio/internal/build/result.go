// Package build makes a graph of ids and weights, in memory or on the disk. A fault abandons the reading; see [source.Source.Fail].
package build

import (
	"cmp"
	"io"
	"os"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

type Options struct {
	StringIDs, AbsoluteWeights, Bipartite, Lenient bool
	KeepArcs, Stream                               bool
	Hypergraph                                     string
	Memory                                         int64
	TempDir                                        string
	files.Terms
}

// Spills reports whether items of so many bytes each must go to the disk.
func (o *Options) Spills(bytes, items int64) bool {
	return o.Stream && o.Memory > 0 && items > o.Memory/bytes
}

func (o *Options) BeginSpill(src *source.Source) {
	src.TextShare /= 2
	src.Notef("the edges do not fit into memory, so they are kept in a temporary file in %s", cmp.Or(o.TempDir, os.TempDir()))
}

type Result struct {
	Graph          *csr.Graph
	Arcs           *csr.Digraph
	Hypergraph     *csr.Hypergraph
	Directed       bool
	IDs, NetIDs    IDs
	WeightScale    float64
	Loops, Repeats int64

	Table *ondisk.Table // that has the rows, if they are not in memory
	Files []io.Closer
	isEnd []bool // of an edge that Graph leaves out
}

func (r *Result) SetTable(ws *csr.Workspace, table *ondisk.Table, keepArcs bool) {
	r.Table, r.Graph = table, new(csr.Graph(table.Graph()))
	if table.Directed && keepArcs {
		arcs := stream.Subset(ws, new(table.Graph()), table.ReadArcs)
		r.Arcs = &csr.Digraph{Offsets: arcs.Offsets, Weights: arcs.EdgeWeights, Store: arcs.Store}
	}
}

func (r *Result) DropWeights() {
	r.Graph.EdgeWeights, r.WeightScale = nil, 1
	if r.Arcs != nil {
		r.Arcs.Weights = nil
	}
	if r.Hypergraph != nil {
		r.Hypergraph.NetWeights = nil
	}
}

// Load brings the rows and the ids into memory. It leaves the files open.
func (r *Result) Load(ws *csr.Workspace) error {
	g, err := r.Graph.Load(ws)
	if err != nil {
		return err
	}
	arcs, err := r.Arcs.Load(ws)
	if err := cmp.Or(err, r.IDs.Loaded().lost); err != nil {
		return err
	}
	r.Graph, r.Arcs, r.IDs, r.Table = g, arcs, *r.IDs.Loaded(), nil
	return nil
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
