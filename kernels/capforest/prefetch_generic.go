//go:build !(amd64 || arm64) || noasm

package capforest

import "unsafe"

// prefetch is a hint to the cache, so doing nothing is right too.
func prefetch(_, _, _, _, _ unsafe.Pointer) {}
