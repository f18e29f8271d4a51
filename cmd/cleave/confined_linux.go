package main

// Under ulimit -v an allocation can fail, and the Go runtime then ends the
// process with a dump of its stacks and the status of bad usage. Nothing inside
// the process can catch that, so the job runs in a second one.

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"syscall"

	"github.com/cleave-graph/cleave/internal/base/sysmem"
)

// confinedMark is in the environment of the second process.
const confinedMark = "CLEAVE_CONFINED"

// runConfined runs the command line in a second process if the address space is limited.
func runConfined(ctx context.Context) (status int, ran bool) {
	limit := sysmem.Virtual()
	if limit.Bytes == 0 || os.Getenv(confinedMark) != "" {
		return 0, false
	}
	program, err := os.Executable()
	if err != nil {
		return 0, false
	}
	child := exec.CommandContext(ctx, program)
	child.Args, child.Env = os.Args, append(os.Environ(), confinedMark+"=1")
	child.Stdin, child.Stdout = os.Stdin, os.Stdout
	child.Cancel = func() error { return child.Process.Signal(syscall.SIGTERM) }
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread() // that signal comes when the starting thread ends
	defer runtime.UnlockOSThread()
	stderr, err := child.StderrPipe()
	if err != nil || child.Start() != nil {
		return 0, false
	}
	dump := relay(os.Stderr, stderr)
	_ = child.Wait() // the state says it all
	status = child.ProcessState.ExitCode()
	if status != 0 && regexp.MustCompile(`out of memory|(cannot allocate|failed to reserve) .*memory|create new OS thread|pthread_create`).MatchString(dump) {
		fmt.Fprintf(os.Stderr, "cleave: the job does not fit into %s, which also counts memory that is reserved and never used; "+
			"raise that limit, or lift it and use --max-memory\n", memoryLimit(limit))
		return statusFailed, true
	}
	os.Stderr.WriteString(dump)
	switch {
	case status >= 0:
		return status, true
	case ctx.Err() != nil: // the signal came before the job listened for it
		return fail(os.Stderr, errInterrupted), true
	}
	return fail(os.Stderr, jobError{fmt.Errorf("the job has ended with %s", child.ProcessState)}), true
}

// relay copies lines until one comes from the Go runtime, and returns the text from there on.
func relay(w io.Writer, r io.Reader) (dump string) {
	lines := bufio.NewReader(r)
	for {
		line, err := lines.ReadString('\n')
		if strings.HasPrefix(line, "runtime: ") || strings.HasPrefix(line, "runtime/cgo: ") || strings.HasPrefix(line, "fatal error: ") {
			rest, _ := io.ReadAll(lines)
			return line + string(rest)
		}
		io.WriteString(w, line)
		if err != nil {
			return ""
		}
	}
}
