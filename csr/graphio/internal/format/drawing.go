package format

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
)

// The usual names for the attributes of a drawing: the three axes, and the label.
var traitNames = [...]string{"x lon lng long longitude", "y lat latitude", "z", "label name title"}

const labelTrait = 3

// traitOf returns the entry of traitNames that has an attribute's name, or -1.
func traitOf(name []byte) int {
	word := []byte(" " + table.Simplified(name) + " ")
	return slices.IndexFunc(traitNames[:], func(names string) bool { return bytes.Contains([]byte(" "+names+" "), word) })
}

// A sketch is what one node or row says about how its vertex is drawn.
type sketch struct {
	id, label string
	at        [3]float64 // NaN where it says nothing
}

func newSketch(id []byte) sketch {
	return sketch{id: string(lex.Unpadded(id)), at: [3]float64{math.NaN(), math.NaN(), math.NaN()}}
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

// setOnScreen is set for the attributes of a drawing program, whose y grows downwards.
func (s *sketch) setOnScreen(trait int, value []byte) {
	s.set(trait, value)
	if trait == 1 {
		s.at[1] = 0 - s.at[1]
	}
}

// keep remembers a sketch until the vertices are numbered, if drawings are wanted.
func (r *reader) keep(s sketch) {
	if r.o.KeepDrawing {
		r.sketches = append(r.sketches, s)
	}
}

// keepTraits keeps a row of the table of vertices.
func (r *reader) keepTraits(id []byte, traits [][]byte) {
	drawn := newSketch(id)
	for trait, value := range traits {
		drawn.set(trait, value)
	}
	r.keep(drawn)
}

// draw fills in the coordinates and labels. Later sketches, such as those
// of the vertex file, override earlier ones.
func (r *reader) draw() {
	out, n := r.out, r.out.Graph.N()
	for _, s := range r.sketches {
		v := out.IDs.Find([]byte(s.id))
		if v < 0 {
			continue
		}
		if s.label != "" && s.label != s.id {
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
}
