package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// printed returns what bench prints for a command line, with single spaces, and its notes.
func printed(t *testing.T, arguments ...string) (tables, notes string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := rootCommand()
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	root.SetArgs(arguments)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return regexp.MustCompile(` +`).ReplaceAllString(stdout.String(), " "), stderr.String()
}

func wantAll(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("no %q in\n%s", pattern, text)
		}
	}
}

func saved(t *testing.T, name string, g *csr.Graph) string {
	var text bytes.Buffer
	path := filepath.Join(t.TempDir(), name+".graph")
	if err := errors.Join(graphio.FromGraph(g).Write(nil, &text, graphio.METIS), os.WriteFile(path, text.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

// studyOf has a trial for each pair of cuts of the methods a and b. A cut of 0 is no answer.
func studyOf(cuts [][2]float64) *study {
	s := &study{ks: []int{2}, methods: []method{{name: "a"}, {name: "b"}}}
	for _, pair := range cuts {
		runs := map[string][]figures{}
		for i, cut := range pair {
			if cut > 0 {
				runs[s.methods[i].name] = []figures{{"cut": cut}}
			}
		}
		s.trials = append(s.trials, trial{"g", 2, runs})
	}
	return s
}

func TestMeansUseTheTrialsThatBothAnswered(t *testing.T) {
	var out strings.Builder
	s := studyOf([][2]float64{{100, 50}, {8, 1}, {5, 0}})
	s.out = &out
	s.printAgainstFirst("set")
	wantAll(t, out.String(), `\| g +\| 5.000 +\| - `, `\| b +\| 0.250 +\| 0.250 `)
}

func TestUnknownNamesAreRefused(t *testing.T) {
	path := saved(t, "strip", graphtest.Grid(2, 20))
	for _, flag := range []string{"--only", "--methods"} {
		root := rootCommand()
		root.SetOut(io.Discard)
		root.SetArgs([]string{"coarsening", path, flag, "nobody"})
		if err := root.Execute(); err == nil || !strings.Contains(err.Error(), `"nobody" is not among`) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}
