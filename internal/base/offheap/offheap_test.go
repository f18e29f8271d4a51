package offheap

import (
	"slices"
	"testing"
)

func TestExtendKeepsAndFrees(t *testing.T) {
	var pool Pool
	var got, want []int64
	for n := 1; n < 1<<20; n *= 3 {
		got = Extend(&pool, got, n, 2*n)
		want = append(want, make([]int64, n-len(want))...)
		if !slices.Equal(got, want) || len(pool.mappings) > 1 {
			t.Fatalf("%d elements differ, or %d mappings are left", n, len(pool.mappings))
		}
		got[n-1], want[n-1] = int64(n), int64(n)
	}
	Free(&pool, want) // not of the pool
	pool.Close()
	if len(pool.mappings) != 0 || want[0] != 1 {
		t.Error("Close left a mapping")
	}
}
