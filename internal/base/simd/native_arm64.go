//go:build !noasm

package simd

var neon = Path{
	Name:   "neon",
	Gather: gatherNEON, GatherWeighted: gatherWeightedNEON, Distances: distancesNEON, Project: projectNEON,
	Pull: pullNEON, Turn: turnNEON, Move: moveNEON,
	Multiply: multiplyNEON, Cross: crossNEON, AddProduct: addProductNEON, addGaps: addGapsNEON, screenRows: screenRows,
}

// native need not ask the CPU: Go requires NEON of every arm64.
func native() []*Path { return []*Path{&neon} }

//go:noescape
func gatherNEON(sums, x []float32, stride int, offsets []int64, adj []int32)

//go:noescape
func gatherWeightedNEON(sums, x []float32, stride int, offsets []int64, adj []int32, weights []float32)

//go:noescape
func multiplyNEON(sums, x []float64, offsets []int64, adj []int32, weights []float64)

//go:noescape
func distancesNEON(squares, own, x []float32, stride int, offsets []int64, adj []int32)

//go:noescape
func projectNEON(heights, x []float32, stride int, direction []float32)

//go:noescape
func pullNEON(sums, x []float32, stride int, self, mass, force, along, square []float32)

//go:noescape
func turnNEON(along, square, length []float32, over, tiny float32)

//go:noescape
func moveNEON(x, sums []float32, stride int, keep, toward, mass, length, totals []float32)

//go:noescape
func crossNEON(product, a, b []float64)

//go:noescape
func addProductNEON(sums, a, matrix []float64)

//go:noescape
func addGapsNEON(values []int32, controls, data []byte, table *gapTable, previous uint32) (highest uint32)
