package graphio

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Partition is the content of a partition file.
type Partition struct {
	// Blocks has the block of each vertex, or of each arc. It is -1 where the file has -1 or nothing.
	Blocks []int32
	// K is the highest block number in Blocks plus one.
	K int
	// Notes say what was ignored or assumed.
	Notes []string
}

// ReadPartition reads a partition of the vertices in either form: a line with a
// block number for each vertex in the order of IDs, or lines with an id and a
// block number. The latter may be in any order and leave vertices out. The file
// may be any table that an edge list may be, with a header and further columns.
func (in *Input) ReadPartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	return parseFile(ctx, ws, path, in.parsePartition)
}

func (in *Input) parsePartition(s *source) (*Partition, error) {
	if err := in.IDs.fetch(); err != nil {
		return nil, err
	}
	p := &partitionReader{in: in, noun: "vertex"}
	return p.read(s, in.Graph.N(), func(values [][]byte) error {
		if len(values) == 1 {
			return p.assignNext(values[0])
		}
		return p.assign(int64(in.IDs.find(values[0])), values[1])
	})
}

// ReadEdgePartition reads lines with a source, a target and a block number, and
// returns a block for each of the Arcs. An arc that the file lacks gets the block
// of the opposite arc.
func (in *Input) ReadEdgePartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	if in.Arcs == nil {
		return nil, errNoArcs
	}
	loaded := *in
	var err error
	if loaded.Arcs, err = in.Arcs.Load(ws); cmp.Or(err, in.IDs.fetch()) != nil {
		return nil, cmp.Or(err, in.IDs.fetch())
	}
	return parseFile(ctx, ws, path, loaded.parseEdgePartition)
}

func (in *Input) parseEdgePartition(s *source) (*Partition, error) {
	d, p := in.Arcs, &partitionReader{in: in, noun: "edge"}
	partition, err := p.read(s, len(d.Heads), func(fields [][]byte) error {
		u, v, arc := in.IDs.find(fields[0]), in.IDs.find(fields[1]), int64(-1)
		if u >= 0 && v >= 0 {
			if arc = d.Find(u, v); arc < 0 {
				arc = d.Find(v, u)
			}
		}
		return p.assign(arc, fields[2])
	})
	if err != nil {
		return nil, err
	}
	for v := range int32(d.N()) {
		work.Poll(s.ws, v)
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

// IsEdgePartition reports whether a partition file has columns for a source, a target and a
// block. It leaves a pipe unread, and takes it for a partition of the vertices.
func IsEdgePartition(ctx context.Context, path string) (edges bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return false, err
	}
	return parseFile(ctx, nil, path, hasThreeColumns)
}

func hasThreeColumns(s *source) (bool, error) {
	t, err := openPartitionTable(s)
	return err == nil && len(t.partitionColumns(false)) == 3, err
}

// openPartitionTable consumes the title and the header, which stand above the first row with a block number.
func openPartitionTable(s *source) (*sideTable, error) {
	t, err := openSideTable(s)
	if err != nil || t.binary != nil || len(t.rows) == 0 {
		return t, err
	}
	last := t.rows[len(t.rows)-1]
	hasBlock := func(row sampleRow) bool {
		values := leadingValues(row)
		isIndex := len(row.fields[0]) == 0 && len(last.fields[0]) > 0 // above pandas's ",0"
		return !isIndex && (isNumber(values[len(values)-1]) || len(row.fields) == len(last.fields) && len(values) > 2 && slices.ContainsFunc(values[1:], isInteger))
	}
	if rows := t.rows; len(rows) > 1 && len(rows[0].fields) == 1 && isInteger(rows[0].fields[0]) && filled(rows[1].fields) == 2 {
		t.skipAbove(1, false) // the count with which Scotch starts
		t.notes = nil
		return t, nil
	}
	above, hasHeader := 0, false
	for at, row := range t.rows[:min(len(t.rows), maxTitleRows)] {
		values := leadingValues(row)
		noBlock := len(row.fields) > 1 && len(row.fields[0]) > 0 && len(values) == 1 || isNullMark(values[len(values)-1]) ||
			len(values) > 2 && len(row.fields[0]) > 0 && slices.ContainsFunc(values, isFree)
		if named := (&layout{names: row.fields}); len(row.fields) > 1 && named.columnAmong(blockNames) >= 0 && named.columnAmong(vertexNames) >= 0 && !hasBlock(row) {
			above, hasHeader = at+1, true
			break
		} else if hasBlock(row) || noBlock && hasHeader {
			break
		} else if !noBlock {
			above, hasHeader = at+1, len(row.fields) >= len(last.fields)-1 && (len(row.fields) <= len(last.fields) || t.delimiter != blanks)
		}
	}
	t.skipAbove(above, hasHeader)
	return t, nil
}

// partitionColumns returns the columns of the ids, if there are any, and then that of the blocks.
// If the names do not tell and too many columns remain, it returns them all.
func (t *sideTable) partitionColumns(edges bool) (columns []int) {
	block, id := t.columnAmong(blockNames), t.columnAmong(vertexNames)
	tail, head := idColumns(t.names)
	for column := range t.width {
		if t.hasValues(column) || column == block {
			columns = append(columns, column)
		}
	}
	if index := slices.IndexFunc(t.names, func(name []byte) bool { return isIndexName(simplified(name)) }); index >= 0 && len(columns) > 2 && t.hasIntegers(index) {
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
		if ids = slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column == block }); block >= 0 && len(ids) > 0 {
			ids = ids[:min(len(ids), 1+bit(edges || block == columns[len(columns)-1] && len(ids) == 2))]
		} else if block < 0 {
			ids = ids[:min(len(ids)-1, 1+bit(edges))]
		}
	}
	if block >= 0 {
		return append(ids, block)
	}
	others := slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return slices.Contains(ids, column) || len(columns) > len(ids)+1 && !mostly(t.rows, func(row *sampleRow) bool {
			return isInteger(row.field(column)) || isFree(row.field(column))
		})
	})
	if len(others) == 1 && (len(columns) != 3 || len(ids) == 2 || id >= 0 || others[0] != columns[2]) {
		return append(ids, others[0])
	}
	return columns
}

