// Package shards writes the folder of a split. The rows are first dealt to the blocks, in one pass and within
// a limit on memory. Each block's files are then written in turn, so any number of blocks will do.
package shards

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/manifest"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Split is a graph with a checked partition, and the way to write it. See graphio.ShardOptions.
type Split struct {
	*build.Result
	*manifest.Manifest
	WS               *csr.Workspace
	Owner, ArcBlocks []int32
	// Edges and Vertices are nil unless those tables have further columns.
	Edges, Vertices *table.Layout
	// WeightNames is not empty for the weights that come from the table of the vertices.
	WeightNames []string
	Memory      int64
	TempDir     string
	Form        cell.Form
	// Copies is set to the vertices in all halos, or the places of nets in blocks beyond their first.
	Copies int64

	folder *manifest.Folder
	out    write.Writer
	number []int32 // of each vertex or net within one block, and -1 between blocks
}

// Write writes all files, and passes a failure to [work.Must].
func (s *Split) Write(folder *manifest.Folder) {
	s.folder, s.out = folder, write.Writer{WS: s.WS, IDs: write.IDsOf(&s.IDs)}
	s.number, s.Columns, s.Offsets = slices.Repeat([]int32{-1}, max(s.N, s.NetIDs.Count)), map[string][]string{}, []int{0}
	edges, vertices := s.newDeal(), s.newDeal()
	defer edges.piles.Close()
	defer vertices.piles.Close()
	switch h := s.Hypergraph; {
	case s.Edges != nil:
		edges.fields = s.Edges.Read(s.WS, s.Form, edges.take)
	case h != nil:
		edges.takeArcs(&csr.Graph{Offsets: h.Offsets, Adj: h.Pins})
	default:
		edges.takeArcs(stream.RowsOf[csr.Graph](s.Arcs))
	}
	var nulls []byte
	if s.Vertices != nil {
		vertices.fields = s.Vertices.Read(s.WS, s.Form, vertices.take)
	}
	for _, field := range vertices.fields {
		for i := 0; i < len(field.Leaves) && vertices.all < s.N; i++ {
			nulls = field.AppendWord(nulls, nil, false)
		}
	}
	for _, field := range slices.Concat(edges.fields, vertices.fields) {
		field.Settle()
	}
	writeEdges := edges.writeEdges
	s.M = int64(edges.all)
	if s.Hypergraph != nil {
		s.M, s.Pins, writeEdges = int64(s.Hypergraph.M()), s.M, edges.pinWriter()
	}
	order, starts := make([]int32, s.N), make([]int32, s.K+1)
	work.Bucket(s.WS, s.Owner, starts, order)
	for b := range s.K {
		work.Check(s.WS)
		s.Blocks, s.Offsets = append(s.Blocks, map[string]manifest.File{}), append(s.Offsets, int(starts[b+1]))
		writeEdges(b, order[starts[b]:starts[b+1]])
		vertices.writeVertices(b, order[starts[b]:starts[b+1]], nulls)
	}
	s.Permutation = s.writeFile(s.PermutationName(), "permutation", s.about(order, write.Column{Name: "position"}))
	work.Must(folder.Finish(s.Manifest))
}

func (s *Split) writeFile(name, content string, t write.Table) manifest.File {
	if s.Columns[content] == nil {
		s.Columns[content] = t.Names()
	}
	file, err := s.folder.Write(name, t.Rows, func(w io.Writer) (err error) {
		defer work.Catch(&err)
		s.out.To = w
		s.out.Table(t, s.Form)
		return nil
	})
	work.Must(err)
	return file
}

func (s *Split) write(b int, content string, t write.Table) {
	s.Blocks[b][content] = s.writeFile(s.ShardName(b, content), content, t)
}

// about returns a table with the ids of some vertices, and further columns.
func (s *Split) about(vertices []int32, columns ...write.Column) write.Table {
	return write.Table{Rows: len(vertices), Columns: append([]write.Column{{Name: "id", IDs: s.out.IDs, Values: vertices}}, columns...)}
}

// gather returns the column of the values that some vertices or nets have.
func gather[T int32 | int64](name string, values []T, of []int32) write.Column {
	return write.Column{Name: name, At: func(i int) int64 { return int64(values[of[i]]) }}
}

// renumber gives some vertices numbers from first on.
func (s *Split) renumber(vertices []int32, first int) {
	for i, v := range vertices {
		s.number[v] = int32(first + i)
	}
}

func (s *Split) forget(vertices []int32) {
	for _, v := range vertices {
		s.number[v] = -1
	}
}

// unnumbered returns, ascending, those among the first so many ends of a block's rows that have no number: the halo, or the nets.
func (d *deal) unnumbered(b, ends int) (found []int32) {
	for lo := 0; lo < d.rows[b]; lo += work.Grain {
		d.fetch(b, lo, min(d.rows[b], lo+work.Grain))
		for row := range d.Ends {
			for _, v := range d.Ends[row][:ends] {
				if d.number[v] < 0 {
					found, d.number[v] = append(found, v), 0
				}
			}
		}
	}
	slices.Sort(found)
	return found
}

