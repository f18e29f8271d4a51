package table

// The shards of a table get all its columns, which are not kept with the graph. A Layout remembers
// how the table was read, and the vertices of each row, and reads the rows again.

import (
	"cmp"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type Layout struct {
	// With Weighted, the first further column has the edges' weights.
	Weighted bool

	origin        source.Origin
	ends, further []int       // columns; of a vertex, the id's is both ends
	names         []string    // of the further ones
	keys          []string    // the columns in the names of subfolders
	text          *textLayout // or nil
	// vertices has two for each row, or -1 if it was dropped. Its file goes when it is collected.
	vertices *ondisk.Piles
}

const orBare = "; --bare leaves the further columns out"

// layout describes so many of the table's columns. The weights, unless those are -1, come first. It may have no further ones.
func (t *Table) layout(tail, head, weight, width int, o build.Options) *Layout {
	l := &Layout{origin: t.Origin, ends: []int{tail, head}, Weighted: weight >= 0}
	l.vertices = ondisk.NewPiles(1, o.Memory/2*int64(bit(o.Stream)), o.TempDir)
	if weight >= 0 {
		l.add(weight, cmp.Or(t.nameOf(weight), "weight"))
	}
	isSpacer := func(column int) bool { // as after a delimiter that ends each row
		return t.typed == nil && t.nameOf(column) == "" &&
			(column == width-1 && !t.hasValues(column) || mostly(t.cells(column), isArrow))
	}
	for column := range width {
		if column != tail && column != head && column != weight && !isSpacer(column) {
			l.add(column, cmp.Or(t.nameOf(column), fmt.Sprint("column", column+1)))
		}
	}
	if folder := t.Folder; folder != nil {
		l.keys = slices.DeleteFunc(slices.Clone(folder.Keys), func(key string) bool { return columnNamed(t.names, key) >= 0 })
	}
	return l
}

func (l *Layout) add(column int, name string) {
	l.further, l.names = append(l.further, column), append(l.names, name)
}

func (l *Layout) orNil() *Layout {
	if len(l.further)+len(l.keys) == 0 {
		return nil
	}
	return l
}

func (l *Layout) addEnds(ends [][2]int32) {
	_, err := l.vertices.Write(work.Bytes(ends))
	work.Must(err)
}

type rereading struct {
	*Layout
	*source.Source
	form   cell.Form
	sink   func(batches ...*cell.Batch)
	known  *ondisk.PileReader // of the rows' vertices
	fields []*cell.Field
	ofKeys []*cell.Field
}

// Read hands all rows to a sink, in order, and returns the further columns. It passes a failure to [work.Must].
func (l *Layout) Read(ws *csr.Workspace, form cell.Form, sink func(batches ...*cell.Batch)) []*cell.Field {
	r := &rereading{Layout: l, form: form, sink: sink, known: new(ondisk.PileReader).Start(l.vertices, 0)}
	r.ofKeys = mapped(l.keys, form.WordField)
	work.Must(l.origin.Again().Open(ws, func(src *source.Source) {
		r.Source = src
		if l.text != nil {
			r.readText()
		} else {
			r.readTyped()
		}
	}))
	if count, _ := r.known.Read(make([]byte, 1)); count > 0 {
		r.changed()
	}
	return append(r.fields, r.ofKeys...)
}

func (r *rereading) changed() {
	r.Fail(0, "the table no longer has the rows and columns that were read; has it changed?")
}

func (r *rereading) take(batches ...*cell.Batch) {
	for _, batch := range batches {
		batch.Ends = lex.Sized(batch.Ends, batch.Cells[0].Len())
		_, err := io.ReadFull(r.known, work.Bytes(batch.Ends))
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			r.changed()
		}
		work.Must(err)
	}
	r.sink(batches...)
}

func (r *rereading) keyCells(path string) (cells []byte) {
	values := map[string]string{}
	for subfolder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		key, value, _ := strings.Cut(subfolder, "=")
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		if value != "__HIVE_DEFAULT_PARTITION__" {
			values[key] = value
		}
	}
	for _, field := range r.ofKeys {
		cells = field.AppendWord(cells, []byte(values[field.Name]), false)
	}
	return cells
}
