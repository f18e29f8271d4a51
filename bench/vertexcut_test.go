package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestSpectralBlocksCutAStripAcross(t *testing.T) {
	g := graphtest.Grid(4, 60)
	block := make([]int32, g.N())
	splitSpectrally(graphtest.Workspace(t, 1), g, 3, 0, block)
	if cut := graphtest.Cut(g, block); cut != 8 {
		t.Errorf("the cut is %d, want 8", cut)
	}
}

func TestVertexcutMeasuresEveryMethodOnAPath(t *testing.T) {
	path := filepath.Join(t.TempDir(), "path.txt")
	if err := os.WriteFile(path, []byte("1 2\n2 3\n3 4\n4 5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	tables, notes := printed(t, "vertexcut", path, "-k", "2,5")
	// Subdivided, a side of a vertex-cut has five vertices, and the smaller of an edge-cut four.
	wantAll(t, tables+notes, `path, k = 5: balanced gave no answer`, "over 1 cases", `sbv-recomputed \| 0.200`, `balanced \| 0.200`, `spectral edge-cut \| 0.250`)
}
