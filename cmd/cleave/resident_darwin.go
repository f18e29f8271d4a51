package main

import "syscall"

// residentBytes returns the most memory that the process has held.
func residentBytes() (int64, error) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return usage.Maxrss, err
}
