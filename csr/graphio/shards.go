package graphio

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/manifest"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ShardOptions steer [Input.WriteShards].
type ShardOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one.
	K int
	// ArcBlocks, unless nil, has a block for each of the Arcs, as a vertex-cut does. pipeline.Split finds the owners for it.
	ArcBlocks []int32
	// Format is one of [Input.WriteTable].
	Format Format
	// Memory, unless 0, is the bytes that the rows may take until they are written. The rest waits in a file in TempDir.
	Memory  int64
	TempDir string
}

// ShardCounts sum up what [Input.WriteShards] has written.
type ShardCounts struct {
	K int
	// Edges counts each edge once, and Halo each vertex in every halo that has it.
	// For a hypergraph they count the pins, and the blocks that each net touches beyond its first.
	Edges, Halo int64
}

// KeepsRows reports whether the shards get the rows of the edges' table, with its loops, repeats and further columns, and not the Arcs.
func (in *Input) KeepsRows() bool { return in.edgeLayout != nil }

// WriteShards writes into a folder what the command split does: for each block its edges, the vertices that it owns and
// its halo, and a manifest. The files appear all at once or not at all. They replace those of an earlier split, and no others.
//
// The graph must have been read with [Options.KeepColumns] or for the bare graph [Options.KeepArcs].
func (in *Input) WriteShards(ctx context.Context, ws *csr.Workspace, folder string, owner []int32, o ShardOptions) (ShardCounts, error) {
	s := &split{Input: in, ws: work.OrNew(ws), o: o, owner: owner}
	err := work.Run(ctx, s.ws, nil, func() error {
		s.prepare()
		manifest.Fill(ctx, folder, s.writeAll)
		return nil
	})
	return ShardCounts{K: s.list.K, Edges: cmp.Or(s.list.Pins, s.list.M), Halo: s.copies}, public(err)
}

// A split first deals the rows to the blocks, in one pass and within a limit on memory.
// It then writes each block's files in turn, so any number of blocks will do.
type split struct {
	*Input
	ws     *csr.Workspace
	o      ShardOptions
	owner  []int32
	form   cell.Form
	loaded *csr.Digraph // the Arcs, for ArcBlocks
	list   manifest.Manifest
	folder *manifest.Folder
	out    write.Writer
	number []int32 // of each vertex or net within one block, and -1 between blocks
	copies int64
}

// prepare checks the options, and fills in what is known before the files are written.
func (s *split) prepare() {
	const spareBlocks = 1 << 20 // beyond one for each vertex or arc, a stray number must not claim gigabytes
	n, o := len(s.owner), s.o
	switch {
	case s.Hypergraph != nil && o.ArcBlocks != nil:
		refuse("a hypergraph has no arcs to give blocks to")
	case s.Arcs == nil && s.Hypergraph == nil:
		refuse("shards need an Input that was read with KeepColumns or KeepArcs")
	case n != s.Graph.N() || n == 0:
		refuse("%d owners for %d vertices", n, s.Graph.N())
	}
	m := manifest.Manifest{Graph: filepath.Base(s.name), Partition: "vertices", Directed: s.Directed, N: n, Columns: map[string][]string{}, Offsets: []int{0},
		To: map[Format]string{CSV: "csv", RawCSV: "csv", Parquet: "parquet", NPY: "npy"}[o.Format]}
	if o.ArcBlocks != nil {
		s.checkArcBlocks(o.ArcBlocks)
		m.Partition, s.loaded = "edges", must(s.Arcs.Load(s.ws))
	}
	lowest, highest := slices.Min(s.owner), slices.Max(s.owner)
	for _, b := range o.ArcBlocks {
		lowest, highest = min(lowest, b), max(highest, b)
	}
	m.K = cmp.Or(o.K, int(highest)+1)
	if lowest < 0 || m.K <= int(highest) || m.K > max(n, len(o.ArcBlocks), spareBlocks) {
		refuse("k is %d, with blocks from %d to %d and %d vertices", m.K, lowest, highest, n)
	}
	if !s.KeepsRows() {
		m.Dropped.Loops, m.Dropped.Repeats = s.Loops, s.Repeats
	}
	s.list, s.form, s.out = m, formOf(o.Format), write.Writer{WS: s.ws, IDs: write.IDsOf(&s.IDs.ids)}
	s.number = slices.Repeat([]int32{-1}, max(n, s.NetIDs.ids.Count))
}

