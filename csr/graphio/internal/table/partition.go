package table

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Partition is the content of a partition file. Its fields are those of graphio.Partition.
type Partition struct {
	Blocks []int32
	K      int
	Notes  []string
}

// find returns the vertex that a cell names, or -1. The apostrophe that keeps a spreadsheet from
// running an id may have lost its quotes on the way, or may be a part of the id.
func find(ids *build.IDs, cell []byte) int32 {
	v := ids.Find(cell)
	if v >= 0 || !lex.IsFormula(cell) {
		return v
	}
	if cell[0] == '\'' {
		return ids.Find(cell[1:])
	}
	return ids.Find(append([]byte("'"), cell...))
}

// ReadPartition reads a block for each vertex. If byLines is set, a file without ids is nothing to note.
func ReadPartition(src *source.Source, ids *build.IDs, byLines bool) (*Partition, error) {
	p := &partitionReader{ids: ids, noun: "vertex", byLines: byLines}
	return p.read(src, ids.Count, func(values [][]byte) error {
		if len(values) > 1 {
			return p.assign(int64(find(ids, values[0])), values[1])
		} else if p.lines == len(p.Blocks) {
			return src.ErrorHere("there are more lines than the graph's %d vertices; is this a partition of another graph?", len(p.Blocks))
		}
		return p.assign(int64(p.lines), values[0])
	})
}

// ReadEdgePartition reads a block for each arc. One that the file lacks gets the block of the opposite arc.
func ReadEdgePartition(src *source.Source, ids *build.IDs, d *csr.Digraph) (*Partition, error) {
	p := &partitionReader{ids: ids, noun: "edge"}
	partition, err := p.read(src, len(d.Heads), func(fields [][]byte) error {
		u, v, arc := find(ids, fields[0]), find(ids, fields[1]), int64(-1)
		if u >= 0 && v >= 0 {
			arc = d.Find(u, v)
			if arc < 0 {
				arc = d.Find(v, u)
			}
		}
		return p.assign(arc, fields[2])
	})
	if err != nil {
		return nil, err
	}
	for v := range int32(d.N()) {
		work.Poll(src.WS, v)
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			if partition.Blocks[arc] < 0 {
				if opposite := d.Find(d.Heads[arc], v); opposite >= 0 {
					partition.Blocks[arc] = partition.Blocks[opposite]
				}
			}
		}
	}
	return partition, nil
}

// IsEdgePartition reports whether a partition file has columns for a source, a target and a block.
func IsEdgePartition(src *source.Source) (bool, error) {
	t, err := openPartition(src, func([]byte) bool { return false })
	return err == nil && len(t.partitionColumns(false)) == 3, err
}

func openPartition(src *source.Source, known func(id []byte) bool) (*Table, error) {
	t, err := open(src, kind{known: known, isHeader: func(row *Row) bool {
		tail, _ := idColumns(row.Fields)
		return columnAmong(row.Fields, blockNames) >= 0 && (tail >= 0 || columnAmong(row.Fields, vertexNames) >= 0) && !slices.ContainsFunc(row.Fields, lex.IsNumber)
	}})
	if err != nil {
		return nil, err
	}
	if rows := t.rows; t.typed == nil && !t.hasHeader && len(rows) > 1 && len(rows[0].Fields) == 1 && lex.IsInteger(rows[0].Fields[0]) && lex.Filled(rows[1].Fields) == 2 {
		src.NextLine() // the count with which Scotch starts
		t.rows = rows[1:]
	}
	t.width = max(t.width, len(t.names))
	return t, nil
}

// partitionColumns returns the columns of the ids, if there are any, and then that of the blocks.
// If the names do not tell and too many columns remain, it returns them all.
func (t *Table) partitionColumns(edges bool) (columns []int) {
	block, id := columnAmong(t.names, blockNames), columnAmong(t.names, vertexNames)
	tail, head := idColumns(t.names)
	for column := range t.width {
		if t.hasValues(column) || column == block {
			columns = append(columns, column)
		}
	}
	if index := slices.IndexFunc(t.names, func(name []byte) bool { return isIndexName(Simplified(name)) }); index >= 0 && len(columns) > 2 && t.hasIntegers(index) {
		columns = slices.DeleteFunc(columns, func(column int) bool { return column == index })
	}
	ids := []int{tail, head}
	switch {
	case tail >= 0:
	case id >= 0 && !edges:
		ids = []int{id}
	case len(columns) == 1 && t.width == 2 && columns[0] == 0 && (t.hasHeader || !t.hasIntegers(0) || len(t.rows) == sampleRows && profileOf(t.rows, 0).isUnique()):
		return []int{0, 1} // no vertex has a block so far
	case len(columns) == 0:
		return nil
	default:
		ids = slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column == block })
		if block >= 0 && len(ids) > 0 {
			ids = ids[:min(len(ids), 1+bit(edges || block == columns[len(columns)-1] && len(ids) == 2))]
		} else if block < 0 {
			ids = ids[:min(len(ids)-1, 1+bit(edges))]
		}
	}
	if block >= 0 {
		return append(ids, block)
	}
	others := slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return slices.Contains(ids, column) || len(columns) > len(ids)+1 && !mostly(t.rows, func(row *Row) bool {
			return lex.IsInteger(row.field(column)) || isFree(row.field(column))
		})
	})
	if len(others) == 1 && (len(columns) != 3 || len(ids) == 2 || id >= 0 || others[0] != columns[2]) {
		return append(ids, others[0])
	}
	return columns
}

