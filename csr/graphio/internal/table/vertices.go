package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Vertices is a table that adds those without an edge, and gives them weights. Nil is no table.
type Vertices struct {
	// Origin is the table's file, unless it has Arrays.
	Origin source.Origin
	Arrays []Array
	Rows   int
	// Weights and Classes name columns.
	Weights []string
	Classes string
	// With Moves, the last of Weights does not go to the graph, but to MoveWeights, times MoveScale.
	Moves       bool
	MoveWeights []int64
	MoveScale   float64
	// Literal takes every row for a vertex, even one that looks like totals.
	Literal bool
	// Traits has lists of names. Describe gets each row's id, and its value in the column that each list names, or nil.
	Traits   []string
	Describe func(id []byte, traits [][]byte)
	// Graph is the source of the edges, which gets the notes.
	Graph *source.Source
	// Once it is read, Column is that of the ids, and for Arrays, Listed has the vertex in each row.
	Column int
	Listed []int32
	// Names has one for each kind of the graph's vertex weights, such as cost or train = True. It is "" for the graph's own.
	Names       []string
	KeepColumns bool
	Layout      *Layout

	file        *source.Source // only to name its lines, once it is read
	ids         lex.Words
	lines       []int64
	weights     [][]build.Weight
	titles      []string // of the columns of the weights, and then of the classes
	areBooleans bool     // the classes
	classes     *lex.WordTable
	class       []int8 // of each row, or -1
}

// read takes a test for the ids that the edges may have.
func (v *Vertices) read(known idTest) {
	wanted := slices.Clone(v.Weights)
	if v.Classes != "" {
		wanted = append(wanted, v.Classes)
	}
	isHeader := func(row Row) bool {
		first := row.field(0)
		return !lex.IsInteger(first) && (hasNameOf(row, wanted...) || !known([]byte(first)) && columnAmong(row.Fields, vertexNames) >= 0)
	}
	work.Must(v.Origin.Open(v.Graph.WS, func(src *source.Source) {
		if v.Arrays == nil {
			v.readRows(open(src, kind{known: known, lone: true, isHeader: isHeader}), wanted)
			return
		}
		t := OpenArrays(src, v.Rows, v.Arrays)
		t.known = known
		v.readRows(t, wanted)
	}))
}

func (v *Vertices) readRows(t *Table, wanted []string) {
	v.file = &source.Source{Name: t.Name, Folder: t.Folder}
	if len(t.rows) == 0 {
		t.Fail(0, "the file lists no vertices")
	}
	columns := t.vertexColumns(wanted)
	v.Column, v.Graph.Notes = columns[0], append(v.Graph.Notes, t.notes()...)
	for _, column := range columns[1:] {
		v.titles = append(v.titles, printable(cmp.Or(t.nameOf(column), fmt.Sprint("column ", column+1))))
		v.areBooleans = t.typed.kind(column) == boolean
	}
	if v.KeepColumns {
		v.Layout = t.layout(v.Column, v.Column, -1, t.widest(), build.Options{}).orNil()
	}
	known := t.known
	if v.Layout != nil && t.typed == nil {
		accepted := map[string]bool{}
		v.Layout.text = t.textLayout(v.Column)
		v.Layout.text.isRow = func(_ []byte, fields [][]byte) bool { return accepted[string(fields[0])] }
		t.known = func(id []byte) bool {
			accepted[string(id)] = known(id)
			return accepted[string(id)]
		}
	}
	v.weights, v.classes = make([][]build.Weight, len(v.Weights)), lex.NewWordTable()
	var found []int // the traits that have a column
	for trait, names := range v.Traits {
		if column := columnAmong(t.names, names); column >= 0 && column != v.Column {
			columns, found = append(columns, column), append(found, trait)
		}
	}
	used, traits := 1+len(wanted), make([][]byte, len(v.Traits))
	t.each(columns, func(values [][]byte) {
		for i, trait := range found {
			traits[trait] = values[used+i]
		}
		if found != nil {
			v.Describe(values[0], traits)
		}
		v.add(t, values[:used])
		if v.classes.Len()+max(1, len(v.weights)) > source.MaxVertexWeights {
			t.FailHere("column %s has too many values to balance each: the limit is %d, less one for each weight", t.describe(columns[used-1]), source.MaxVertexWeights)
		}
	})
	if !v.Literal && len(v.lines) >= 3 {
		v.checkTotal(0, known)
		v.checkTotal(len(v.lines)-1, known)
	}
}

