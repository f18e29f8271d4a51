package main

import (
	"runtime/debug"
	"testing"
)

// A simulated job has some live memory, and makes garbage for as long as it runs.
func TestGarbageNeverFillsTheLimit(t *testing.T) {
	const usable, step, looks = 1000, 10, 10_000
	for _, live := range []int64{0, 300, 700, 950} {
		watch, held, collections := garbageWatch{usable: usable}, live, int64(0)
		for look := range looks {
			if held > usable {
				t.Fatalf("with %d live, garbage ends the job at look %d", live, look)
			}
			if watch.due(held) {
				held, collections = live, collections+1
			} else {
				held += step
			}
		}
		if most := 1 + looks*step/((usable-live)/2); collections > most {
			t.Errorf("with %d live: %d collections, want at most %d", live, collections, most)
		}
	}
}

func TestALimitOutranksALazyCollector(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	for before, want := range map[int]int{-1: laterCollectionPercent, 400: laterCollectionPercent, 10: 10} {
		debug.SetGCPercent(before)
		hastenCollector(laterCollectionPercent)
		if got := debug.SetGCPercent(100); got != want {
			t.Errorf("GOGC=%d becomes %d, want %d", before, got, want)
		}
	}
}
