// Package sysmem tells how much memory the process holds, and how much the
// system will let it have.
package sysmem

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Limit bounds the memory of the process. The zero value stands for none.
type Limit struct {
	Bytes  int64
	Source string // what sets it, such as "this machine"
}

func (l Limit) tighter(other Limit) Limit {
	if l.Bytes == 0 || other.Bytes > 0 && other.Bytes < l.Bytes {
		return other
	}
	return l
}

// A Size is an amount of memory, and the value of --max-memory.
type Size int64

const sizeUnits = "KMGT"

func (b *Size) Type() string { return "SIZE" }

func (b *Size) String() string {
	if *b == 0 {
		return ""
	}
	if *b < 1024 {
		return fmt.Sprint(int64(*b), " bytes")
	}
	size, unit := float64(*b)/1024, 0
	for ; size >= 1024 && unit < len(sizeUnits)-1; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%g %ciB", math.Round(10*size)/10, sizeUnits[unit])
}

// Set reads a number with a unit. M, MB and MiB all stand for 2²⁰ bytes.
func (b *Size) Set(text string) error {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	var shift int
	if last := len(text) - 1; last > 0 {
		if unit := strings.IndexByte(sizeUnits, text[last]); unit >= 0 {
			text, shift = text[:last], 10*(unit+1)
		}
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	size *= float64(int64(1) << shift)
	if err != nil || !(size >= 1 && size < 1<<62) {
		return errors.New("want a size such as 512M or 8G")
	}
	*b = Size(size)
	return nil
}
