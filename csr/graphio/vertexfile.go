package graphio

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A vertexTable is the content of [Options.VertexFile].
type vertexTable struct {
	file    source // only to name its lines
	ids     wordList
	lines   []int64
	weights [][]weight
	classes *wordTable
	class   []int8 // of each row, or -1
}

// readVertexFile sets r.listed. isKnown tells which ids the edges may have.
func (r *reader) readVertexFile(isKnown func(id []byte) bool) error {
	return pathOpener(r.VertexFile)(r.ws, func(s *source) error { return r.parseVertexFile(s, isKnown) })
}

func (r *reader) parseVertexFile(s *source, isKnown func(id []byte) bool) error {
	t, err := openSideTable(s)
	if err != nil {
		return err
	}
	wanted := slices.Clone(r.VertexWeights)
	if r.BalanceClasses != "" {
		wanted = append(wanted, r.BalanceClasses)
	}
	if t.binary == nil {
		t.findVertexHeader(wanted, isKnown)
	}
	if len(t.rows) == 0 {
		return s.errorAt(0, "the file lists no vertices")
	}
	columns, err := t.vertexColumns(wanted, isKnown)
	if err != nil {
		return err
	}
	r.in.Notes = append(r.in.Notes, t.notes...)
	v := &vertexTable{file: source{name: s.name, folder: s.folder}, weights: make([][]weight, len(r.VertexWeights)), classes: newWordTable()}
	r.listed = v
	used, traits := len(columns), []int(nil)
	for trait, names := range traitNames {
		if column := t.columnAmong(names); r.KeepDrawing && column >= 0 && column != columns[0] {
			columns, traits = append(columns, column), append(traits, trait)
		}
	}
	return t.each(columns, isKnown, func(values [][]byte) error {
		if traits != nil {
			drawn := newSketch(values[0])
			for i, trait := range traits {
				drawn.set(trait, values[used+i])
			}
			r.keep(drawn)
		}
		if len(values[0]) == 0 {
			return s.errorHere("an id is empty")
		}
		v.ids.append(values[0])
		v.lines = append(v.lines, s.line-1)
		for i := range v.weights {
			w, cause := notation{}.parseWeight(values[1+i])
			if truth, err := strconv.ParseBool(string(values[1+i])); cause != "" && err == nil {
				w = weight(bit(truth))
			} else if cause != "" {
				cause, _, _ = strings.Cut(cause, "; ") // the remedies are for edges
				return s.errorHere("%s", cause)
			}
			v.weights[i] = append(v.weights[i], w)
		}
		if r.BalanceClasses == "" {
			return nil
		}
		class := int32(-1)
		if value := values[used-1]; len(value) > 0 {
			class = v.classes.add(new(IDs).key(nil, value))
		}
		if v.class = append(v.class, int8(class)); v.classes.len()+max(1, len(v.weights)) > maxVertexWeights {
			return s.errorHere("column %s has too many values to balance each: the limit is %d, less one for each weight", t.describe(columns[used-1]), maxVertexWeights)
		}
		return nil
	})
}

// findVertexHeader takes for the header a row with usual or wanted names, or else a first row that names no vertex.
func (t *sideTable) findVertexHeader(wanted []string, isKnown func(id []byte) bool) {
	for at, row := range t.rows[:min(len(t.rows), maxTitleRows+1)] {
		named := slices.ContainsFunc(wanted, func(name string) bool { return !isInteger([]byte(name)) && columnNamed(row.fields, name) >= 0 })
		if isKnown(row.field(0)) && !named || isInteger(row.field(0)) {
			break
		}
		if named || (&layout{names: row.fields}).columnAmong(vertexNames) >= 0 && len(row.fields) <= len(t.rows[len(t.rows)-1].fields) {
			t.skipAbove(at+1, true)
			return
		}
	}
	if len(t.rows) < 2 {
		return
	}
	first, overNumbers := t.rows[0], false
	for column, name := range first.fields {
		overNumbers = overNumbers || !isNumber(name) && !isNullMark(name) && (len(name) > 0 || column == 0) &&
			mostly(t.rows[1:], func(row *sampleRow) bool { return isNumber(row.field(column)) })
	}
	if !isKnown(first.field(0)) && (overNumbers || len(first.fields) > 1 && !slices.ContainsFunc(first.fields, isNumber)) {
		t.skipAbove(1, true)
	}
}

