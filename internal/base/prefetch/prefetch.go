// Package prefetch brings rows of a graph into the cache ahead of their use.
//
// Go has no prefetch instruction, but a tight loop of independent loads keeps
// many misses in flight at once, where the loop that uses the rows would wait
// for each in turn.
package prefetch

// Rows reads both ends of the given rows; weights may be nil. The result means
// nothing: it only keeps the compiler from dropping the loads, as it would after
// inlining.
//
//go:noinline
func Rows(offsets []int64, adj []int32, weights []int64, rows []int32) (sum int64) {
	last := int64(len(adj) - 1)
	if last < 0 {
		return 0
	}
	for _, v := range rows {
		lo, hi := min(offsets[v], last), max(offsets[v+1]-1, 0)
		sum += int64(adj[lo] + adj[hi])
		if weights != nil {
			sum += weights[lo] + weights[hi]
		}
	}
	return sum
}
