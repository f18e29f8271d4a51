//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	earlierResult = "an earlier result\n"
	// The files of a small mesh exceed ulimit -f 1, and those of a large one a pipe.
	smallSide, largeSide = 16, 200
)

// prepareFault enters a folder with a mesh, g.txt, and an earlier output, out.
func prepareFault(t *testing.T, side int) {
	t.Chdir(t.TempDir())
	writeFile(t, "g.txt", joinLines(side*side, func(v int) string { return fmt.Sprintf("%d %d\n%[1]d %[3]d", v, v+1, v+side) }))
	writeFile(t, "out", earlierResult)
}

func startFault(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	cmd.Stderr = new(bytes.Buffer)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
}

// checkFault waits for the process, which must fail and leave the folder as it was.
func checkFault(t *testing.T, cmd *exec.Cmd, status int, message string, otherFiles ...string) {
	t.Helper()
	got := statusOf(cmd.Wait())
	if stderr := fmt.Sprint(cmd.Stderr); got != status || !strings.Contains(stderr, message) || strings.Contains(stderr, "goroutine") {
		t.Errorf("exit status %d and %q, want %d and %q", got, stderr, status, message)
	}
	entries, _ := os.ReadDir(".")
	for _, e := range entries {
		if name := e.Name(); name != "g.txt" && name != "out" && !slices.Contains(otherFiles, name) {
			t.Errorf("%s is left behind", name)
		}
	}
	if string(readFile(t, "out")) != earlierResult {
		t.Error("the earlier output is changed")
	}
}

func shell(t *testing.T, line string) *exec.Cmd {
	return exec.CommandContext(t.Context(), "sh", "-c", line)
}

// writers has a command line for each file that a command can write, which goes to $OUT.
var writers = []string{
	"partition g.txt -k 2 --preset fast -o $OUT",
	"vertexcut g.txt -k 2 --method sbv-optimistic -o $OUT",
	"vertexcut g.txt -k 2 --method sbv-optimistic -o /dev/null --scores $OUT",
	"vertexcut g.txt -k 2 --method sbv-optimistic -o /dev/null --dot $OUT",
	"quotient g.txt --method spectral-sweep -o /dev/null --embedding $OUT",
	"mincut g.txt -o $OUT",
	"separator g.txt -o $OUT",
	"order g.txt -o $OUT",
	"convert g.txt -o $OUT",
	"convert g.txt --to cleave -o $OUT",
	"convert g.txt -o /dev/null --id-map $OUT",
	"eval g.txt blocks --html $OUT",
	"generate grid 30 30 -o $OUT",
	"generate powerlaw --edges 3000 -o /dev/null --planted $OUT",
}

func TestEveryWriterFailsCleanly(t *testing.T) {
	prepareFault(t, smallSide)
	runCleave(t, "partition g.txt -k 2 --preset fast -o blocks")
	graph := readFile(t, "g.txt")
	expect := func(line string, status int, message string) {
		t.Helper()
		cmd := shell(t, line)
		startFault(t, cmd)
		checkFault(t, cmd, status, message, "blocks")
	}
	const smallDisk = "ulimit -f 1; " // a write fails halfway, as on a full disk
	for _, writer := range writers {
		expect(smallDisk+"OUT=out; exec cleave "+writer, statusFailed, "cannot write out: file too large")
		expect("OUT=out; exec cleave "+writer+" 1</dev/null", statusFailed, "cannot print the result")
		if strings.Contains(writer, "g.txt") {
			expect("OUT=./g.txt; exec cleave "+writer, statusUsage, "is an input")
		}
	}
	expect(smallDisk+"exec cleave partition g.txt -k 2,3 --preset fast -o sweep", statusFailed, "cannot write sweep.2")
	expect(smallDisk+"exec cleave split g.txt blocks -o new/shards", statusFailed, "cannot write new/shards/")
	expect("exec cleave split g.txt blocks -o new/shards 1</dev/null", statusFailed, "cannot print the result")
	expect(smallDisk+"exec cleave info g.txt --profile trace", statusFailed, "cannot write trace.out: file too large")
	expect("exec cleave convert g.txt -o - >>g.txt", statusUsage, "goes to an input")
	expect("exec cleave convert g.txt -o out --id-map ./out", statusUsage, "two outputs")
	expect("exec cleave --help 1</dev/null", statusFailed, "cannot write to standard output")
	if _, err := os.Stat("/dev/full"); err == nil {
		expect("exec cleave convert g.txt -o - >/dev/full", statusFailed, "no space left")
		expect("exec cleave convert g.txt -o out --id-map /dev/full", statusFailed, "cannot write /dev/full: no space left")
	}
	if !bytes.Equal(readFile(t, "g.txt"), graph) {
		t.Error("the input is changed")
	}
}

