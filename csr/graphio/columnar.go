package graphio

// Parquet and NumPy files are tables that are stored by column. Each is cut into
// pieces that can be decoded alone. The columns are chosen as for a text, by their
// names and first rows.

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A columnFile is one binary table.
type columnFile struct {
	names [][]byte // or nil
	kinds []cellKind
	rows  int64
	// pieces returns those of a column, in order, until they hold so many rows.
	pieces func(column int, rows int64) ([]piece, error)
	doubt  string // about the shape
	// evict, unless nil, takes the file out of resident memory. Listing its pieces touches all of it.
	evict func()
}

// A file of over manyBytes is evicted while its pieces are listed.
const manyBytes = 16 << 20

// A piece is a run of rows of one column.
type piece struct {
	row    int64 // the first
	rows   int
	decode func(v *vector) error
}

// A columnTable is the binary table in a source, which for a folder has several files.
type columnTable struct {
	*source
	format   Format
	files    []*columnFile
	starts   []int64 // the rows before each file, and then all rows
	vectors  []vector
	mappings [][]byte // of the files in a folder, where they are mapped
}

func formatOfMagic(head []byte) Format {
	switch {
	case bytes.HasPrefix(head, []byte(binaryMagic)):
		return Binary
	case bytes.HasPrefix(head, []byte("\x93NUMPY")):
		return NPY
	case len(head) > 4 && (string(head[:4]) == "PAR1" && head[4] < ' ' && !isBlank(head[4]) || string(head[:4]) == "PARE" && bytes.IndexByte(head, 0) >= 0):
		return Parquet
	}
	return ""
}

// binaryFormat returns "" for a text.
func (s *source) binaryFormat() Format {
	if s.arrays != nil {
		return NPZ
	}
	return formatOfMagic(s.head())
}

// whole returns the rest of the file. Unless it is mapped, it is read into memory.
func (s *source) whole() []byte {
	for s.more != nil {
		work.Check(s.ws)
		s.fill(max(2*len(s.window), headBytes, int(s.size)+1))
	}
	return s.window
}

// safely runs a step on binary data. The libraries panic on some damage, as does a mapping whose file has shrunk.
func safely(step func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%.200v", fmt.Sprint(cause))
		}
	}()
	return step()
}

// binaryFault words the failure of a step in a file.
func binaryFault(name string, format Format, err error) error {
	switch err.(type) {
	case nil, *FileError, *os.PathError:
		return err
	case refusal:
		return &FileError{File: name, Cause: err.Error()}
	}
	if err == io.ErrUnexpectedEOF {
		return &FileError{File: name, Cause: fmt.Sprintf("the %s data ends early; is the download complete?", format)}
	}
	return &FileError{File: name, Cause: fmt.Sprintf("the %s data is damaged: %.200v", format, err)}
}

// runSteps runs tasks in parallel, each on the file that it names, and returns the first failure.
func (s *source) runSteps(format Format, tasks int, fileOf func(task int) string, step func(worker, task int) error) error {
	errs := make([]error, tasks)
	work.For(s.ws, tasks, func(worker, task int) {
		if err := safely(func() error { return step(worker, task) }); err != nil {
			errs[task] = binaryFault(fileOf(task), format, err)
		}
	})
	return cmp.Or(errs...)
}

