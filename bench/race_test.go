package main

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestRankUsesHeatsThatBothFinished(t *testing.T) {
	runs := func(cut int64, seconds float64, feasible bool) []raceRun {
		return []raceRun{{cut: cut, cost: cost{seconds, math.NaN()}, feasible: feasible}}
	}
	got := rank([]entrant{{name: "first"}, {name: "second"}}, []heat{
		{runs: [][]raceRun{runs(99, 1, true), runs(49, 2, true)}},
		{runs: [][]raceRun{runs(7, 1, true), runs(0, 8, false)}},
		{runs: [][]raceRun{runs(5, 1, true), nil}},
	})[1]
	if got.heats != 2 || got.infeasible != 1 || math.Abs(got.cut-0.25) > 1e-12 || math.Abs(got.seconds-4) > 1e-12 {
		t.Errorf("got %+v, want 2 heats, 1 infeasible, cut 0.25 and time 4", got)
	}
}

// printed returns what bench prints for a command line, with single spaces.
func printed(t *testing.T, arguments ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := rootCommand()
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	root.SetArgs(arguments)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return regexp.MustCompile(` +`).ReplaceAllString(stdout.String(), " ")
}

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
	table := printed(t, "race", graphs, "--bin", cleave, "-k", "2,7", "--entrants", "cleave-fast,cleave-strong", "--plot", plot)
	for _, row := range []string{"| triangles | 2 | cleave-fast | 1 |", "| triangles | 7 | cleave-strong | no answer |", "| cleave-strong | 1 | 0 | 1.000 |"} {
		if !strings.Contains(table, row) {
			t.Errorf("there is no row %q in\n%s", row, table)
		}
	}
	if svg, err := os.ReadFile(plot); err != nil || !bytes.Contains(svg, []byte("cleave-strong")) {
		t.Errorf("the plot lacks an entrant; error %v", err)
	}
}

// Every job must give an answer on every shape, or say that there is none.
func testStress(t *testing.T, cleave string) {
	s := stress{launcher: launcher{t.TempDir(), time.Minute}, cleave: cleave}
	for _, shape := range worstShapes() {
		path := filepath.Join(s.folder, raceGraph)
		if err := shape.write(path, 2100); err != nil {
			t.Fatal(err)
		}
		for i, e := range s.runJobs(t.Context(), stressJobs, path) {
			if e.failure != "" {
				t.Errorf("%s on the shape %s: %s", stressJobs[i], shape.name, e.failure)
			}
		}
	}
	table := printed(t, "stress", "--bin", cleave, "--size", "4400", "--jobs", "-k 1000")
	// A clique of that size has too few vertices.
	if !regexp.MustCompile(`\| partition -k 1000 --preset fast (\| [0-9.]+ \([0-9.]+\) ){2}\| [0-9.]+\* `).MatchString(table) {
		t.Errorf("got the table\n%s", table)
	}
}
