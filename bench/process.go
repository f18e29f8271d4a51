package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"time"
)

// A cost is what one run of a program took.
type cost struct {
	seconds   float64
	peakBytes float64 // NaN if too small to tell
}

// A launcher runs and times programs in one folder.
type launcher struct {
	folder  string
	timeout time.Duration
}

// launch returns the cost of a run, also of one that fails. A failure wraps an
// exec.ExitError, or is context.DeadlineExceeded after the timeout.
func (l launcher) launch(ctx context.Context, program string, arguments []string) (cost, error) {
	ctx, cancel := context.WithTimeout(ctx, l.timeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Dir, cmd.Stderr = l.folder, &complaint
	start := time.Now()
	err := cmd.Run()
	if ctx.Err() != nil || cmd.ProcessState == nil {
		return cost{}, cmp.Or(ctx.Err(), err)
	}
	if err != nil {
		err = fmt.Errorf("%w: %.200s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return cost{time.Since(start).Seconds(), peakBytes(cmd.ProcessState)}, err
}

// findProgram returns a path to the program that holds in any folder.
func findProgram(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

// mebibytes formats the peak memory.
func (c cost) mebibytes() string { return decimals(c.peakBytes/(1<<20), 0) }