func (s *source) openColumns(format Format) (*columnTable, error) {
	if s.binaryFormat() != format {
		return nil, s.errorAt(0, "the file does not start like one of the format %s; if it is a text, pass --format edgelist", format)
	}
	open, paths := openParquet, []string{s.name}
	if format == NPY {
		open = openArrayTable
	}
	var data []byte
	if s.typed = true; s.folder != nil {
		paths = s.folder.paths
	} else {
		data = s.whole()
	}
	c := &columnTable{source: s, format: format, files: make([]*columnFile, len(paths)), starts: []int64{0}, vectors: make([]vector, work.Threads(s.ws))}
	mappings := make([][]byte, len(paths))
	c.mappings = mappings
	s.closers = append(s.closers, func() {
		for _, mapping := range mappings {
			if mapping != nil {
				offheap.Unmap(mapping)
			}
		}
	})
	err := s.runSteps(format, len(paths), func(i int) string { return paths[i] }, func(_, i int) (err error) {
		content := data
		if s.folder != nil {
			if content, mappings[i], err = loadFile(paths[i]); err != nil {
				return err
			}
		}
		if c.files[i], err = open(content); err == nil && len(content) > manyBytes && (mappings[i] != nil || s.mapping != nil) {
			c.files[i].evict = func() { offheap.Evict(content) }
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, file := range c.files {
		if first := c.files[0]; !slices.EqualFunc(file.names, first.names, bytes.Equal) || len(file.kinds) != len(first.kinds) {
			return nil, &FileError{File: paths[i], Cause: fmt.Sprintf("its columns are not the first part's, %.200q", bytes.Join(first.names, []byte(", ")))}
		}
		c.starts = append(c.starts, c.starts[i]+file.rows)
	}
	if s.folder != nil {
		s.folder.starts = c.starts[:len(paths)]
	}
	return c, nil
}

// loadFile returns the content of a file, and the same as a mapping if it is one.
func loadFile(path string) (content, mapping []byte, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() >= minMappedBytes {
		if mapping = offheap.MapFile(f, int(info.Size())); mapping != nil {
			return mapping, mapping, nil
		}
	}
	content, err = io.ReadAll(f)
	return content, nil, err
}

func (c *columnTable) rows() int64 { return c.starts[len(c.files)] }

// kind returns that of a column in the first file that has a value in it.
func (c *columnTable) kind(column int) cellKind {
	for _, file := range c.files {
		if column < len(file.kinds) && file.kinds[column] != unusable {
			return file.kinds[column]
		}
	}
	return unusable
}

// A task is a piece of one among some columns.
type task struct {
	piece
	of int // a position among them
}

func (c *columnTable) fileAt(row int64) string {
	name, _ := c.locate(row + 1)
	return name
}

// tasks returns the pieces that hold the first so many rows of some columns, in the order of their rows.
func (c *columnTable) tasks(columns []int, rows int64) ([]task, error) {
	lists := make([][]task, len(c.files)*len(columns))
	err := c.runSteps(c.format, len(lists), func(i int) string { return c.fileAt(c.starts[i/len(columns)]) }, func(_, i int) error {
		file, start, of := c.files[i/len(columns)], c.starts[i/len(columns)], i%len(columns)
		if start >= rows || file.rows == 0 {
			return nil
		}
		pieces, err := file.pieces(columns[of], rows-start)
		for _, p := range pieces {
			p.row += start
			lists[i] = append(lists[i], task{p, of})
		}
		return err
	})
	tasks := slices.Concat(lists...)
	slices.SortStableFunc(tasks, func(a, b task) int { return cmp.Compare(a.row, b.row) })
	return tasks, err
}

// run decodes pieces in parallel, and calls use for each.
func (c *columnTable) run(tasks []task, use func(i int, v *vector) error) error {
	return c.runSteps(c.format, len(tasks), func(i int) string { return c.fileAt(tasks[i].row) }, func(worker, i int) error {
		if err := tasks[i].decode(&c.vectors[worker]); err != nil {
			return err
		}
		return use(i, &c.vectors[worker])
	})
}

// texts returns the first so many values of some columns.
func (c *columnTable) texts(columns []int, rows int64) ([]wordList, error) {
	tasks, err := c.tasks(columns, rows)
	if err != nil {
		return nil, err
	}
	runs, texts := make([]wordList, len(tasks)), make([]wordList, len(columns))
	err = c.run(tasks, func(i int, v *vector) error {
		for row := range int(min(int64(tasks[i].rows), rows-tasks[i].row)) {
			runs[i].text = v.appendText(runs[i].text, row)
			runs[i].ends = append(runs[i].ends, len(runs[i].text))
		}
		return nil
	})
	for i, run := range runs {
		for row := range run.len() {
			texts[tasks[i].of].append(run.at(row))
		}
	}
	return texts, err
}

// sample returns the layout with up to so many rows. They lack the columns that are unusable, or far to the right.
func (c *columnTable) sample(rows int) (*layout, error) {
	const most = 64
	first := c.files[0]
	l := &layout{names: first.names, hasHeader: first.names != nil, width: len(first.kinds), rows: make([]sampleRow, min(int64(rows), c.rows()))}
	var columns []int
	for column := range first.kinds {
		if l.unusable = append(l.unusable, c.kind(column) == unusable); !l.unusable[column] && column < most {
			columns = append(columns, column)
		}
	}
	texts, err := c.texts(columns, int64(len(l.rows)))
	if err != nil {
		return nil, err
	}
	for row := range l.rows {
		fields := make([][]byte, min(l.width, most))
		for i, column := range columns {
			fields[column] = texts[i].at(row)
		}
		l.rows[row] = sampleRow{text: bytes.Join(fields, []byte("\t")), fields: fields}
	}
	return l, nil
}

// checkUsable refuses columns that are not there, or hold neither numbers nor text.
func (c *columnTable) checkUsable(l *layout, columns []int) error {
	for _, column := range columns {
		if column >= l.width {
			return c.errorAt(0, "the table has %s, so there is no column %d", counted(l.width, "column"), column+1)
		} else if l.unusable[column] {
			return c.errorAt(0, "column %s holds neither numbers nor text, but times, lists or another type", l.describe(column))
		}
	}
	return nil
}

// evict takes the mapped files out of resident memory.
func (c *columnTable) evict() {
	for _, mapping := range append(c.mappings, c.mapping) {
		if mapping != nil {
			offheap.Evict(mapping)
		}
	}
}