func (v *Vertices) add(t *Table, values [][]byte) {
	if len(values[0]) == 0 {
		t.FailHere("an id is empty")
	}
	v.ids.Append(values[0])
	v.lines = append(v.lines, t.Line-1)
	for i := range v.weights {
		w, cause := build.Notation{}.Parse(values[1+i])
		if cause != "" {
			truth, err := strconv.ParseBool(string(values[1+i]))
			if err != nil {
				t.FailHere("%s", strings.Split(cause, "; ")[0]) // the remedies are for edges
			}
			w = build.Weight(bit(truth))
		}
		v.weights[i] = append(v.weights[i], w)
	}
	if v.Classes != "" {
		class := int32(-1)
		if value := values[len(values)-1]; len(value) > 0 {
			class = v.classes.Add(build.Key(nil, value, false))
		}
		v.class = append(v.class, int8(class))
	}
}

// refuse blames a row. The format has a verb for its id.
func (v *Vertices) refuse(row int, format string, args ...any) {
	v.file.Fail(v.lines[row], format, append([]any{lex.Shown(v.ids.At(row))}, args...)...)
}

// checkTotal also knows a total by a weight that is the sum of the others.
func (v *Vertices) checkTotal(row int, known idTest) {
	var sum, own float64
	if len(v.weights) > 0 && len(v.lines) > 4 {
		for _, w := range v.weights[0] {
			sum += w.Float()
		}
		own = v.weights[0][row].Float()
	}
	if id := v.ids.At(row); !known(id) && (isTotal(id) || math.Abs(sum-2*own) < 1e-6*sum) {
		v.refuse(row, "the row %s has no edge, and may hold totals; remove it"+build.OrString)
	}
}

func (t *Table) vertexColumns(wanted []string) []int {
	columns := []int{-1}
	for _, name := range wanted {
		column := columnNamed(t.names, name)
		if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= t.width {
			column = number - 1
		} else if column < 0 {
			t.Fail(0, "there is no column %q, only %s, with the names %.200q", name, lex.Counted(t.width, "column"), t.names)
		}
		columns = append(columns, column)
	}
	// The ids are in the column with the most that the edges have too, unless one with a usual name comes near.
	named, best := columnAmong(t.names, vertexNames), -1
	for column := range min(t.width, profileColumns) {
		p, score := t.profile(column), 0
		for value := range p.values {
			score += bit(t.knows(value))
		}
		if !p.isUnique() {
			score /= 2
		} else if column == named && (p.words || t.hasIntegers(column)) {
			score = 4*score + 1
		}
		if score > best && !slices.Contains(columns[1:], column) {
			columns[0], best = column, score
		}
	}
	if columns[0] < 0 {
		t.Fail(0, "the table needs a column with the vertices' ids")
	} else if columns[0] > 0 {
		t.Notef("the ids are taken from column %s", t.describe(columns[0]))
	}
	return columns
}

func (v *Vertices) Number(list *build.List) {
	if v != nil {
		v.declare(list)
	}
	list.Number()
}

func (v *Vertices) declare(list *build.List) {
	sideOf := func(id []byte) (side int, rest []byte) {
		if !list.Bipartite {
			return 0, id
		} else if len(id) < 2 || strings.IndexByte(build.SidePrefixes, id[0]) < 0 {
			return -1, id
		}
		return strings.IndexByte(build.SidePrefixes, id[0]), id[1:]
	}
	v.read(func(id []byte) bool {
		_, id = sideOf(id)
		return list.Knows(id)
	})
	integers := list.TextIDs == 0 && !list.StringIDs && list.Count() > 0
	for row, line := range v.lines {
		work.Poll(v.Graph.WS, row)
		side, id := sideOf(v.ids.At(row))
		switch code, cause := list.Code(id, line, nil); {
		case side < 0:
			v.refuse(row, "the id %s needs the prefix L or R for its side of the bipartite graph")
		case integers && !lex.IsInteger(id):
			v.refuse(row, "the id %s is not an integer, although those of the edges are; correct the line"+build.OrString)
		case cause != "":
			v.file.Fail(line, "%s", cause)
		default:
			list.Declare(code, side)
		}
	}
}

