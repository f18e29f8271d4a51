//go:build linux && !race

package main

import (
	"strings"
	"syscall"
	"testing"
)

func TestMaxMemory(t *testing.T) {
	prepareFault(t, smallSide)
	writeFile(t, "isolated.graph", "4000000 0\n"+strings.Repeat("\n", 4_000_000))
	for line, message := range map[string]string{
		// The input has no end: only the watch stops the job.
		"yes '1 2' | cleave partition - -k 2 -o out --max-memory 60M":              "the 60 MiB of --max-memory: it had reached",
		"cleave info g.txt --max-memory 100":                                       "the 100 bytes of --max-memory",
		"cleave generate grid 1000 2000 -o out --max-memory 40M":                   "2,000,000 vertices and 3,997,000 edges it needs at least 48.2 MiB",
		"cleave generate rmat --scale 26 -o out --max-memory 1G":                   "it needs at least",
		"cleave generate powerlaw --edges 99000000 -o out --max-memory 1G":         "it needs at least",
		"cleave partition isolated.graph -k 2 -o out --max-memory 90M --threads 1": "4,000,000 vertices and 0 edges it needs at least",
	} {
		cmd := shell(t, line)
		startFault(t, cmd)
		checkFault(t, cmd, statusFailed, message, "isolated.graph")
	}
	mustRun(t, ".", "cleave", "partition", "g.txt", "-k", "2", "--preset", "fast", "--max-memory", "4GiB")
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
	checkFault(t, cmd, statusUsage, "k is 0")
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