func (s *split) writeAll(folder *manifest.Folder) {
	s.folder = folder
	m, edges, vertices := &s.list, s.newDeal(), s.newDeal()
	defer edges.piles.Close()
	defer vertices.piles.Close()
	switch h := s.Hypergraph; {
	case s.KeepsRows():
		edges.fields = s.edgeLayout.Read(s.ws, s.form, edges.take)
	case h != nil:
		edges.takeArcs(&csr.Graph{Offsets: h.Offsets, Adj: h.Pins})
	default:
		edges.takeArcs(stream.RowsOf[csr.Graph](cmp.Or(s.loaded, s.Arcs)))
	}
	if s.vertexLayout != nil {
		vertices.fields = s.vertexLayout.Read(s.ws, s.form, vertices.take)
	}
	var nulls []byte
	for _, field := range vertices.fields {
		for i := 0; i < len(field.Leaves) && vertices.all < m.N; i++ {
			nulls = field.AppendWord(nulls, nil, false)
		}
	}
	for _, field := range slices.Concat(edges.fields, vertices.fields) {
		field.Settle()
	}
	writeEdges := edges.writeEdges
	m.M = int64(edges.all)
	if s.Hypergraph != nil {
		m.M, m.Pins, writeEdges = int64(s.Hypergraph.M()), m.M, edges.pinWriter()
	}
	order, starts := make([]int32, m.N), make([]int32, m.K+1)
	work.Bucket(s.ws, s.owner, starts, order)
	for b := range m.K {
		work.Check(s.ws)
		m.Blocks, m.Offsets = append(m.Blocks, map[string]manifest.File{}), append(m.Offsets, int(starts[b+1]))
		writeEdges(b, order[starts[b]:starts[b+1]])
		vertices.writeVertices(b, order[starts[b]:starts[b+1]], nulls)
	}
	m.Permutation = s.writeFile(m.PermutationName(), "permutation", s.about(order, write.Column{Name: "position"}))
	folder.Finish(m)
}

func (s *split) writeFile(name, content string, t write.Table) manifest.File {
	if s.list.Columns[content] == nil {
		s.list.Columns[content] = t.Names()
	}
	return s.folder.Write(name, t.Rows, func(w io.Writer) {
		s.out.To = w
		s.out.Table(t, s.form)
	})
}

func (s *split) put(b int, content string, t write.Table) {
	s.list.Blocks[b][content] = s.writeFile(s.list.ShardName(b, content), content, t)
}

func (s *split) about(vertices []int32, columns ...write.Column) write.Table {
	return write.Table{Rows: len(vertices), Columns: append([]write.Column{{Name: "id", IDs: s.out.IDs, Values: vertices}}, columns...)}
}

func gather[T int32 | int64](name string, values []T, of []int32) write.Column {
	return write.Column{Name: name, At: func(i int) int64 { return int64(values[of[i]]) }}
}

func (s *split) renumber(vertices []int32, first int) {
	for i, v := range vertices {
		s.number[v] = int32(first + i)
	}
}

