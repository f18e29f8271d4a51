//go:build unix

package offheap

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapZeros(bytes int) []byte {
	mapping, _ := unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	return mapping
}

// MapFile maps the first size bytes of f for reading. It returns nil if it cannot.
func MapFile(f *os.File, size int) []byte {
	mapping, _ := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	return mapping
}

// Evict takes mapped pages out of the process's resident memory. Those of a file
// keep their content. The slice must start at a page boundary.
func Evict(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }

func Unmap(mapping []byte) { _ = unix.Munmap(mapping) }
