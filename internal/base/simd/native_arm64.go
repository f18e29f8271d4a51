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

func gatherNEON(sums, x []float32, stride int, offsets []int64, adj []int32)
func gatherWeightedNEON(sums, x []float32, stride int, offsets []int64, adj []int32, weights []float32)
func multiplyNEON(sums, x []float64, offsets []int64, adj []int32, weights []float64)
func distancesNEON(squares, own, x []float32, stride int, offsets []int64, adj []int32)
func projectNEON(heights, x []float32, stride int, direction []float32)
func pullNEON(sums, x []float32, stride int, self, mass, force, along, square []float32)
func turnNEON(along, square, length []float32, over, tiny float32)
func moveNEON(x, sums []float32, stride int, keep, toward, mass, length, totals []float32)
func crossNEON(product, a, b []float64)
func addProductNEON(sums, a, matrix []float64)
func addGapsNEON(values []int32, controls, data []byte, table *gapTable, previous uint32) (highest uint32)
