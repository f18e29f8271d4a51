package main

// Under ulimit -v an allocation can fail, and the Go runtime then ends the
// process with a dump of its stacks and the status of bad usage. Nothing inside
// the process can catch that, so the job runs in a second one. That writes its
// messages to a copy of standard error, which leaves descriptor 2 to the runtime.

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/cleave-graph/cleave/internal/base/sysmem"
)

// confinedStderr is the variable that tells the second process the descriptor of that copy.
const confinedStderr = "CLEAVE_CONFINED_STDERR"

// runConfined runs the command line in a second process if the address space is limited.
func runConfined() (status int, ran bool) {
	if stderr, err := strconv.ParseUint(os.Getenv(confinedStderr), 10, 31); err == nil {
		os.Stderr = os.NewFile(uintptr(stderr), os.Stderr.Name())
		return 0, false
	}
	limit := sysmem.Virtual()
	if limit.Bytes == 0 {
		return 0, false
	}
	stderr, err := syscall.Dup(syscall.Stderr) // ExtraFiles would take the place of the caller's /dev/fd/3
	if err != nil {
		return 0, false
	}
	var dump strings.Builder
	program, _ := os.Executable() // without it the start fails
	child := &exec.Cmd{Path: program, Args: os.Args, Stderr: &dump}
	end, err := runChild(child, fmt.Sprint(confinedStderr, "=", stderr))
	cause, _, _ := strings.Cut(dump.String(), "\n")
	switch {
	case err != nil:
		return 0, false
	case slices.Contains(interruptions, os.Signal(end.Signal())): // it came before the job listened for it
		err = errInterrupted
	case cause != "" && (end.Signaled() || end.ExitStatus() == statusUsage):
		err = fmt.Errorf("the job has crashed (%s); most likely it does not fit into %s, which also counts memory that is "+
			"reserved and never used; raise that limit, or lift it and use --max-memory", cause, memoryLimit(limit))
	case end.Signaled():
		err = fmt.Errorf("the job has ended with %s", child.ProcessState)
	default:
		os.Stderr.WriteString(dump.String()) // as after -o /dev/stderr
		return end.ExitStatus(), true
	}
	return printError(os.Stderr, jobError{err}), true
}
