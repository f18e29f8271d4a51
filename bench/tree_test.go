package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestTreeExperiments(t *testing.T) {
	var edges strings.Builder
	if err := graphio.FromGraph(graphtest.Network(1, 600, 3)).Write(graphtest.Workspace(t, 1), &edges, graphio.METIS); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "net.graph")
	if err := os.WriteFile(path, []byte(edges.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	for line, wants := range map[string][]string{
		"tree --seeds 2 --trees 3,5 --preset fast":         {"Table 7.2", "Table E.1", "Table E.5", "| ex_cond with 5 trees", "| net "},
		"tree --seeds 1 --trees 3 --plain":                 {"Table 7.2", "| net "},
		"span -k 4 --preset fast --cores 2,16 --repeats 1": {"speed-up", "call site, 16 cores"},
		"span -k 4 --cores 3 --repeats 1 --json":           {`"speedup":{"3":`},
	} {
		var out strings.Builder
		cmd := rootCommand()
		cmd.SetArgs(append(strings.Fields(line), path))
		cmd.SetOut(&out)
		if err := cmd.Execute(); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		for _, want := range wants {
			if !strings.Contains(out.String(), want) {
				t.Errorf("%s printed no %q:\n%s", line, want, &out)
			}
		}
	}
}

func TestQuotients(t *testing.T) {
	if got, want := quotients([]float64{2, 4}, []float64{8, 4}, []float64{1, 5}, []float64{1, 1}), [3]float64{0.5, 0.5, 3}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
