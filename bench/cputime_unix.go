//go:build linux || darwin

package main

import (
	"time"

	"golang.org/x/sys/unix"
)

// processTime returns the CPU time that this process has used. Other programs
// disturb it less than they do the clock.
func processTime() time.Duration { return readClock(unix.CLOCK_PROCESS_CPUTIME_ID) }

// threadTime returns the CPU time that the calling thread has used.
func threadTime() time.Duration { return readClock(unix.CLOCK_THREAD_CPUTIME_ID) }

func readClock(clock int32) time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clock, &now) // fails only on bad arguments
	return time.Duration(now.Nano())
}
