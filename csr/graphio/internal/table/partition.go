package table

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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
func ReadPartition(src *source.Source, ids *build.IDs, byLines bool) *Partition {
	t, columns := openPartition(src, ids, false)
	if len(columns) == 2 {
		p, _ := t.readBlocks(columns, "vertex", ids.Count, func(row [][]byte) int64 { return int64(find(ids, row[0])) })
		return p
	}
	if len(columns) != 1 && len(t.rows) > 0 {
		t.Fail(t.Line, "want a block number, or an id and a block number, but the line has %d columns; a header can name two of them id and block", len(columns))
	}
	lines := 0
	t.known = nil
	p, gap := t.readBlocks(columns, "vertex", ids.Count, func([][]byte) int64 {
		if lines == ids.Count {
			t.FailHere("there are more lines than the graph's %d vertices; is this a partition of another graph?", lines)
		}
		lines++
		return int64(lines - 1)
	})
	switch isShort := lines < ids.Count; {
	case isShort && gap > 0:
		t.Fail(gap, "the line is empty; write -1 for a vertex without a block")
	case isShort && !ids.Consecutive():
		t.FailHere("the file has %d block numbers for %d vertices; give each line an id too", lines, ids.Count)
	case isShort:
		t.Notef("it ends after %d of %d vertices", lines, ids.Count)
	case !byLines:
		order := []string{"ascending order of their ids", "the order in which cleave writes them"}[bit(ids.IsText)]
		t.Notef("it has no ids, so its lines stand for the vertices in %s", order)
	}
	p.Notes = t.notes()
	return p
}

// ReadEdgePartition reads a block for each arc. One that the file lacks gets the block of the opposite arc.
func ReadEdgePartition(src *source.Source, ids *build.IDs, d *csr.Digraph) *Partition {
	t, columns := openPartition(src, ids, true)
	if len(columns) != 3 && len(t.rows) > 0 {
		t.Fail(t.Line, "want a source, a target and a block number, but the line has %s", lex.Counted(len(columns), "column"))
	}
	p, _ := t.readBlocks(columns, "edge", len(d.Heads), func(row [][]byte) int64 {
		u, v := find(ids, row[0]), find(ids, row[1])
		if u < 0 || v < 0 {
			return -1
		}
		if arc := d.Find(u, v); arc >= 0 {
			return arc
		}
		return d.Find(v, u)
	})
	for v := range int32(d.N()) {
		work.Poll(t.WS, v)
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			if p.Blocks[arc] >= 0 {
				continue
			}
			if opposite := d.Find(d.Heads[arc], v); opposite >= 0 {
				p.Blocks[arc] = p.Blocks[opposite]
			}
		}
	}
	return p
}

func IsEdgePartition(src *source.Source) bool {
	_, columns := openPartition(src, new(build.IDs), false)
	return len(columns) == 3
}

func openPartition(src *source.Source, ids *build.IDs, edges bool) (t *Table, columns []int) {
	known := func(id []byte) bool { return find(ids, id) >= 0 }
	t = open(src, kind{known: known, isHeader: func(row Row) bool {
		tail, _ := idColumns(row.Fields)
		return columnAmong(row.Fields, blockNames) >= 0 && (tail >= 0 || columnAmong(row.Fields, vertexNames) >= 0) && !some(row.Fields, lex.IsNumber)
	}})
	if rows := t.rows; !t.hasHeader && len(rows) > 1 && len(lex.Counts(rows[0].Fields)) == 1 && lex.Filled(rows[1].Fields) == 2 {
		src.NextLine() // the count with which Scotch starts
		t.rows = rows[1:]
	}
	t.width = t.widest()
	return t, t.partitionColumns(edges)
}

// partitionColumns returns the columns of the ids, if there are any, and then that of the blocks.
// If the names do not tell and too many columns remain, it returns them all.
func (t *Table) partitionColumns(edges bool) []int {
	block, id := columnAmong(t.names, blockNames), columnAmong(t.names, vertexNames)
	var others []int // than that named block
	for column := range t.width {
		if column != block && t.hasValues(column) {
			others = append(others, column)
		}
	}
	if index := slices.IndexFunc(t.names, isIndexName); len(others)+bit(block >= 0) > 2 && t.hasIntegers(index) {
		others = slices.DeleteFunc(others, func(column int) bool { return column == index })
	}
	tail, head := idColumns(t.names)
	ids := []int{tail, head}
	switch {
	case tail >= 0:
	case id >= 0 && !edges:
		ids = []int{id}
	case block >= 0:
		ids = others[:min(len(others), 1+bit(edges || len(others) == 2 && others[1] < block))]
	case t.width == 2 && slices.Equal(others, []int{0}) && (t.hasHeader || !t.hasIntegers(0) || len(t.rows) == sampleRows && t.profile(0).isUnique()):
		return []int{0, 1} // no vertex has a block so far
	case len(others) < 3, len(others) == 3 && (edges || t.hasBlocks(others[2])):
		return others
	default:
		ids = others[:1+bit(edges)]
	}
	blocks := []int{block}
	if block < 0 {
		blocks = slices.DeleteFunc(slices.Clone(others), func(column int) bool {
			return slices.Contains(ids, column) || len(others) > len(ids)+1 && !t.hasBlocks(column)
		})
	}
	if len(blocks) != 1 {
		return others
	}
	return slices.Concat(ids, blocks)
}

func (t *Table) hasBlocks(column int) bool {
	return mostly(t.cells(column), func(cell string) bool { return lex.IsInteger(cell) || isFree(cell) })
}

func isFree[T lex.Text](cell T) bool { return len(cell) == 0 || lex.IsNullMark(cell) }

// readBlocks gives the block in the last column to the item of each row, unless that is -1. It also returns what each does.
func (t *Table) readBlocks(columns []int, noun string, items int, itemOf func(row [][]byte) int64) (p *Partition, gap int64) {
	if len(t.rows) == 0 {
		t.Fail(0, "the file has no block numbers")
	}
	p = &Partition{Blocks: work.Heap[int32](t.WS, items)}
	work.Fill(t.WS, p.Blocks, -1)
	used, ignored := 0, 0
	gap = t.each(columns, func(row [][]byte) {
		item, cell := itemOf(row), row[len(row)-1]
		block, ok := lex.Whole(cell)
		if !ok && isFree(cell) {
			block, ok = -1, true
		}
		switch {
		case !ok || block < -1 || block >= csr.MaxVertices:
			t.FailHere("%s is not a block number; they count from 0, and -1 means none", lex.Shown(cell))
		case item < 0:
			ignored++
		case p.Blocks[item] >= 0 && p.Blocks[item] != int32(block):
			t.FailHere("an earlier line puts this %s in block %d", noun, p.Blocks[item])
		default:
			p.Blocks[item], p.K = int32(block), max(p.K, int(block)+1)
			used++
		}
	})
	if used == 0 {
		t.Fail(0, "no line names a %s of the graph; is this a partition of another graph?", noun)
	}
	if ignored > 0 {
		t.Notef("ignored %s whose %s is not in the graph", lex.Counted(ignored, "line"), noun)
	}
	p.Notes = t.notes()
	return p, gap
}

func (t *Table) notes() (notes []string) {
	for _, note := range t.Notes {
		notes = append(notes, t.Name+": "+note)
	}
	return notes
}