// isFree reports a cell without a block.
func isFree(cell []byte) bool { return len(cell) == 0 || isNullMark(cell) }

type partitionReader struct {
	*sideTable
	Partition
	in   *Input
	noun string

	columns, lines int
	known, unknown int   // lines whose vertex or arc the graph has, and lacks
	gap            int64 // the first empty line, once a row has followed it
}

// read calls row, which assigns one of so many items, for the ids and the block on each line.
func (p *partitionReader) read(s *source, items int, row func(values [][]byte) error) (_ *Partition, err error) {
	if p.sideTable, err = openPartitionTable(s); err != nil {
		return nil, err
	}
	edges := p.noun == "edge"
	columns := p.partitionColumns(edges)
	switch p.columns, p.Notes = len(columns), p.notes; {
	case p.columns == 0 && len(p.rows) == 0:
		return nil, p.errorAt(0, "the file has no block numbers")
	case edges && p.columns != 3:
		return nil, p.errorAt(p.line, "want a source, a target and a block number, but the line has %s", counted(p.columns, "column"))
	case !edges && (p.columns > 2 || p.columns == 0):
		return nil, p.errorAt(p.line, "want a block number, or an id and a block number, but the line has %d columns; a header can name two of them id and block", p.columns)
	}
	p.Blocks = work.Heap[int32](p.ws, items)
	work.Fill(p.ws, p.Blocks, -1)
	err = p.each(columns, func(id []byte) bool { return p.columns > 1 && p.in.IDs.find(id) >= 0 }, func(values [][]byte) error {
		p.gap = p.emptyLine
		defer func() { p.lines++ }()
		return row(values)
	})
	if err == nil {
		err = p.finish()
	}
	if err != nil {
		return nil, err
	}
	return new(p.Partition), nil
}

func (p *partitionReader) assignNext(field []byte) error {
	if p.lines == len(p.Blocks) {
		return p.errorHere("there are more lines than the graph's %d vertices; is this a partition of another graph?", len(p.Blocks))
	}
	return p.assign(int64(p.lines), field)
}

// assign gives a block to a vertex or arc, which is -1 if the graph lacks it.
func (p *partitionReader) assign(item int64, field []byte) error {
	if isFree(field) {
		field = []byte("-1")
	}
	digits, negative, _ := integerSpelling(field)
	number, ok := parseCount(digits)
	if !ok || number >= csr.MaxVertices || negative && number != 1 {
		return p.errorHere("%s is not a block number; they count from 0, and -1 means none", shown(field))
	}
	block := int32(number)
	if negative {
		block = -1
	}
	switch {
	case item < 0:
		p.unknown++
	case p.Blocks[item] >= 0 && p.Blocks[item] != block:
		return p.errorHere("an earlier line puts this %s in block %d", p.noun, p.Blocks[item])
	default:
		p.Blocks[item], p.K = block, max(p.K, int(block)+1)
		p.known++
	}
	return nil
}

func (p *partitionReader) finish() error {
	switch {
	case p.lines == 0:
		return p.errorAt(0, "the file has no block numbers")
	case p.known == 0:
		return p.errorAt(0, "no line names a %s of the graph; is this a partition of another graph?", p.noun)
	case p.columns == 1 && p.lines < len(p.Blocks) && p.gap > 0:
		return p.errorAt(p.gap, "the line is empty; write -1 for a vertex without a block")
	case p.columns == 1 && p.lines < len(p.Blocks) && !p.in.IDs.consecutive():
		return p.errorAt(p.line-1, "the file has %d block numbers for %d vertices; give each line an id too", p.lines, len(p.Blocks))
	case p.columns == 1 && p.lines < len(p.Blocks):
		p.Notes = append(p.Notes, fmt.Sprintf("%s: it ends after %d of %d vertices", p.name, p.lines, len(p.Blocks)))
	case p.columns == 1 && !p.in.goesByLines():
		order := "ascending order of their ids"
		if p.in.IDs.isText {
			order = "the order in which cleave writes them"
		}
		p.Notes = append(p.Notes, fmt.Sprintf("%s: it has no ids, so its lines stand for the vertices in %s", p.name, order))
	case p.unknown > 0:
		p.Notes = append(p.Notes, fmt.Sprintf("%s: ignored %s whose %s is not in the graph", p.name, counted(p.unknown, "line"), p.noun))
	}
	return nil
}
