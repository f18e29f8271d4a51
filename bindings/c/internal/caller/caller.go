// Package caller reads and writes the arguments of a call of METIS or ParMETIS,
// which are pointers to numbers of 32 or 64 bits. A fault unwinds by work.Must.
package caller

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

var ErrMemory = errors.New("out of memory")

type Call struct {
	Function               string
	Arguments              map[string]unsafe.Pointer
	WideIndices, WideReals bool
	Threads                int
	Allocate               func(bytes int) unsafe.Pointer
	Free                   func(unsafe.Pointer)
	Verbose                bool // the arguments ask for a line on standard error
}

type Index interface{ int32 | int64 }

// Check raises a fault of some kind, unless the condition holds.
func Check(holds bool, kind error, format string, args ...any) {
	if !holds {
		work.Must(fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...)))
	}
}

func Require(holds bool, format string, args ...any) {
	Check(holds, pipeline.ErrOptions, format, args...)
}

// Need refuses NULL for arguments with n entries.
func (c *Call) Need(n int, names ...string) {
	for _, name := range names {
		Check(n == 0 || c.Has(name), csr.ErrMalformed, "%s is NULL", name)
	}
}

// Is looks for a word in the function's name.
func (c *Call) Is(word string) bool { return strings.Contains(c.Function, word) }

func (c *Call) Has(name string) bool { return c.Arguments[name] != nil }

func (c *Call) At(name string, i int, otherwise int64) int64 {
	switch first := c.Arguments[name]; {
	case first == nil:
		return otherwise
	case c.WideIndices:
		return *(*int64)(unsafe.Add(first, 8*i))
	default:
		return int64(*(*int32)(unsafe.Add(first, 4*i)))
	}
}

// Bounded returns a number that must be within bounds. NULL means the least.
func (c *Call) Bounded(name string, least, most int64) int {
	value := c.At(name, 0, least)
	Require(least <= value && value <= most, "%s is %d, want %d to %d", name, value, least, most)
	return int(value)
}

// Count is Bounded for a number that must be given.
func (c *Call) Count(name string, least, most int64) int {
	c.Need(1, name)
	return c.Bounded(name, least, most)
}

func Array[T any](c *Call, name string, n int) []T {
	c.Need(n, name)
	return unsafe.Slice((*T)(c.Arguments[name]), n)
}

// Indices returns n entries less base, with -1 for those that T cannot hold. It may return the caller's own memory.
func Indices[T Index](c *Call, name string, n int, base int64) []T {
	if c.WideIndices {
		return Convert[T](Array[int64](c, name, n), base)
	}
	return Convert[T](Array[int32](c, name, n), base)
}

// Optional returns n entries of an argument that may be NULL.
func (c *Call) Optional(name string, n int) []int64 {
	if !c.Has(name) {
		return nil
	}
	return Indices[int64](c, name, n, 0)
}

func Convert[To, From Index](values []From, base int64) []To {
	if same, ok := any(values).([]To); ok && base == 0 {
		return same
	}
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = To(int64(value) - base)
		if int64(converted[i]) != int64(value)-base {
			converted[i] = -1
		}
	}
	return converted
}

func (c *Call) Reals(name string, n int) []float64 {
	if !c.Has(name) {
		return nil
	}
	if c.WideReals {
		return Array[float64](c, name, n)
	}
	reals := make([]float64, n)
	for i, x := range Array[float32](c, name, n) {
		reals[i] = float64(x)
	}
	return reals
}

func (c *Call) Decimals(name string, n int) []float64 {
	reals := c.Reals(name, n)
	for i := 0; i < len(reals) && !c.WideReals; i++ {
		reals[i] = decimal.Widen(float32(reals[i]))
	}
	return reals
}

// Store writes values plus base, unless the argument is NULL. What idx_t cannot hold becomes its largest value.
func Store[T Index | uint8](c *Call, name string, base int64, values ...T) {
	first := c.Arguments[name]
	for i := 0; first != nil && i < len(values); i++ {
		if value := int64(values[i]) + base; c.WideIndices {
			*(*int64)(unsafe.Add(first, 8*i)) = value
		} else {
			*(*int32)(unsafe.Add(first, 4*i)) = int32(min(value, math.MaxInt32))
		}
	}
}

// Export stores rows in new memory, and its addresses in the arguments xadj and adjncy.
func Export[Offset, Head Index](c *Call, base int64, offsets []Offset, heads []Head) error {
	width := 4
	if c.WideIndices {
		width = 8
	}
	xadj, adjncy := c.Allocate(width*len(offsets)), c.Allocate(width*(len(heads)+1))
	if xadj == nil || adjncy == nil {
		c.Free(xadj)
		c.Free(adjncy)
		return ErrMemory
	}
	// As pointers, their old values would be shown to the collector.
	*(*uintptr)(c.Arguments["xadj"]), *(*uintptr)(c.Arguments["adjncy"]) = uintptr(xadj), uintptr(adjncy)
	c.Arguments["xadj"], c.Arguments["adjncy"] = xadj, adjncy
	Store(c, "xadj", base, offsets...)
	Store(c, "adjncy", base, heads...)
	return nil
}

// Targets returns each block's shares in tpwgts, scaled to add up to 1, or nil if all blocks have the same.
func (c *Call) Targets(blocks, kinds int) [][]float64 {
	shares := c.Decimals("tpwgts", blocks*kinds)
	if shares == nil {
		return nil
	}
	sums, even := make([]float64, kinds), true
	for i, share := range shares {
		Require(share > 0, "block %d has %g in tpwgts, want more than 0", i/kinds, share)
		sums[i%kinds] += share
		even = even && share == shares[i%kinds]
	}
	const tolerance = 0.01 // as in METIS
	for kind, sum := range sums {
		Require(math.Abs(sum-1) <= tolerance, "the tpwgts of weight %d add up to %g, want 1", kind, sum)
	}
	if even {
		return nil
	}
	targets := make([][]float64, blocks)
	for i, share := range shares {
		targets[i/kinds] = append(targets[i/kinds], share/sums[i%kinds])
	}
	return targets
}
