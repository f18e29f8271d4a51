package main

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// loopOf returns a loop whose tasks take so many milliseconds.
func loopOf(seats int, milliseconds ...time.Duration) work.Loop {
	loop := work.Loop{Site: "loop", Seats: seats, Lanes: 1}
	for _, ms := range milliseconds {
		loop.Tasks = append(loop.Tasks, work.Trace{After: ms * time.Millisecond})
	}
	return loop
}

func TestSimulationAgreesWithSchedulesByHand(t *testing.T) {
	const ms = time.Millisecond
	nested := func(seats int) work.Trace { // a short task, and one that starts a loop after 2 ms
		inner := loopOf(seats, 4, 4, 4, 4)
		inner.Before = 2 * ms
		return work.Trace{Loops: []work.Loop{{Seats: 4, Lanes: 1, Nesting: true, Tasks: []work.Trace{{After: ms}, {Loops: []work.Loop{inner}}}}}}
	}
	for name, c := range map[string]struct {
		trace work.Trace
		cores int
		want  time.Duration
	}{
		"serial code":            {work.Trace{After: 3 * ms}, 8, 3 * ms},
		"even tasks":             {work.Trace{Loops: []work.Loop{loopOf(2, 1, 1, 1, 1)}, After: ms}, 2, 3*ms + loopCost},
		"a long task comes last": {work.Trace{Loops: []work.Loop{loopOf(2, 1, 1, 5)}}, 2, 6*ms + loopCost},
		"two tasks on 64 cores":  {work.Trace{Loops: []work.Loop{loopOf(64, 2, 2)}}, 64, 2*ms + loopCost},
		"idle workers help":      {nested(4), 4, 6*ms + 2*loopCost},
		"as far as seats allow":  {nested(2), 4, 10*ms + 2*loopCost},
	} {
		got, sites := simulate(c.trace, c.cores)
		var shared float64
		for _, site := range sites {
			shared += site.elapsed
		}
		if got != c.want || math.Abs(shared-got.Seconds()) > 1e-9 {
			t.Errorf("%s: takes %v, of which the sites have %v s; want %v", name, got, shared, c.want)
		}
	}
}

func TestMedianTraceDropsStallsThatDoNotRepeat(t *testing.T) {
	var traces []work.Trace
	for _, loop := range []work.Loop{loopOf(2, 90, 3), loopOf(2, 1, 4), loopOf(2, 2, 70), loopOf(2, 50)} {
		traces = append(traces, work.Trace{Loops: []work.Loop{loop}})
	}
	if got, want := medianTrace(traces).Loops[0], loopOf(2, 2, 4); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
