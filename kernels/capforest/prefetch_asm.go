//go:build (amd64 || arm64) && !noasm

package capforest

import "unsafe"

// prefetch starts to load the cache lines at five addresses, without waiting.
//
//go:noescape
func prefetch(a, b, c, d, e unsafe.Pointer)
