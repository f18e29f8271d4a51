package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// What a job needs depends on how its graph coarsens, so no estimate would do:
// --max-memory watches the memory that the process really holds.
const (
	memoryInterval = 2 * time.Millisecond
	// A job gives up within a memoryMargin'th of the limit, since it goes on
	// growing between two looks.
	memoryMargin = 20
)

// A byteSize is the value of --max-memory; 0 means no limit.
type byteSize int64

const sizeUnits = "KMGT"

func (b *byteSize) Type() string { return "SIZE" }

func (b *byteSize) String() string {
	if *b == 0 {
		return ""
	}
	size, unit := float64(*b)/1024, 0
	for ; size >= 1024 && unit < len(sizeUnits)-1; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.4g %ciB", size, sizeUnits[unit])
}

// Set reads a number with a unit. M, MB and MiB all stand for 2²⁰ bytes.
func (b *byteSize) Set(text string) error {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	var shift int
	if last := len(text) - 1; last > 0 {
		if unit := strings.IndexByte(sizeUnits, text[last]); unit >= 0 {
			text, shift = text[:last], 10*(unit+1)
		}
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if size *= float64(int64(1) << shift); err != nil || !(size >= 1 && size < 1<<62) {
		return errors.New("want a size such as 512M or 8G")
	}
	*b = byteSize(size)
	return nil
}

// check fails if the process has come close to the limit.
func (b byteSize) check() error {
	if b == 0 {
		return nil
	}
	held, err := residentBytes()
	if err != nil {
		return fmt.Errorf("--max-memory cannot be kept here: %w", err)
	}
	if byteSize(held) > b-b/memoryMargin {
		return fmt.Errorf("the job does not fit into the %s of --max-memory; nothing was written", &b)
	}
	return nil
}

// watch checks until ctx ends, and delivers the first failure.
func (b byteSize) watch(ctx context.Context) <-chan error {
	if b == 0 {
		return nil
	}
	failure := make(chan error, 1)
	go func() {
		for ; ctx.Err() == nil; time.Sleep(memoryInterval) {
			if err := b.check(); err != nil {
				failure <- err
				return
			}
		}
	}()
	return failure
}
