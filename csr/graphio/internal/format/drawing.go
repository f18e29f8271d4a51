package format

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
)

// The usual names for the attributes of a drawing: the three axes, and the label.
var traitNames = [...]string{"x lon lng long longitude", "y lat latitude", "z", "label name title"}

const labelTrait = 3

func traitOf(name string) int {
	name = table.Simplified(name)
	return slices.IndexFunc(traitNames[:], func(names string) bool { return among(names, name) })
}

// A drawing collects what a file says besides the graph, until the vertices are numbered.
type drawing struct {
	items      []item
	properties []*property
	declared   map[[3]string]*property // by class, name and type
}

type property struct {
	write.Attribute
	trait   int  // in traitNames, or -1
	untyped bool // as in GML, where the values tell the type, and a repeated key makes a list
}

// An item is the graph, a node or an edge as the file describes it; or a row of the vertex file.
type item struct {
	class    string
	id, head []byte // of a node; of an edge's ends
	mutual   bool   // an undirected edge, which may lie among arcs
	weight   []byte
	line     int64
	values   []value
}

type value struct {
	*property
	text     []byte
	onScreen bool // a coordinate of a drawing program, whose y grows downwards
}

// The kind is "" if the values are to tell it.
func (d *drawing) property(class, name, kind string) *property {
	key := [3]string{class, name, kind}
	if d.declared[key] == nil {
		p := &property{write.Attribute{Class: class, Name: name, Type: kind, Texts: map[[2]int32][]byte{}}, traitOf(name), kind == ""}
		d.declared[key], d.properties = p, append(d.properties, p)
	}
	return d.declared[key]
}

func (it *item) add(p *property, text []byte, onScreen bool) {
	it.values = append(it.values, value{p, bytes.Clone(text), onScreen})
}

func (r *reader) keep(it item) {
	if it.values != nil {
		r.items = append(r.items, it)
	}
}

// keepTraits keeps the rows of the table of vertices, whose values are no attributes.
func (r *reader) keepTraits() func(id []byte, traits [][]byte) {
	properties := []property{{trait: 0}, {trait: 1}, {trait: 2}, {trait: labelTrait}}
	return func(id []byte, traits [][]byte) {
		row := item{class: "node", id: bytes.Clone(id)}
		for trait, text := range traits {
			if len(text) > 0 {
				row.add(&properties[trait], text, false)
			}
		}
		r.keep(row)
	}
}

// draw lets later items, such as those of the vertex file, override the coordinates and labels of earlier ones.
func (r *reader) draw() {
	described := map[[2]int32]bool{}
	for _, it := range r.items {
		u, v := r.out.IDs.Find(lex.Unpadded(it.id)), r.out.IDs.Find(lex.Unpadded(it.head))
		switch {
		case it.class == "graph":
			it.store([2]int32{})
		case it.class == "node" && u >= 0:
			it.store([2]int32{u, u})
			r.place(u, it)
		case it.class == "edge":
			arcs := [][2]int32{{u, v}}
			if !r.out.Directed || !r.o.Build.KeepArcs {
				arcs[0] = [2]int32{min(u, v), max(u, v)}
			} else if it.mutual {
				arcs = append(arcs, [2]int32{v, u})
			}
			if described[arcs[0]] {
				r.Notef("an edge that is repeated keeps the attributes of its first mention")
			}
			for _, arc := range arcs {
				if !described[arc] {
					it.store(arc)
				}
				described[arc] = true
			}
		}
	}
	for _, p := range r.properties {
		r.out.Attributes = append(r.out.Attributes, p.Attribute)
	}
}

func (it *item) store(at [2]int32) {
	for _, v := range it.values {
		if earlier, repeated := v.Texts[at]; !repeated && v.Texts != nil {
			v.Texts[at] = v.text
		} else if v.untyped {
			v.Texts[at], v.Type = append(append(earlier, ", "...), v.text...), "string"
		}
	}
}

// place takes a node's first label and its last coordinates. A drawing is no part of the graph, so one that is no number is passed over.
func (r *reader) place(v int32, node item) {
	label, at := "", [3]float64{math.NaN(), math.NaN(), math.NaN()}
	for _, value := range node.values {
		if value.trait == labelTrait {
			label = cmp.Or(label, string(lex.Trim(value.text)))
		} else if value.trait >= 0 {
			x, err := strconv.ParseFloat(strings.Replace(string(lex.Trim(value.text)), ",", ".", 1), 64)
			if value.trait == 1 && value.onScreen {
				x = 0 - x
			}
			if err == nil && !math.IsInf(x, 0) {
				at[value.trait] = x
			}
		}
	}
	out, n := r.out, r.out.Graph.N()
	if label != "" && label != string(lex.Unpadded(node.id)) {
		if out.Labels == nil {
			out.Labels = make([]string, n)
		}
		out.Labels[v] = label
	}
	for axis := 0; axis < len(at) && !math.IsNaN(at[0]+at[1]+at[axis]); axis++ {
		if axis == len(out.Coordinates) {
			out.Coordinates = append(out.Coordinates, slices.Repeat([]float64{math.NaN()}, n))
		}
		out.Coordinates[axis][v] = at[axis]
	}
}

