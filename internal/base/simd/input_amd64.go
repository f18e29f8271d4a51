//go:build !noasm

package simd

import "github.com/klauspost/cpuid/v2"

var wideInput = Active == &avx512 && cpuid.CPU.Supports(cpuid.AVX512BW, cpuid.AVX512CD, cpuid.AVX512VBMI, cpuid.AVX512VBMI2,
	cpuid.BMI1, cpuid.BMI2, cpuid.LZCNT, cpuid.POPCNT)
