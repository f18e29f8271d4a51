//go:build unix && !linux

package offheap

// Prefault does nothing on this system.
func Prefault([]byte) {}
