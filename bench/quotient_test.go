package main

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestQuotientExperimentOnAStrip(t *testing.T) {
	table, _ := printed(t, "quotient", "--bound", saved(t, "strip", graphtest.Grid(2, 20)))
	wantAll(t, table, `strip \| 0.100 \| 1.000 `, `sdp: flow over sweep`, `strip \| (4\d|50) \| 50 \| 0.\d+ \| [0-9.]+ \| 2.000 \| 0.\d+ \|`)
}