// A nodeList makes the graph for GML and GraphML, which declare each vertex and give edges named attributes.
type nodeList struct {
	*reader
	list       *build.List
	hasGraph   bool
	at         int64 // the line of the last token
	depth      int
	weightName string          // of the attribute that holds the weights, or ""
	awaited    map[int32]int64 // by code: 0 for a node, or else the line of the first edge that ends at it
	others     []string        // some of the edges' other attributes
	valued     int             // edges that had the weight attribute, or its default
	fallback   *build.Weight   // that default
}

func (r *reader) newNodeList() *nodeList {
	l := &nodeList{reader: r, list: build.NewList(r.Source, r.o.Build, &r.out.Result, !r.o.Table.Unweighted), at: 1, awaited: map[int32]int64{}}
	l.list.Declares = true
	if !r.o.Table.Unweighted {
		l.weightName = cmp.Or(r.o.Table.WeightColumn, "weight")
	}
	return l
}

func (l *nodeList) addGraph() {
	if l.hasGraph {
		l.Fail(l.at, "a second graph starts here; a file must hold one")
	}
	l.hasGraph = true
}

func (l *nodeList) code(id []byte, line int64) int32 {
	code, cause := l.list.Code(id, line, nil)
	l.refuse(line, cause)
	return code
}

func (l *nodeList) addNode(node *item) {
	if node.id == nil {
		l.Fail(node.line, "the node has no id")
	}
	code := l.code(node.id, node.line)
	if line, known := l.awaited[code]; known && line == 0 {
		l.Fail(node.line, "a second node has the id %s", lex.Shown(node.id))
	}
	l.awaited[code] = 0
	l.list.Declare(code, 0)
}

// isWeight remembers the other attributes.
func (l *nodeList) isWeight(attribute string) bool {
	if l.weightName != "" && strings.EqualFold(attribute, l.weightName) {
		return true
	}
	if name := attribute[:min(len(attribute), 100)]; len(l.others) < 8 && !slices.Contains(l.others, name) {
		l.others = append(l.others, name)
	}
	return false
}

func (l *nodeList) addEdge(edge *item) {
	if edge.id == nil || edge.head == nil {
		l.Fail(edge.line, "an edge needs a source and a target")
	}
	u, v := l.code(edge.id, edge.line), l.code(edge.head, edge.line)
	for _, end := range [2]int32{u, v} {
		if _, known := l.awaited[end]; !known {
			l.awaited[end] = edge.line
		}
	}
	w, value := build.Weight(1), lex.Trim(edge.weight)
	if len(value) > 0 && string(value) != "NaN" { // as igraph writes a missing one
		w = l.weight(l.list, value, u == v, edge.line)
		l.valued++
	} else if l.fallback != nil {
		w = *l.fallback
		l.valued++
	}
	l.list.Add(u, v, w, !edge.mutual)
}

func (l *nodeList) finish() {
	var stray int32
	var first int64
	for code, line := range l.awaited {
		if line > 0 && (first == 0 || line < first || line == first && code < stray) {
			stray, first = code, line
		}
	}
	slices.Sort(l.others)
	switch edges := l.list.Count(); {
	case first > 0:
		l.Fail(first, "an edge ends at %s, but no node has that id", lex.Shown(l.list.Name(stray)))
	case l.asksForValues() && l.valued == 0 && edges > 0:
		l.Fail(0, "no edge has the attribute %q; --weight-column takes one of %.40q", l.weightName, l.others)
	case l.valued == 0:
		l.list.DropWeights()
		if l.others != nil {
			l.Notef("took no weights from the edge attributes %.40q; --weight-column NAME reads them from one", l.others)
		}
	case l.valued < edges:
		l.Notef("%s without the attribute %q got the weight 1", lex.Counted(edges-l.valued, "edge"), l.weightName)
	case l.o.Table.WeightColumn == "":
		l.Notef("the attribute weight holds the edges' weights; --unweighted ignores it")
	}
	l.o.Vertices.Number(l.list)
	l.list.Build()
}
