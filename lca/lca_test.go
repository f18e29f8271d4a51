package lca

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/treetest"
	"github.com/cleave-graph/cleave/rmq"
)

// randomForest hangs each vertex under one of the reach vertices before it in a
// random order, or makes it a root with a chance of one in treeSize.
func randomForest(seed uint64, n, reach, treeSize int) []int32 {
	random := rng.New(seed)
	order, parent := make([]int32, n), make([]int32, n)
	random.Permute(order)
	for i, v := range order {
		parent[v] = None
		if i > 0 && random.Intn(treeSize) > 0 {
			parent[v] = order[i-1-random.Intn(min(i, reach))]
		}
	}
	return parent
}

func byWalking(parent []int32, u, v int32) int32 {
	above := make([]bool, len(parent))
	for ; u != None; u = parent[u] {
		above[u] = true
	}
	for v != None && !above[v] {
		v = parent[v]
	}
	return v
}

func TestAgainstWalking(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(60) {
		n := int(seed * seed / 8)
		parent := randomForest(seed, n, []int{1, 3, 1000}[seed%3], []int{1, 5, 100, 1 << 30}[seed%4])
		u, v := make([]int32, 2*n), make([]int32, 2*n)
		for i := range u {
			u[i], v[i] = int32(i/2), int32(rng.Below(rng.Hash(seed, i), n))
		}
		for _, opts := range []Options{{}, {RMQ: rmq.FischerHeun, Workspace: ws}} {
			forest, err := New(parent, opts)
			if err != nil {
				t.Fatal(err)
			}
			batch := slices.Clone(v)
			forest.QueryBatch(batch, u, batch)
			for i := range u {
				if got, want := forest.Query(u[i], v[i]), byWalking(parent, u[i], v[i]); got != want || batch[i] != want {
					t.Fatalf("seed %d: %d and %d meet at %d, got %d and %d in a batch", seed, u[i], v[i], want, got, batch[i])
				}
			}
			checkPreorder(t, parent, forest.Preorder())
			checkRanks(t, forest, u, v)
		}
	}
}

func checkRanks(t *testing.T, forest *Forest, u, v []int32) {
	rank := append([]int32{None}, forest.Ranks()...)
	var a, b, want []int32
	for i := range u {
		a, b, want = append(a, rank[u[i]+1]), append(b, rank[v[i]+1]), append(want, rank[forest.Query(u[i], v[i])+1])
	}
	forest.QueryRanks(b, a, b)
	if !slices.Equal(b, want) {
		t.Fatalf("the ancestors' ranks are %v, want %v", b, want)
	}
}

func checkPreorder(t *testing.T, parent, order []int32) {
	if len(slices.Compact(slices.Sorted(slices.Values(order)))) != len(parent) {
		t.Fatalf("%v is no permutation", order)
	}
	last := int32(None)
	for _, v := range order {
		for last != parent[v] {
			if last == None {
				t.Fatalf("vertex %d does not follow its parent's subtree", v)
			}
			last = parent[last]
		}
		last = v
	}
}

func TestPathOfTenMillion(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 250 MB")
	}
	const n = 10_000_000
	parent := make([]int32, n)
	for v := range parent {
		parent[v] = int32(v - 1)
	}
	forest, err := New(parent, Options{RMQ: rmq.FischerHeun})
	if err != nil {
		t.Fatal(err)
	}
	for _, u := range []int32{0, 1, n / 2, n - 2} {
		if got := forest.Query(n-1, u); got != u {
			t.Errorf("the end and %d meet at %d", u, got)
		}
	}
}

func TestBadParents(t *testing.T) {
	for want, parent := range map[string][]int32{
		"lca: vertex 0 is its own ancestor":               {0},
		"lca: vertex 2 is its own ancestor":               {None, 2, 3, 2},
		"lca: the parent of vertex 1 is 2, want -1 to 1":  {None, 2},
		"lca: the parent of vertex 0 is -2, want -1 to 0": {-2},
	} {
		if _, err := New(parent, Options{}); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %s", parent, err, want)
		}
	}
}

func TestBadQueriesPanic(t *testing.T) {
	forest, err := New([]int32{None, 0, 0}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range [][2][]int32{{{None}, {1}}, {{0}, {3}}, {{3}, {3}}, {{0}, make([]int32, 0, 1)}, {{0, 1}, {0, 1}}} {
		for _, query := range []func(out, a, b []int32){forest.QueryBatch, forest.QueryRanks} {
			if !treetest.Panics(func() { query(make([]int32, 1), bad[0], bad[1]) }) {
				t.Errorf("%v was accepted", bad)
			}
		}
	}
}

func ExampleNew() {
	// 0 has the children 1 and 2, 1 has 3 and 4, and 5 is a tree of its own.
	forest, err := New([]int32{None, 0, 0, 1, 1, None}, Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(forest.Query(3, 4), forest.Query(3, 2), forest.Query(3, 5))
	// Output: 1 0 -1
}

func ExampleForest_QueryBatch() {
	forest, err := New([]int32{None, 0, 0, 1, 1}, Options{RMQ: rmq.FischerHeun})
	if err != nil {
		panic(err)
	}
	ancestors := make([]int32, 2)
	forest.QueryBatch(ancestors, []int32{4, 2}, []int32{1, 2})
	fmt.Println(ancestors)
	// Output: [1 2]
}

func ExampleForest_QueryRanks() {
	forest, err := New([]int32{2, 2, 3, None}, Options{})
	if err != nil {
		panic(err)
	}
	rank, ancestor := forest.Ranks(), make([]int32, 1)
	forest.QueryRanks(ancestor, []int32{rank[0]}, []int32{rank[1]})
	fmt.Println("rank", ancestor[0], "is vertex", forest.Preorder()[ancestor[0]])
	// Output: rank 1 is vertex 2
}
