package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// The experiments that time whole processes share one build of the command.
func TestWholeProcesses(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	bin := t.TempDir()
	if output, err := exec.Command("go", "build", "-pgo=off", "-o", bin, "../cmd/cleave").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Run("race", func(t *testing.T) { testRace(t, filepath.Join(bin, "cleave")) })
	t.Run("stress", func(t *testing.T) { testStress(t, filepath.Join(bin, "cleave")) })
}

func testRace(t *testing.T, cleave string) {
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

// Every job must give an answer on every shape, or say that there is none.
func testStress(t *testing.T, cleave string) {
	var notes bytes.Buffer
	l := launcher{study{ctx: t.Context(), notes: &notes, seeds: 1}, cleave, t.TempDir(), time.Minute}
	path := filepath.Join(l.folder, "g.graph")
	for _, shape := range shapes {
		err := work.Try(func() { l.measure(l.jobs(regexp.MustCompile(""), path), []graph{shaped(shape, 2100, path)}) })
		if err != nil || notes.Len() > 0 {
			t.Fatal(err, &notes)
		}
	}
	table, _ := printed(t, "stress", "--bin", cleave, "--size", "4400", "--jobs", "-k 1000")
	// A clique of that size has too few vertices.
	wantAll(t, table, `\| partition -k 1000 --preset fast (\| [0-9.]+ \([0-9.]+\) ){2}\| [0-9.]+\* `)
}
