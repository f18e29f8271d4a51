//go:build !linux && !darwin

package sysmem

import "runtime/metrics"

// Resident returns the memory that the Go runtime has taken from the
// system and not given back. Windows charges for all of it, touched or not.
func Resident() (int64, error) {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64()), nil
}
