package graphio

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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

var errNoArcs = errors.New("graphio: an edge partition needs an Input that was read with KeepArcs")

// WritePartition writes the block of each vertex: for METIS input one number a
// line, as gpmetis does, and otherwise the vertex's id, a tab and the number.
func (in *Input) WritePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	if len(block) != in.Graph.N() {
		return fmt.Errorf("graphio: %d blocks for %d vertices", len(block), in.Graph.N())
	}
	withIDs := in.Format != METIS
	return writeChunks(ws, w, work.Chunks(len(block), work.Grain), func(dst []byte, chunk int) []byte {
		lo, hi := chunk*work.Grain, min(len(block), (chunk+1)*work.Grain)
		dst = slices.Grow(dst, (hi-lo)*(3+8*bit(withIDs))+8)
		for v := lo; v < hi; v++ {
			if withIDs {
				dst = append(in.IDs.Append(dst, int32(v)), '\t')
			}
			dst = appendBlock(dst, block[v])
		}
		return dst
	})
}

func appendBlock(dst []byte, block int32) []byte {
	if block < 0 {
		return append(dst, "-1\n"...)
	}
	return append(appendCount(dst, block), '\n')
}

// WriteEdgePartition writes a line for each of the Arcs: its source, its target
// and its block, with tabs between them.
func (in *Input) WriteEdgePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	d := in.Arcs
	if d == nil {
		return errNoArcs
	}
	if len(block) != len(d.Heads) {
		return fmt.Errorf("graphio: %d blocks for %d arcs", len(block), len(d.Heads))
	}
	return writeRows(ws, w, d.Offsets, func(dst []byte, v int32) []byte {
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			dst = in.IDs.Append(append(in.IDs.Append(dst, v), '\t'), d.Heads[arc])
			dst = appendBlock(append(dst, '\t'), block[arc])
		}
		return dst
	})
}

// ReadPartition reads a partition of the vertices in either form: a line with a
// block number for each vertex in the order of IDs, or lines with an id and a
// block number. The latter may be in any order and leave vertices out.
func (in *Input) ReadPartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	return parseFile(ctx, ws, path, in.parsePartition)
}

func (in *Input) parsePartition(s *source) (*Partition, error) {
	p := &partitionReader{source: s, in: in, noun: "vertex"}
	return p.read(in.Graph.N(), func(fields [][]byte) error {
		switch len(fields) {
		case 1:
			return p.assignNext(fields[0])
		case 2:
			return p.assign(int64(p.find(fields[0])), fields[1])
		}
		return p.errorHere("want a block number, or an id and a block number, but the line has %d columns", len(fields))
	})
}

// ReadEdgePartition reads lines with a source, a target and a block number, and
// returns a block for each of the Arcs. An arc that the file lacks gets the block
// of the opposite arc.
func (in *Input) ReadEdgePartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	if in.Arcs == nil {
		return nil, errNoArcs
	}
	return parseFile(ctx, ws, path, in.parseEdgePartition)
}

