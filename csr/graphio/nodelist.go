package graphio

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A nodeList is an arcList for the formats that declare each vertex, and give
// edges named attributes: GML and GraphML.
type nodeList struct {
	*arcList
	isDeclared map[int32]bool  // by code
	awaited    map[int32]int64 // the line of the first edge with an end that is not declared yet
	attributes map[string]bool // some of the edges' attributes that were not used
	valued     int             // edges that had the weight attribute, or its default
	fallback   *weight         // that default
}

func (r *reader) newNodeList() *nodeList {
	return &nodeList{arcList: r.newArcList(), isDeclared: map[int32]bool{}, awaited: map[int32]int64{}, attributes: map[string]bool{}}
}

func (l *nodeList) addNode(id []byte, line int64) error {
	code, err := l.code(id, line)
	if err != nil {
		return err
	}
	if l.isDeclared[code] {
		return l.errorAt(line, "a second node has the id %s", shown(id))
	}
	l.isDeclared[code] = true
	l.declare(code, 0)
	delete(l.awaited, code)
	return nil
}

// isWeight reports whether an attribute of an edge is the one that was asked for, and remembers it otherwise.
func (l *nodeList) isWeight(attribute string) bool {
	if l.WeightColumn != "" && strings.EqualFold(attribute, l.WeightColumn) {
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
		return l.errorAt(line, "an edge needs a source and a target")
	}
	var ends [2]int32
	for i, id := range [2][]byte{source, target} {
		if ends[i], err = l.code(id, line); err != nil {
			return err
		}
		if !l.isDeclared[ends[i]] && l.awaited[ends[i]] == 0 {
			l.awaited[ends[i]] = line
		}
	}
	w := weight(1)
	if value != nil {
		if w, err = l.weightAt(value, ends[0] == ends[1], line); err != nil {
			return err
		}
	} else if l.fallback != nil {
		w = *l.fallback
	}
	l.valued += bit(value != nil || l.fallback != nil)
	return l.add(ends[0], ends[1], w, directed)
}

func (l *nodeList) weightAt(value []byte, isLoop bool, line int64) (weight, error) {
	w, cause := l.edgeWeight(trim(value), isLoop)
	if cause != "" {
		return 0, l.errorAt(line, "%s", cause)
	}
	return w, nil
}

func (l *nodeList) finish() error {
	if err := l.checkAwaited(); err != nil {
		return err
	}
	others := fmt.Sprintf("%.40q", slices.Sorted(maps.Keys(l.attributes)))
	switch {
	case l.WeightColumn != "" && l.valued == 0 && len(l.arcs) > 0:
		return l.errorAt(0, "no edge has the attribute %q; --weight-column takes one of %s", l.WeightColumn, others)
	case l.WeightColumn != "" && l.valued < len(l.arcs):
		l.notef("%s without the attribute %q got the weight 1", counted(len(l.arcs)-l.valued, "edge"), l.WeightColumn)
	case l.WeightColumn == "" && len(l.attributes) > 0:
		l.notef("ignored the edge attributes %s; --weight-column NAME reads weights from one", others)
	}
	if err := l.number(); err != nil {
		return err
	}
	return l.build()
}

// checkAwaited reports the first edge with an end that no node declares.
func (l *nodeList) checkAwaited() error {
	if len(l.awaited) == 0 {
		return nil
	}
	codes := slices.Sorted(maps.Keys(l.awaited))
	code := slices.MinFunc(codes, func(a, b int32) int { return int(l.awaited[a] - l.awaited[b]) })
	var id []byte
	if code < 0 {
		id = l.words.at(int(^code))
	} else {
		id = appendCount(nil, code)
	}
	return l.errorAt(l.awaited[code], "an edge ends at %s, but no node has that id", shown(id))
}
