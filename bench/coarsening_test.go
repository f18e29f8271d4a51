package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"
)

func TestProfileCountsRatiosToTheBest(t *testing.T) {
	s := studyOf([][2]float64{{10, 20}, {3, 3}, {8, 2}, {6, 4}})
	want := plotter.XYs{{X: 1, Y: 0.5}, {X: 1.5, Y: 0.75}, {X: 2, Y: 0.75}}
	if got := steps(s.ratios(s.methods, 2, "cut")[0], 2); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCoarseningNamesTheMethodsInTableAndPicture(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "rings")
	if err := os.Mkdir(folder, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(folder, "ring.graph"), []byte("4 4\n2 4\n1 3\n2 4\n1 3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	var printed strings.Builder
	cmd := coarseningCommand()
	cmd.SetOut(&printed)
	cmd.SetArgs([]string{folder, "-k", "2", "--svg", folder})
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(filepath.Join(folder, "coarsening-rings.svg"))
	if err != nil {
		t.Fatal(err)
	}
	for i, m := range new(study).coarsenings() {
		if !strings.Contains(printed.String(), "| "+m.name+" ") || i < len(profileColors) && !strings.Contains(string(svg), ">"+m.name+"<") {
			t.Errorf("%s is missing", m.name)
		}
	}
}
