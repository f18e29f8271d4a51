package table

// Parquet, NumPy's files and a caller's arrays are typed tables, stored by column. Each column is cut into
// runs that can be decoded side by side. The columns are chosen as for a text, by their names and first rows.

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A typedTable has several files if it is a folder.
type typedTable struct {
	*source.Source
	format   string
	files    []*typedFile
	starts   []int64 // the rows before each file, and then all rows
	mappings [][]byte
	// The numbers below nodes are vertices. Unless the file states that count, it holds only if the ids fit it.
	nodes       int64
	statesNodes bool
}

type typedFile struct {
	names    []string // or nil
	columns  []typedColumn
	rows     int64
	isSquare bool            // its rows may be its columns
	root     *parquet.Column // of Parquet's tree, whose leaves are the columns
}

type typedColumn struct {
	kind cellKind
	runs func() []*run
}

// A run is some rows of a column, which are decoded in order.
type run struct {
	left  vector        // decoded, but not used yet
	pages *parquetPages // the rest, or nil
	rows  int64         // that are not used yet
	row   int64         // the first of those in the table
	of    int           // a position among the columns that are read
}

const arrayRunRows = 1 << 15

func columnOf(vectors ...vector) typedColumn {
	return typedColumn{vectors[0].kind, func() (runs []*run) {
		for _, v := range vectors {
			for v.rows > 0 {
				rows := min(v.rows, arrayRunRows)
				runs = append(runs, &run{left: v.cut(rows), rows: int64(rows)})
			}
		}
		return runs
	}}
}

// require abandons a step of runSteps, unless the data is sound.
func require(sound bool, damage string) {
	if !sound {
		work.Must(errors.New(damage))
	}
}

func requireLength(enough bool) {
	if !enough {
		work.Must(io.ErrUnexpectedEOF)
	}
}

// unsupported abandons such a step on data that may be sound.
func unsupported(format string, args ...any) { work.Must(source.Refusal(fmt.Sprintf(format, args...))) }

// runSteps runs tasks on binary data in parallel, each on the file that it names, and raises the first fault.
func (t *typedTable) runSteps(tasks int, fileOf func(task int) string, step func(task int)) {
	errs := make([]error, tasks)
	work.For(t.WS, tasks, func(_, task int) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() { // the libraries panic on some damage, as does a mapping whose file has shrunk
			if cause := recover(); cause != nil {
				errs[task] = fmt.Errorf("%v", cause)
			}
		}()
		defer work.Catch(&errs[task])
		step(task)
	})
	for task, err := range errs {
		switch err.(type) {
		case nil, *source.Error, *os.PathError:
			work.Must(err)
		case source.Refusal:
			work.Must(&source.Error{File: fileOf(task), Cause: err.Error()})
		default:
			cause := fmt.Sprintf("is damaged: %.200v", err)
			if errors.Is(err, io.ErrUnexpectedEOF) {
				cause = "ends early; is the download complete?"
			}
			work.Must(&source.Error{File: fileOf(task), Cause: "the " + t.format + " data " + cause})
		}
	}
}

func OpenTyped(src *source.Source) *Table {
	open, format, paths := openParquet, "parquet", []string{src.Name}
	if source.Magic(src.Head()) == source.NumPyMagic {
		open, format = func(data []byte) *typedFile { return openArray(data).table() }, "npy"
	}
	var data []byte
	if src.Folder != nil {
		paths = src.Folder.Paths
	} else {
		data = src.Whole()
	}
	t := &typedTable{Source: src, format: format, files: make([]*typedFile, len(paths)), mappings: make([][]byte, len(paths))}
	if src.Mapped() {
		t.mappings[0] = data
	} else {
		src.OnClose(func() {
			for _, mapping := range t.mappings {
				offheap.Unmap(mapping)
			}
		})
	}
	t.runSteps(len(paths), func(i int) string { return paths[i] }, func(i int) {
		content := data
		if src.Folder != nil {
			content, t.mappings[i] = loadFile(paths[i])
		}
		t.files[i] = open(content)
	})
	for i, file := range t.files {
		if first := t.files[0]; !slices.Equal(file.names, first.names) || len(file.columns) != len(first.columns) {
			work.Must(&source.Error{File: paths[i], Cause: fmt.Sprintf("its columns are not the first part's, %.200q", strings.Join(first.names, ", "))})
		}
	}
	return t.open()
}

