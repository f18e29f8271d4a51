//go:build !linux

package offheap

// Only Linux takes such advice.

func (*Adviser) Advise([]byte) {}
func Prefault([]byte)          {}
