//go:build !noasm

package heatbath

// byteMasks[x][i] has all bits set if bit i of x is. The AVX2 loops read it.
var byteMasks [256][8]int32

func init() {
	loops = map[string][3]Draw{"avx2": {draw16AVX2, draw32AVX2, draw64AVX2}, "avx512": {draw16AVX512, draw32AVX512, draw64AVX512}}
	for x := range byteMasks {
		for i := range 8 {
			byteMasks[x][i] = -int32(x >> i & 1)
		}
	}
}

func draw16AVX2(v *Visit) (to int, near uint64)
func draw32AVX2(v *Visit) (to int, near uint64)
func draw64AVX2(v *Visit) (to int, near uint64)
func draw16AVX512(v *Visit) (to int, near uint64)
func draw32AVX512(v *Visit) (to int, near uint64)
func draw64AVX512(v *Visit) (to int, near uint64)
