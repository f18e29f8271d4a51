package ondisk

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// NoArc stands in place of the weight of an arc that the input lacks.
const NoArc = -1

// Rows are those of consecutive vertices.
type Rows struct {
	First   int
	Offsets []int64 // from 0
	Heads   []int32
	// Weights is nil if all are 1.
	Weights []int64
	// Out is nil if the input has no directions. Otherwise it has, for each head, the
	// weight of the input's arc to it, or NoArc.
	Out []int64
}

// Cut returns the rows from lo to hi-1 of a part, with their offsets in scratch memory.
func Cut(h work.Holder, part *stream.Graph, lo, hi int) *Rows {
	from, to := part.Offsets[lo], part.Offsets[hi]
	r := &Rows{First: lo, Offsets: work.Scratch[int64](h, hi-lo+1), Heads: part.Adj[from:to]}
	for i, offset := range part.Offsets[lo : hi+1] {
		r.Offsets[i] = offset - from
	}
	if part.EdgeWeights != nil {
		r.Weights = part.EdgeWeights[from:to]
	}
	return r
}

// A Window is an entry of a table's index.
type Window struct {
	Vertices, Checksum uint32
	Bytes              uint64
}

// ChecksumTable returns that of CRC-32C, which processors compute.
func ChecksumTable() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// Checksum returns the CRC-32C of data.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, ChecksumTable()) }

// A Writer encodes the rows of a graph, which it gets in their order.
type Writer struct {
	To    io.Writer
	Index []Window
	// Total is the sum of the rows' weights.
	Total  int64
	pieces []piece
}

// A piece is some encoded windows.
type piece struct {
	code  []byte
	index []Window
	total int64
}

// Append encodes rows on all threads, and writes them.
func (w *Writer) Append(h work.Holder, r *Rows) {
	windows := stream.CutWindows(r.Offsets)
	for len(w.pieces) < len(windows)-1 {
		w.pieces = append(w.pieces, piece{})
	}
	work.For(h, len(windows)-1, func(_, i int) { w.pieces[i].add(r, int(windows[i]), int(windows[i+1])) })
	w.flush()
}

// flush writes the pieces, and empties them.
func (w *Writer) flush() {
	for i, p := range w.pieces {
		if len(p.code) > 0 {
			_, err := w.To.Write(p.code)
			work.Must(err)
		}
		w.Index, w.Total = append(w.Index, p.index...), w.Total+p.total
		w.pieces[i] = piece{code: p.code[:0], index: p.index[:0]}
	}
}

// add encodes the rows from lo to hi-1 as one window. Table.decode reads it, and docs/binary-format.md describes it.
func (p *piece) add(r *Rows, lo, hi int) {
	start, from, to := len(p.code), r.Offsets[lo], r.Offsets[hi]
	code := simd.AppendGaps(p.code, r.Heads[from:to], int32(r.First+lo))
	if r.Weights == nil {
		p.total += to - from
	} else {
		for _, weight := range r.Weights[from:to] {
			code, p.total = binary.AppendUvarint(code, uint64(weight)), p.total+weight
		}
	}
	if r.Out != nil {
		for eight := range slices.Chunk(r.Out[from:to], 8) {
			var present byte
			for i, weight := range eight {
				present |= byte(1+weight>>63) << (i & 7)
			}
			code = append(code, present)
		}
	}
	if r.Out != nil && r.Weights != nil {
		for _, weight := range r.Out[from:to] {
			if weight != NoArc {
				code = binary.AppendUvarint(code, uint64(weight))
			}
		}
	}
	p.code, p.index = code, append(p.index, Window{uint32(hi - lo), Checksum(code[start:]), uint64(len(code) - start)})
}

// A Spool makes a table in a temporary file.
type Spool struct {
	Writer
	temp *Temp
}

// NewSpool returns one whose file lies in a folder.
func NewSpool(folder string) *Spool {
	temp := NewTemp(folder)
	return &Spool{Writer{To: temp}, temp}
}

// Table ends the writing, and hands over the file.
func (s *Spool) Table(offsets []int64, weighted, directed bool) *Table {
	t := &Table{File: s.temp, Offsets: offsets, Weighted: weighted, Directed: directed, Total: s.Total / 2}
	if !t.SetIndex(s.Index, 0, s.temp.Size) {
		panic("ondisk: the rows that were written are not those of the offsets")
	}
	s.temp = nil
	return t
}

// Close removes the file, unless a table has it.
func (s *Spool) Close() { _ = s.temp.Close() }
