package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"syscall"
)

// peakBytes returns the largest resident size of a child that has ended. A
// child inherits this process's figure, so a smaller one is unknown, and NaN.
func peakBytes(child *os.ProcessState) float64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var ownKiB int64
	childKiB := int64(child.SysUsage().(*syscall.Rusage).Maxrss)
	const slackKiB = 1024 // the kernel's counters lag by a few pages for each CPU
	if _, err := fmt.Sscan(rest, &ownKiB); err != nil || childKiB <= ownKiB+slackKiB {
		return math.NaN()
	}
	return float64(childKiB) * 1024
}
