package graphio

// Parquet and NumPy files are tables that are stored by column. Each is cut into
// pieces that can be decoded alone. The columns are chosen as for a text, by their
// names and first rows, and then the pieces go straight into the arcs, in parallel.

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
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

func (r *reader) readColumns() error {
	c, err := r.openColumns(r.in.Format)
	if err != nil {
		return err
	}
	return r.readEdgeTable(c)
}

// readEdgeTable reads a table with a row for each arc.
func (r *reader) readEdgeTable(c *columnTable) error {
	if c.rows() == 0 {
		return r.errorAt(0, "the table has no rows")
	}
	l, err := c.sample(sampleRows)
	if err != nil {
		return err
	}
	t := &table{arcList: r.newArcList(), delimiter: '\t'}
	if err := t.chooseColumns(l, 0); err != nil {
		return err
	}
	columns := []int{t.tail, t.head, t.weight}[:2+bit(t.weighted)]
	if err := c.checkUsable(l, columns); err != nil {
		return err
	}
	if doubt := c.files[0].doubt; doubt != "" {
		r.notef("%s", doubt)
	}
	err = t.checkPlausible(l, func() int64 { return 0 }, func(rows int) []sampleRow {
		if longer, err := c.sample(rows); err == nil { // else the fault comes up again, or is in a column that is not needed
			return longer.rows
		}
		return l.rows
	})
	if err != nil {
		return err
	}
	r.in.Directed, r.StringIDs = true, r.StringIDs || c.kind(t.tail) == textual || c.kind(t.head) == textual
	if err := t.readPieces(c, columns); err != nil {
		return err
	}
	t.noteIgnored(l)
	return t.finish(&layout{}, nil)
}

// A pieceResult is what a piece leaves for the serial step.
type pieceResult struct {
	unknown wordList // ids that are not in the word table, which is frozen during a round
	rows    []int32  // of those
	highest int32
}

// readPieces fills the arcs in rounds. These grow, so that most ids are known before many are looked up.
func (t *table) readPieces(c *columnTable, columns []int) error {
	const maxRound = 512
	spills := t.overflows(int(c.rows()))
	if !spills {
		if err := t.grow(int(c.rows())); err != nil {
			return err
		}
	}
	tasks, err := c.tasks(columns, math.MaxInt64)
	if err != nil {
		return err
	}
	round := maxRound
	if t.StringIDs {
		round = 4
	}
	for ; len(tasks) > 0; round = min(2*round, maxRound) {
		some := tasks[:min(len(tasks), round)]
		if spills {
			if some, err = t.makeRoom(c, some); err != nil {
				return err
			}
		}
		results := make([]pieceResult, len(some))
		err := c.run(some, func(i int, v *vector) error {
			if some[i].of == 2 {
				return t.storeWeights(some[i].piece, v)
			}
			return t.storeIDs(some[i], v, &results[i])
		})
		if err != nil {
			return err
		}
		for i, result := range results {
			work.Check(t.ws)
			t.highest = max(t.highest, result.highest)
			for at, row := range result.rows {
				arc := some[i].row + int64(row)
				if t.arcs[int(arc)-t.spooled][some[i].of], err = t.code(result.unknown.at(at), arc+1); err != nil {
					return err
				}
			}
		}
		work.Progress(t.ws, t.textShare*float64(some[len(some)-1].row)/float64(c.rows()))
		clear(some) // lets go of their dictionaries
		tasks = tasks[len(some):]
	}
	if spills {
		c.evict()
	}
	if t.StringIDs && t.words.len() > 0 {
		t.renumberWords()
	}
	return nil
}

// makeRoom spools the rows before some tasks, and returns as many of those as then have room.
func (t *table) makeRoom(c *columnTable, tasks []task) ([]task, error) {
	first := tasks[0].row
	t.flush(int(first) - t.spooled)
	c.evict()
	end := int64(t.count())
	for i, next := range tasks {
		if next.row-first >= int64(ondisk.Batch(t.Memory)) {
			tasks = tasks[:i]
			break
		}
		end = max(end, next.row+int64(next.rows))
	}
	return tasks, t.grow(int(end) - t.count())
}

// evict takes the mapped files out of resident memory.
func (c *columnTable) evict() {
	for _, mapping := range append(c.mappings, c.mapping) {
		if mapping != nil {
			offheap.Evict(mapping)
		}
	}
}

func (t *table) storeIDs(p task, v *vector, result *pieceResult) error {
	arcs := t.arcs[int(p.row)-t.spooled:][:p.rows]
	if highest, ok := v.copyNumbers(arcs, p.of); ok {
		result.highest = int32(highest)
		return nil
	}
	var id []byte
	for row := range arcs {
		count, plain := v.count(row)
		number := int32(count)
		if !plain || count > math.MaxInt32 {
			if id = v.appendText(id[:0], row); len(id) == 0 && (v.cell(row) < 0 || v.cells.kind != textual) {
				id = append(id, noValue...)
			} else if v.cells.kind != textual && !isInteger(id) {
				return t.errorAt(p.row+int64(row)+1, "the id %s is not an integer", shown(id))
			}
			number, plain = plainID(id)
		}
		if plain {
			arcs[row][p.of], result.highest = number, max(result.highest, number)
		} else if word := t.words.find(id); word >= 0 {
			arcs[row][p.of] = ^word
		} else {
			result.unknown.append(id)
			result.rows = append(result.rows, int32(row))
		}
	}
	return nil
}

func (l *arcList) storeWeights(p piece, v *vector) error {
	weights, buffer := l.weights[int(p.row)-l.spooled:][:p.rows], make([]byte, 32)
	for row := range weights {
		var cause string
		if weights[row], cause = v.weight(row, l.notation, buffer); cause != "" {
			return l.errorAt(p.row+int64(row)+1, "%s", cause)
		}
	}
	return nil
}
