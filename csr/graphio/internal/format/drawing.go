package format

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
)

// The usual names for the attributes of a drawing: the three axes, and the label.
var traitNames = [...]string{"x lon lng long longitude", "y lat latitude", "z", "label name title"}

const labelTrait = 3

// traitOf returns the entry of traitNames that has an attribute's name, or -1.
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

// A property is an attribute while it is read.
type property struct {
	write.Attribute
	trait   int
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

// property returns the attribute with a name and a type, which is "" if the values are to tell it.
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

// keepTraits returns a function that keeps a row of the table of vertices. Its values are no attributes.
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

// draw fills in the attributes, coordinates and labels. Later items, such as those
// of the vertex file, override the coordinates and labels of earlier ones.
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
