// Package simd holds the vector loops behind the embeddings, once in Go and once
// in assembly for each of AVX2, AVX-512 and NEON, and those that read, decode
// and check a graph.
//
// The Go twins define the loops' meaning, down to the order of the additions.
// No path fuses a multiplication with an addition or approximates a quotient, so
// all give the same bits.
//
// The assembly checks no bounds and cannot be preempted. Callers pass valid
// graphs, a few thousand rows at a time.
package simd

import (
	"fmt"
	"os"
	"strings"
)

//go:generate go run -C _generate . -out ../loops_amd64.s -stubs ../loops_amd64.go -pkg simd

const (
	// Lanes is the number of float32 values in a vector.
	Lanes = 8
	// Wide is the number of float64 values in a vector.
	Wide = 4
	// TurnBlock divides the length of the slices given to Path.Turn.
	TurnBlock = 16
	// Variable names the environment variable that selects a lower path.
	Variable = "CLEAVE_SIMD"
)

// A Path is one implementation of all the loops.
//
// In the float32 loops, x[i] stands for the vector of Lanes values that starts
// at x[i*stride]; longer vectors take one call for each Lanes of them. In the
// float64 loops it stands for the Wide values at x[i*Wide]. Row i has the arcs
// from offsets[i] to offsets[i+1]-1, which index adj and weights.
type Path struct {
	Name string

	// Gather sets sums[i] to the sum of x[adj[arc]] over row i.
	Gather func(sums, x []float32, stride int, offsets []int64, adj []int32)
	// GatherWeighted is Gather with each term multiplied by weights[arc].
	GatherWeighted func(sums, x []float32, stride int, offsets []int64, adj []int32, weights []float32)
	// Distances adds |own[i] - x[adj[arc]]|² to squares[arc-offsets[0]], for each arc of row i.
	Distances func(squares, own, x []float32, stride int, offsets []int64, adj []int32)
	// Project adds x[i]·direction to heights[i], for i below len(heights).
	Project func(heights, x []float32, stride int, direction []float32)

	// Pull adds self[i]*x[i] - mass[i]*force to sums[i], and then sums[i]·x[i]
	// to along[i] and |sums[i]|² to square[i], for i below len(self).
	Pull func(sums, x []float32, stride int, self, mass, force, along, square []float32)
	// Turn takes the products that Pull made of a unit vector x and its pull s,
	// and works out the step x' = keep*x + toward*s, again of unit length, that
	// turns x towards s with the tangent of the angle stretched by 1+over:
	//
	//	x' = y/|y|, where y = (1+over)*s + (tiny - over*max(s·x, 0))*x.
	//
	// It overwrites along with keep, square with toward, and length with |y|.
	Turn func(along, square, length []float32, over, tiny float32)
	// Move sets x[i] to keep[i]*x[i] + toward[i]*sums[i], for i below len(keep).
	// With d the change of x[i], it adds mass[i]*d to the first Lanes totals, and
	// length[i]*d*d to the next Lanes.
	Move func(x, sums []float32, stride int, keep, toward, mass, length, totals []float32)

	// Multiply is GatherWeighted in float64.
	Multiply func(sums, x []float64, offsets []int64, adj []int32, weights []float64)
	// Cross adds a'b to the Wide by Wide matrix product, which is stored by rows.
	Cross func(product, a, b []float64)
	// AddProduct adds the product of a and a Wide by Wide matrix to sums.
	AddProduct func(sums, a, matrix []float64)

	// addGaps decodes the groups of four values that the controls describe; see
	// [AppendGaps]. It may read 16 bytes from the start of each group's data.
	addGaps func(values []int32, controls, data []byte, table *gapTable, previous uint32) (highest uint32)
	// These serve [ScanNumbers] and [ScreenRows]. Only x86 has the first.
	scanNumbers func(values []uint64, ends []uint32, text []byte, first int, gap, otherGap byte, single uint64) (at, count, rows int)
	screenRows  func(offsets []int64, adj []int32, first, n, key uint32) (checksum uint32, passed int)
}

// Paths lists those that this build can run on this CPU, the widest last.
func Paths() []*Path { return append([]*Path{&portable}, native()...) }

// Active is the path in use: the one that [Variable] names, or else the widest.
var Active, _ = choose(os.Getenv(Variable))

// Check returns an error if [Variable] is set and does not name one of [Paths].
func Check() error {
	_, err := choose(os.Getenv(Variable))
	return err
}

func choose(name string) (*Path, error) {
	paths := Paths()
	var names []string
	for _, path := range paths {
		if path.Name == strings.ToLower(name) {
			return path, nil
		}
		names = append(names, path.Name)
	}
	widest := paths[len(paths)-1]
	if name == "" {
		return widest, nil
	}
	return widest, fmt.Errorf("%s is %q, but this build on this CPU has only %s", Variable, name, strings.Join(names, ", "))
}
