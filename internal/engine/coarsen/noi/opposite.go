package noi

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// addOppositeArcs adds to each arc's value that of the opposite arc.
// Rows are in no order, so each arc mails its value and tail to
// its head's row, where a table by tail matches them up.
func addOppositeArcs(ws *csr.Workspace, g *csr.Graph, values []int32) {
	defer work.Mark(ws).Release()
	mail := mailArcs(ws, g, values)
	workers := min(work.Threads(ws), 1+len(g.Adj)/(g.N()+1)) // the tables stay smaller than the graph
	tables := work.Scratch[int32](ws, workers*g.N())
	work.Few(ws, workers, work.RowChunks(g.Offsets), func(worker, chunk int) {
		fromTail := tables[worker*g.N():][:g.N()]
		lo, hi := work.RowChunk(g.Offsets, chunk)
		for v := lo; v < hi; v++ {
			first, end := g.Offsets[v], g.Offsets[v+1]
			for _, letter := range mail[first:end] {
				fromTail[uint32(letter)] = int32(letter >> 32)
			}
			for arc := first; arc < end; arc++ {
				values[arc] += fromTail[g.Adj[arc]]
			}
		}
	})
}

// mailArcs returns, in each vertex's row, value<<32 | tail for the arcs that enter it.
func mailArcs(ws *csr.Workspace, g *csr.Graph, values []int32) []int64 {
	// Each sender takes a range of chunks, and has a place of its own in every row.
	n, chunks := g.N(), work.RowChunks(g.Offsets)
	senders := min(work.Threads(ws), chunks, 1+len(g.Adj)/(n+1))
	rowsOf := func(sender int) (lo, hi int) {
		lo, _ = work.RowChunk(g.Offsets, sender*chunks/senders)
		_, hi = work.RowChunk(g.Offsets, (sender+1)*chunks/senders-1)
		return lo, hi
	}
	mail, places := work.Scratch[int64](ws, len(g.Adj)), work.Zeroed[int64](ws, senders*n)
	work.For(ws, senders-1, func(_, sender int) {
		lo, hi := rowsOf(sender)
		counts := places[(sender+1)*n:]
		for _, v := range g.Adj[g.Offsets[lo]:g.Offsets[hi]] {
			counts[v]++
		}
	})
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for at, place := v, g.Offsets[v]; at < len(places); at += n {
				place += places[at]
				places[at] = place
			}
		}
	})
	work.Tasks(ws, senders, func(own *csr.Workspace, sender int) {
		lo, hi := rowsOf(sender)
		place := places[sender*n:]
		for u := lo; u < hi; u++ {
			work.Poll(own, u)
			for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
				v := g.Adj[arc]
				mail[place[v]] = int64(values[arc])<<32 | int64(u)
				place[v]++
			}
		}
	})
	return mail
}
