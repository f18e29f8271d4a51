//go:build unix

package offheap

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/cleave-graph/cleave/internal/base/hugepage"
)

// reserve maps zeroed memory and returns the whole mapping and the part to use,
// or nil if the system refuses.
func reserve(bytes int) (mapping, usable []byte) {
	mapping, err := unix.Mmap(-1, 0, bytes+2*hugepage.Bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err != nil {
		return nil, nil
	}
	usable = mapping[-uintptr(unsafe.Pointer(&mapping[0]))&(hugepage.Bytes-1):]
	return mapping, usable
}

// MapFile maps the first size bytes of f for reading. It returns nil if it cannot.
func MapFile(f *os.File, size int) []byte {
	mapping, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil
	}
	return mapping
}

// Evict takes mapped pages out of the process's resident memory. Those of a file
// keep their content. The slice must start at a page boundary.
func Evict(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }

// Unmap ends a mapping.
func Unmap(mapping []byte) { _ = unix.Munmap(mapping) }
