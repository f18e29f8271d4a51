//go:build linux || darwin

package main

import (
	"time"

	"golang.org/x/sys/unix"
)

// Other programs disturb CPU time less than they do the clock.
func processTime() time.Duration { return readClock(unix.CLOCK_PROCESS_CPUTIME_ID) }
func threadTime() time.Duration  { return readClock(unix.CLOCK_THREAD_CPUTIME_ID) }

func readClock(clock int32) time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clock, &now) // fails only on bad arguments
	return time.Duration(now.Nano())
}
