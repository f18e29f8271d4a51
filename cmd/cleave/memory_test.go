//go:build linux && !race

package main

import (
	"bytes"
	"fmt"
	"strings"
	"syscall"
	"testing"
)

func TestMaxMemory(t *testing.T) {
	prepareFault(t, smallSide)
	writeFile(t, "isolated.graph", "4000000 0\n"+strings.Repeat("\n", 4_000_000))
	for line, message := range map[string]string{
		// The input has no end: only the watch stops the job.
		"yes '1 2' | cleave partition - -k 2 -o out --max-memory 60M":                            "the 60 MiB of --max-memory: it had reached",
		"yes '1 2' | cleave partition - -k 2 -o out --preset fast --contiguous --max-memory 60M": "making blocks contiguous needs all edges in memory",
		"cleave info g.txt --max-memory 100":                                                     "the 100 bytes of --max-memory",
		"cleave generate grid 1000 2000 -o out --to npz --max-memory 40M":                        "2,000,000 vertices and 3,997,000 edges it needs at least 48.2 MiB",
		"cleave generate rmat --scale 26 -o out --max-memory 1G":                                 "it needs at least",
		"cleave generate powerlaw --edges 99000000 -o out --max-memory 100M":                     "it needs at least",
		"cleave partition isolated.graph -k 2 -o out --max-memory 90M --threads 1":               "4,000,000 vertices and 0 edges it needs at least",
	} {
		cmd := shell(t, line)
		startFault(t, cmd)
		checkFault(t, cmd, statusFailed, message, "isolated.graph")
	}
	mustRun(t, ".", "cleave", "partition", "g.txt", "-k", "2", "--preset", "fast", "--max-memory", "4GiB")
}

// The edges alone would take more than the limit.
func TestALargeGraphKeepsWithinTheLimit(t *testing.T) {
	t.Chdir(t.TempDir())
	const limit = " --max-memory 96M --threads 2 --temp-dir ."
	within := func(line string) string {
		t.Helper()
		cmd := shell(t, "GOGC=off exec cleave "+line+limit) // the limit outranks it
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", line, err, output)
		}
		return string(output)
	}
	same := func(a, b string) {
		t.Helper()
		if !bytes.Equal(readFile(t, a), readFile(t, b)) {
			t.Errorf("%s and %s differ", a, b)
		}
	}
	within("generate powerlaw --edges 12500000 --vertices 150000 -o g.txt")
	mustRun(t, ".", "cleave", "partition", "g.txt", "-k", "8", "--preset", "fast", "-o", "want")
	if output := within("partition g.txt -k 8 --preset fast -o from-text"); !strings.Contains(output, "temporary file in .") || !strings.Contains(output, "passes") {
		t.Errorf("nothing says that the graph is streamed:\n%s", output)
	}
	within("convert g.txt -o g.cleave")
	within("partition g.cleave -k 8 --preset fast -o from-binary")
	within("eval g.cleave want")
	within("info g.cleave")
	within("convert g.cleave -o g.parquet")
	within("split g.cleave want -o tables --to parquet")
	within("split g.cleave want -o shards --to npy")
	mustRun(t, ".", "cleave", "split", "g.txt", "want", "-o", "held", "--to", "npy")
	same("held/00007.edges.npy", "shards/00007.edges.npy")
	same("want", "from-text")
	same("want", "from-binary")
	if output, _ := shell(t, "exec cleave partition g.cleave -k 8"+limit).CombinedOutput(); !strings.Contains(string(output), "12,500,000 edges it needs at least") {
		t.Errorf("the default preset is not refused at once:\n%s", output)
	}
}

func TestTemporaryFilesLeaveNothingBehind(t *testing.T) {
	prepareFault(t, smallSide)
	const convert = "cleave convert - -o out --to cleave --max-memory 64M --temp-dir ."
	cmd := shell(t, "ulimit -f 1000; yes '1 2' | "+convert) // a write fails halfway, as on a full disk
	startFault(t, cmd)
	checkFault(t, cmd, statusFailed, "cannot write a temporary file in .: file too large; --temp-dir")

	cmd = shell(t, "exec "+convert)
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	startFault(t, cmd)
	stdin.Write(bytes.Repeat([]byte("1 2\n"), 4_000_000))
	if files, _ := shell(t, fmt.Sprintf("ls -l /proc/%d/fd", cmd.Process.Pid)).Output(); !bytes.Contains(files, []byte("(deleted)")) {
		t.Errorf("the job has no temporary file yet:\n%s", files)
	}
	cmd.Process.Signal(syscall.SIGINT)
	checkFault(t, cmd, statusInterrupted, "interrupted")
}

func TestLimitedAddressSpace(t *testing.T) {
	prepareFault(t, largeSide)
	const limit = "ulimit -v 3000000; exec cleave "
	cmd := shell(t, limit+"generate grid 500000000 -o out --max-memory 1T") // its first array has 4 GB
	startFault(t, cmd)
	checkFault(t, cmd, statusFailed, "does not fit into the 2.9 GiB of ulimit -v")

	// The second process changes nothing else.
	cmd = shell(t, limit+"partition g.txt -k 0")
	startFault(t, cmd)
	checkFault(t, cmd, statusUsage, "want a whole number from 1")
	got := mustRun(t, ".", "sh", "-c", "exec 3>&1 2>&1; "+limit+"generate powerlaw --edges 99 -q -o /dev/fd/3 --planted /dev/stderr")
	if want := mustRun(t, ".", "sh", "-c", "cleave generate powerlaw --edges 99 -q -o - --planted /dev/stderr 2>&1"); string(got) != string(want) {
		t.Errorf("the descriptors 3 and 2 got %q, want %q", got, want)
	}
	cmd = shell(t, limit+"partition - -k 2 -o out --threads 1")
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	startFault(t, cmd)
	stdin.Write(readFile(t, "g.txt"))
	cmd.Process.Signal(syscall.SIGTERM)
	checkFault(t, cmd, statusInterrupted, "interrupted")
}
