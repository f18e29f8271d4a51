// Package write writes tables, for every output of the project, and the formats of graphs.
// It passes its failures to [work.Must].
package write

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Writer writes in the terms of the file that the graph came from.
type Writer struct {
	WS    *csr.Workspace
	To    io.Writer
	IDs   *IDs
	Scale float64 // by which the edge weights were made whole

	// The buffers of chunks are kept, so a file that comes in parts leaves no garbage.
	fresh, ready [][]byte
}

func AppendWeight(dst []byte, scaled int64, scale float64) []byte {
	if scale == 1 {
		return lex.AppendCount(dst, scaled)
	}
	x := float64(scaled) / scale
	if x != 0 && (x < 1e-9 || x > 1e18) {
		return strconv.AppendFloat(dst, x, 'g', 15, 64) // such a scale is not exact
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

func (w *Writer) printf(format string, args ...any) {
	_, err := fmt.Fprintf(w.To, format, args...)
	work.Must(err)
}

// chunks formats pieces of a file in parallel, and writes them in order while the next ones are formatted.
func (w *Writer) chunks(chunks int, format func(dst []byte, chunk int) []byte) {
	waiting := 0
	flush := func() {
		for _, text := range w.ready[:waiting] {
			_, err := w.To.Write(text)
			work.Must(err)
		}
	}
	round := 4 * work.Threads(w.WS)
	if w.fresh == nil {
		w.fresh, w.ready = make([][]byte, round), make([][]byte, round)
	}
	for first := 0; first < chunks; first += round {
		count, writers := min(round, chunks-first), min(waiting, 1)
		work.For(w.WS, writers+count, func(_, task int) {
			if i := task - writers; i >= 0 {
				w.fresh[i] = format(w.fresh[i][:0], first+i)
			} else {
				flush()
			}
		})
		w.fresh, w.ready, waiting = w.ready, w.fresh, count
	}
	flush()
}

func (w *Writer) lines(items int, line func(dst []byte, i int) []byte) {
	w.tableChunks(Table{Rows: items}, func(dst []byte, lo, hi int) []byte {
		for i := lo; i < hi; i++ {
			dst = append(line(dst, i), '\n')
		}
		return dst
	})
}

// rows writes a text that has a piece for each row of g. Format gets a part of g with that row.
func (w *Writer) rows(g *csr.Graph, format func(dst []byte, part *csr.Graph, v int32) []byte) {
	stream.Each(w.WS, g, func(part *csr.Graph, first, end int) {
		offsets := part.Offsets[first:min(end+1, len(part.Offsets))]
		w.chunks(work.RowChunks(offsets), func(dst []byte, chunk int) []byte {
			lo, hi := work.RowChunk(offsets, chunk)
			for v := first + lo; v < first+hi; v++ {
				dst = format(dst, part, int32(v))
			}
			return dst
		})
	})
}

type IDs struct {
	*build.IDs
	// isText tells whether integers would lose something of them.
	isText, isUTF8 func() bool
}

func IDsOf(stored *build.IDs) *IDs {
	ids := &IDs{IDs: stored.Fetch()}
	ids.isText, ids.isUTF8 = sync.OnceValue(ids.needText), sync.OnceValue(ids.allUTF8)
	return ids
}

func (ids *IDs) needText() bool {
	for v := int32(0); !ids.IsText && int(v) < ids.Words.Len(); v++ {
		_, fits := ids.integer(v)
		bare := bytes.TrimPrefix(ids.word(v), []byte("-"))
		if !fits || bare[0] == '+' || len(bare) > 1 && bare[0] == '0' && lex.IsDigit(bare[1]) {
			return true
		}
	}
	return ids.IsText
}

func (ids *IDs) allUTF8() bool {
	for v := range ids.Words.Len() {
		if !utf8.Valid(ids.Words.At(v)) {
			return false
		}
	}
	return true
}

func (ids *IDs) hasWords() bool { return ids.Words.Len() > 0 }

func (ids *IDs) word(v int32) []byte {
	if ids.hasWords() {
		return ids.Words.At(int(v))
	}
	return ids.AppendName(nil, v)
}

func (ids *IDs) integer(v int32) (value int64, ok bool) {
	var buffer [32]byte
	value, err := strconv.ParseInt(string(build.Key(buffer[:0], ids.word(v), false)), 10, 64)
	return value, err == nil
}

// appendID appends an id as a field, in quotes if it would not be read back otherwise, or always.
func appendID(dst, id []byte, form cell.Form, quote bool) []byte {
	// At the start of a file, bytes from 0xfe may be a byte order mark.
	quote = quote || id[0] == '"' || id[0] >= 0xfe || len(lex.Trim(id)) < len(id)
	for _, c := range id {
		quote = quote || c <= '\r' && (c == '\t' || c == '\n' || c == '\r')
	}
	if form == cell.Tabs && !quote {
		return append(dst, id...)
	}
	return form.AppendText(dst, id, quote)
}
