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

// Vertices is a table with a row for each vertex. It adds those that have no edge, and gives them weights.
// Nil is no table.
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
	Names []string
	// KeepColumns sets the Layout, if a file has further ones.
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

// read reads the table. known tells which ids the edges may have.
func (v *Vertices) read(known func(id []byte) bool) error {
	wanted := slices.Clone(v.Weights)
	if v.Classes != "" {
		wanted = append(wanted, v.Classes)
	}
	if v.Arrays != nil {
		src := source.New(v.Graph.WS, v.Origin.Name)
		defer src.Close()
		t, err := OpenArrays(src, v.Rows, v.Arrays)
		if err != nil {
			return err
		}
		return v.readRows(t, wanted, known)
	}
	return v.Origin.Open(v.Graph.WS, func(src *source.Source) error {
		t, err := open(src, kind{known: known, lone: true, isHeader: func(row *Row) bool {
			named := slices.ContainsFunc(wanted, func(name string) bool { return !lex.IsInteger([]byte(name)) && columnNamed(row.Fields, name) >= 0 })
			return !lex.IsInteger(row.field(0)) && (named || !known(row.field(0)) && columnAmong(row.Fields, vertexNames) >= 0)
		}})
		if err != nil {
			return err
		}
		return v.readRows(t, wanted, known)
	})
}

