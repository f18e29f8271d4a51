//go:build !unix

package offheap

import "os"

func reserve(int) (mapping, usable []byte) { return nil, nil }

// MapFile returns nil: files are not mapped on this system.
func MapFile(*os.File, int) []byte { return nil }

// Evict does nothing on this system.
func Evict([]byte) {}

// Unmap does nothing on this system.
func Unmap([]byte) {}

// Prefault does nothing on this system.
func Prefault([]byte) {}
