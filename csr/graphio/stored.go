package graphio

import (
	"cmp"
	"errors"
	"os"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

// Load brings what [Options.Stream] has left in files into memory, and closes those.
func (in *Input) Load(ws *csr.Workspace) error {
	g, err := in.Graph.Load(ws)
	if err != nil {
		return err
	}
	arcs, err := in.Arcs.Load(ws)
	if err = cmp.Or(err, in.IDs.fetch()); err != nil {
		return err
	}
	if in.oriented == in.Arcs {
		in.oriented = arcs
	}
	in.Graph, in.Arcs, in.IDs, in.table = g, arcs, *in.IDs.loaded(), nil
	return in.Close()
}

// Close ends the use of what [Options.Stream] has left in files, and removes the temporary ones.
func (in *Input) Close() (err error) {
	for _, file := range in.files {
		if failure := file.Close(); !errors.Is(failure, os.ErrClosed) {
			err = cmp.Or(err, failure)
		}
	}
	in.files = nil
	return err
}

// Traffic returns how many bytes of rows have been read from the graph's store so
// far, and how many one pass takes. Both are 0 if the rows are in memory.
func (in *Input) Traffic() (read, pass int64) {
	if in.table == nil {
		return 0, 0
	}
	return in.table.Traffic()
}

// spills reports whether so many items, which take so many bytes each while they are read, must go to the disk.
func (r *reader) spills(bytes int64, items int64) bool {
	return r.Stream && r.Memory > 0 && items > r.Memory/bytes
}

func (r *reader) admit(vertices, edges int64) error {
	if r.Admit == nil {
		return nil
	}
	return r.Admit(vertices, edges)
}

// beginSpill tells that the graph goes to the disk, which takes longer than its text.
func (r *reader) beginSpill() {
	r.textShare /= 2
	r.notef("the edges do not fit into memory, so they are kept in a temporary file in %s", cmp.Or(r.TempDir, os.TempDir()))
}

// keepTable makes the graph of a table in a temporary file.
func (r *reader) keepTable(table *ondisk.Table) *csr.Graph {
	r.in.table, r.in.files, table.Valid = table, append(r.in.files, table), true
	r.keepArcs(table)
	return new(csr.Graph(table.Graph()))
}

// keepArcs sets the Arcs, if they are wanted and the table has directions.
func (r *reader) keepArcs(table *ondisk.Table) {
	if table.Directed && r.keepsDirection() {
		arcs := stream.Subset(r.ws, new(table.Graph()), table.ReadArcs)
		r.in.Arcs = &csr.Digraph{Offsets: arcs.Offsets, Weights: arcs.EdgeWeights, Store: arcs.Store}
	}
}

func (o *Options) keepsDirection() bool { return o.KeepArcs || o.KeepDirection }