func (v *Vertices) readRows(t *Table, wanted []string, known func(id []byte) bool) error {
	if len(t.rows) == 0 {
		return t.src.ErrorAt(0, "the file lists no vertices")
	}
	columns, err := t.vertexColumns(wanted, known)
	if err != nil {
		return err
	}
	v.Column, v.Graph.Notes = columns[0], append(v.Graph.Notes, notesOf(t.src)...)
	for _, column := range columns[1:] {
		v.titles = append(v.titles, cmp.Or(string(t.nameOf(column)), fmt.Sprint("column ", column+1)))
		v.areBooleans = t.typed != nil && t.typed.isBoolean(column)
	}
	if v.KeepColumns && v.Arrays == nil {
		v.Layout = t.layout(v.Column, v.Column, -1, max(t.width, len(t.names))).orNil()
	}
	isRow := known
	if v.Layout != nil {
		v.Layout.start(build.Options{})
	}
	if v.Layout != nil && t.typed == nil {
		accepted := map[string]bool{}
		v.Layout.text = t.textLayout(v.Column)
		v.Layout.text.isRow = func(_ []byte, fields [][]byte) bool { return accepted[string(fields[0])] }
		isRow = func(id []byte) bool {
			accepted[string(id)] = known(id)
			return accepted[string(id)]
		}
	}
	v.file = &source.Source{Name: t.src.Name, Folder: t.src.Folder}
	v.weights, v.classes = make([][]build.Weight, len(v.Weights)), lex.NewWordTable()
	used, places := len(columns), make([]int, len(v.Traits)) // of each trait among the values, or 0
	for trait, names := range v.Traits {
		if column := columnAmong(t.names, names); column >= 0 && column != columns[0] {
			columns, places[trait] = append(columns, column), len(columns)
		}
	}
	traits := make([][]byte, len(places))
	_, err = t.each(columns, isRow, func(values [][]byte) error {
		if len(columns) > used {
			for trait, place := range places {
				traits[trait] = values[place][:len(values[place])*bit(place > 0)]
			}
			v.Describe(values[0], traits)
		}
		if cause := v.add(values[:used], t.src.Line-1); cause != "" {
			return t.src.ErrorHere("%s", cause)
		}
		if v.classes.Len()+max(1, len(v.weights)) > source.MaxVertexWeights {
			return t.src.ErrorHere("column %s has too many values to balance each: the limit is %d, less one for each weight", t.describe(columns[used-1]), source.MaxVertexWeights)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return v.checkTotal(known)
}

// add takes the id, the weights and the class of a row, or returns why it cannot.
func (v *Vertices) add(values [][]byte, line int64) (cause string) {
	if len(values[0]) == 0 {
		return "an id is empty"
	}
	v.ids.Append(values[0])
	v.lines = append(v.lines, line)
	for i := range v.weights {
		w, cause := build.Notation{}.Parse(values[1+i])
		if truth, err := strconv.ParseBool(string(values[1+i])); cause != "" && err == nil {
			w = build.Weight(bit(truth))
		} else if cause != "" {
			cause, _, _ = strings.Cut(cause, "; ") // the remedies are for edges
			return cause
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
	return ""
}

// checkTotal refuses a first or last row without edges that is named like a total, or whose weight is the sum of the others.
func (v *Vertices) checkTotal(known func(id []byte) bool) error {
	if v.Literal || len(v.lines) < 3 {
		return nil
	}
	for _, row := range []int{0, len(v.lines) - 1} {
		sums := len(v.weights) > 0 && len(v.lines) > 4 && v.weights[0][row] != 0
		if sums {
			var all float64
			for _, w := range v.weights[0] {
				all += w.Float()
			}
			sums = math.Abs(all-2*v.weights[0][row].Float()) < 1e-6*all
		}
		if id := v.ids.At(row); !known(id) && (build.IsTotal(id) || sums) {
			return v.file.ErrorAt(v.lines[row], "the row %s has no edge, and may hold totals; remove it, or pass --ids string if it is a vertex", lex.Shown(id))
		}
	}
	return nil
}

// vertexColumns returns the column of the ids, and then those that are wanted.
func (t *Table) vertexColumns(wanted []string, known func(id []byte) bool) ([]int, error) {
	columns := []int{-1}
	for _, name := range wanted {
		column := columnNamed(t.names, name)
		if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= t.width {
			column = number - 1
		} else if column < 0 {
			return nil, t.src.ErrorAt(0, "there is no column %q, only %s, with the names %.200q", name, lex.Counted(t.width, "column"), t.names)
		}
		columns = append(columns, column)
	}
	// The ids are in the column with the most that the edges have too, unless one with a usual name comes near.
	named, best := columnAmong(t.names, vertexNames), -1
	for column := range min(t.width, profileColumns) {
		p, score := profileOf(t.rows, column), 0
		for value := range p.values {
			score += bit(known([]byte(value)))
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
		return nil, t.src.ErrorAt(0, "the table needs a column with the vertices' ids")
	} else if columns[0] > 0 {
		t.src.Notef("the ids are taken from column %s", t.describe(columns[0]))
	}
	return columns, nil
}

// sideOf returns the side of a bipartite graph that an id's prefix names, or -1, and the rest of the id.
func sideOf(id []byte) (side int, rest []byte) {
	if len(id) < 2 {
		return -1, nil
	}
	return strings.IndexByte(build.SidePrefixes, id[0]), id[1:]
}

// Number adds the table's vertices to a list, and numbers its ids.
func (v *Vertices) Number(list *build.List) error {
	if v == nil {
		return list.Number()
	}
	err := v.read(func(id []byte) bool {
		if side, rest := sideOf(id); list.Bipartite && side >= 0 {
			id = rest
		}
		return list.Knows(id)
	})
	if err != nil {
		return err
	}
	integers := list.TextIDs == 0 && !list.StringIDs && list.Count() > 0
	for row, line := range v.lines {
		work.Poll(v.Graph.WS, row)
		side, id := 0, v.ids.At(row)
		if list.Bipartite {
			side, id = sideOf(id)
		}
		if side < 0 {
			return v.file.ErrorAt(line, "the id %s needs the prefix L or R for its side of the bipartite graph", lex.Shown(v.ids.At(row)))
		}
		if integers && !lex.IsInteger(id) {
			return v.file.ErrorAt(line, "the id %s is not an integer, although those of the edges are; correct the line, or pass --ids string if it is a vertex", lex.Shown(id))
		}
		code, cause := list.Code(id, line, nil)
		if cause != "" {
			return v.file.ErrorAt(line, "%s", cause)
		}
		list.Declare(code, side)
	}
	return list.Number()
}

// Weigh matches the rows with a graph, and sets its weights.
func (v *Vertices) Weigh(r *build.Result) error {
	if v == nil {
		return nil
	}
	g, ids := r.Graph, &r.IDs
	isIsolated, hasEdges := r.Isolated()
	if err := ids.Fetch(); err != nil {
		return err
	}
	if v.file == nil { // the format numbers its vertices
		if err := v.read(func(id []byte) bool { return ids.Find(id) >= 0 }); err != nil {
			return err
		}
	}
	weighs := len(v.Weights) > 0 || v.Classes != ""
	rowOf, listed, isolated := slices.Repeat([]int{-1}, g.N()), 0, 0
	for row, line := range v.lines {
		work.Poll(v.Graph.WS, row)
		u := ids.Find(lex.Unpadded(v.ids.At(row)))
		if v.Arrays != nil {
			v.Listed = append(v.Listed, u)
		} else if v.Layout != nil {
			v.Layout.addEnds([][2]int32{{u, u}})
		}
		switch {
		case u < 0:
			return v.file.ErrorAt(line, "%s is not among the vertices of %s, which are %s to %s", lex.Shown(v.ids.At(row)), v.Graph.Name, ids.Name(0), ids.Name(int32(g.N()-1)))
		case rowOf[u] < 0:
			rowOf[u], listed, isolated = row, listed+1, isolated+bit(isIsolated(u))
		case weighs:
			return v.file.ErrorAt(line, "the vertex %s has an earlier row too", lex.Shown(v.ids.At(row)))
		case v.Layout != nil:
			return v.file.ErrorAt(line, "the vertex %s has an earlier row too, and its shard can have only one"+orBare, lex.Shown(v.ids.At(row)))
		}
	}
	absent := int32(slices.Index(rowOf, -1))
	switch {
	case listed == 0:
		return v.file.ErrorAt(0, "the file lists no vertices")
	case listed == isolated && hasEdges && (weighs || ids.IsText && listed >= g.N()-listed && !v.Literal):
		return v.file.ErrorAt(0, "none of its ids, such as %s, has an edge in %s; are they ids of another kind?", lex.Shown(v.ids.At(0)), v.Graph.Name)
	case absent >= 0 && len(v.weights) > 0:
		return v.file.ErrorAt(0, "the vertex %s has no row, and so no weight", lex.Shown(ids.Name(absent)))
	case absent >= 0:
		v.Graph.Notef("%s lacks %d of the %d vertices, such as %s", v.file.Name, g.N()-listed, g.N(), lex.Shown(ids.Name(absent)))
	}
	if isolated > 0 {
		v.Graph.Notef("%d of the vertices in %s %s no edge", isolated, v.file.Name, []string{"have", "has"}[bit(isolated == 1)])
	}
	if v.Layout != nil {
		v.Layout.Origin = v.Origin
	}
	return cmp.Or(v.setWeights(g, rowOf), v.setClasses(g, rowOf))
}

func (v *Vertices) setWeights(g *csr.Graph, rowOf []int) error {
	for kind, column := range v.weights {
		whole, scale, exact := build.Whole(v.Graph.WS, column)
		if scale == 0 {
			return v.file.ErrorAt(0, "the weights in column %q add up to more than the limit of 2^60; scale them down", v.Weights[kind])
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
			continue
		}
		if scale != 1 || !exact {
			v.Graph.Notef("the vertex weights of column %q are multiplied by %g%s, also in reports", v.Weights[kind], scale, strings.Repeat(" and rounded", bit(!exact)))
		}
		v.Names = append(v.Names, printable(v.titles[kind]))
		if kind > 0 {
			g.ExtraWeights = append(g.ExtraWeights, weights)
			continue
		}
		if g.VertexWeights != nil || g.ExtraWeights != nil {
			v.Graph.Notef("the vertex weights of %s replace those of the graph's file", v.file.Name)
		}
		g.VertexWeights, g.ExtraWeights = weights, nil
	}
	return nil
}

func (v *Vertices) setClasses(g *csr.Graph, rowOf []int) error {
	switch first := 1 + len(g.ExtraWeights); {
	case v.Classes == "":
		return nil
	case v.classes.Len() == 0:
		return v.file.ErrorAt(0, "column %q is empty", v.Classes)
	case first+v.classes.Len() > source.MaxVertexWeights:
		return v.file.ErrorAt(0, "the classes and the graph's own weights are more than the limit of %d", source.MaxVertexWeights)
	}
	members := make([][]int64, v.classes.Len())
	v.Names = append(v.Names, make([]string, 1+len(g.ExtraWeights)-len(v.Names))...)
	for class := range members {
		value := string(v.classes.At(class))
		if v.areBooleans {
			value = map[string]string{"0": "False", "1": "True"}[value]
		}
		members[class], v.Names = make([]int64, g.N()), append(v.Names, printable(v.titles[len(v.titles)-1])+" = "+printable(value))
	}
	for u, row := range rowOf {
		if row >= 0 && v.class[row] >= 0 {
			members[v.class[row]][u] = 1
		}
	}
	g.ExtraWeights = append(g.ExtraWeights, members...)
	return nil
}

// printable quotes a name that a report could not show as it is.
func printable(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(c rune) bool { return !unicode.IsGraphic(c) }) {
		return lex.Shown([]byte(name))
	}
	return name
}
