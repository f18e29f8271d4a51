//go:build unix && !linux

package offheap

func adviseHuge([]byte) {}

// Prefault does nothing on this system.
func Prefault([]byte) {}
