package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"testing"
)

func TestAMemoryProfileHasTheJobsAllocations(t *testing.T) {
	t.Chdir(t.TempDir())
	runCleave(t, "generate grid 200 200 -o g.txt")
	mustRun(t, ".", "cleave", "info", "g.txt", "--profile", "mem")
	unpacked, err := gzip.NewReader(bytes.NewReader(readFile(t, "mem.pprof")))
	if err != nil {
		t.Fatal(err)
	}
	if profile, err := io.ReadAll(unpacked); err != nil || !bytes.Contains(profile, []byte("graphio.ReadFile")) {
		t.Errorf("the profile lacks the reading of the graph (error: %v)", err)
	}
}
