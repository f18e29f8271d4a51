package ondisk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

// A Table reads the windows that a [Writer] has written. It is a [stream.Store].
type Table struct {
	File interface {
		io.ReaderAt
		io.Closer
	}
	// Offsets are those of the graph.
	Offsets            []int64
	Weighted, Directed bool
	// Total is the weight of the edges.
	Total int64
	// Valid says that the rows are known to be those of a graph.
	Valid bool
	// Fault, unless nil, words an error of Read.
	Fault func(err error) error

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

// Graph returns the graph whose rows the table holds.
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

// ValidWith reports whether the rows are known to make a graph with some offsets.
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

// maxWeight is csr.MaxTotalWeight.
const maxWeight = 1 << 60
