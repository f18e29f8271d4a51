//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const earlierResult = "an earlier result\n"

// prepareFault enters a folder with a mesh, g.txt, and an earlier output, out.
func prepareFault(t *testing.T) {
	const side = 200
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

func TestFailedWrites(t *testing.T) {
	prepareFault(t)
	runCleave(t, "partition g.txt -k 2 --preset fast -o blocks")
	const job = "exec cleave partition g.txt --preset fast "
	const smallDisk = "ulimit -f 100; " // a write fails halfway, as on a full disk
	cases := map[string]string{
		smallDisk + job + "-k 2 -o out":                            "cannot write out: file too large",
		smallDisk + job + "-k 2,3 -o sweep":                        "cannot write sweep.2",
		smallDisk + "exec cleave split g.txt blocks -o new/shards": "cannot write new/shards/",
	}
	if _, err := os.Stat("/dev/full"); err == nil {
		cases[job+"-k 2 -o - >/dev/full"] = "no space left"
		cases["exec cleave eval g.txt blocks >/dev/full"] = "cannot print the result: no space left"
	}
	for line, message := range cases {
		cmd := shell(t, line)
		startFault(t, cmd)
		checkFault(t, cmd, statusFailed, message, "blocks")
	}
}

func TestClosedPipe(t *testing.T) {
	prepareFault(t)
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
	prepareFault(t)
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
	prepareFault(t)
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
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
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

// The sweep has finished its first file, and is stuck on the second, a pipe.
func TestSignalWhileWriting(t *testing.T) {
	prepareFault(t)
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

func TestMaxMemory(t *testing.T) {
	prepareFault(t)
	// The input has no end: only the limit stops the job.
	cmd := shell(t, "yes '1 2' | cleave partition - -k 2 -o out --max-memory 60M")
	startFault(t, cmd)
	checkFault(t, cmd, statusFailed, "does not fit into the 60 MiB of --max-memory")
	mustRun(t, ".", "cleave", "partition", "g.txt", "-k", "2", "--preset", "fast", "--max-memory", "4GiB")
}
