package graphio

import (
	"encoding/binary"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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
		blocks[i] = arc
		if arc[0] >= 0 {
			blocks[i] = [2]int32{owner[ends[i][first]], owner[arc[1]]}
		}
	}
	for i := 0; s.o.ArcBlocks != nil && i < len(ends); i++ {
		if ends[i][0] != ends[i][1] {
			b := s.o.ArcBlocks[max(0, s.loaded.Find(ends[i][0], ends[i][1]))] // only a file that has changed has another arc
			blocks[i] = [2]int32{b, b}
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

// table returns the rows of a block, with some columns and then some fields.
func (d *deal) table(b int, fields []*cell.Field, columns ...write.Column) write.Table {
	return write.Table{Rows: d.rows[b], Columns: columns, Fields: fields, CellBytes: d.bytes / max(1, d.all),
		Fetch: func(lo, hi int) { d.fetch(b, lo, hi) }, Part: &d.Part}
}
