package format

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type pajekReader struct {
	*reader
	list          *build.List
	section       string // in lower case, without the star
	vertices      int64
	firstMode     int64 // in a two-mode network, the vertices of the first mode
	headerLine    int64
	vertexLines   int64
	cells         int64 // read of the current matrix
	fields        [][]byte
	ignored       []string // sections
	labelled      bool
	extra, signed bool // some arc has a value other than 1; a negative one
}

func (r *reader) readPajek() {
	r.valueColumn(oneValue)
	p := &pajekReader{reader: r, list: r.newList()}
	r.MaxLine = source.MaxRowBytes
	for line, ok := r.NextContent(); ok; line, ok = r.NextContent() {
		if line[0] == '*' {
			p.endMatrix()
			p.startSection(line)
		} else if !bytes.HasPrefix(line, []byte("/*")) {
			p.readLine(line)
		}
	}
	if p.vertices == 0 {
		r.FailEmpty()
	}
	p.endMatrix()
	if p.ignored != nil {
		r.Notef("ignored %s beside the network, such as %s", lex.Counted(len(p.ignored), "section"), p.ignored[0])
	}
	if p.labelled && !r.o.KeepDrawing {
		r.Notef("ignored the vertices' labels; their ids are their numbers")
	}
	r.noteUnusedValues(p.extra, p.signed)
	p.list.BuildCounted(p.vertices, p.headerLine, p.vertexLines)
}

func (p *pajekReader) startSection(line []byte) {
	words, previous := append(lex.Blanks.Split(nil, line[1:], 3), nil, nil, nil), p.section
	p.section, _, _ = strings.Cut(strings.ToLower(string(words[0])), ":") // before the number of a relation
	switch {
	case p.section == "vertices" && among("partition vector permutation", previous):
		p.section = "ignored"
	case among("partition vector permutation cluster hierarchy description", p.section):
		p.ignored = append(p.ignored, lex.Shown(line))
	case among("arcs edges arcslist edgeslist matrix", p.section):
		if p.vertices == 0 {
			p.FailHere("*Vertices must come before %s", lex.Shown(line))
		}
	case p.section != "network" && p.section != "vertices":
		p.FailHere("%s is not a section of a Pajek network", lex.Shown(line))
	case p.vertices > 0:
		p.FailHere("a second network starts here; a file must hold one")
	case p.section == "vertices":
		n, ok := lex.Count(words[1])
		if !ok {
			p.FailHere("want the number of vertices after *Vertices, but found %s", lex.Shown(line))
		}
		p.refuse(p.Line-1, declaredFault(n))
		p.vertices, p.headerLine = n, p.Line-1
		if first, _ := lex.Count(words[2]); first < n {
			p.firstMode = first
		}
	}
}

func (p *pajekReader) readLine(line []byte) {
	first, rest, _ := lex.Blanks.Cut(line)
	switch p.section {
	case "", "network":
		p.FailHere("want *Vertices, but found %s%s", lex.Shown(line), edgeListHint(p.Window))
	case "vertices":
		p.readVertex(first, rest)
	case "arcs", "edges":
		if bytes.HasSuffix(first, []byte(":")) { // the number of a relation
			line = rest
		}
		p.fields = lex.Blanks.Split(p.fields[:0], line, 3)
		if len(p.fields) < 2 {
			p.FailHere("want two vertices, but the line is %s", lex.Shown(line))
		}
		var value []byte
		if len(p.fields) == 3 && !isParameter(p.fields[2]) {
			value = p.fields[2]
		}
		p.add(p.vertex(p.fields[0], p.vertices), p.vertex(p.fields[1], p.vertices), value)
	case "arcslist", "edgeslist":
		tail := p.vertex(first, p.vertices)
		for head := range bytes.FieldsSeq(rest) {
			p.add(tail, p.vertex(bytes.TrimPrefix(head, []byte("-")), p.vertices), nil)
		}
	case "matrix":
		p.readCells(line)
	}
}

func (p *pajekReader) readVertex(number, rest []byte) {
	v := p.vertex(number, p.vertices)
	p.vertexLines++
	p.fields = lex.Blanks.Split(p.fields[:0], rest, 4)
	p.labelled = p.labelled || len(p.fields) > 0 && !bytes.Equal(number, p.fields[0])
	if p.o.KeepDrawing && len(p.fields) > 0 {
		node := item{class: "node", id: lex.AppendCount(nil, v)}
		node.add(p.property("node", "label", "string"), p.fields[0], false)
		for i := 1; i < len(p.fields) && lex.IsNumber(p.fields[i]); i++ {
			node.add(p.property("node", "xyz"[i-1:i], "double"), p.fields[i], true)
		}
		p.keep(node)
	}
}

// A drawing parameter's name or a span of time, such as [5-10], is no value. NaN and Inf are.
func isParameter(field []byte) bool {
	return len(field) > 0 && (field[0] == '[' || field[0]|0x20-'a' < 26 && !lex.HasPrefixFold(field, "nan") && !lex.HasPrefixFold(field, "inf"))
}

func (p *pajekReader) add(u, v int32, value []byte) {
	w := build.Weight(1)
	if value != nil && p.list.Weighted {
		w = p.weight(p.list, value, u == v, p.Line-1)
	}
	p.extra = p.extra || value != nil && string(value) != "1"
	p.signed = p.signed || lex.IsNegative(value) && u != v
	p.list.Add(u, v, w, !strings.HasPrefix(p.section, "edges"))
}

// In a two-mode network, the first mode has the rows.
func (p *pajekReader) matrixShape() (rows, columns int64) {
	return cmp.Or(p.firstMode, p.vertices), p.vertices - p.firstMode
}

func (p *pajekReader) readCells(line []byte) {
	rows, columns := p.matrixShape()
	for cell := range bytes.FieldsSeq(line) {
		switch significant := bytes.TrimLeft(cell, "0.+-"); {
		case p.cells == rows*columns:
			p.FailHere("the matrix has more than %d by %d numbers", rows, columns)
		case !lex.IsNumber(cell):
			p.FailHere("%s is not a number", lex.Shown(cell))
		case len(significant) > 0 && significant[0]|0x20 != 'e':
			p.add(int32(p.cells/columns+1), int32(p.firstMode+p.cells%columns+1), cell)
		}
		p.cells++
		work.Poll(p.WS, int(p.cells))
	}
}

func (p *pajekReader) endMatrix() {
	if rows, columns := p.matrixShape(); p.section == "matrix" && p.cells < rows*columns {
		p.FailHere("the matrix ends after %d of its %d by %d numbers", p.cells, rows, columns)
	}
	p.cells = 0
}
