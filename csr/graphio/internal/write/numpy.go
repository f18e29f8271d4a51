package write

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/flate"
	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// arrayHeader starts a .npy file. npyio's writer needs the whole array as one Go value.
func (w *Writer) arrayHeader(elementType, shape string) {
	const start, alignment = "\x93NUMPY\x01\x00", 64
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }", elementType, shape)
	text += strings.Repeat(" ", -(len(start)+2+len(text)+1)&(alignment-1)) + "\n"
	if len(text) >= 1<<16 {
		work.Must(fmt.Errorf("the table has too many columns for NumPy; write Parquet instead"))
	}
	w.printf("%s%s", binary.LittleEndian.AppendUint16([]byte(start), uint16(len(text))), text)
}

// An element is what a column has in each row of an array.
type element struct {
	kind         parquet.Kind
	bytes, runes int // of the longest text
	isBinary     bool
	at           int // in a record
}

// elements makes a pass over the columns of text.
func (t Table) elements() (all []element) {
	for _, c := range t.Columns {
		all = append(all, element{kind: c.kind(), isBinary: c.IDs != nil && !c.IDs.isUTF8()})
	}
	for _, f := range t.Fields {
		all = append(all, element{kind: f.Leaves[0].Kind})
	}
	isText := func(e element) bool { return e.kind == parquet.ByteArray }
	if !slices.ContainsFunc(all, isText) {
		return all
	}
	t.runs(1, func(first, end int) {
		for group := range t.groups() {
			t.values(group, first, end, func(leaf, _ int, values []parquet.Value) {
				for i, e := 0, &all[leaf]; i < len(values) && isText(*e); i++ {
					text := values[i].ByteArray()
					e.bytes, e.runes, e.isBinary = max(e.bytes, len(text)), max(e.runes, utf8.RuneCount(text)), e.isBinary || !utf8.Valid(text)
				}
			})
		}
	})
	return all
}

func (e *element) numpyType() (name string, size int) {
	switch {
	case e.kind == parquet.Int64:
		return "'<i8'", 8
	case e.kind == parquet.Double:
		return "'<f8'", 8
	case e.kind == parquet.Boolean:
		return "'|b1'", 1
	case e.isBinary:
		return fmt.Sprintf("'|S%d'", max(1, e.bytes)), max(1, e.bytes)
	}
	return fmt.Sprintf("'<U%d'", max(1, e.runes)), 4 * max(1, e.runes)
}

func (e *element) put(dst []byte, v *parquet.Value) {
	switch {
	case e.kind == parquet.Double && v.IsNull():
		binary.LittleEndian.PutUint64(dst, math.Float64bits(math.NaN()))
	case e.kind == parquet.Int64, e.kind == parquet.Double:
		binary.LittleEndian.PutUint64(dst, v.Uint64())
	case e.kind == parquet.Boolean:
		dst[0] = v.Byte()
	case e.isBinary:
		copy(dst, v.ByteArray())
	default:
		for i, c := range []rune(string(v.ByteArray())) {
			binary.LittleEndian.PutUint32(dst[4*i:], uint32(c))
		}
	}
}

// npy writes one column as a vector, several of plain integers as the rows of a matrix, and others as the fields of records.
func (w *Writer) npy(t Table) {
	const maxRunes = 1 << 10
	elements, recordBytes := t.elements(), 0
	var described []string
	for i, name := range t.Names() {
		e := &elements[i]
		if strconv.QuoteToASCII(name) != `"`+name+`"` || strings.Contains(name, "'") {
			work.Must(fmt.Errorf("a field of NumPy cannot be called %q; write Parquet instead", name))
		}
		if e.runes > maxRunes {
			work.Must(fmt.Errorf("NumPy pads every %s to the longest, which has %d characters, and the limit is %d; write Parquet instead", name, e.runes, maxRunes))
		}
		numpyType, size := e.numpyType()
		e.at, recordBytes = recordBytes, recordBytes+size
		described = append(described, fmt.Sprintf("('%s', %s)", name, numpyType))
	}
	firstType, _ := elements[0].numpyType()
	switch {
	case len(elements) == 1 && (t.Fields == nil || t.IsVector):
		w.arrayHeader(firstType, fmt.Sprint(t.Rows, ","))
	case t.Fields == nil && !slices.ContainsFunc(t.Columns, func(c Column) bool { return c.IDs != nil || c.Scale != 0 || c.kind() != parquet.Int64 }):
		w.arrayHeader(firstType, fmt.Sprint(len(elements), ", ", t.Rows))
		for _, c := range t.Columns {
			w.records(Table{Rows: t.Rows, Columns: []Column{c}, Fetch: t.Fetch}, elements, 8)
		}
		return
	default:
		w.arrayHeader("["+strings.Join(described, ", ")+"]", fmt.Sprint(t.Rows, ","))
	}
	w.records(t, elements, recordBytes)
}

func (w *Writer) records(t Table, elements []element, recordBytes int) {
	w.tableChunks(t, func(dst []byte, lo, hi int) []byte {
		dst = append(dst, make([]byte, (hi-lo)*recordBytes)...)
		for group := range t.groups() {
			t.values(group, lo, hi, func(leaf, first int, values []parquet.Value) {
				e := &elements[leaf]
				for i := range values {
					e.put(dst[(first-lo+i)*recordBytes+e.at:], &values[i])
				}
			})
		}
		return dst
	})
}

// NPZ writes a CSR matrix as scipy.sparse.save_npz does.
func (w *Writer) NPZ(d *csr.Digraph) {
	archive := zip.NewWriter(w.To)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	begin := func(name string) {
		member, err := archive.Create(name + ".npy")
		work.Must(err)
		w.To = member
	}
	vector := func(name string, t Table, c Column) {
		begin(name)
		t.Columns = []Column{c}
		w.npy(t)
	}
	arcs := w.ArcTable(d, nil)
	vector("indices", arcs, arcs.Columns[1])
	vector("indptr", Table{Rows: len(d.Offsets)}, Column{At: func(v int) int64 { return d.Offsets[v] }})
	begin("format")
	w.arrayHeader("'|S3'", "")
	w.printf("csr")
	vector("shape", Table{Rows: 2}, Column{At: func(int) int64 { return int64(d.N()) }})
	if d.Weights != nil {
		vector("data", arcs, arcs.Columns[2])
	} else {
		vector("data", Table{Rows: arcs.Rows}, Column{At: func(int) int64 { return 1 }})
	}
	work.Must(archive.Close())
}
