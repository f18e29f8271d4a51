package work

import (
	"cmp"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

func newSpace(t *testing.T, threads int) *Space {
	s := new(Space)
	SetThreads(s, threads)
	MapMemory(s)
	t.Cleanup(func() { Close(s) })
	return s
}

func TestBucketIsAStableSort(t *testing.T) {
	for threads := 1; threads <= 5; threads += 2 {
		const n, buckets = 100_000, 37
		keys, want := make([]int32, n), []int32(nil)
		for i := range keys {
			if keys[i] = int32(rng.Below(rng.Hash(1, i), buckets+1)) - 1; keys[i] >= 0 {
				want = append(want, int32(i))
			}
		}
		slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
		starts, order := make([]int32, buckets+1), make([]int32, n)
		Bucket(newSpace(t, threads), keys, starts, order)
		if !slices.Equal(order[:starts[buckets]], want) || keys[order[starts[20]]] != 20 || keys[order[starts[20]-1]] != 19 {
			t.Errorf("%d threads: the order is not that of a stable sort", threads)
		}
	}
}

func TestPrefixSumAndRowsCoverEverythingOnce(t *testing.T) {
	const n = 300_000
	s, offsets := newSpace(t, 3), make([]int64, n+1)
	length := func(v int) int64 { return int64(v%5 + 100_000*max(0, 1-v%70_000)) }
	for v := range n {
		offsets[v] = length(v)
	}
	PrefixSum(s, offsets)
	visits := make([]int, n)
	Rows(s, offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			visits[v]++
		}
	})
	for v := range n {
		if offsets[v+1]-offsets[v] != length(v) || visits[v] != 1 {
			t.Fatalf("row %d has length %d and %d visits, want %d and 1", v, offsets[v+1]-offsets[v], visits[v], length(v))
		}
	}
}

func TestArenaMemoryNeverOverlapsAndIsReused(t *testing.T) {
	s, random := newSpace(t, 1), rng.New(1)
	var first *int32
	for round := range 3 {
		mark := MarkAll(s)
		var live [][]int32
		for i := range 30 {
			n := 1 + random.Intn(1<<(4+i/2))
			if i%2 == 0 {
				live = append(live, Scratch[int32](s, n))
			} else {
				live = append(live, Trim(s, Keep[int32](s, 2*n), n))
			}
			Fill(s, live[i], int32(i))
		}
		for i, memory := range live {
			if slices.Min(memory) != int32(i) || slices.Max(memory) != int32(i) {
				t.Fatalf("round %d: array %d was overwritten", round, i)
			}
		}
		if first = cmp.Or(first, &live[0][0]); first != &live[0][0] {
			t.Errorf("round %d starts at new memory", round)
		}
		mark.Release()
	}
}

func TestTasksHaveMemoryOfTheirOwn(t *testing.T) {
	sums := make([]int64, 40)
	Tasks(newSpace(t, 4), len(sums), func(own *Space, task int) {
		memory := Keep[int64](own, 50_000)
		Fill(own, memory, int64(task))
		sums[task] = PrefixSum(own, memory)
	})
	for task, sum := range sums {
		if sum != 50_000*int64(task) {
			t.Errorf("task %d summed to %d", task, sum)
		}
	}
}
