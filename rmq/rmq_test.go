package rmq

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/treetest"
)

var structures = []Structure{Sparse, FischerHeun}

func randomValues(seed uint64, n, distinct int) []int32 {
	values := make([]int32, n)
	for i := range values {
		values[i] = int32(rng.Below(rng.Hash(seed, i), distinct) - distinct/2)
	}
	return values
}

func checkRange(t *testing.T, table *Table, values []int32, lo, hi int) {
	if got, want := table.Min(lo, hi), slices.Min(values[lo:hi]); got != want {
		t.Fatalf("[%d:%d] of %d values: got %d, want %d", lo, hi, len(values), got, want)
	}
}

func TestEveryRangeOfShortArrays(t *testing.T) {
	arrays := [][]int32{nil, slices.Repeat([]int32{math.MaxInt32}, 70), {math.MaxInt32, math.MinInt32, 0, math.MinInt32}}
	for _, n := range []int{1, 2, 7, 8, 9, 17, 63, 64, 65, 129, 200} {
		rising := slices.Sorted(slices.Values(randomValues(1, n, 1000)))
		falling := slices.Clone(rising)
		slices.Reverse(falling)
		arrays = append(arrays, randomValues(2, n, 3), randomValues(3, n, 1<<32), rising, falling)
	}
	for _, structure := range structures {
		for _, values := range arrays {
			table := New(values, Options{Structure: structure})
			for lo := range values {
				for hi := lo + 1; hi <= len(values); hi++ {
					checkRange(t, table, values, lo, hi)
				}
			}
		}
	}
}

func TestLongArraysAndBatches(t *testing.T) {
	const n, queries = 150_001, 1000
	random := rng.New(4)
	lo, hi := make([]int32, queries), make([]int32, queries)
	for i := range lo {
		length := 1 + random.Intn(n>>(i%16))
		lo[i] = int32(random.Intn(n - length + 1))
		hi[i] = lo[i] + int32(length)
	}
	for _, structure := range structures {
		for _, distinct := range []int{500, 1 << 32} {
			values := randomValues(5, n, distinct)
			table := New(values, Options{Structure: structure, Workspace: graphtest.Workspace(t, 3)})
			out := slices.Clone(lo)
			table.MinBatch(out, out, hi)
			for i := range out {
				checkRange(t, table, values, int(lo[i]), int(hi[i]))
				if want := table.Min(int(lo[i]), int(hi[i])); out[i] != want {
					t.Fatalf("query %d of the batch: got %d, want %d", i, out[i], want)
				}
			}
		}
	}
}

// Every order of a block must get the number of a tree with the right answers,
// and all numbers must occur.
func TestCartesianNumbers(t *testing.T) {
	trees, seen := sharedTrees(), map[uint16]bool{}
	var permute func(block [blockSize]int32, fixed int)
	permute = func(block [blockSize]int32, fixed int) {
		for i := fixed; i < blockSize; i++ {
			block[fixed], block[i] = block[i], block[fixed]
			permute(block, fixed+1)
		}
		if fixed < blockSize {
			return
		}
		number := trees.number(block)
		seen[number] = true
		for j, spine := range trees.spines[number] {
			for i := 0; i <= j; i++ {
				if (spine>>i&1 == 1) != (block[i] == slices.Min(block[i:j+1])) {
					t.Fatalf("block %v: spine %d is %08b", block, j, spine)
				}
			}
		}
	}
	permute([blockSize]int32{0, 1, 2, 3, 4, 5, 6, 7}, 0)
	if len(seen) != treeCount {
		t.Errorf("%d different trees, want %d", len(seen), treeCount)
	}
}

func TestFischerHeunIsSmallerThanItsInput(t *testing.T) {
	for _, n := range []int{1 << 6, 1 << 12, 1 << 18} {
		if bytes := New(make([]int32, n), Options{Structure: FischerHeun}).Bytes(); bytes < n/2 || bytes >= 4*n {
			t.Errorf("%d bytes for %d values", bytes, n)
		}
	}
}

func TestBadRangesPanic(t *testing.T) {
	for _, structure := range structures {
		table := New(make([]int32, 5), Options{Structure: structure})
		for _, bad := range [][2]int32{{2, 2}, {3, 1}, {-1, 2}, {0, 6}, {4, 6}, {0, 9}, {math.MaxInt32, math.MinInt32}} {
			if !treetest.Panics(func() { table.Min(int(bad[0]), int(bad[1])) }) || !treetest.Panics(func() { table.MinBatch(make([]int32, 1), bad[:1], bad[1:]) }) {
				t.Errorf("range %v was accepted", bad)
			}
		}
		if !treetest.Panics(func() { table.MinBatch(make([]int32, 2), []int32{0, 0}[:1], []int32{1, 1}) }) {
			t.Error("a short slice was read past its end")
		}
	}
}

func ExampleNew() {
	values := []int32{5, 2, 8, 1, 9, 1, 7}
	table := New(values, Options{Structure: FischerHeun})
	fmt.Println(table.Min(0, 3), table.Min(2, 7))
	// Output: 2 1
}

func ExampleTable_MinBatch() {
	table := New([]int32{5, 2, 8, 1, 9}, Options{})
	minima := make([]int32, 3)
	table.MinBatch(minima, []int32{0, 2, 4}, []int32{3, 5, 5})
	fmt.Println(minima)
	// Output: [2 1 9]
}
