//go:build !unix

package offheap

import "os"

func mapZeros(int) []byte          { return nil }
func MapFile(*os.File, int) []byte { return nil }
func Evict([]byte)                 {}
func Unmap([]byte)                 {}
