//go:build !linux

package hugepage

// Advise does nothing: only Linux takes such advice.
func (*Adviser) Advise([]byte) {}
