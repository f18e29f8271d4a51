package work

import (
	"cmp"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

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
			keys[i] = int32(rng.Below(rng.Hash(1, i), buckets+1)) - 1
			if keys[i] >= 0 {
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
		first = cmp.Or(first, &live[0][0])
		if first != &live[0][0] {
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

// sumTree adds up 0 to n-1 by tasks within tasks, with a loop at each leaf.
func sumTree(t *testing.T, h *Space, first, n int) int64 {
	if n <= 3000 {
		busy := make([]atomic.Bool, Threads(h))
		return Sum(h, n, 100, func(worker, lo, hi int) int64 {
			if busy[worker].Swap(true) {
				t.Errorf("two workers have the number %d", worker)
			}
			defer busy[worker].Store(false)
			runtime.Gosched()
			return int64((hi - lo) * (2*first + lo + hi - 1) / 2)
		})
	}
	sums := Scratch[int64](h, 3)
	Tasks(h, 3, func(own *Space, i int) { sums[i] = sumTree(t, own, first+i*n/3, (i+1)*n/3-i*n/3) })
	return sums[0] + sums[1] + sums[2]
}

func TestTasksNest(t *testing.T) {
	const n = 100_000
	for _, threads := range []int{1, 2, 5, 64} {
		if got := sumTree(t, newSpace(t, threads), 0, n); got != n*(n-1)/2 {
			t.Errorf("%d threads sum to %d", threads, got)
		}
	}
}

func TestIdleWorkersJoinTheLoopOfATask(t *testing.T) {
	var both sync.WaitGroup
	both.Add(2)
	Tasks(newSpace(t, 2), 2, func(own *Space, task int) {
		if task == 1 { // it would hang on one worker
			For(own, 2, func(_, _ int) {
				both.Done()
				both.Wait()
			})
		}
	})
}

func TestRecorderNotesEveryTask(t *testing.T) {
	var now time.Duration
	ctx, recorder := Record(t.Context(), func() time.Duration { return now })
	h := newSpace(t, 8)
	err := Run(ctx, h, nil, func() error {
		now += 5
		Tasks(h, 2, func(own *Space, i int) { For(own, 1+2*i, func(_, j int) { now += time.Duration(10 + j) }) })
		now += 7
		return nil
	})
	trace := recorder.Finish()
	if err != nil || len(trace.Loops) != 1 || trace.Loops[0].Before != 5 || trace.After != 7 {
		t.Fatalf("got %+v, %v", trace, err)
	}
	tasks := trace.Loops[0].Tasks
	if tasks[0].After != 10 || len(tasks[1].Loops) != 1 || tasks[1].Loops[0].Tasks[2].After != 12 {
		t.Errorf("the tasks are %+v", tasks)
	}
}

func TestByKeyAndBucketKeepTheOrderOfEachKey(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range [][3]int{{0, 1, 3}, {700, 5, 1}, {5000, 300, 3}, {150_000, 90_000, 64}, {150_000, 2, 200}} {
		h, keys, want := newSpace(t, c[2]), make([]int32, c[0]), make([][]int32, c[1])
		for i := range keys {
			keys[i] = int32(random.IntN(c[1]+1) - 1)
			if keys[i] >= 0 {
				want[keys[i]] = append(want[keys[i]], int32(i))
			}
		}
		got := make([][]int32, c[1])
		ByKey(h, keys, func(_ int, indices []int32) {
			for _, i := range indices {
				got[keys[i]] = append(got[keys[i]], i)
			}
		})
		starts, order := make([]int32, c[1]+1), make([]int32, c[0])
		Bucket(h, keys, starts, order)
		for key := range want {
			if !slices.Equal(got[key], want[key]) || !slices.Equal(order[starts[key]:starts[key+1]], want[key]) {
				t.Fatalf("%v: key %d has the wrong indices", c, key)
			}
		}
	}
}
