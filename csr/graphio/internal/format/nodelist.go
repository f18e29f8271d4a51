package format

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A nodeList makes the graph for the formats that declare each vertex, and give edges named attributes: GML and GraphML.
type nodeList struct {
	*reader
	list       *build.List
	graphs     int
	weightName string          // of the attribute that holds the weights, or ""
	awaited    map[int32]int64 // by code: 0 for a node, or else the line of the first edge that ends at it
	others     []string        // some of the edges' other attributes
	valued     int             // edges that had the weight attribute, or its default
	fallback   *build.Weight   // that default
}

func (r *reader) newNodeList() *nodeList {
	l := &nodeList{reader: r, list: build.NewList(r.Source, r.o.Build, &r.out.Result, !r.o.Table.Unweighted), awaited: map[int32]int64{}}
	l.list.Declares = true
	if !r.o.Table.Unweighted {
		l.weightName = cmp.Or(r.o.Table.WeightColumn, "weight")
	}
	return l
}

func (l *nodeList) addGraph(line int64) {
	l.graphs++
	if l.graphs > 1 {
		l.Fail(line, "a second graph starts here; a file must hold one")
	}
}

func (l *nodeList) code(id []byte, line int64) int32 {
	code, cause := l.list.Code(id, line, nil)
	if cause != "" {
		l.Fail(line, "%s", cause)
	}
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

// isWeight reports whether an attribute of an edge is the one that was asked for, and remembers it otherwise.
func (l *nodeList) isWeight(attribute string) bool {
	if l.weightName != "" && strings.EqualFold(attribute, l.weightName) {
		return true
	}
	if name := attribute[:min(len(attribute), 100)]; len(l.others) < 8 && !slices.Contains(l.others, name) {
		l.others = append(l.others, name)
	}
	return false
}

// addEdge gives one without a weight the default, or else 1.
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
