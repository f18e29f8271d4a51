//go:build !linux

package work

func adviseHuge([]byte) {}
