package main

// A job must end with a message before the system kills it. What it needs
// depends on how its graph coarsens, so there are two defences: a job whose
// least need is above the limit is refused as soon as its size is known, and a
// watch ends any other once it comes close.

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
)

const (
	// A job gives up within a memoryMargin'th of the limit, since it grows between two looks.
	memoryMargin = 20
	// The watch looks again when a job that grows as fast as many threads can
	// clear pages might reach the limit.
	fastestGrowth = 32 << 20 // bytes a millisecond
	shortestPause = 2 * time.Millisecond
	// The system's limits are not looked up for a job that is shorter or smaller than this.
	briefJob  = 20 * time.Millisecond
	smallJob  = 32 << 20
	smallFile = 1 << 20
	// The process needs baseBytes for itself and its small buffers.
	baseBytes = 32 << 20
)

type memoryLimit sysmem.Limit

const maxMemoryFlag = "--max-memory"

func (j *job) memoryLimit() memoryLimit {
	if j.MaxMemory > 0 {
		return memoryLimit{int64(j.MaxMemory), maxMemoryFlag}
	}
	return memoryLimit(sysmem.Physical())
}

func (l memoryLimit) String() string {
	return fmt.Sprintf("the %s of %s", new(sysmem.Size(l.Bytes)), l.Source)
}

func (l memoryLimit) usable() int64 { return l.Bytes - l.Bytes/memoryMargin }

// edgeMemory returns the bytes beyond which the edges of a file, or for "" of a generated graph,
// go to the disk. That is half of what there is, since the vertices need the rest. It is 0 without a limit.
func (j *job) edgeMemory(path string) int64 {
	if info, err := os.Stat(path); j.MaxMemory == 0 && err == nil && info.Mode().IsRegular() && info.Size() < smallFile {
		return 0
	}
	l := j.memoryLimit()
	if l.Bytes == 0 {
		return 0
	}
	return max(l.usable()/8, (l.usable()-baseBytes)/2, 1)
}

// remedy suggests streaming if that is possible for n vertices and m edges. An n of 0 is unknown.
func (j *job) remedy(l memoryLimit, n, m int64) string {
	more := "give it more memory"
	if l.Source == maxMemoryFlag {
		more = "raise the limit"
	}
	if why := j.hindrance.Load(); why != nil && *why != nil && l.Bytes > baseBytes && (n == 0 || multilevel.Large(n, m)) {
		return fmt.Sprintf("%v, while --preset fast alone streams them from the disk; use that, or %s", *why, more)
	}
	return more + " or use a smaller graph"
}

func (j *job) admit(n, m, least int64) error {
	if j.MaxMemory == 0 && least < smallJob {
		return nil
	}
	l := j.memoryLimit()
	if l.Bytes == 0 || least <= l.usable() {
		return nil
	}
	size := sprintf("%d vertices and %d edges", n, m)
	if n == 0 {
		size = sprintf("some %d edges or more", m)
	}
	return fmt.Errorf("the job does not fit into %s: for %s it needs at least %s, and probably two to five times that; %s",
		l, size, new(sysmem.Size(least+least/(memoryMargin-1))), j.remedy(l, n, m))
}

// admitAnnounced is for a graph that is yet to be read. If n is 0, m counts a list's entries.
func (j *job) admitAnnounced(n, m int64) error {
	return j.admit(n, m, (8+j.perVertex)*n+(8+j.perEdge*min(n, 1))*m)
}

func (j *job) admitInput() error {
	g := j.in.Graph
	n, m, least := int64(g.N()), g.M(), j.perVertex*int64(g.N())
	if h := j.in.Hypergraph; h != nil {
		return j.admit(n, int64(h.M()), least+int64(4*len(h.Pins)+8*h.M()))
	}
	if g.Store == nil {
		least += (8 + j.perEdge) * m
	}
	return j.admit(n, m, least+8*n)
}

// watchMemory returns once the process comes close to its limit, or ctx ends.
func (j *job) watchMemory(ctx context.Context) error {
	if j.MaxMemory == 0 && !pause(ctx, briefJob) {
		return ctx.Err()
	}
	l := j.memoryLimit()
	if l.Bytes == 0 {
		<-ctx.Done()
	}
	for garbage := (garbageWatch{usable: l.usable()}); ctx.Err() == nil; {
		held, err := j.checkMemory(l)
		if err != nil {
			return err
		}
		if garbage.due(held) {
			hastenCollector(laterCollectionPercent)
			go debug.FreeOSMemory()
		}
		pause(ctx, max(shortestPause, time.Duration((l.usable()-held)/fastestGrowth)*time.Millisecond))
	}
	return ctx.Err()
}

// checkMemory fails close to the limit.
func (j *job) checkMemory(l memoryLimit) (held int64, err error) {
	held, err = sysmem.Resident()
	switch {
	case err != nil && l.Source == maxMemoryFlag:
		return 0, fmt.Errorf("%s cannot be kept here: %w", maxMemoryFlag, err)
	case err == nil && held > l.usable():
		return 0, fmt.Errorf("the job does not fit into %s: it had reached %s%s; %s", l, new(sysmem.Size(held)), j.bar.position(), j.remedy(l, 0, 0))
	}
	return held, nil
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

const (
	// The runtime collects for the first time at 4 MiB times the percentage,
	// so this one puts that off until 256 MiB.
	firstCollectionPercent = 6400
	// The heap is a few large arrays without pointers, so collections are cheap.
	laterCollectionPercent = 50
	// The bisections of a large hypergraph leave more garbage than its pins take.
	largeCollectionPercent = 5
)

// delayCollector lets a small job finish without any garbage collection, and
// keeps a large one from hoarding garbage. GOGC overrides it.
func delayCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(firstCollectionPercent)
	runtime.AddCleanup(new(*byte), hastenCollector, laterCollectionPercent)
}

// hastenCollector ends that delay. It keeps a lower percentage, such as one from GOGC.
func hastenCollector(percent int) {
	if before := debug.SetGCPercent(percent); 0 <= before && before < percent {
		debug.SetGCPercent(before)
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
