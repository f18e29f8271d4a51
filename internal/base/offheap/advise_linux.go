package offheap

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// A first touch that takes longer than slowTouch loses to ordinary pages,
	// and the next ones are not tried for the length of a pause.
	slowTouch = 3500 * time.Microsecond
	pause     = 5 * time.Second
	// From alwaysBytes on, ordinary pages would have to be fetched as well.
	alwaysBytes = 32 << 20
	manyThreads = 8
)

// returnsIdleMemory reports whether the machine has a balloon device with free page reporting.
var returnsIdleMemory = sync.OnceValue(func() bool {
	const reportingBit = 5
	devices, _ := filepath.Glob("/sys/bus/virtio/drivers/virtio_balloon/virtio*/features")
	return slices.ContainsFunc(devices, func(path string) bool {
		features, _ := os.ReadFile(path)
		return len(features) > reportingBit && features[reportingBit] == '1'
	})
})

// Advise prepares the whole huge pages inside memory, which is about to be
// used. A refusal by the system only costs speed.
func (a *Adviser) Advise(memory []byte) {
	skip := toHugePage(memory)
	if len(memory) < skip+HugeBytes {
		return
	}
	pages, start := memory[skip:][:(len(memory)-skip)&^(HugeBytes-1)], time.Now()
	if a.Threads >= manyThreads && returnsIdleMemory() {
		_ = unix.Madvise(pages, unix.MADV_NOHUGEPAGE)
		return
	}
	if len(pages) < alwaysBytes && start.UnixNano() < a.pausedUntil.Load() {
		return
	}
	if unix.Madvise(pages, unix.MADV_HUGEPAGE) != nil || len(pages) >= alwaysBytes || a.Threads >= manyThreads {
		return
	}
	_ = unix.Madvise(pages[:HugeBytes], unix.MADV_POPULATE_WRITE)
	if time.Since(start) > slowTouch {
		a.pausedUntil.Store(start.Add(pause).UnixNano())
		_ = unix.Madvise(pages, unix.MADV_NOHUGEPAGE)
	}
}

// Prefault maps pages of a mapped file in one call, which is cheaper than a fault
// for every few of them. The slice must start at a page boundary.
func Prefault(pages []byte) { _ = unix.Madvise(pages, unix.MADV_POPULATE_READ) }
