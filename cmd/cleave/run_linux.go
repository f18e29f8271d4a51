package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// runPreloaded ends this process as the command line ends, or returns an error.
func runPreloaded(words []string, parmetis bool) (err error) {
	defer work.Catch(&err)
	preload := must(findLibrary("libmetis.so.5"))
	// libparmetis brings its MPI along, so only a program that needs it gets it.
	library, err := findLibrary("libparmetis.so.4")
	if parmetis || err == nil && slices.ContainsFunc(words, linksParMETIS) {
		preload += ":" + must(library, err)
	}
	var count struct{ Served, Refused int64 } // see count_call in bindings/c/src/run.c
	calls := must(os.CreateTemp("", "cleave-run-"))
	defer os.Remove(calls.Name())
	check(calls.Truncate(int64(binary.Size(count))))
	child := exec.Command(words[0], words[1:]...)
	child.Stderr = os.Stderr
	status := must(runChild(child, "LD_PRELOAD="+strings.TrimSpace(preload+" "+os.Getenv("LD_PRELOAD")), "CLEAVE_RUN_CALLS="+must(filepath.Abs(calls.Name()))))
	check(binary.Read(calls, binary.NativeEndian, &count))
	os.Remove(calls.Name()) // since nothing that is deferred will run
	fmt.Fprintf(os.Stderr, "cleave: calls served: %d, refused: %d\n", count.Served, count.Refused)
	code := status.ExitStatus()
	if status.Signaled() { // a shell raises the signal, which Go would ignore or answer with a dump of its stacks
		code = 128 + int(status.Signal())
		syscall.Exec("/bin/sh", []string{"sh", "-c", fmt.Sprintf("ulimit -c 0; kill -%d $$; exit %d", status.Signal(), code)}, nil)
	}
	os.Exit(code)
	return nil
}

// findLibrary looks beside this program, as in a build tree, and where make install and the wheel put it.
func findLibrary(name string) (string, error) {
	program, _ := os.Executable()
	folders := []string{filepath.Dir(program), filepath.Join(program, "../../lib/cleave/lib")}
	for _, folder := range folders {
		path := filepath.Join(folder, name)
		if !modeOf(path).IsRegular() {
			continue
		}
		if strings.ContainsAny(path, " :") {
			return "", fmt.Errorf("cannot preload %s: its path has a space or a colon", path)
		}
		return path, nil
	}
	return "", fmt.Errorf("%s is neither in %s nor in %s; build it with make, beside this program", name, folders[0], folders[1])
}

func linksParMETIS(word string) bool {
	program, err := exec.LookPath(word)
	if err != nil {
		return false
	}
	libraries, _ := exec.Command("ldd", program).Output()
	return regexp.MustCompile(`parmetis[^/\s]*\.so`).Match(libraries)
}

// runChild runs a process with further variables, and passes signals on to it.
func runChild(child *exec.Cmd, variables ...string) (syscall.WaitStatus, error) {
	child.Stdin, child.Stdout, child.Env = os.Stdin, os.Stdout, append(os.Environ(), variables...)
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread() // that signal comes when the starting thread ends
	signals := make(chan os.Signal, 16)
	for _, s := range []os.Signal{unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGUSR1, unix.SIGUSR2, unix.SIGALRM, unix.SIGPIPE} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	if err := child.Start(); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			// The terminal sends its keys' signals to the program too, and a second Ctrl-C often means more than one.
			if s != unix.SIGINT && s != unix.SIGQUIT || !inForeground() {
				child.Process.Signal(s)
			}
		}
	}()
	child.Wait()
	return child.ProcessState.Sys().(syscall.WaitStatus), nil
}

func inForeground() bool {
	terminal, _ := os.Open("/dev/tty")
	defer terminal.Close()
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == unix.Getpgrp()
}

// Under ulimit -v an allocation can fail, and the Go runtime then ends the
// process with a dump of its stacks and the status of bad usage. Nothing inside
// the process can catch that, so the job runs in a second one. That writes its
// messages to a copy of standard error, which leaves descriptor 2 to the runtime.

// confinedStderr tells the second process the descriptor of that copy.
const confinedStderr = "CLEAVE_CONFINED_STDERR"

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
	case slices.Contains([]unix.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP}, end.Signal()): // it came before the job listened for it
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