// isFree reports a cell without a block.
func isFree(cell []byte) bool { return len(cell) == 0 || lex.IsNullMark(cell) }

type partitionReader struct {
	src *source.Source
	Partition
	ids     *build.IDs
	noun    string
	byLines bool

	columns, lines int
	known, unknown int // lines whose vertex or arc the graph has, and lacks
}

// read calls row, which assigns one of so many items, for the ids and the block on each line.
func (p *partitionReader) read(src *source.Source, items int, row func(values [][]byte) error) (*Partition, error) {
	known := func(id []byte) bool { return find(p.ids, id) >= 0 }
	t, err := openPartition(src, known)
	if err != nil {
		return nil, err
	}
	edges := p.noun == "edge"
	columns := t.partitionColumns(edges)
	p.src, p.columns = src, len(columns)
	switch {
	case p.columns == 0 && len(t.rows) == 0:
		return nil, p.src.ErrorAt(0, "the file has no block numbers")
	case edges && p.columns != 3:
		return nil, p.src.ErrorAt(p.src.Line, "want a source, a target and a block number, but the line has %s", lex.Counted(p.columns, "column"))
	case !edges && (p.columns > 2 || p.columns == 0):
		return nil, p.src.ErrorAt(p.src.Line, "want a block number, or an id and a block number, but the line has %d columns; a header can name two of them id and block", p.columns)
	}
	p.Blocks = work.Heap[int32](p.src.WS, items)
	work.Fill(p.src.WS, p.Blocks, -1)
	gap, err := t.each(columns, func(id []byte) bool { return p.columns > 1 && known(id) }, func(values [][]byte) error {
		defer func() { p.lines++ }()
		return row(values)
	})
	if err == nil {
		err = p.finish(gap)
	}
	if err != nil {
		return nil, err
	}
	p.Notes = notesOf(src)
	return new(p.Partition), nil
}

// notesOf returns the notes on a file beside the graph, with its name.
func notesOf(src *source.Source) (notes []string) {
	for _, note := range src.Notes {
		notes = append(notes, src.Name+": "+note)
	}
	return notes
}

// assign gives a block to a vertex or arc, which is -1 if the graph lacks it.
func (p *partitionReader) assign(item int64, field []byte) error {
	if isFree(field) {
		field = []byte("-1")
	}
	digits, negative, _ := lex.Integer(field)
	number, ok := lex.Count(digits)
	if !ok || number >= csr.MaxVertices || negative && number != 1 {
		return p.src.ErrorHere("%s is not a block number; they count from 0, and -1 means none", lex.Shown(field))
	}
	block := int32(number)
	if negative {
		block = -1
	}
	switch {
	case item < 0:
		p.unknown++
	case p.Blocks[item] >= 0 && p.Blocks[item] != block:
		return p.src.ErrorHere("an earlier line puts this %s in block %d", p.noun, p.Blocks[item])
	default:
		p.Blocks[item], p.K = block, max(p.K, int(block)+1)
		p.known++
	}
	return nil
}

func (p *partitionReader) finish(gap int64) error {
	switch {
	case p.lines == 0:
		return p.src.ErrorAt(0, "the file has no block numbers")
	case p.known == 0:
		return p.src.ErrorAt(0, "no line names a %s of the graph; is this a partition of another graph?", p.noun)
	case p.columns == 1 && p.lines < len(p.Blocks) && gap > 0:
		return p.src.ErrorAt(gap, "the line is empty; write -1 for a vertex without a block")
	case p.columns == 1 && p.lines < len(p.Blocks) && !p.ids.Consecutive():
		return p.src.ErrorAt(p.src.Line-1, "the file has %d block numbers for %d vertices; give each line an id too", p.lines, len(p.Blocks))
	case p.columns == 1 && p.lines < len(p.Blocks):
		p.src.Notef("it ends after %d of %d vertices", p.lines, len(p.Blocks))
	case p.columns == 1 && !p.byLines:
		order := "ascending order of their ids"
		if p.ids.IsText {
			order = "the order in which cleave writes them"
		}
		p.src.Notef("it has no ids, so its lines stand for the vertices in %s", order)
	case p.unknown > 0:
		p.src.Notef("ignored %s whose %s is not in the graph", lex.Counted(p.unknown, "line"), p.noun)
	}
	return nil
}