// vertexColumns returns the column of the ids, and then those that are wanted.
func (t *sideTable) vertexColumns(wanted []string, isKnown func(id []byte) bool) ([]int, error) {
	columns := []int{-1}
	for _, name := range wanted {
		column := columnNamed(t.names, name)
		if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= t.width {
			column = number - 1
		} else if column < 0 {
			return nil, t.errorAt(0, "there is no column %q, only %s, with the names %.200q", name, counted(t.width, "column"), t.names)
		}
		columns = append(columns, column)
	}
	// The ids are in the column with the most that the edges have too, unless one with a usual name comes near.
	named, best := t.columnAmong(vertexNames), -1
	for column := range min(t.width, profileColumns) {
		p, score := profileOf(t.rows, column), 0
		for value := range p.values {
			score += bit(isKnown([]byte(value)))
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
		return nil, t.errorAt(0, "the table needs a column with the vertices' ids")
	} else if columns[0] > 0 {
		t.notes = append(t.notes, fmt.Sprintf("%s: the ids are taken from column %s", t.name, t.describe(columns[0])))
	}
	return columns, nil
}

// sideOf returns the side of a bipartite graph that an id's prefix names, or -1, and the rest of the id.
func sideOf(id []byte) (side int, rest []byte) {
	if len(id) < 2 {
		return -1, nil
	}
	return strings.IndexByte(sidePrefixes, id[0]), id[1:]
}

// declareListed makes a vertex of each row of the vertex file, before the vertices are numbered.
func (l *arcList) declareListed() error {
	if l.VertexFile == "" {
		return nil
	}
	err := l.readVertexFile(func(id []byte) bool {
		if side, rest := sideOf(id); l.Bipartite && side >= 0 {
			id = rest
		}
		number, plain := plainID(id)
		return plain && number <= l.highest && (l.textIDs == 0 || l.highest > 0) || l.words.find(id) >= 0
	})
	if err != nil {
		return err
	}
	// Faults are those of the vertex file.
	graph, integers := l.source, l.textIDs == 0 && !l.StringIDs
	l.source = &l.listed.file
	defer func() { l.source = graph }()
	for row, line := range l.listed.lines {
		work.Poll(graph.ws, row)
		side, id := 0, l.listed.ids.at(row)
		if l.Bipartite {
			if side, id = sideOf(id); side < 0 {
				return l.errorAt(line, "the id %s needs the prefix L or R for its side of the bipartite graph", shown(l.listed.ids.at(row)))
			}
		}
		if integers && !isInteger(id) {
			return l.errorAt(line, "the id %s is not an integer, although those of the edges are; correct the line, or pass --ids string if it is a vertex", shown(id))
		}
		code, err := l.code(id, line)
		if err != nil {
			return err
		}
		l.declare(code, side)
	}
	return nil
}

// weighVertices matches the rows of the vertex file with the graph, and sets its weights.
func (r *reader) weighVertices() error {
	if r.VertexFile == "" {
		return nil
	}
	g, ids := r.in.Graph, &r.in.IDs
	if err := ids.fetch(); err != nil {
		return err
	}
	if r.listed == nil { // the format numbers its vertices
		if err := r.readVertexFile(func(id []byte) bool { return ids.find(id) >= 0 }); err != nil {
			return err
		}
	}
	t, weighs := r.listed, len(r.VertexWeights) > 0 || r.BalanceClasses != ""
	rowOf, listed, isolated := slices.Repeat([]int{-1}, g.N()), 0, 0
	for row, line := range t.lines {
		work.Poll(r.ws, row)
		switch v := ids.find(unpadded(t.ids.at(row))); {
		case v < 0:
			return t.file.errorAt(line, "%s is not among the vertices of %s, which are %s to %s", shown(t.ids.at(row)), r.name, ids.Name(0), ids.Name(int32(g.N()-1)))
		case rowOf[v] < 0:
			rowOf[v], listed, isolated = row, listed+1, isolated+bit(g.Degree(v) == 0)
		case weighs:
			return t.file.errorAt(line, "the vertex %s has an earlier row too", shown(t.ids.at(row)))
		}
	}
	absent := int32(slices.Index(rowOf, -1))
	switch {
	case listed == 0:
		return t.file.errorAt(0, "the file lists no vertices")
	case listed == isolated && g.M() > 0 && weighs:
		return t.file.errorAt(0, "none of its ids, such as %s, has an edge in %s; are they ids of another kind?", shown(t.ids.at(0)), r.name)
	case absent >= 0 && len(t.weights) > 0:
		return t.file.errorAt(0, "the vertex %s has no row, and so no weight", shown([]byte(ids.Name(absent))))
	case absent >= 0:
		r.notef("%s lacks %d of the %d vertices, such as %s", t.file.name, g.N()-listed, g.N(), shown([]byte(ids.Name(absent))))
	}
	if isolated > 0 {
		r.notef("%d of the vertices in %s %s no edge", isolated, t.file.name, []string{"have", "has"}[bit(isolated == 1)])
	}
	return cmp.Or(r.setWeights(rowOf), r.setClasses(rowOf))
}

func (r *reader) setWeights(rowOf []int) error {
	g := r.in.Graph
	for kind, column := range r.listed.weights {
		scale, real, exact := wholeScale(func(visit func([]weight)) { visit(column) }, decimal.VertexTotal)
		if scale == 0 {
			return r.listed.file.errorAt(0, "the weights in column %q add up to more than the limit of 2^60; scale them down", r.VertexWeights[kind])
		} else if scale != 1 || !exact {
			r.notef("the vertex weights of column %q are multiplied by %g%s, also in reports", r.VertexWeights[kind], scale, strings.Repeat(" and rounded", bit(!exact)))
		}
		if real {
			makeWhole(r.ws, column, scale)
		}
		weights := make([]int64, g.N())
		for v, row := range rowOf {
			weights[v] = int64(column[row])
		}
		if kind > 0 {
			g.ExtraWeights = append(g.ExtraWeights, weights)
			continue
		}
		if g.VertexWeights != nil || g.ExtraWeights != nil {
			r.notef("the vertex weights of %s replace those of the graph's file", r.listed.file.name)
		}
		g.VertexWeights, g.ExtraWeights = weights, nil
	}
	return nil
}

func (r *reader) setClasses(rowOf []int) error {
	t, g := r.listed, r.in.Graph
	switch first := 1 + len(g.ExtraWeights); {
	case r.BalanceClasses == "":
		return nil
	case t.classes.len() == 0:
		return t.file.errorAt(0, "column %q is empty", r.BalanceClasses)
	case first+t.classes.len() > maxVertexWeights:
		return t.file.errorAt(0, "the classes and the graph's own weights are more than the limit of %d", maxVertexWeights)
	}
	members, names := make([][]int64, t.classes.len()), make([]string, t.classes.len())
	for class := range members {
		name := t.classes.at(class)
		if isInteger(name) && name[0] == '+' {
			name = name[1:]
		}
		members[class], names[class] = make([]int64, g.N()), shown(name)
	}
	for v, row := range rowOf {
		if row >= 0 && t.class[row] >= 0 {
			members[t.class[row]][v] = 1
		}
	}
	r.notef("the weights from number %d on count the vertices whose %q is %s", 2+len(g.ExtraWeights), r.BalanceClasses, strings.Join(names, ", "))
	g.ExtraWeights = append(g.ExtraWeights, members...)
	return nil
}
