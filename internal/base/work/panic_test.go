package work

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

func TestPanicOfAWorkerReachesTheCaller(t *testing.T) {
	var s Space
	SetThreads(&s, 2)
	defer Close(&s)
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "broken") || !strings.Contains(cause, "panic_test.go") {
			t.Errorf("recovered %q, want the worker's message and stack", cause)
		}
	}()
	var bothBusy sync.WaitGroup // keeps the caller from taking both tasks
	bothBusy.Add(2)
	_ = Run(t.Context(), &s, nil, func() error {
		For(&s, 2, func(worker, _ int) {
			bothBusy.Done()
			bothBusy.Wait()
			if worker == 1 {
				panic("broken")
			}
		})
		return nil
	})
}
