package refine

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// The rows in memory serve further sweeps until one in waitingShare of the active vertices lacks its own.
const waitingShare = 4

// The greedy phase fetches rows greedyFetches times, if Rebalance can do the rest. The last unit of
// an overload may go to and fro between full blocks, and each sweep would cost a pass.
const greedyFetches = 2

// A holding is what a streamed annealer knows of the rows that it has fetched.
type holding struct {
	lasting bool        // they are those of a whole sweep, and still in memory
	mark    work.Marker // frees them
	fetches int         // counts the sweeps that had to read the graph
}

// sweepParts is a sweep that reads the graph in order, and only the rows of active
// vertices. If those fit one part, they stay for the next sweeps.
func (a *annealer) sweepParts(ws *csr.Workspace) (moves int) {
	if a.held.lasting && !a.manyWait() {
		moves = a.sweepWords(ws, 0, len(a.active))
		if moves > 0 && (!a.firm || a.Balanced()) {
			return moves
		}
	}
	ends := cutParts(ws, a.Graph, a.active)
	lo := 0
	for _, hi := range ends {
		a.held.mark.Release()
		copy(a.present[lo:hi], a.active[lo:])
		a.rows = stream.Read(ws, a.Graph, 64*lo, min(64*hi, len(a.Block)), a.present)
		moves += a.sweepWords(ws, lo, hi)
		lo = hi
	}
	a.held.lasting, a.held.fetches = len(ends) == 1, a.held.fetches+1
	return moves
}

// easyToRebalance reports whether evicting vertices one by one is likely to meet all
// limits. Otherwise it may take repacking, for which the whole graph is loaded.
func (a *annealer) easyToRebalance() bool {
	kind, slack := &a.Kinds[0], int64(0)
	for _, room := range kind.Room {
		slack = min(slack+room, csr.MaxTotalWeight)
	}
	meanWeight := kind.Total / int64(len(a.Block))
	return len(a.Kinds) == 1 && !kind.Underloaded() && (kind.Weights == nil || slack/int64(a.K()) > meanWeight)
}

func (a *annealer) manyWait() bool {
	waiting := 0
	for word, set := range a.active {
		waiting += bits.OnesCount64(set &^ a.present[word])
	}
	return waiting*waitingShare > size(a.active)
}

// fetchBand brings the rows of the border into scratch memory, with those of its
// neighbours if they have room. It reports whether the border alone has.
func (l *Level) fetchBand(ws *csr.Workspace) bool {
	border := l.Border(ws)
	if len(cutParts(ws, l.Graph, border)) > 1 {
		return false
	}
	l.present = work.Scratch[uint64](ws, len(border))
	copy(l.present, border)
	mark := work.Mark(ws)
	part := stream.Read(ws, l.Graph, 0, len(l.Block), border)
	work.Range(ws, len(border), 64, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			for set := border[word]; set != 0; set &= set - 1 {
				for _, u := range part.Neighbors(firstOf(word, set)) {
					addAtomically(l.present, u)
				}
			}
		}
	})
	mark.Release()
	if len(cutParts(ws, l.Graph, l.present)) > 1 {
		copy(l.present, border)
	}
	l.rows = stream.Read(ws, l.Graph, 0, len(l.Block), l.present)
	return true
}

// forgetRows must follow a fetch before its memory is released.
func (l *Level) forgetRows() { l.rows, l.present = l.Graph, nil }

// cutParts returns the ends of runs of words in which the rows of a set of vertices have room.
func cutParts(ws *csr.Workspace, g *csr.Graph, set []uint64) (ends []int) {
	defer work.Mark(ws).Release()
	arcs := work.Scratch[int64](ws, len(set)+1)
	work.Range(ws, len(set), work.Grain/16, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			arcs[word] = 0
			for left := set[word]; left != 0; left &= left - 1 {
				arcs[word] += int64(g.Degree(firstOf(word, left)))
			}
		}
	})
	arcs[len(set)] = work.PrefixSum(ws, arcs[:len(set)])
	for lo := 0; lo < len(set); ends = append(ends, lo) {
		lo = stream.End(arcs, lo, stream.Room(g.Offsets))
	}
	return ends
}