// writeEdges writes the edges and the halo of a block.
func (d *deal) writeEdges(b int, owned []int32) {
	d.renumber(owned, 0)
	halo := d.unnumbered(b, 2)
	var weights []write.Column
	if d.Edges == nil && d.Arcs.Weights != nil {
		at := func(row int) int64 { return int64(binary.LittleEndian.Uint64(d.Cells[row-d.First])) }
		weights = []write.Column{{Name: "weight", Scale: d.WeightScale, At: at}}
	}
	if d.Form == cell.NPY {
		d.renumber(halo, len(owned))
		d.write(b, "ids", d.about(slices.Concat(owned, halo)))
		d.writeArrays(b, weights)
	} else {
		ends := []write.Column{d.End(0, "source", d.out.IDs), d.End(1, "target", d.out.IDs)}
		d.write(b, "edges", d.table(b, d.fields, append(ends, weights...)...))
	}
	d.write(b, "halo", d.about(halo, gather("owner", d.Owner, halo)))
	d.Copies += int64(len(halo))
	d.forget(owned)
	d.forget(halo)
}

// writeArrays writes a block's edges for NumPy, between local numbers. Their weights and their other columns have files of their own.
func (d *deal) writeArrays(b int, weights []write.Column) {
	local := func(end int, name string) write.Column {
		return write.Column{Name: name, At: func(row int) int64 { return int64(d.number[d.Ends[row-d.First][end]]) }}
	}
	d.write(b, "edges", d.table(b, nil, local(0, "source"), local(1, "target")))
	data := d.table(b, d.fields)
	if weights != nil {
		d.write(b, "weights", d.table(b, nil, weights...))
	} else if d.Edges != nil && d.Edges.Weighted {
		t := d.table(b, d.fields[:1])
		t.IsVector, data.Fields = true, d.fields[1:]
		d.write(b, "weights", t)
		data.Fetch = func(lo, hi int) {
			d.fetch(b, lo, hi)
			d.fields[0].Leaves[0].Decode(nil, d.Cells)
		}
	}
	if len(data.Fields) > 0 {
		d.write(b, "data", data)
	}
}

// pinWriter returns writeEdges for a hypergraph. Its shard has the pins of the vertices that it owns, so each pin is
// in one shard. In place of a halo it lists its nets, each with the number of blocks that it touches.
func (d *deal) pinWriter() func(b int, owned []int32) {
	h, ids := d.Hypergraph, write.IDsOf(&d.NetIDs)
	touched, lastNet := make([]int32, h.M()), slices.Repeat([]int32{-1}, d.K)
	for e := range int32(h.M()) {
		work.Poll(d.WS, e)
		for _, v := range h.Net(e) {
			if b := d.Owner[v]; lastNet[b] != e {
				lastNet[b] = e
				touched[e]++
			}
		}
		d.Copies += int64(max(0, touched[e]-1))
	}
	return func(b int, _ []int32) {
		nets := d.unnumbered(b, 1)
		d.forget(nets)
		d.write(b, "pins", d.table(b, d.fields, d.End(0, "net", ids), d.End(1, "vertex", d.out.IDs)))
		columns := []write.Column{{Name: "net", IDs: ids, Values: nets}, gather("blocks", touched, nets)}
		if h.NetWeights != nil {
			columns = append(columns, gather("weight", h.NetWeights, nets))
			columns[2].Scale = d.WeightScale
		}
		d.write(b, "nets", write.Table{Rows: len(nets), Columns: columns})
	}
}

// writeVertices writes those that a block owns, with the numbers that the graph has for them, and with their rows or else some nulls.
func (d *deal) writeVertices(b int, owned []int32, nulls []byte) {
	t, g := d.about(owned), d.Result.Graph
	for kind, weights := range append([][]int64{g.VertexWeights}, g.ExtraWeights...) {
		name := "weight"
		if kind > 0 {
			name += fmt.Sprint(kind + 1)
		}
		if inRow := d.Vertices != nil && kind < len(d.WeightNames) && d.WeightNames[kind] != ""; weights != nil && !inRow {
			t.Columns = append(t.Columns, gather(name, weights, owned))
		}
	}
	if g.Sizes != nil {
		t.Columns = append(t.Columns, gather("size", g.Sizes, owned))
	}
	if d.Vertices != nil {
		d.fetch(b, 0, d.rows[b])
		d.renumber(owned, 0)
		cells := slices.Repeat([][]byte{nulls}, len(owned))
		for row, ends := range d.Ends {
			cells[d.number[ends[0]]] = d.Cells[row]
		}
		d.forget(owned)
		columns := t.Columns
		t = d.table(b, d.fields, columns...)
		t.Rows, t.Fetch = len(owned), func(lo, hi int) { d.First, d.Cells = lo, append(d.Cells[:0], cells[lo:hi]...) }
	}
	d.write(b, "vertices", t)
}