func (in *Input) parseEdgePartition(s *source) (*Partition, error) {
	d, p := in.Arcs, &partitionReader{source: s, in: in, noun: "edge"}
	partition, err := p.read(len(d.Heads), func(fields [][]byte) error {
		if len(fields) != 3 {
			return p.errorHere("want a source, a target and a block number, but the line has %s", counted(len(fields), "column"))
		}
		u, v, arc := p.find(fields[0]), p.find(fields[1]), int64(-1)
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
		if v%work.Grain == 0 {
			work.Check(s.ws)
		}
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

// IsEdgePartition reports whether the lines of a partition file have three columns.
// It leaves a pipe unread, and takes it for a partition of the vertices.
func IsEdgePartition(ctx context.Context, path string) (edges bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false, err
	}
	return parseFile(ctx, new(csr.Workspace), path, hasThreeColumns)
}

func hasThreeColumns(s *source) (bool, error) {
	head, _ := s.firstLines()
	d := partitionDelimiter(head)
	rows := d.sample(head, d == '\t')
	return len(rows) > 0 && len(leadingValues(rows[len(rows)-1])) == 3, nil
}

// partitionDelimiter prefers the tab, which ids that hold other delimiters rely on.
func partitionDelimiter(head []byte) delimiter {
	if mostly(delimiter('\t').sample(head, true), func(row *sampleRow) bool { return bytes.IndexByte(trim(row.text), '\t') >= 0 }) {
		return '\t'
	}
	return findDelimiter(head)
}

type partitionReader struct {
	*source
	Partition
	in    *Input
	noun  string
	find  func(id []byte) int32
	width int // of the rows so far
	rows  int

	known, unknown int // rows whose vertex or arc the graph has, and lacks

	emptyLine int64 // the first one
	gap       int64 // that line, once a row has followed it
}

// read calls row, which assigns one of so many items, for the values on each line.
func (p *partitionReader) read(items int, row func(fields [][]byte) error) (*Partition, error) {
	p.Blocks, p.find = work.Heap[int32](p.ws, items), p.in.IDs.finder(p.ws)
	work.Fill(p.ws, p.Blocks, -1)
	if err := p.readRows(row); err != nil {
		return nil, err
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	return new(p.Partition), nil
}

func (p *partitionReader) readRows(row func(fields [][]byte) error) error {
	head, _ := p.firstLines()
	d := partitionDelimiter(head)
	rows := d.sample(head, false)
	startsWithCount := len(rows) > 1 && filled(rows[0].fields) == 1 && isInteger(rows[0].fields[0]) && filled(rows[1].fields) == 2 // as Scotch writes
	var fields [][]byte
	for titles := 0; ; {
		line, ok := p.nextRecord(d)
		if !ok {
			return nil
		}
		fields = d.split(fields[:0], line, maxColumns)
		values := leadingValues(sampleRow{fields: fields})
		switch {
		case len(values) == 0:
			p.emptyLine = cmp.Or(p.emptyLine, p.line-1)
			continue
		case isComment(line) && (len(values) == 1 || p.find(values[0]) < 0):
			continue
		case startsWithCount:
			startsWithCount = false
			continue
		case p.rows == 0 && titles < maxTitleRows && !isNumber(values[len(values)-1]):
			titles++
			p.Notes = append(p.Notes, fmt.Sprintf("%s: skipped line %d, %s, as a header", p.name, p.line-1, shown(line)))
			continue
		case p.rows > 0 && len(values) != p.width:
			return p.errorHere("the line has %s, but those before it have %d", counted(len(values), "column"), p.width)
		}
		p.width, p.gap = len(values), p.emptyLine
		if err := row(values); err != nil {
			return err
		}
		p.rows++
	}
}

func (p *partitionReader) assignNext(field []byte) error {
	if p.rows == len(p.Blocks) {
		return p.errorHere("there are more lines than the graph's %d vertices; is this a partition of another graph?", len(p.Blocks))
	}
	return p.assign(int64(p.rows), field)
}

// assign gives a block to a vertex or arc, which is -1 if the graph lacks it.
func (p *partitionReader) assign(item int64, field []byte) error {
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
	case p.rows == 0:
		return p.errorAt(0, "the file has no block numbers")
	case p.known == 0:
		return p.errorAt(0, "no line names a %s of the graph; is this a partition of another graph?", p.noun)
	case p.width == 1 && p.rows < len(p.Blocks) && p.gap > 0:
		return p.errorAt(p.gap, "the line is empty; write -1 for a vertex without a block")
	case p.width == 1 && p.rows < len(p.Blocks) && !p.in.IDs.consecutive():
		return p.errorAt(p.line-1, "the file has %d block numbers for %d vertices; give each line an id too", p.rows, len(p.Blocks))
	case p.width == 1 && p.rows < len(p.Blocks):
		p.Notes = append(p.Notes, fmt.Sprintf("%s: it ends after %d of %d vertices", p.name, p.rows, len(p.Blocks)))
	case p.width == 1 && p.in.Format != METIS:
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
