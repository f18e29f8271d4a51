package mapping

import (
	"slices"
	"testing"
)

func TestNestedDistancesFollowTheQuarters(t *testing.T) {
	for _, k := range []int32{64, 100, 777} {
		m := Nested(k, 2)
		for pair := range k * k {
			a, b, want := pair/k, pair%k, int64(0)
			switch {
			case 4*a/k != 4*b/k:
				want = 16
			case 16*a/k != 16*b/k:
				want = 4
			case a != b:
				want = 1
			}
			if got := m.Distance(a, b); got != want {
				t.Fatalf("%d processors: %d and %d are %d apart, want %d", k, a, b, got, want)
			}
		}
	}
}

func TestSplitFindsTheOutermostGap(t *testing.T) {
	tiers := func(distances ...int64) *Machine { return Hierarchy([]int32{2, 3, 2}, distances) }
	asTable := func(m *Machine) *Machine { return Table(m.K, m.tabulate(upTo(int(m.K)))) }
	for i, c := range []struct {
		m    *Machine
		want []int32
	}{
		{tiers(1, 10, 100), []int32{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1}},
		{tiers(1, 10, 20), []int32{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5}},
		{asTable(tiers(1, 10, 100)), []int32{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1}},
		{Nested(10, 1), []int32{0, 0, 0, 1, 1, 2, 2, 2, 3, 3}},
		{tiers(1, 2, 4), nil}, {tiers(100, 10, 1), nil}, {Grid([]int32{4, 3}, true), nil}, {asTable(Grid([]int32{4, 3}, false)), nil},
	} {
		group, outer := c.m.split()
		if !slices.Equal(group, c.want) || group != nil && outer.K != 1+slices.Max(group) {
			t.Errorf("machine %d has the groups %v, want %v", i, group, c.want)
		}
	}
}
