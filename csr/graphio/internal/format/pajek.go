package format

import (
	"bytes"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type pajekReader struct {
	*reader
	list          *build.List
	vertices      int64
	extra, signed bool   // some arc has a value other than 1; a negative one
	section       string // in lower case, without the star
	header        int64  // the line of *Vertices
	described     int64  // vertex lines
	firstMode     int64  // in a two-mode network, the vertices of the first mode
	matrixCell    int64  // cells read of the current matrix
	fields        [][]byte
	labelled      bool

	ignored      int // sections
	firstIgnored string
}

// readPajek reads the sections *Vertices, *Arcs, *Edges, *Arcslist, *Edgeslist and *Matrix of one network.
func (r *reader) readPajek() error {
	_, err := r.valueColumn(valueColumns())
	if err != nil {
		return err
	}
	p := &pajekReader{reader: r, list: r.newList()}
	r.src.MaxLine = source.MaxRowBytes
	for line, ok := r.src.NextContent(); ok; line, ok = r.src.NextContent() {
		if line[0] == '*' {
			err = p.startSection(line)
		} else if !bytes.HasPrefix(line, []byte("/*")) {
			err = p.readLine(line)
		}
		if err != nil {
			return err
		}
	}
	if p.vertices == 0 {
		return r.src.NoVertices()
	}
	if err := p.endMatrix(); err != nil {
		return err
	}
	if p.ignored > 0 {
		r.src.Notef("ignored %s beside the network, such as %s", lex.Counted(p.ignored, "section"), p.firstIgnored)
	}
	if p.labelled && !r.o.KeepDrawing {
		r.src.Notef("ignored the vertices' labels; their ids are their numbers")
	}
	r.noteUnusedValues(p.extra, p.signed)
	return p.list.BuildCounted(p.vertices, p.header, p.described)
}

func (p *pajekReader) startSection(line []byte) error {
	if err := p.endMatrix(); err != nil {
		return err
	}
	words := append(lex.Blanks.Split(nil, line[1:], 3), nil, nil, nil)
	previous := p.section
	p.section, _, _ = strings.Cut(strings.ToLower(string(words[0])), ":") // before the number of a relation
	switch p.section {
	case "network", "vertices":
		if previous == "partition" || previous == "vector" || previous == "permutation" {
			if p.section == "vertices" {
				p.section = "ignored"
				return nil
			}
		}
		if p.vertices > 0 {
			return p.src.ErrorHere("a second network starts here; a file must hold one")
		}
		if p.section == "network" {
			return nil
		}
		var ok bool
		p.vertices, ok = lex.Count(words[1])
		if !ok {
			return p.src.ErrorHere("want the number of vertices after *Vertices, but found %s", lex.Shown(line))
		}
		p.firstMode, _ = lex.Count(words[2])
		p.header = p.src.Line - 1
		if p.firstMode >= p.vertices {
			p.firstMode = 0
		}
		return p.checkDeclared(p.vertices)
	case "arcs", "edges", "arcslist", "edgeslist", "matrix":
		if p.vertices == 0 {
			return p.src.ErrorHere("*Vertices must come before %s", lex.Shown(line))
		}
	case "partition", "vector", "permutation", "cluster", "hierarchy", "description":
		p.ignored++
		if p.ignored == 1 {
			p.firstIgnored = lex.Shown(line)
		}
	default:
		return p.src.ErrorHere("%s is not a section of a Pajek network", lex.Shown(line))
	}
	return nil
}

func (p *pajekReader) readLine(line []byte) error {
	switch p.section {
	case "", "network":
		return p.src.ErrorHere("want *Vertices, but found %s%s", lex.Shown(line), edgeListHint(p.src.Window))
	case "vertices":
		p.fields = lex.Blanks.Split(p.fields[:0], line, 2)
		p.described++
		p.labelled = p.labelled || len(p.fields) == 2 && !bytes.Equal(p.fields[0], p.fields[1])
		v, err := p.vertex(p.fields[0])
		if err == nil && p.o.KeepDrawing {
			p.sketchVertex(v, line)
		}
		return err
	case "arcs", "edges":
		if relation, rest, _ := lex.Blanks.Cut(line); bytes.HasSuffix(relation, []byte(":")) {
			line = rest
		}
		p.fields = lex.Blanks.Split(p.fields[:0], line, 3)
		if len(p.fields) < 2 {
			return p.src.ErrorHere("want two vertices, but the line is %s", lex.Shown(line))
		}
		var value []byte
		if len(p.fields) == 3 && !isParameter(p.fields[2]) {
			value = p.fields[2]
		}
		u, err := p.vertex(p.fields[0])
		if err != nil {
			return err
		}
		return p.addNamed(u, p.fields[1], value)
	case "arcslist", "edgeslist":
		return p.readList(line)
	case "matrix":
		return p.readCells(line)
	}
	return nil
}

// sketchVertex reads the label and the coordinates that may follow a vertex's number.
func (p *pajekReader) sketchVertex(v int32, line []byte) {
	drawn, fields := newSketch("node", lex.AppendCount(nil, v)), lex.Blanks.Split(nil, line, 5)
	if len(fields) > 1 {
		drawn.add(p.property("node", "label", "string"), fields[1])
	}
	for i := 2; i < len(fields) && lex.IsNumber(fields[i]); i++ {
		drawn.addOnScreen(p.property("node", "xyz"[i-2:i-1], "double"), fields[i])
	}
	p.keep(drawn)
}

// isParameter reports whether a field is the name of a drawing parameter or a
// span of time, such as [5-10], rather than a value. NaN and Inf are values.
func isParameter(field []byte) bool {
	return len(field) > 0 && (field[0] == '[' || field[0]|0x20-'a' < 26 && !lex.HasPrefixFold(field, "nan") && !lex.HasPrefixFold(field, "inf"))
}

func (p *pajekReader) vertex(id []byte) (int32, error) {
	v, fault := table.CountedID(id, p.vertices)
	if fault != "" {
		return 0, p.src.ErrorHere("%s", fault)
	}
	return v, nil
}

// readList reads a vertex and its neighbours.
func (p *pajekReader) readList(line []byte) error {
	tail, rest, _ := lex.Blanks.Cut(line)
	u, err := p.vertex(tail)
	if err != nil {
		return err
	}
	for head := range bytes.FieldsSeq(rest) {
		if err := p.addNamed(u, bytes.TrimPrefix(head, []byte("-")), nil); err != nil {
			return err
		}
	}
	return nil
}

func (p *pajekReader) addNamed(u int32, head, value []byte) error {
	v, err := p.vertex(head)
	if err != nil {
		return err
	}
	return p.addValued(u, v, value)
}

// addValued adds an arc, whose weight is 1 unless it has a value.
func (p *pajekReader) addValued(u, v int32, value []byte) error {
	w, cause := build.Weight(1), ""
	if value != nil && p.list.Weighted {
		w, cause = p.list.EdgeWeight(value, u == v)
		if cause != "" {
			return p.src.ErrorHere("%s", cause)
		}
	}
	p.extra = p.extra || value != nil && string(value) != "1"
	p.signed = p.signed || lex.IsNegative(value) && u != v
	return p.list.Add(u, v, w, !strings.HasPrefix(p.section, "edges"))
}

// matrixShape returns the size of a matrix, and the number of vertices before its first column's.
func (p *pajekReader) matrixShape() (rows, columns, skipped int64) {
	if p.firstMode > 0 {
		return p.firstMode, p.vertices - p.firstMode, p.firstMode
	}
	return p.vertices, p.vertices, 0
}

func (p *pajekReader) readCells(line []byte) error {
	rows, columns, skipped := p.matrixShape()
	for cell := range bytes.FieldsSeq(line) {
		switch {
		case p.matrixCell == rows*columns:
			return p.src.ErrorHere("the matrix has more than %d by %d numbers", rows, columns)
		case !lex.IsNumber(cell):
			return p.src.ErrorHere("%s is not a number", lex.Shown(cell))
		case !isZero(cell):
			if err := p.addValued(int32(p.matrixCell/columns+1), int32(skipped+p.matrixCell%columns+1), cell); err != nil {
				return err
			}
		}
		p.matrixCell++
		if p.matrixCell%work.Grain == 0 {
			work.Check(p.src.WS)
		}
	}
	return nil
}

func isZero(number []byte) bool {
	rest := bytes.TrimLeft(number, "0.+-")
	return len(rest) == 0 || rest[0]|0x20 == 'e'
}

func (p *pajekReader) endMatrix() error {
	rows, columns, _ := p.matrixShape()
	if p.section == "matrix" && p.matrixCell < rows*columns {
		return p.src.ErrorHere("the matrix ends after %d of its %d by %d numbers", p.matrixCell, rows, columns)
	}
	p.matrixCell = 0
	return nil
}
