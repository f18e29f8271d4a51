package pipeline

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func caught(step func()) (err error) {
	defer work.Catch(&err)
	step()
	return nil
}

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
		task.state(ws, once(), path)
		if err := caught(func() { task.keep(ws, c.block, 0) }); (err == nil) != c.valid {
			t.Errorf("%s: got %v", name, err)
		}
	}
	try := func(cut, leastSide int64) error {
		return caught(func() { verifyCut(ws, path, []int32{0, 0, 0, 1}, cut, leastSide) })
	}
	if try(1, 1) != nil || try(2, 1) == nil || try(1, 2) == nil {
		t.Error("verifyCut must accept the true cut and side, and no other")
	}
}
