package offheap

import "golang.org/x/sys/unix"

// adviseHuge asks for transparent huge pages. A refusal only costs speed.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
