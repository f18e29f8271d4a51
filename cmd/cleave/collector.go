package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// The runtime collects for the first time at 4 MiB times the percentage,
	// so this one puts that off until 256 MiB.
	firstCollectionPercent = 6400
	// The heap is a few large arrays without pointers, so collections are cheap.
	laterCollectionPercent = 50
)

// delayCollector lets a small job finish without any garbage collection, and
// keeps a large one from hoarding garbage. GOGC overrides it.
func delayCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(firstCollectionPercent)
	runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, laterCollectionPercent)
}

// hastenCollector ends that delay, for a job whose limit leaves no room for
// garbage. GOGC can only hasten it further.
func hastenCollector() {
	if percent := debug.SetGCPercent(laterCollectionPercent); 0 <= percent && percent < laterCollectionPercent {
		debug.SetGCPercent(percent)
	}
}

// A garbageWatch keeps garbage from being the reason to give up. A collection is due whenever
// a job has used up half of the room that it had, at its smallest since the last one.
type garbageWatch struct{ usable, least int64 }

func (g *garbageWatch) due(held int64) bool {
	g.least = min(g.least, held)
	if held <= (g.least+g.usable)/2 {
		return false
	}
	g.least = held
	return true
}
