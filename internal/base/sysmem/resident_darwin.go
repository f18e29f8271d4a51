package sysmem

import "syscall"

// Resident returns the most memory that the process has held.
func Resident() (int64, error) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return usage.Maxrss, err
}
