package main

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestVolumeRatiosAreToTheCut(t *testing.T) {
	methods := volumeMethods()
	if err := compareVolumes(t.Context(), graphtest.Network(1, 600, 2), []int{4}, methods); err != nil {
		t.Fatal(err)
	}
	for _, m := range methods {
		if mcv := m.ratios[0][0]; m.name == "cut" && mcv != 1 || m.name == "mcv, default" && mcv >= 1 {
			t.Errorf("%s has %.3f times the MCV of the cut", m.name, mcv)
		}
	}
}
