package pipeline

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestAnInvalidResultDoesNotLeave(t *testing.T) {
	ws, path := graphtest.Workspace(t, 1), graphtest.Grid(1, 4)
	for name, c := range map[string]struct {
		options Options
		block   []int32
		valid   bool
	}{
		"valid":         {Options{Contiguous: true, Fixed: []int32{0, -1, -1, 1}}, []int32{0, 0, 1, 1}, true},
		"overloaded":    {Options{}, []int32{0, 0, 0, 1}, false},
		"empty block":   {Options{Imbalance: new(2.0)}, []int32{0, 0, 0, 0}, false},
		"fixed moved":   {Options{Fixed: []int32{1, -1, -1, -1}}, []int32{0, 0, 1, 1}, false},
		"not connected": {Options{Contiguous: true}, []int32{0, 1, 1, 0}, false},
	} {
		task := newTask(c.options)
		err := task.state(ws, once(), path)
		if err != nil {
			t.Fatal(err)
		}
		if err := task.verify(&Result{Block: c.block, Metrics: task.measure(ws, c.block, false)}); (err == nil) != c.valid {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if side := []int32{0, 0, 0, 1}; verifyCut(ws, path, side, 1, 1) != nil || verifyCut(ws, path, side, 2, 1) == nil || verifyCut(ws, path, side, 1, 2) == nil {
		t.Error("verifyCut must accept the true cut and side, and no other")
	}
}
