package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestSpectralBlocksCutAStripAcross(t *testing.T) {
	g := graphtest.Grid(4, 60)
	if cut := graphtest.Cut(g, spectralBlocks(g, 3)); cut != 8 {
		t.Errorf("the cut is %d, want 8", cut)
	}
}

func TestVertexcutMeasuresEveryMethodOnAPath(t *testing.T) {
	path := filepath.Join(t.TempDir(), "path.txt")
	if err := os.WriteFile(path, []byte("1 2\n2 3\n3 4\n4 5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	var printed strings.Builder
	cmd := vertexcutCommand()
	cmd.SetOut(&printed)
	cmd.SetArgs([]string{path, "-k", "2,5"})
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	// Subdivided, a side of a vertex-cut has five vertices, and the smaller of an edge-cut four.
	for _, want := range []string{`Left out path, k = 5`, `sbv-recomputed +\| +0.200`, `balanced +\| +0.200`, `spectral edge-cut +\| +0.250`} {
		if !regexp.MustCompile(want).MatchString(printed.String()) {
			t.Errorf("no %q in\n%s", want, &printed)
		}
	}
}
