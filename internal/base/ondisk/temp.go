// Package ondisk keeps the rows of a graph in files: it compresses them into
// windows, reads those back, and sorts more arcs than memory holds.
//
// A failure to write or read a temporary file abandons the computation; see [work.Must].
package ondisk

import (
	"cmp"
	"fmt"
	"os"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Temp is a temporary file that the system removes when it is closed, however the process ends.
type Temp struct {
	file   *os.File
	folder string
	// Size is the number of bytes that have been appended.
	Size int64
}

// NewTemp creates one in a folder, or for "" in the system's.
func NewTemp(folder string) *Temp {
	t := &Temp{folder: cmp.Or(folder, os.TempDir())}
	file, err := createUnnamed(t.folder)
	t.file = file
	work.Must(t.failure("create", err))
	return t
}

func (t *Temp) failure(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot %s a temporary file in %s: %w; --temp-dir chooses another folder", verb, t.folder, files.Cause(err))
}

// Write appends to the file.
func (t *Temp) Write(p []byte) (int, error) {
	n, err := t.file.WriteAt(p, t.Size)
	t.Size += int64(n)
	return n, t.failure("write", err)
}

func (t *Temp) ReadAt(p []byte, at int64) (int, error) {
	n, err := t.file.ReadAt(p, at)
	return n, t.failure("read", err)
}

// Close removes the file. A nil Temp may be closed too.
func (t *Temp) Close() error {
	if t == nil {
		return nil
	}
	return t.file.Close()
}

type element interface {
	~byte | ~int32 | ~int64 | ~uint64 | ~[2]int32
}

func bytesOf[T element](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// Append adds values to the file, as they lie in memory, and returns the byte at which they start.
func Append[T element](t *Temp, values []T) (at int64) {
	at = t.Size
	_, err := t.Write(bytesOf(values))
	work.Must(err)
	return at
}

// Put writes values from a byte on. Goroutines may call it and [Get] at once.
func Put[T element](t *Temp, at int64, values []T) {
	_, err := t.file.WriteAt(bytesOf(values), at)
	work.Must(t.failure("write", err))
}

// Get fills values from a byte on.
func Get[T element](t *Temp, at int64, values []T) {
	_, err := t.ReadAt(bytesOf(values), at)
	work.Must(err)
}
