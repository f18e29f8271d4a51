package radix

import (
	"cmp"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestSortIsStable(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for keyBits, n := range map[int]int{0: 5, 1: 100, 11: 1, 12: 140_000, 32: 3000} {
		keys, list := make([]uint32, n), NewList(ws, n)
		for i := range keys {
			keys[i] = uint32(rng.Below(rng.Hash(1, i), 1<<keyBits))
			list.Keys[i], list.Pairs[i] = keys[i], Pair(i)
		}
		list = Sort(ws, list, keyBits)
		for i, pair := range list.Pairs {
			if list.Keys[i] != keys[pair] || i > 0 && cmp.Or(cmp.Compare(list.Keys[i-1], keys[pair]), cmp.Compare(list.Pairs[i-1], pair)) >= 0 {
				t.Fatalf("%d bits: entry %d is out of place", keyBits, i)
			}
		}
	}
}

func TestEdges(t *testing.T) {
	g := graphtest.Network(1, 6000, 5)
	key := func(u, v int32) int32 { return (u+v)%9 - 1 }
	var keys []int32
	var want []Pair
	for u := range int32(g.N()) {
		for _, v := range g.Neighbors(u) {
			keys = append(keys, key(u, v))
			if u < v && key(u, v) >= 0 {
				want = append(want, NewPair(u, v))
			}
		}
	}
	ws := graphtest.Workspace(t, 2)
	list := Rank(ws, Edges(ws, g.Offsets, g.Adj, keys), 1)
	if !slices.IsSorted(list.Keys) || !slices.Equal(slices.Sorted(slices.Values(list.Pairs)), want) {
		t.Fatal("the list is not the wanted edges in order")
	}
	for i, pair := range list.Pairs {
		if int32(list.Key(i)) != key(pair.Ends()) {
			t.Fatalf("entry %d has the wrong key", i)
		}
	}
	if slices.Equal(list.Pairs, Rank(ws, Edges(ws, g.Offsets, g.Adj, keys), 2).Pairs) {
		t.Error("the seed does not break ties")
	}
}