func (v *Vertices) Weigh(r *build.Result) {
	if v == nil {
		return
	}
	g, ids, isEnd := r.Graph, r.IDs.Fetch(), r.Ends()
	if v.file == nil { // the format numbers its vertices
		v.read(func(id []byte) bool { return ids.Find(id) >= 0 })
	}
	weighs := len(v.Weights) > 0 || v.Classes != ""
	rowOf, listed, isolated := slices.Repeat([]int{-1}, g.N()), 0, 0
	for row := range v.lines {
		work.Poll(v.Graph.WS, row)
		u := ids.Find(lex.Unpadded(v.ids.At(row)))
		if v.Arrays != nil {
			v.Listed = append(v.Listed, u)
		} else if v.Layout != nil {
			v.Layout.addEnds([][2]int32{{u, u}})
		}
		switch {
		case u < 0:
			v.refuse(row, "%s is not among the vertices of %s, which are %s to %s", v.Graph.Name, ids.Name(0), ids.Name(int32(g.N()-1)))
		case rowOf[u] < 0:
			rowOf[u], listed, isolated = row, listed+1, isolated+bit(!isEnd[u])
		case weighs:
			v.refuse(row, "the vertex %s has an earlier row too")
		case v.Layout != nil:
			v.refuse(row, "the vertex %s has an earlier row too, and its shard can have only one"+orBare)
		}
	}
	switch absent := int32(slices.Index(rowOf, -1)); {
	case listed == 0:
		v.file.Fail(0, "the file lists no vertices")
	case listed == isolated && slices.Contains(isEnd, true) && (weighs || ids.IsText && listed >= g.N()-listed && !v.Literal):
		v.file.Fail(0, "none of its ids, such as %s, has an edge in %s; are they ids of another kind?", lex.Shown(v.ids.At(0)), v.Graph.Name)
	case absent >= 0 && len(v.weights) > 0:
		v.file.Fail(0, "the vertex %s has no row, and so no weight", lex.Shown(ids.Name(absent)))
	case absent >= 0:
		v.Graph.Notef("%s lacks %d of the %d vertices, such as %s", v.file.Name, g.N()-listed, g.N(), lex.Shown(ids.Name(absent)))
	}
	if isolated > 0 {
		v.Graph.Notef("%d of the vertices in %s %s no edge", isolated, v.file.Name, []string{"have", "has"}[bit(isolated == 1)])
	}

	v.setWeights(g, rowOf)
	v.setClasses(g, rowOf)
}

func (v *Vertices) setWeights(g *csr.Graph, rowOf []int) {
	for kind, column := range v.weights {
		whole, scale, exact := build.Whole(v.Graph, column)
		if scale == 0 {
			v.file.Fail(0, "the weights in column %q add up to more than the limit of 2^60; scale them down", v.Weights[kind])
		}
		weights := make([]int64, g.N())
		for u, row := range rowOf {
			weights[u] = whole[row]
		}
		if v.Moves && kind == len(v.weights)-1 {
			v.MoveWeights, v.MoveScale = weights, scale
			if scale != 1 || !exact {
				v.Graph.Notef("the move weights of column %q count in steps of %g, as do errors about them", v.Weights[kind], 1/scale)
			}
			return
		}
		if scale != 1 || !exact {
			v.Graph.Notef("the vertex weights of column %q are multiplied by %g%s, also in reports", v.Weights[kind], scale, textIf(!exact, " and rounded"))
		}
		v.Names = append(v.Names, v.titles[kind])
		if kind > 0 {
			g.ExtraWeights = append(g.ExtraWeights, weights)
			continue
		}
		if g.VertexWeights != nil || g.ExtraWeights != nil {
			v.Graph.Notef("the vertex weights of %s replace those of the graph's file", v.file.Name)
		}
		g.VertexWeights, g.ExtraWeights = weights, nil
	}
}

func (v *Vertices) setClasses(g *csr.Graph, rowOf []int) {
	first := len(g.ExtraWeights)
	switch {
	case v.Classes == "":
		return
	case v.classes.Len() == 0:
		v.file.Fail(0, "column %q is empty", v.Classes)
	case 1+first+v.classes.Len() > source.MaxVertexWeights:
		v.file.Fail(0, "the classes and the graph's own weights are more than the limit of %d", source.MaxVertexWeights)
	}
	v.Names = append(v.Names, make([]string, 1+first-len(v.Names))...)
	for class := range v.classes.Len() {
		value := string(v.classes.At(class))
		if v.areBooleans {
			value = map[string]string{"0": "False", "1": "True"}[value]
		}
		v.Names = append(v.Names, v.titles[len(v.titles)-1]+" = "+printable(value))
		g.ExtraWeights = append(g.ExtraWeights, make([]int64, g.N()))
	}
	for u, row := range rowOf {
		if row >= 0 && v.class[row] >= 0 {
			g.ExtraWeights[first+int(v.class[row])][u] = 1
		}
	}
}

func printable(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(c rune) bool { return !unicode.IsGraphic(c) }) {
		return lex.Shown(name)
	}
	return name
}
