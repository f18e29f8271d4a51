//go:build !noasm

package simd

import "github.com/klauspost/cpuid/v2"

var avx2 = Path{
	Name:   "avx2",
	Gather: gatherAVX2, GatherWeighted: gatherWeightedAVX2, Distances: distancesAVX2, Project: projectAVX2,
	Pull: pullAVX2, Turn: turnAVX2, Move: moveAVX2,
	Multiply: multiplyAVX2, Cross: crossAVX2, AddProduct: addProductAVX2,
	addGaps: addGapsAVX2, scanNumbers: scanNumbersAVX2, screenRows: screenRowsAVX2,
}

var avx512 = func() Path {
	path := avx2
	path.Name, path.Turn = "avx512", turnAVX512
	path.Gather, path.GatherWeighted, path.Multiply = gatherAVX512, gatherWeightedAVX512, multiplyAVX512
	return path
}()

func native() []*Path {
	switch {
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.LZCNT, cpuid.POPCNT):
		return nil
	case cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512VL, cpuid.AVX512DQ):
		return []*Path{&avx2, &avx512}
	}
	return []*Path{&avx2}
}