func (s *split) forget(vertices []int32) {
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

// writeEdges writes the halo too.
func (d *deal) writeEdges(b int, owned []int32) {
	d.renumber(owned, 0)
	halo := d.unnumbered(b, 2)
	var weights []write.Column
	if d.edgeLayout == nil && d.Arcs.Weights != nil {
		at := func(row int) int64 { return int64(binary.LittleEndian.Uint64(d.Cells[row-d.First])) }
		weights = []write.Column{{Name: "weight", Scale: d.WeightScale, At: at}}
	}
	if d.form == cell.NPY {
		d.renumber(halo, len(owned))
		d.put(b, "ids", d.about(slices.Concat(owned, halo)))
		d.writeArrays(b, weights)
	} else {
		ends := []write.Column{d.End(0, "source", d.out.IDs), d.End(1, "target", d.out.IDs)}
		d.put(b, "edges", d.table(b, d.fields, append(ends, weights...)...))
	}
	d.put(b, "halo", d.about(halo, gather("owner", d.owner, halo)))
	d.copies += int64(len(halo))
	d.forget(owned)
	d.forget(halo)
}

// writeArrays writes a block's edges for NumPy, between local numbers. Their weights and their other columns have files of their own.
func (d *deal) writeArrays(b int, weights []write.Column) {
	local := func(end int, name string) write.Column {
		return write.Column{Name: name, At: func(row int) int64 { return int64(d.number[d.Ends[row-d.First][end]]) }}
	}
	d.put(b, "edges", d.table(b, nil, local(0, "source"), local(1, "target")))
	data := d.table(b, d.fields)
	if weights != nil {
		d.put(b, "weights", d.table(b, nil, weights...))
	} else if d.edgeLayout != nil && d.edgeLayout.Weighted {
		t := d.table(b, d.fields[:1])
		t.IsVector, data.Fields = true, d.fields[1:]
		d.put(b, "weights", t)
		data.Fetch = func(lo, hi int) {
			d.fetch(b, lo, hi)
			d.fields[0].Leaves[0].Decode(nil, d.Cells)
		}
	}
	if len(data.Fields) > 0 {
		d.put(b, "data", data)
	}
}

// pinWriter returns writeEdges for a hypergraph. Its shard has the pins of the vertices that it owns, so each pin is
// in one shard. In place of a halo it lists its nets, each with the number of blocks that it touches.
func (d *deal) pinWriter() func(b int, owned []int32) {
	h, ids := d.Hypergraph, write.IDsOf(&d.NetIDs.ids)
	touched, lastNet := make([]int32, h.M()), slices.Repeat([]int32{-1}, d.list.K)
	for e := range int32(h.M()) {
		work.Poll(d.ws, e)
		for _, v := range h.Net(e) {
			if b := d.owner[v]; lastNet[b] != e {
				lastNet[b] = e
				touched[e]++
			}
		}
		d.copies += int64(max(0, touched[e]-1))
	}
	return func(b int, _ []int32) {
		nets := d.unnumbered(b, 1)
		d.forget(nets)
		d.put(b, "pins", d.table(b, d.fields, d.End(0, "net", ids), d.End(1, "vertex", d.out.IDs)))
		columns := []write.Column{{Name: "net", IDs: ids, Values: nets}, gather("blocks", touched, nets)}
		if h.NetWeights != nil {
			columns = append(columns, gather("weight", h.NetWeights, nets))
			columns[2].Scale = d.WeightScale
		}
		d.put(b, "nets", write.Table{Rows: len(nets), Columns: columns})
	}
}

// writeVertices writes those that a block owns, with the numbers that the graph has for them, and with their rows or else some nulls.
func (d *deal) writeVertices(b int, owned []int32, nulls []byte) {
	t, g := d.about(owned), d.Graph
	for kind, weights := range append([][]int64{g.VertexWeights}, g.ExtraWeights...) {
		name := "weight"
		if kind > 0 {
			name += fmt.Sprint(kind + 1)
		}
		if inRow := d.vertexLayout != nil && kind < len(d.WeightNames) && d.WeightNames[kind] != ""; weights != nil && !inRow {
			t.Columns = append(t.Columns, gather(name, weights, owned))
		}
	}
	if g.Sizes != nil {
		t.Columns = append(t.Columns, gather("size", g.Sizes, owned))
	}
	if d.vertexLayout != nil {
		d.fetch(b, 0, d.rows[b])
		d.renumber(owned, 0)
		cells := slices.Repeat([][]byte{nulls}, len(owned))
		for row, ends := range d.Ends {
			cells[d.number[ends[0]]] = d.Cells[row]
		}
		d.forget(owned)
		t = d.table(b, d.fields, t.Columns...)
		t.Rows, t.Fetch = len(owned), func(lo, hi int) { d.First, d.Cells = lo, append(d.Cells[:0], cells[lo:hi]...) }
	}
	d.put(b, "vertices", t)
}

// A deal has the rows of a table in a pile for each block, in their order. A row is its two ends, and then its cells.
type deal struct {
	*split
	write.Part
	piles      *ondisk.Piles
	reader     ondisk.PileReader
	fields     []*cell.Field
	rows       []int // of each block
	all, bytes int   // the rows, each counted once, and their cells
}

const endBytes = 8

func (s *split) newDeal() *deal {
	return &deal{split: s, piles: ondisk.NewPiles(s.list.K, s.o.Memory/2, s.o.TempDir), rows: make([]int, s.list.K)}
}

// place sets the one or two blocks of each row, or -1 for one that was dropped.
func (s *split) place(blocks, ends [][2]int32) {
	owner, first := s.owner, 0
	if s.Hypergraph != nil { // the first end is a net
		first = 1
	}
	for i, arc := range ends {
		switch {
		case arc[0] < 0:
			blocks[i] = arc
		case s.o.ArcBlocks != nil && arc[0] != arc[1]:
			b := s.o.ArcBlocks[max(0, s.loaded.Find(arc[0], arc[1]))] // only a file that has changed has another arc
			blocks[i] = [2]int32{b, b}
		default:
			blocks[i] = [2]int32{owner[ends[i][first]], owner[arc[1]]}
		}
	}
}

func (d *deal) take(batches ...*cell.Batch) {
	defer work.Mark(d.ws).Release()
	blocks := make([][][2]int32, len(batches))
	for i, batch := range batches {
		blocks[i] = work.Records[[2]int32](d.ws, len(batch.Ends))
	}
	work.For(d.ws, len(batches), func(_, i int) { d.place(blocks[i], batches[i].Ends) })
	for i, batch := range batches {
		d.add(batch, blocks[i])
	}
}

func (d *deal) add(batch *cell.Batch, blocks [][2]int32) {
	for row, pair := range blocks {
		if pair[0] < 0 {
			continue
		}
		size := endBytes
		for i := range batch.Cells {
			size += len(batch.Cells[i].At(row))
		}
		item := binary.LittleEndian.AppendUint64(d.piles.Add(int(pair[0]), size), uint64(batch.Ends[row][0])|uint64(batch.Ends[row][1])<<32)
		for i := range batch.Cells {
			item = cell.Append(item, batch.Cells[i].At(row))
		}
		d.all, d.bytes = d.all+1, d.bytes+size-endBytes
		d.rows[pair[0]]++
		if pair[1] != pair[0] {
			_ = append(d.piles.Add(int(pair[1]), size), item...)
			d.rows[pair[1]]++
		}
	}
}

// takeArcs deals the arcs in some rows. Their weights become cells of eight bytes.
func (d *deal) takeArcs(g *csr.Graph) {
	const step = 1 << 18
	var batch cell.Batch
	var weights []int64
	for first, arcs := 0, int(g.Offsets[g.N()]); first < arcs; first += step {
		mark := work.Mark(d.ws)
		batch.Ends, weights = stream.Ends(d.ws, g, first, min(arcs, first+step))
		batch.Reset(min(1, len(weights)))
		for _, weight := range weights {
			var raw [8]byte
			batch.Cells[0].Append(binary.LittleEndian.AppendUint64(raw[:0], uint64(weight)))
		}
		d.take(&batch)
		mark.Release()
	}
}

// fetch makes the Part of a block's rows from lo to hi-1. They must start at 0 or follow the last ones.
func (d *deal) fetch(b, lo, hi int) {
	if lo == 0 {
		d.reader.Start(d.piles, b)
	}
	d.reader.Forget()
	d.Part = write.Part{First: lo, Ends: lex.Sized(d.Ends, hi-lo), Cells: lex.Sized(d.Cells, (hi-lo)*min(1, d.bytes))}
	for row := range d.Ends {
		item := d.reader.Next()
		ends := binary.LittleEndian.Uint64(item)
		d.Ends[row] = [2]int32{int32(ends), int32(ends >> 32)}
		if d.bytes > 0 {
			d.Cells[row] = item[endBytes:]
		}
	}
}

func (d *deal) table(b int, fields []*cell.Field, columns ...write.Column) write.Table {
	return write.Table{Rows: d.rows[b], Columns: columns, Fields: fields, CellBytes: d.bytes / max(1, d.all),
		Fetch: func(lo, hi int) { d.fetch(b, lo, hi) }, Part: &d.Part}
}
