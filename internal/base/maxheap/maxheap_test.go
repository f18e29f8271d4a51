package maxheap

import (
	"maps"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func TestQueueAgainstAMap(t *testing.T) {
	q, keys, random := New(new(work.Space), make([]int32, 50)), map[int32]int64{}, rng.New(1)
	for step := range 5000 {
		switch v := int32(random.Intn(50)); {
		case step%997 == 0:
			q.Clear()
			clear(keys)
		case step%3 == 0 && !q.Empty():
			want := slices.Max(slices.Collect(maps.Values(keys)))
			if key, top := q.TopKey(), q.Pop(); key != want || keys[top] != want {
				t.Fatalf("step %d: popped key %d, want %d", step, key, want)
			} else {
				delete(keys, top)
			}
		default:
			want, present := keys[v]
			if key, queued := q.Key(v); key != want || queued != present {
				t.Fatalf("step %d: Key(%d) = %d, %v, want %d, %v", step, v, key, queued, want, present)
			}
			keys[v] = int64(random.Intn(40)) - 20
			q.Set(v, keys[v])
		}
	}
}
