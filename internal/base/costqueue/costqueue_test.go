package costqueue

import (
	"cmp"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestQueueAgreesWithASortedList(t *testing.T) {
	var q Queue
	var list []queued
	random := rng.New(1)
	for step := range 3000 {
		if len(list) == 0 || random.Intn(5) < 3 {
			entry := queued{float64(random.Intn(20)), int32(random.Intn(20))}
			q.Push(entry.v, entry.cost)
			list = append(list, entry)
			continue
		}
		slices.SortFunc(list, func(a, b queued) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.v, b.v)) })
		if v, cost := q.Pop(); (queued{cost, v}) != list[0] {
			t.Fatalf("step %d: got vertex %d at cost %v, want %+v", step, v, cost, list[0])
		}
		list = list[1:]
	}
}
