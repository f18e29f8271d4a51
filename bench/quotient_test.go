package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func TestQuotientExperimentOnAStrip(t *testing.T) {
	x := quotientExperiment{minSide: pipeline.DefaultMinSide, bound: true}
	x.begin()
	if err := x.measure(t.Context(), "strip", graphtest.Grid(2, 20)); err != nil {
		t.Fatal(err)
	}
	var printed strings.Builder
	x.print(&printed)
	for _, want := range []string{`strip +\| +0.1 \| +1.000 `, `sdp-flow is 1.\d+ of sdp-sweep, and lower on 0 of 1`, `strip \| +50.00% \| +0.1 `, `\| +2 \| +\d+% \|`} {
		if !regexp.MustCompile(want).MatchString(printed.String()) {
			t.Errorf("no %q in\n%s", want, &printed)
		}
	}
}
