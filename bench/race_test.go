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
)

func TestRankUsesHeatsThatBothFinished(t *testing.T) {
	runs := func(cut int64, seconds float64, feasible bool) []raceRun {
		return []raceRun{{cut: cut, seconds: seconds, peakBytes: math.NaN(), feasible: feasible}}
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

func TestRace(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	bin, graphs := t.TempDir(), t.TempDir()
	if output, err := exec.Command("go", "build", "-o", bin, "../cmd/cleave").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	const twoTriangles = "6 7\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n"
	if err := os.WriteFile(filepath.Join(graphs, "triangles.graph"), []byte(twoTriangles), 0o666); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	plot, root := filepath.Join(bin, "race.svg"), rootCommand()
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	root.SetArgs([]string{"race", graphs, "--bin", filepath.Join(bin, "cleave"), "-k", "2,7",
		"--entrants", "cleave-fast,cleave-strong", "--plot", plot})
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	table := regexp.MustCompile(` +`).ReplaceAllString(stdout.String(), " ")
	for _, row := range []string{"| triangles | 2 | cleave-fast | 1 |", "| triangles | 7 | cleave-strong | no answer |", "| cleave-strong | 1 | 0 | 1.000 |"} {
		if !strings.Contains(table, row) {
			t.Errorf("there is no row %q in\n%s", row, &stdout)
		}
	}
	if svg, err := os.ReadFile(plot); err != nil || !bytes.Contains(svg, []byte("cleave-strong")) {
		t.Errorf("the plot lacks an entrant; error %v", err)
	}
}
