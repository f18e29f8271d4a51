package format

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A nodeList is an arcList for the formats that declare each vertex, and give
// edges named attributes: GML and GraphML.
type nodeList struct {
	*reader
	list       *build.List
	weightName string          // of the attribute that holds the weights, or ""
	isDeclared map[int32]bool  // by code
	awaited    map[int32]int64 // the line of the first edge with an end that is not declared yet
	attributes map[string]bool // some of the edges' attributes that were not used
	valued     int             // edges that had the weight attribute, or its default
	fallback   *build.Weight   // that default
}

func (r *reader) newNodeList() *nodeList {
	name := cmp.Or(r.o.Table.WeightColumn, "weight")
	if r.o.Table.Unweighted {
		name = ""
	}
	list := build.NewList(r.src, r.o.Build, &r.out.Result, name != "")
	list.Declares = true
	return &nodeList{reader: r, list: list, weightName: name, isDeclared: map[int32]bool{}, awaited: map[int32]int64{}, attributes: map[string]bool{}}
}

func (l *nodeList) addNode(id []byte, line int64) error {
	code, cause := l.list.Code(id, line, nil)
	if cause != "" {
		return l.src.ErrorAt(line, "%s", cause)
	}
	if l.isDeclared[code] {
		return l.src.ErrorAt(line, "a second node has the id %s", lex.Shown(id))
	}
	l.isDeclared[code] = true
	l.list.Declare(code, 0)
	delete(l.awaited, code)
	return nil
}

// isWeight reports whether an attribute of an edge is the one that was asked for, and remembers it otherwise.
func (l *nodeList) isWeight(attribute string) bool {
	if l.weightName != "" && strings.EqualFold(attribute, l.weightName) {
		return true
	}
	if len(l.attributes) < 8 {
		l.attributes[attribute[:min(len(attribute), 100)]] = true
	}
	return false
}

// addEdge adds an edge. If value is nil, its weight is the default or else 1.
func (l *nodeList) addEdge(source, target, value []byte, directed bool, line int64) (err error) {
	if source == nil || target == nil {
		return l.src.ErrorAt(line, "an edge needs a source and a target")
	}
	var ends [2]int32
	for i, id := range [2][]byte{source, target} {
		var cause string
		ends[i], cause = l.list.Code(id, line, nil)
		if cause != "" {
			return l.src.ErrorAt(line, "%s", cause)
		}
		if !l.isDeclared[ends[i]] && l.awaited[ends[i]] == 0 {
			l.awaited[ends[i]] = line
		}
	}
	w := build.Weight(1)
	if len(lex.Trim(value)) == 0 || string(value) == "NaN" { // as igraph writes a missing one
		value = nil
	}
	if value != nil {
		w, err = l.weightAt(value, ends[0] == ends[1], line)
		if err != nil {
			return err
		}
	} else if l.fallback != nil {
		w = *l.fallback
	}
	l.valued += bit(value != nil || l.fallback != nil)
	return l.list.Add(ends[0], ends[1], w, directed)
}

func (l *nodeList) weightAt(value []byte, isLoop bool, line int64) (build.Weight, error) {
	w, cause := l.list.EdgeWeight(lex.Trim(value), isLoop)
	if cause != "" {
		return 0, l.src.ErrorAt(line, "%s", cause)
	}
	return w, nil
}

func (l *nodeList) finish() error {
	if err := l.checkAwaited(); err != nil {
		return err
	}
	others := fmt.Sprintf("%.40q", slices.Sorted(maps.Keys(l.attributes)))
	switch {
	case (l.o.Table.WeightColumn != "" || l.o.Build.AbsoluteWeights) && l.valued == 0 && len(l.list.Arcs) > 0:
		return l.src.ErrorAt(0, "no edge has the attribute %q; --weight-column takes one of %s", l.weightName, others)
	case l.valued == 0:
		l.list.DropWeights()
		if len(l.attributes) > 0 {
			l.src.Notef("took no weights from the edge attributes %s; --weight-column NAME reads them from one", others)
		}
	case l.valued < len(l.list.Arcs):
		l.src.Notef("%s without the attribute %q got the weight 1", lex.Counted(len(l.list.Arcs)-l.valued, "edge"), l.weightName)
	case l.o.Table.WeightColumn == "":
		l.src.Notef("the attribute weight holds the edges' weights; --unweighted ignores it")
	}
	if err := l.o.Vertices.Number(l.list); err != nil {
		return err
	}
	return l.list.Build()
}

// checkAwaited reports the first edge with an end that no node declares.
func (l *nodeList) checkAwaited() error {
	if len(l.awaited) == 0 {
		return nil
	}
	codes := slices.Sorted(maps.Keys(l.awaited))
	code := slices.MinFunc(codes, func(a, b int32) int { return int(l.awaited[a] - l.awaited[b]) })
	return l.src.ErrorAt(l.awaited[code], "an edge ends at %s, but no node has that id", lex.Shown(l.list.Name(code)))
}