func TestDescriptorIsWrittenInPlace(t *testing.T) {
	prepareFault(t, 2)
	mustRun(t, ".", "sh", "-c", "cleave generate grid 2 -o /dev/fd/3 3>>out")
	if got := string(readFile(t, "out")); !strings.HasPrefix(got, earlierResult) || got == earlierResult {
		t.Errorf("the log holds %q", got)
	}
}

func TestClosedPipe(t *testing.T) {
	prepareFault(t, smallSide)
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	r.Close()
	defer w.Close()
	cmd := shell(t, "exec cleave partition g.txt --preset fast -k 2 -o -")
	cmd.Stdout = w
	startFault(t, cmd)
	checkFault(t, cmd, statusFailed, "cannot write to standard output: broken pipe")
}

// The input never ends, so the refusal must come before it is read.
func TestUnwritableFolder(t *testing.T) {
	prepareFault(t, smallSide)
	cases := map[string]string{"missing/blocks": "no such file", "g.txt/blocks": "not a directory"}
	if os.Geteuid() != 0 {
		if err := os.Mkdir("locked", 0o555); err != nil {
			t.Fatal(err)
		}
		cases["locked/blocks"] = "permission denied"
	}
	for out, cause := range cases {
		cmd := shell(t, "exec cleave partition - -k 2 -o "+out)
		if _, err := cmd.StdinPipe(); err != nil {
			t.Fatal(err)
		}
		startFault(t, cmd)
		checkFault(t, cmd, statusFailed, "cannot write "+out+": "+cause, "locked")
	}
}

func TestSignals(t *testing.T) {
	prepareFault(t, largeSide)
	graph := readFile(t, "g.txt")
	// Each phase returns once the job has reached it. The graph is larger than a pipe.
	phases := map[string]func(stdin io.WriteCloser){
		"reading": func(stdin io.WriteCloser) { stdin.Write(graph) },
		"solving": func(stdin io.WriteCloser) {
			stdin.Write(graph)
			stdin.Close()
			time.Sleep(100 * time.Millisecond)
		},
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	for _, signal := range signals {
		for name, reach := range phases {
			t.Run(fmt.Sprint(signal, " while ", name), func(t *testing.T) {
				cmd := shell(t, "exec cleave partition - -k 64 --effort 1000 -o out")
				stdin, err := cmd.StdinPipe()
				if err != nil {
					t.Fatal(err)
				}
				startFault(t, cmd)
				reach(stdin)
				cmd.Process.Signal(signal)
				checkFault(t, cmd, statusInterrupted, "interrupted")
			})
		}
	}
}

func TestInterruptedJobKeepsItsProfile(t *testing.T) {
	prepareFault(t, largeSide)
	cmd := shell(t, "exec cleave partition - -k 2 -o out --profile mem")
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	startFault(t, cmd)
	stdin.Write(readFile(t, "g.txt"))
	cmd.Process.Signal(syscall.SIGTERM)
	checkFault(t, cmd, statusInterrupted, "the profile is in mem.pprof", "mem.pprof")
	readFile(t, "mem.pprof")
}

// The file is in place, and the report is stuck in a pipe that nobody reads.
func TestSignalWhilePrinting(t *testing.T) {
	prepareFault(t, 50)
	writeFile(t, "blocks", joinLines(50*51, func(v int) string { return fmt.Sprint(v, " ", v) }))
	cmd := shell(t, "exec cleave eval g.txt blocks --html out --json")
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	startFault(t, cmd)
	stdout.Read(make([]byte, 1))
	cmd.Process.Signal(os.Interrupt)
	checkFault(t, cmd, statusInterrupted, "interrupted", "blocks")
}

// The sweep has finished its first file, and is stuck on the second, a pipe.
func TestSignalWhileWriting(t *testing.T) {
	prepareFault(t, largeSide)
	if err := syscall.Mkfifo("sweep.3", 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := shell(t, "exec cleave partition g.txt --preset fast -k 2,3 -o sweep")
	startFault(t, cmd)
	pipe, err := os.Open("sweep.3")
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	cmd.Process.Signal(os.Interrupt)
	checkFault(t, cmd, statusInterrupted, "interrupted", "sweep.3")
}
