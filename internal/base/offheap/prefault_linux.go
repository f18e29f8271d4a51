package offheap

import "golang.org/x/sys/unix"

// Prefault maps pages of a mapped file in one call, which is cheaper than a fault
// for every few of them. The slice must start at a page boundary.
func Prefault(pages []byte) { _ = unix.Madvise(pages, unix.MADV_POPULATE_READ) }
