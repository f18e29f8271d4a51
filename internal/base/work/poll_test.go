package work

import (
	"context"
	"errors"
	"testing"
)

func TestPollEndsACancelledLoop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var space Space
	steps := 0
	err := Run(ctx, &space, nil, func() error {
		for cancel(); steps < 3*pollSteps; steps++ {
			Poll(&space, steps)
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || steps > pollSteps {
		t.Errorf("got %v after %d steps", err, steps)
	}
}
