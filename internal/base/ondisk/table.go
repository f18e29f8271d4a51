package ondisk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type File interface {
	io.ReaderAt
	io.Closer
}

// A Table reads the windows that a [Writer] has written. It is a [stream.Store].
type Table struct {
	File               File
	Offsets            []int64 // of the graph
	Weighted, Directed bool
	Total              int64                 // the weight of the edges
	Valid              bool                  // the rows are known to be those of a graph
	Fault              func(err error) error // unless nil, words an error of Read

	index   []Window
	windows []int32
	places  []int64 // of the windows in the file
	read    atomic.Int64
}

// SetIndex takes the list of the windows, which fill so many bytes from a place in the
// file on. It reports whether they fit those and the Offsets.
func (t *Table) SetIndex(index []Window, place, bytes int64) bool {
	t.index, t.windows, t.places = index, []int32{0}, []int64{place}
	n, end := len(t.Offsets)-1, place+bytes
	for _, w := range index {
		lo := int(t.windows[len(t.windows)-1])
		hi := lo + int(w.Vertices)
		if hi <= lo || hi > n || w.Bytes > uint64(end-place) || t.Offsets[hi]-t.Offsets[lo] > int64(w.Bytes) {
			return false
		}
		place += int64(w.Bytes)
		t.windows, t.places = append(t.windows, int32(hi)), append(t.places, place)
	}
	return int(t.windows[len(index)]) == n && place == end
}

func (t *Table) Graph() stream.Graph {
	g := stream.Graph{Offsets: t.Offsets, Store: t}
	if t.Weighted {
		g.EdgeWeights = []int64{}
	}
	return g
}

// Traffic returns the bytes that have been read so far, and those of one pass.
func (t *Table) Traffic() (read, pass int64) {
	return t.read.Load(), t.places[len(t.index)] - t.places[0]
}

func (t *Table) ValidWith(offsets []int64) bool { return t.Valid && slices.Equal(offsets, t.Offsets) }

func (t *Table) Windows() []int32   { return t.windows }
func (t *Table) TotalWeight() int64 { return t.Total }
func (t *Table) Close() error       { return t.File.Close() }

func (t *Table) Read(window int, heads []int32, weights []int64) error {
	return t.fetch(window, heads, weights, false)
}

// ReadArcs is Read for the input's arcs in a table that is Directed. The other heads are [stream.Dropped].
func (t *Table) ReadArcs(window int, heads []int32, weights []int64) error {
	return t.fetch(window, heads, weights, true)
}

var codes = sync.Pool{New: func() any { return new([]byte) }}

func (t *Table) fetch(window int, heads []int32, weights []int64, arcs bool) error {
	entry, buffer := t.index[window], codes.Get().(*[]byte)
	defer codes.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], int(entry.Bytes))
	code := (*buffer)[:entry.Bytes]
	t.read.Add(int64(len(code)))
	n, err := t.File.ReadAt(code, t.places[window])
	switch {
	case n < len(code) && errors.Is(err, io.EOF):
		err = errors.New("the file shrank while it was being read")
	case n < len(code):
	case Checksum(code) != entry.Checksum:
		err = fmt.Errorf("the file is damaged: the rows at byte %d do not have their checksum", t.places[window])
	case !t.decode(code, t.windows[window], heads, weights, arcs):
		err = fmt.Errorf("the file is damaged: the rows at byte %d cannot be decoded", t.places[window])
	default:
		return nil
	}
	if t.Fault != nil {
		return t.Fault(err)
	}
	return err
}

func (t *Table) decode(code []byte, first int32, heads []int32, weights []int64, arcs bool) bool {
	code, highest, ok := simd.Active.DecodeGaps(heads, code, first)
	if !ok || int(highest) >= len(t.Offsets)-1 {
		return false
	}
	const maxWeight = 1 << 60 // csr.MaxTotalWeight
	nextWeight := func() int64 {
		weight, length := binary.Uvarint(code)
		code, ok = code[max(0, length):], ok && length > 0 && weight <= maxWeight
		return int64(weight)
	}
	for i := 0; t.Weighted && i < len(heads); i++ {
		if weight := nextWeight(); weights != nil {
			weights[i] = weight
		}
	}
	if !arcs {
		return ok && (len(code) == 0 || t.Directed)
	}
	present := code[:min(len(code), (len(heads)+7)/8)]
	code = code[len(present):]
	if 8*len(present) < len(heads) {
		return false
	}
	for i := range heads {
		heads[i] |= int32(present[i/8]>>(i%8)&1) - 1
		if t.Weighted && heads[i] != stream.Dropped {
			weights[i] = nextWeight()
		}
	}
	return ok && len(code) == 0
}

// NoArc stands in place of the weight of an arc that the input lacks.
const NoArc = -1

type Rows struct {
	First   int
	Offsets []int64
	Heads   []int32
	Weights []int64 // nil if all are 1
	// Out is nil if the input has no directions. Otherwise it has, for each arc of these rows, the
	// weight of the input's arc, or NoArc.
	Out []int64
}

type Window struct {
	Vertices, Checksum uint32
	Bytes              uint64
}

// ChecksumTable is that of CRC-32C, which processors compute.
func ChecksumTable() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

func Checksum(data []byte) uint32 { return crc32.Checksum(data, ChecksumTable()) }

// A Writer encodes the rows of a graph, which it gets in their order.
type Writer struct {
	To     io.Writer
	Index  []Window
	Total  int64 // the sum of the rows' weights
	pieces []piece
}

type piece struct {
	code  []byte
	index []Window
	total int64
}

func (w *Writer) Append(h work.Holder, r *Rows) {
	windows := stream.CutWindows(r.Offsets)
	for len(w.pieces) < len(windows)-1 {
		w.pieces = append(w.pieces, piece{})
	}
	work.For(h, len(windows)-1, func(_, i int) { w.pieces[i].add(r, int(windows[i]), int(windows[i+1])) })
	w.flush()
}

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
		out := r.Out[from-r.Offsets[0] : to-r.Offsets[0]]
		for eight := range slices.Chunk(out, 8) {
			var present byte
			for i, weight := range eight {
				present |= byte(1+weight>>63) << (i & 7)
			}
			code = append(code, present)
		}
		for i := 0; r.Weights != nil && i < len(out); i++ {
			if out[i] != NoArc {
				code = binary.AppendUvarint(code, uint64(out[i]))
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
