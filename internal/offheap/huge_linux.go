package offheap

import "golang.org/x/sys/unix"

// adviseHuge asks for transparent huge pages. A refusal only costs speed.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }

// Prefault maps pages of a mapped file in one call, which is cheaper than a fault
// for every few of them. The slice must start at a page boundary.
func Prefault(pages []byte) { _ = unix.Madvise(pages, unix.MADV_POPULATE_READ) }
