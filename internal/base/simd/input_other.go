//go:build noasm || !amd64

package simd

const wideInput = false

// These stand in for assembly that is never called.
var (
	scanNumbersAVX512 func(values []uint64, ends []uint32, text []byte, first int, gap, otherGap byte, single uint64) (at, count, rows int)
	screenRowsAVX512  = screenRows
)
