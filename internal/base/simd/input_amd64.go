//go:build !noasm

package simd

import "github.com/klauspost/cpuid/v2"

func nativeInputs() []inputLoops {
	if Active == &portable || !cpuid.CPU.Supports(cpuid.BMI1, cpuid.BMI2, cpuid.LZCNT, cpuid.POPCNT) {
		return nil
	}
	loops := []inputLoops{{scanNumbersAVX2, screenRowsAVX2}}
	if Active == &avx512 && cpuid.CPU.Supports(cpuid.AVX512BW, cpuid.AVX512CD, cpuid.AVX512VBMI, cpuid.AVX512VBMI2) {
		loops = append(loops, inputLoops{scanNumbersAVX512, screenRowsAVX512})
	}
	return loops
}
