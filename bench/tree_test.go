package main

import (
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestTreeExperiments(t *testing.T) {
	path := saved(t, "net", graphtest.Network(1, 600, 3))
	for line, wants := range map[string][]string{
		"tree --seeds 2 --trees 3,5":                       {"Table 7.2", "Table E.1", "Table E.5", `\| ex_cond with 5 trees \| \d`, `\| net \| \d`},
		"tree --seeds 1 --trees 3 --plain":                 {"Table 7.2", `\| net \| \d`},
		"span -k 4 --preset fast --cores 2,16 --repeats 1": {"speed-up", "On 16 cores"},
		"span -k 4 --cores 3 --repeats 1 --json":           {`"speedup":{"3":`},
	} {
		tables, _ := printed(t, append(strings.Fields(line), path)...)
		wantAll(t, tables, wants...)
	}
}

func TestQuotients(t *testing.T) {
	seeds := trial{runs: map[string][]figures{"m": {{"cut": 2, "time": 1}, {"cut": 4, "time": 5}}, "ex_alg": {{"cut": 8, "time": 1}, {"cut": 4, "time": 1}}}}
	for i, c := range quotients("m", "cut", "time", "cut", "time") {
		if got, want := c.of(seeds), []float64{0.5, 0.5, 3}[i]; got != want {
			t.Errorf("%s is %v, want %v", c.title, got, want)
		}
	}
}
