package graphio

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// The usual names for the attributes of a drawing: the three axes, and the label.
var traitNames = [...]string{"x lon lng long longitude", "y lat latitude", "z", "label name title"}

const labelTrait = 3

// traitOf returns the entry of traitNames that has an attribute's name, or -1.
func traitOf(name []byte) int {
	word := []byte(" " + simplified(name) + " ")
	return slices.IndexFunc(traitNames[:], func(names string) bool { return bytes.Contains([]byte(" "+names+" "), word) })
}

// A sketch is what one node or row says about how its vertex is drawn.
type sketch struct {
	id, label string
	at        [3]float64 // NaN where it says nothing
}

func newSketch(id []byte) sketch {
	return sketch{id: string(unpadded(id)), at: [3]float64{math.NaN(), math.NaN(), math.NaN()}}
}

// set takes the value of a trait. A drawing is no part of the graph, so a
// coordinate that is no number is passed over.
func (s *sketch) set(trait int, value []byte) {
	if value = trim(value); trait == labelTrait && s.label == "" {
		s.label = string(value)
	} else if trait >= 0 && trait < labelTrait {
		if x, err := strconv.ParseFloat(string(bytes.Replace(value, []byte(","), []byte("."), 1)), 64); err == nil && !math.IsInf(x, 0) {
			s.at[trait] = x
		}
	}
}

// setOnScreen is set for the attributes of a drawing program, whose y grows downwards.
func (s *sketch) setOnScreen(trait int, value []byte) {
	if s.set(trait, value); trait == 1 {
		s.at[1] = 0 - s.at[1]
	}
}

// keep remembers a sketch until the vertices are numbered, if drawings are wanted.
func (r *reader) keep(s sketch) {
	if r.KeepDrawing {
		r.sketches = append(r.sketches, s)
	}
}

// draw fills in the Input's coordinates and labels. Later sketches, such as those
// of the vertex file, override earlier ones.
func (r *reader) draw() {
	in, n := r.in, r.in.Graph.N()
	for _, s := range r.sketches {
		v := in.IDs.find([]byte(s.id))
		if v < 0 {
			continue
		}
		if s.label != "" && s.label != s.id {
			if in.Labels == nil {
				in.Labels = make([]string, n)
			}
			in.Labels[v] = s.label
		}
		for axis := 0; axis < len(s.at) && !math.IsNaN(s.at[0]+s.at[1]+s.at[axis]); axis++ {
			if axis == len(in.Coordinates) {
				in.Coordinates = append(in.Coordinates, slices.Repeat([]float64{math.NaN()}, n))
			}
			in.Coordinates[axis][v] = s.at[axis]
		}
	}
}
