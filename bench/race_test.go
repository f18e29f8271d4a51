package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestRace(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	bin := t.TempDir()
	if output, err := exec.Command("go", "build", "-pgo=off", "-o", bin, "../cmd/cleave").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	cleave := filepath.Join(bin, "cleave")
	graphs, plot := t.TempDir(), filepath.Join(t.TempDir(), "race.svg")
	const twoTriangles = "6 7\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n"
	if err := os.WriteFile(filepath.Join(graphs, "triangles.graph"), []byte(twoTriangles), 0o666); err != nil {
		t.Fatal(err)
	}
	table, notes := printed(t, "race", graphs, "--bin", cleave, "-k", "2,7", "--methods", "cleave-fast,cleave-strong", "--plot", plot)
	wantAll(t, table+notes, `triangles, k = 2 \| 1.000 \| 1.000 \|`, "triangles, k = 7: cleave-strong gave no answer", `\| cleave-strong \| 1.000 \| - \| 1.000 \|`)
	if svg, err := os.ReadFile(plot); err != nil || !bytes.Contains(svg, []byte("cleave-strong")) {
		t.Errorf("the plot lacks an entrant; error %v", err)
	}
}
