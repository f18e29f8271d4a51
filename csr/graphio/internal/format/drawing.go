package format

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
)

// The usual names for the attributes of a drawing: the three axes, and the label.
var traitNames = [...]string{"x lon lng long longitude", "y lat latitude", "z", "label name title"}

const labelTrait = 3

// traitOf returns the entry of traitNames that has an attribute's name, or -1.
func traitOf(name []byte) int {
	word := []byte(" " + table.Simplified(name) + " ")
	return slices.IndexFunc(traitNames[:], func(names string) bool { return bytes.Contains([]byte(" "+names+" "), word) })
}

// A drawing collects what a file says besides the graph, until the vertices are numbered.
type drawing struct {
	sketches   []sketch
	properties []*property
	declared   map[[3]string]*property // by class, name and type
}

// A property is an attribute while it is read.
type property struct {
	write.Attribute
	trait   int
	untyped bool // as in GML, where the values tell the type, and a repeated key makes a list
}

// A sketch is what the file says of the graph, of a node or of an edge; or a row of the vertex file.
type sketch struct {
	class    string
	id, head []byte // of a node; of an edge's ends
	mutual   bool   // an undirected edge, which may lie among arcs
	label    string
	at       [3]float64 // NaN where it says nothing
	values   []value
}

type value struct {
	of   *property
	text []byte
}

func newSketch(class string, id []byte) sketch {
	return sketch{class: class, id: id, at: [3]float64{math.NaN(), math.NaN(), math.NaN()}}
}

// property returns the attribute with a name and a type, which is "" if the values are to tell it.
func (d *drawing) property(class, name, kind string) *property {
	key := [3]string{class, name, kind}
	if d.declared == nil {
		d.declared = map[[3]string]*property{}
	}
	if d.declared[key] == nil {
		p := &property{write.Attribute{Class: class, Name: name, Type: kind, Texts: map[[2]int32][]byte{}}, traitOf([]byte(name)), kind == ""}
		d.declared[key], d.properties = p, append(d.properties, p)
	}
	return d.declared[key]
}

func (s *sketch) add(p *property, text []byte) {
	s.values = append(s.values, value{p, bytes.Clone(text)})
	s.set(p.trait, text)
}

// addOnScreen adds a coordinate of a drawing program, whose y grows downwards.
func (s *sketch) addOnScreen(p *property, text []byte) {
	s.add(p, text)
	if p.trait == 1 {
		s.at[1] = 0 - s.at[1]
	}
}

// set takes the value of a trait. A drawing is no part of the graph, so a
// coordinate that is no number is passed over.
func (s *sketch) set(trait int, value []byte) {
	value = lex.Trim(value)
	if trait == labelTrait && s.label == "" {
		s.label = string(value)
	} else if trait >= 0 && trait < labelTrait {
		if x, err := strconv.ParseFloat(string(bytes.Replace(value, []byte(","), []byte("."), 1)), 64); err == nil && !math.IsInf(x, 0) {
			s.at[trait] = x
		}
	}
}

// keep remembers a sketch until the vertices are numbered, if drawings are wanted.
func (r *reader) keep(s sketch) {
	if r.o.KeepDrawing && (s.class == "node" || s.values != nil) {
		r.sketches = append(r.sketches, s)
	}
}

// keepTraits keeps a row of the table of vertices.
func (r *reader) keepTraits(id []byte, traits [][]byte) {
	drawn := newSketch("node", bytes.Clone(id))
	for trait, value := range traits {
		drawn.set(trait, value)
	}
	r.keep(drawn)
}

// draw fills in the attributes, coordinates and labels. Later sketches, such as those
// of the vertex file, override the coordinates and labels of earlier ones.
func (r *reader) draw() {
	find := func(id []byte) int32 { return r.out.IDs.Find(lex.Unpadded(id)) }
	described, repeats := map[[2]int32]bool{}, 0
	for _, s := range r.sketches {
		switch s.class {
		case "graph":
			s.store([2]int32{})
		case "node":
			if v := find(s.id); v >= 0 {
				s.store([2]int32{v, v})
				r.place(v, &s)
			}
		default:
			u, v := find(s.id), find(s.head)
			arcs := [][2]int32{{u, v}}
			if !r.out.Directed || !r.o.Build.KeepArcs {
				arcs[0] = [2]int32{min(u, v), max(u, v)}
			} else if s.mutual {
				arcs = append(arcs, [2]int32{v, u})
			}
			repeats += bit(described[arcs[0]])
			for _, arc := range arcs {
				if !described[arc] {
					s.store(arc)
				}
				described[arc] = true
			}
		}
	}
	if repeats > 0 {
		r.src.Notef("an edge that is repeated keeps the attributes of its first mention")
	}
	for _, p := range r.properties {
		r.out.Attributes = append(r.out.Attributes, p.Attribute)
	}
}

func (s *sketch) store(at [2]int32) {
	for _, v := range s.values {
		if earlier, repeated := v.of.Texts[at]; !repeated {
			v.of.Texts[at] = v.text
		} else if v.of.untyped {
			v.of.Texts[at], v.of.Type = append(append(earlier, ", "...), v.text...), "string"
		}
	}
}

func (r *reader) place(v int32, s *sketch) {
	out, n := r.out, r.out.Graph.N()
	if s.label != "" && s.label != string(lex.Unpadded(s.id)) {
		if out.Labels == nil {
			out.Labels = make([]string, n)
		}
		out.Labels[v] = s.label
	}
	for axis := 0; axis < len(s.at) && !math.IsNaN(s.at[0]+s.at[1]+s.at[axis]); axis++ {
		if axis == len(out.Coordinates) {
			out.Coordinates = append(out.Coordinates, slices.Repeat([]float64{math.NaN()}, n))
		}
		out.Coordinates[axis][v] = s.at[axis]
	}
}