// loadFile returns the content of a file, and the same as a mapping if it is one.
func loadFile(path string) (content, mapping []byte) {
	f, err := os.Open(path)
	work.Must(err)
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() >= source.MinMappedBytes {
		mapping = offheap.MapFile(f, int(info.Size()))
	}
	if mapping != nil {
		return mapping, mapping
	}
	content, err = io.ReadAll(f)
	work.Must(err)
	return content, nil
}

func (t *typedTable) open() *Table {
	t.Typed, t.starts = true, []int64{0}
	for i, file := range t.files {
		t.starts = append(t.starts, t.starts[i]+file.rows)
	}
	if t.Folder != nil {
		t.Folder.Starts = t.starts[:len(t.files)]
	}
	first := t.files[0]
	return &Table{Source: t.Source, typed: t, delimiter: '\t', names: first.names, hasHeader: first.names != nil, width: len(first.columns), rows: t.sample(sampleRows)}
}

func (t *typedTable) rows() int64 { return t.starts[len(t.files)] }

func (t *typedTable) pathAt(row int64) string {
	path, _ := t.Locate(row + 1)
	return path
}

// kind returns that of a column in the first file that has a value in it. Those of a text, which is nil, are numerals.
func (t *typedTable) kind(column int) cellKind {
	if t == nil {
		return numeral
	}
	for _, file := range t.files {
		if column < len(file.columns) && file.columns[column].kind != unusable {
			return file.columns[column].kind
		}
	}
	return unusable
}

// runs returns those of the files that start before a row, in the order of their rows.
func (t *typedTable) runs(columns []int, before int64) (runs []*run) {
	files, _ := slices.BinarySearch(t.starts, before)
	for i, file := range t.files[:files] {
		for of, column := range columns {
			row := t.starts[i]
			for _, r := range file.columns[column].runs() {
				r.row, r.of = row, of
				runs, row = append(runs, r), row+r.rows
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *run) int { return cmp.Compare(a.row, b.row) })
	return runs
}

// read decodes runs in parallel up to a row. It calls use for each piece, with its run's position.
func (t *typedTable) read(runs []*run, end int64, use func(i int, v *vector)) {
	t.runSteps(len(runs), func(i int) string { return t.pathAt(runs[i].row) }, func(i int) {
		r := runs[i]
		for r.rows > 0 && r.row < end {
			if r.left.rows == 0 {
				r.left = r.pages.next()
			}
			require(int64(r.left.rows) <= r.rows, "a column has more values than its row group")
			piece := r.left.cut(int(min(int64(r.left.rows), end-r.row)))
			use(i, &piece)
			r.row, r.rows = r.row+int64(piece.rows), r.rows-int64(piece.rows)
		}
		if r.rows == 0 {
			r.pages.close()
		}
	})
}

func (t *typedTable) texts(columns []int, rows int64) []lex.Words {
	runs := t.runs(columns, rows)
	parts, texts := make([]lex.Words, len(runs)), make([]lex.Words, len(columns))
	t.read(runs, rows, func(i int, v *vector) {
		for row := range v.rows {
			parts[i].Extend(v.appendText(parts[i].Text, row))
		}
	})
	for i, r := range runs {
		r.pages.close()
		for row := range parts[i].Len() {
			texts[r.of].Append(parts[i].At(row))
		}
	}
	return texts
}

// sample returns up to so many rows. They lack the columns that are unusable, or far to the right.
func (t *typedTable) sample(count int) []Row {
	const most = 64
	width := min(len(t.files[0].columns), most)
	var columns []int
	for column := range width {
		if t.kind(column) < unusable {
			columns = append(columns, column)
		}
	}
	rows := make([]Row, min(int64(count), t.rows()))
	texts := t.texts(columns, int64(len(rows)))
	for row := range rows {
		fields := make([]string, width)
		for i, column := range columns {
			fields[column] = string(texts[i].At(row))
		}
		rows[row] = Row{Text: strings.Join(fields, "\t"), Fields: fields}
	}
	return rows
}

func (t *Table) checkUsable(columns []int) {
	for _, column := range columns {
		switch {
		case column >= t.width:
			t.Fail(0, "the table has %s, so there is no column %d", lex.Counted(t.width, "column"), column+1)
		case t.typed.kind(column) == lists:
			t.Fail(0, "column %s holds lists; give each of their values a row of its own, as explode does", t.describe(column))
		case t.typed.kind(column) == unusable:
			t.Fail(0, "column %s holds neither numbers nor text, but times or another type", t.describe(column))
		}
	}
}
