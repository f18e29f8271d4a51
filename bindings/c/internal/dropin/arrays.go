package dropin

import (
	"math"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/decimal"
)

// Indices is a caller's array of idx_t, whose length follows from other arguments.
type Indices struct {
	Data unsafe.Pointer // nil if the caller passed NULL
	Wide bool           // idx_t has 64 bits
}

func (a Indices) narrow(n int) []int32 { return unsafe.Slice((*int32)(a.Data), n) }
func (a Indices) wide(n int) []int64   { return unsafe.Slice((*int64)(a.Data), n) }

func (a Indices) at(i int) int64 {
	if a.Wide {
		return a.wide(i + 1)[i]
	}
	return int64(a.narrow(i + 1)[i])
}

// column returns a copy of n entries, every step-th from first on, or nil for NULL.
func (a Indices) column(n, first, step int) []int64 {
	if a.Data == nil {
		return nil
	}
	values := make([]int64, n)
	for i := range values {
		values[i] = a.at(first + i*step)
	}
	return values
}

// vertices returns n entries less base, with -1 for those that 32 bits cannot hold.
// The result may be the caller's own memory.
func (a Indices) vertices(n int, base int64) []int32 {
	if !a.Wide && base == 0 {
		return a.narrow(n)
	}
	values := make([]int32, n)
	for i := range values {
		if v := a.at(i) - base; v == int64(int32(v)) {
			values[i] = int32(v)
		} else {
			values[i] = -1
		}
	}
	return values
}

// Store writes values plus base, unless a is NULL. What idx_t cannot hold becomes its largest value.
func Store[T int32 | int64 | uint8](a Indices, base int64, values ...T) {
	switch {
	case a.Data == nil:
	case a.Wide:
		for i, to := 0, a.wide(len(values)); i < len(to); i++ {
			to[i] = int64(values[i]) + base
		}
	default:
		for i, to := 0, a.narrow(len(values)); i < len(to); i++ {
			to[i] = int32(min(int64(values[i])+base, math.MaxInt32))
		}
	}
}

// Reals is [Indices] for real_t.
type Reals Indices

// at returns the decimal number that the caller wrote.
func (a Reals) at(i int) float64 {
	if a.Wide {
		return unsafe.Slice((*float64)(a.Data), i+1)[i]
	}
	return decimal.Widen(unsafe.Slice((*float32)(a.Data), i+1)[i])
}
