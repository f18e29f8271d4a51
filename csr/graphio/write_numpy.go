package graphio

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// writeArrayHeader starts a .npy file. npyio's writer needs the whole array as one Go value.
func writeArrayHeader(w io.Writer, elementType, shape string) error {
	const start, alignment = "\x93NUMPY\x01\x00", 64
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }", elementType, shape)
	text += strings.Repeat(" ", -(len(start)+2+len(text)+1)&(alignment-1)) + "\n"
	_, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(start), uint16(len(text))), text...))
	return err
}

func (t *outTable) arrayType(c Column) string {
	switch ids := t.in.IDs.traits(); t.kindOf(c) {
	case floating:
		return "'<f8'"
	case textual:
		if !ids.isUTF8 {
			return fmt.Sprintf("'|S%d'", ids.bytes)
		}
		return fmt.Sprintf("'<U%d'", ids.runes)
	}
	return "'<i8'"
}

func (t *outTable) writeNPY(w io.Writer) error {
	elementType, shape, passes := t.arrayType(t.columns[0]), fmt.Sprint(t.rows, ","), [][]Column{t.columns}
	var fields []string
	for _, c := range t.columns {
		if fields = append(fields, fmt.Sprintf("('%s', %s)", c.Name, t.arrayType(c))); strconv.QuoteToASCII(c.Name) != `"`+c.Name+`"` || strings.Contains(c.Name, "'") {
			return fmt.Errorf("%w: a field of NumPy cannot be called %q", ErrOptions, c.Name)
		}
		if longest := t.in.IDs.traits().bytes; t.kindOf(c) == textual && longest > maxArrayIDBytes {
			return fmt.Errorf("NumPy pads every id to the longest, which has %d bytes, and the limit is %d; write Parquet instead", longest, maxArrayIDBytes)
		}
	}
	switch {
	case len(t.columns) == 1:
	case slices.ContainsFunc(t.columns, func(c Column) bool { return c.IsVertex || c.IsWeight }):
		elementType = "[" + strings.Join(fields, ", ") + "]"
	default:
		shape, passes = fmt.Sprint(len(t.columns), ", ", t.rows), slices.Collect(slices.Chunk(t.columns, 1))
	}
	out, err := newChunkWriter(t.ws, w), writeArrayHeader(w, elementType, shape)
	for i := 0; i < len(passes) && err == nil; i++ {
		err = t.writeRuns(out, work.Grain, func(dst []byte, lo, hi int) []byte { return t.appendElements(dst, passes[i], lo, hi) })
	}
	return err
}

func (t *outTable) appendElements(dst []byte, columns []Column, lo, hi int) []byte {
	ids := t.in.IDs.traits()
	var id []byte
	for row := lo; row < hi; row++ {
		for _, c := range columns {
			if !c.IsVertex || !ids.isText {
				dst = binary.LittleEndian.AppendUint64(dst, t.number(c, row))
				continue
			}
			end := len(dst) + ids.bytes
			if id = t.in.IDs.appendName(id[:0], int32(c.At(row))); ids.isUTF8 {
				end = len(dst) + 4*ids.runes
				for _, c := range string(id) {
					dst = binary.LittleEndian.AppendUint32(dst, uint32(c))
				}
			} else {
				dst = append(dst, id...)
			}
			dst = append(dst, make([]byte, end-len(dst))...)
		}
	}
	return dst
}

// writeNPZ writes a CSR matrix as scipy.sparse.save_npz does.
func (in *Input) writeNPZ(ws *csr.Workspace, w io.Writer) error {
	d := in.Arcs
	if d == nil || !in.Directed {
		d = &csr.Digraph{Offsets: in.Graph.Offsets, Heads: in.Graph.Adj, Weights: in.Graph.EdgeWeights}
	}
	values := Column{At: func(int) int64 { return 1 }}
	if d.Weights != nil {
		values = Column{IsWeight: true, At: func(arc int) int64 { return d.Weights[arc] }}
	}
	vector := func(rows int, c Column) func(io.Writer) error {
		return func(w io.Writer) error { return in.WriteTable(ws, w, NPY, rows, c) }
	}
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, member := range []struct {
		name  string
		write func(io.Writer) error
	}{
		{"indices", vector(len(d.Heads), Column{At: func(arc int) int64 { return int64(d.Heads[arc]) }})},
		{"indptr", vector(len(d.Offsets), Column{At: func(v int) int64 { return d.Offsets[v] }})},
		{"format", func(w io.Writer) error {
			err := writeArrayHeader(w, "'|S3'", "")
			_, late := io.WriteString(w, "csr")
			return cmp.Or(err, late)
		}},
		{"shape", vector(2, Column{At: func(int) int64 { return int64(d.N()) }})},
		{"data", vector(len(d.Heads), values)},
	} {
		content, err := archive.Create(member.name + ".npy")
		if err == nil {
			err = member.write(content)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
