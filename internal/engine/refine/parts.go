package refine

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// The rows at hand serve further sweeps until one in waitingShare of the vertices that are awake lacks its own.
const waitingShare = 4

// Settling fetches rows settlingFetches times, if Rebalance can do the rest. The last unit of
// an overload may go to and fro between full blocks, and each sweep would cost a pass.
const settlingFetches = 2

// A holding is what a streamed annealer knows of the rows that it has fetched.
type holding struct {
	streamed bool
	lasting  bool        // they are those of a whole sweep, and still at hand
	mark     work.Marker // frees them
	fetches  int         // counts the sweeps that had to read the graph
}

// sweepParts is a sweep that reads the graph in order, and only the rows of vertices
// that are awake. If those fit one part, they stay for the next sweeps.
func (a *annealer) sweepParts(ws *csr.Workspace, arcs int) (moves int) {
	if a.held.lasting && !a.manyWait() {
		if moves = a.sweepWords(ws, 0, len(a.awake), arcs); moves > 0 && (!a.firm || a.Balanced()) {
			return moves
		}
	}
	ends := cutParts(ws, a.whole, a.awake)
	lo := 0
	for _, hi := range ends {
		a.held.mark.Release()
		copy(a.present[lo:hi], a.awake[lo:])
		a.Graph = stream.Read(ws, a.whole, 64*lo, min(64*hi, len(a.Block)), a.present)
		moves, lo = moves+a.sweepWords(ws, lo, hi, arcs), hi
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
	awake, waiting := 0, 0
	for word, set := range a.awake {
		awake, waiting = awake+bits.OnesCount64(set), waiting+bits.OnesCount64(set&^a.present[word])
	}
	return waiting*waitingShare > awake
}

// cutParts returns the ends of runs of words in which the rows of a set of vertices have room.
func cutParts(ws *csr.Workspace, g *csr.Graph, set []uint64) (ends []int) {
	defer work.Mark(ws).Release()
	arcs := work.Scratch[int64](ws, len(set)+1)
	work.Range(ws, len(set), work.Grain/16, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			arcs[word] = 0
			for left := set[word]; left != 0; left &= left - 1 {
				arcs[word] += int64(g.Degree(int32(word<<6 | bits.TrailingZeros64(left))))
			}
		}
	})
	arcs[len(set)] = work.PrefixSum(ws, arcs[:len(set)])
	for lo := 0; lo < len(set); ends = append(ends, lo) {
		lo = stream.End(arcs, lo, stream.Room(g.Offsets))
	}
	return ends
}
