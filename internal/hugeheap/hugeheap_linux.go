package hugeheap

import (
	"syscall"
	"unsafe"
)

const (
	// The runtime maps its heap in aligned chunks of this size, as it needs them.
	// If that changes, the advice below misses, and only the gain is lost.
	chunkBytes = 4 << 20
	// An allocation of probeBytes is too large for the runtime's caches, and so
	// shows where the heap ends.
	probeBytes = 128 << 10
)

// The ballast is never touched, and so takes no memory.
var probe, ballast []byte

// The current chunk has ordinary pages already. Using it up makes the runtime
// map the next one, which can be advised before its first touch.
func init() {
	probe = make([]byte, probeBytes)
	end := uintptr(unsafe.Pointer(&probe[0])) + probeBytes
	ballast = make([]byte, chunkBytes-end%chunkBytes+1)
	chunk := uintptr(unsafe.Pointer(&ballast[len(ballast)-1])) &^ (chunkBytes - 1)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, chunk, chunkBytes, syscall.MADV_HUGEPAGE) // a refusal only costs speed
}
