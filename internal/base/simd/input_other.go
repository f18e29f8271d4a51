//go:build noasm || !amd64

package simd

func nativeInputs() []inputLoops { return nil }
