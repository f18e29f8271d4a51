// Package hugepage puts fresh memory on huge pages where that is faster.
//
// The first touch of a huge page usually costs a tenth of what its 512 ordinary
// pages would. But a virtual machine that hands idle memory back to its host
// hands back whole huge pages, and fetching one can cost six times as much as
// ordinary pages, which stay. So the first touch is timed. Many threads share
// the faults of ordinary pages but all wait for one huge page, so on such a
// machine they use none.
package hugepage

import (
	"math"
	"sync/atomic"
)

// Bytes is the size of a huge page.
const Bytes = 2 << 20

// An Adviser remembers whether first touches have been slow. Goroutines may
// share one. The zero value is ready to use.
type Adviser struct {
	// Threads is the number of threads that will use the memory.
	Threads     int
	pausedUntil atomic.Int64 // in Unix nanoseconds
}

// Pause keeps all but very large arrays on ordinary pages from now on.
func (a *Adviser) Pause() { a.pausedUntil.Store(math.MaxInt64) }
