package adjacency

import "github.com/cleave-graph/cleave/internal/base/work"

// Opposite writes, for each arc of an undirected graph, the index of the arc back. Rows may be in any order. It runs on one thread.
func Opposite(h work.Holder, offsets []int64, heads []int32, opposite []int64) {
	defer work.Mark(h).Release()
	n := max(0, len(offsets)-1)
	// Each arc to a higher vertex leaves its tail and its place in its head's row, where a table by tail matches them up.
	filled, fromTail := work.Zeroed[int32](h, n), work.Scratch[int32](h, n)
	for v := range int32(n) {
		work.Poll(h, v)
		first := offsets[v]
		for _, note := range opposite[first:][:filled[v]] {
			fromTail[note>>32] = int32(note)
		}
		for i, u := range heads[first:offsets[v+1]] {
			if u > v {
				opposite[offsets[u]+int64(filled[u])] = int64(v)<<32 | int64(i)
				filled[u]++
			} else {
				back := offsets[u] + int64(fromTail[u])
				opposite[first+int64(i)], opposite[back] = back, first+int64(i)
			}
		}
	}
}
