package graphio

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Column is part of a table for [Input.WriteTable].
type Column struct {
	Name string
	// At returns the value in a row. Goroutines may call it at the same time.
	At func(row int) int64
	// Fetch, unless nil, is called before At is asked for the rows from lo to hi-1, and for
	// no others until the next call. A table that lies on the disk can thus be written.
	Fetch func(lo, hi int) error
	// IsVertex writes the values as the ids of those vertices, and IsWeight as
	// edge weights in the file's units. Otherwise they are plain integers.
	IsVertex, IsWeight bool
}

// WriteTable writes a table about the graph, such as one of its shards.
//
// An [EdgeList] has tabs and no header, and [CSV] has a header. In [Parquet] and
// [NPY], ids are 64-bit integers if that loses nothing, and text otherwise. In NPY
// one column is a vector, several of plain integers are the rows of a matrix, and any
// others are the fields of records.
func (in *Input) WriteTable(ws *csr.Workspace, w io.Writer, format Format, rows int, columns ...Column) (err error) {
	defer work.Catch(&err)
	t := &outTable{in: in, ws: work.OrNew(ws), rows: rows, columns: columns}
	switch {
	case in.IDs.fetch() != nil:
		return in.IDs.fetch()
	case len(columns) == 0 || rows < 0:
		return fmt.Errorf("%w: a table needs a column, and no negative number of rows", ErrOptions)
	case format == EdgeList || format == CSV:
		return t.writeText(w, format == CSV)
	case format == Parquet:
		return t.writeParquet(w)
	case format == NPY:
		return t.writeNPY(w)
	}
	return fmt.Errorf("%w: a table cannot be written in the format %s, only as edgelist, csv, parquet and npy", ErrOptions, format)
}

type outTable struct {
	in      *Input
	ws      *csr.Workspace
	rows    int
	columns []Column
}

// A column fetches about fetchedRows rows at a time.
const fetchedRows = 1 << 19

// writeRuns writes the table in chunks of so many rows.
func (t *outTable) writeRuns(out *chunkWriter, rows int, format func(dst []byte, lo, hi int) []byte) error {
	step := t.rows
	if slices.ContainsFunc(t.columns, func(c Column) bool { return c.Fetch != nil }) {
		step = rows * work.Chunks(fetchedRows, rows)
	}
	for first := 0; first < t.rows; first += step {
		end := min(t.rows, first+step)
		for _, c := range t.columns {
			if c.Fetch != nil {
				work.Must(c.Fetch(first, end))
			}
		}
		err := out.write(work.Chunks(end-first, rows), func(dst []byte, chunk int) []byte {
			return format(dst, first+chunk*rows, min(end, first+(chunk+1)*rows))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *outTable) writeText(w io.Writer, isCSV bool) error {
	separator, appendID := byte('\t'), t.in.IDs.Append
	if isCSV {
		var names []string
		for _, c := range t.columns {
			names = append(names, string(appendField(nil, []byte(c.Name), ",\"\r\n", `"`)))
		}
		if _, err := fmt.Fprintln(w, strings.Join(names, ",")); err != nil {
			return err
		}
		if separator = ','; t.in.IDs.traits().isText {
			appendID = func(dst []byte, v int32) []byte { return appendQuoted(dst, t.in.IDs.appendName(nil, v)) }
		}
	}
	return t.writeRuns(newChunkWriter(t.ws, w), work.Grain, func(dst []byte, lo, hi int) []byte {
		for row := lo; row < hi; row++ {
			for _, c := range t.columns {
				switch value := c.At(row); {
				case c.IsVertex:
					dst = appendID(dst, int32(value))
				case c.IsWeight:
					dst = t.in.AppendWeight(dst, value)
				default:
					dst = strconv.AppendInt(dst, value, 10)
				}
				dst = append(dst, separator)
			}
			dst[len(dst)-1] = '\n'
		}
		return dst
	})
}

// idTraits say how a binary format must hold the ids.
type idTraits struct {
	isText, isUTF8 bool
	bytes, runes   int // of the longest
}

func (ids *IDs) traits() idTraits {
	const longestNumber = 10
	if ids = ids.loaded(); ids.words.len() == 0 {
		return idTraits{ids.isText, true, longestNumber, longestNumber}
	}
	ids.index.traitsOnce.Do(func() {
		t := idTraits{isText: ids.isText, isUTF8: true}
		for v := range ids.count {
			word := ids.words.at(v)
			t.isUTF8, t.bytes, t.runes = t.isUTF8 && utf8.Valid(word), max(t.bytes, len(word)), max(t.runes, utf8.RuneCount(word))
			if !t.isText {
				_, fits := ids.integer(int32(v))
				bare := bytes.TrimPrefix(word, []byte("-"))
				t.isText = !fits || bare[0] == '+' || len(bare) > 1 && bare[0] == '0' && isDigit(bare[1])
			}
		}
		ids.index.traits = t
	})
	return ids.index.traits
}

// integer returns the value of an id, if it is an integer that fits.
func (ids *IDs) integer(v int32) (value int64, ok bool) {
	switch ids = ids.loaded(); {
	case ids.numbers != nil:
		return int64(ids.numbers[v]), true
	case ids.words.len() == 0:
		return int64(ids.first + v), true
	}
	digits, negative, _ := integerSpelling(ids.words.at(int(v)))
	magnitude, err := strconv.ParseUint(string(digits), 10, 64)
	return int64(magnitude) * int64(1-2*bit(negative)), err == nil && magnitude <= math.MaxInt64+uint64(bit(negative))
}

// kindOf returns how a binary format holds a column.
func (t *outTable) kindOf(c Column) cellKind {
	switch {
	case c.IsVertex && t.in.IDs.traits().isText:
		return textual
	case c.IsWeight && t.in.WeightScale != 1:
		return floating
	}
	return signed
}

// number returns the 64 bits of a value that is not text.
func (t *outTable) number(c Column, row int) uint64 {
	value := c.At(row)
	if c.IsVertex {
		value, _ = t.in.IDs.integer(int32(value))
	} else if c.IsWeight && t.in.WeightScale != 1 {
		return math.Float64bits(float64(value) / t.in.WeightScale)
	}
	return uint64(value)
}
