package refine

// A parallel sweep has a step for each class of vertices: all of the class propose their
// moves from frozen state, the proposals are granted in a fixed order for as long as they
// pay at the changing prices, and the neighbours are notified.
//
// Every move changes two prices, so no block can grant by itself. Many proposals
// are instead dealt into s shares, each of which owns 1/s of every block's room, at prices
// that rise s times as fast with its load. Shares are few, since they hold back heavy vertices:
// with one for each chunk, granting at once, the cuts of networks were 2% larger.

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A sweep of less than serialWork arcs takes the vertices one by one.
	serialWork = 25_000
	// A chunk has about chunkWork arcs of a class, and a step up to maxChunks chunks.
	chunkWork, maxChunks = 1024, 1024
	// A share has at least shareProposals proposals, and blockProposals for each block.
	shareProposals, blockProposals = 128, 4
	// Notifying along notifyArcs arcs takes about as long as starting a loop.
	notifyArcs = 512
	// The neighbours of fetchedMoves moves are fetched at a time.
	fetchedMoves = 32
)

func (a *annealer) sweepWords(ws *csr.Workspace, lo, hi int) (moves int) {
	arcs := a.activeArcs(lo, hi)
	if arcs < serialWork && a.Ranks == nil {
		return a.sweepSerially(lo, hi)
	}
	// Chunks depend on the input alone, since shares are made of them.
	grain := max(1, work.Chunks(hi-lo, min(maxChunks, max(32, arcs/a.classes/chunkWork))))
	for class := range a.classes {
		moves += a.step(ws, lo, hi, grain, class)
		if a.Ranks != nil {
			a.hearMoves()
		}
		a.findCheapest()
	}
	return moves
}

func (a *annealer) sweepSerially(lo, hi int) (moves int) {
	t := &a.tallies[0].Value
	var p proposal
	for word := lo; word < hi; word++ {
		if a.active[word] == 0 {
			continue
		}
		for set := a.screen(word, a.visible(word)); set != 0; set &= set - 1 {
			if !a.propose(t, firstOf(word, set), &p) || a.Count[p.from] == 1 {
				continue
			}
			a.accept(&a.market, &p)
			a.notify(p.vertex, p.from)
			moves++
			if moves%(32+a.K()) == 0 {
				a.findCheapest()
			}
		}
	}
	return moves
}

// classOf returns the vertices of a word that are in a class: one of each two or four, at random.
func classOf(hash uint64, class, classes int) uint64 {
	const evens, pairs, fours = 0x5555555555555555, 0x3333333333333333, 0x1111111111111111
	one, two := hash&evens, hash>>1&fours*3
	one, two = one|(evens&^one)<<1, two|(pairs&^two)<<2
	if classes == 2 {
		return one ^ -uint64(class)
	}
	return (one ^ -uint64(class&1)) & (two ^ -uint64(class>>1))
}

// step offers a move to the vertices of one class, in chunks of so many words.
func (a *annealer) step(ws *csr.Workspace, first, end, grain, class int) (moves int) {
	defer work.Mark(ws).Release()
	a.chunks = slices.Grow(a.chunks[:0], maxChunks)[:work.Chunks(end-first, grain)]
	all := work.Records[proposal](ws, 64/a.classes*(end-first))
	var used atomic.Int64 // chunks are packed, so that the rest of the memory is never touched
	work.Range(ws, end-first, grain, func(worker, lo, hi int) {
		t, own := &a.tallies[worker].Value, a.workers[worker].Value[:0]
		var passed [128]int32
		for word := first + lo; word < first+hi; {
			n := 0
			for ; word < first+hi && n < 32; word++ {
				if a.active[word] == 0 {
					continue
				}
				for set := a.screen(word, a.visible(word)&classOf(rng.Hash(^a.seed, word), class, a.classes)); set != 0; set &= set - 1 {
					passed[n] = firstOf(word, set)
					n++
				}
			}
			prefetch.Rows(a.rows.Offsets, a.rows.Adj, a.rows.EdgeWeights, passed[:n])
			if a.narrow != nil {
				prefetch.Heads(a.narrow, nil, a.rows.Offsets, a.rows.Adj, passed[:n])
			} else {
				prefetch.Heads(a.Block, nil, a.rows.Offsets, a.rows.Adj, passed[:n])
			}
			own = slices.Grow(own, n)
			for _, v := range passed[:n] {
				if longer := own[:len(own)+1]; a.propose(t, v, &longer[len(own)]) {
					own = longer
				}
			}
		}
		at := int(used.Add(int64(len(own)))) - len(own)
		a.workers[worker].Value, a.chunks[lo/grain] = own, append(all[at:at], own...)
	})
	if a.Ranks != nil {
		moves = a.grantAmongRanks(ws, int(used.Load()))
	} else {
		moves = a.grant(ws, &a.market, int(used.Load()))
	}
	arcs := moves * (1 + a.meanDegree())
	alone := arcs < 2*notifyArcs || work.Threads(ws) == 1
	grain = max(1, len(a.chunks))
	if !alone {
		grain = max(1, notifyArcs*len(a.chunks)/arcs/2)
	}
	work.Range(ws, len(a.chunks), grain, func(_, lo, hi int) {
		for _, granted := range a.chunks[lo:hi] {
			for moves := range slices.Chunk(granted, fetchedMoves) {
				a.notifyAll(moves, alone)
			}
		}
	})
	return moves
}

func (a *annealer) notifyAll(moves []proposal, alone bool) {
	var room [fetchedMoves]int32
	g, moved := a.rows, room[:len(moves)]
	for i := range moves {
		moved[i] = moves[i].vertex
	}
	prefetch.Rows(g.Offsets, g.Adj, g.EdgeWeights, moved)
	prefetch.Heads(a.Block, nil, g.Offsets, g.Adj, moved)
	prefetch.Heads(a.margin, nil, g.Offsets, g.Adj, moved)
	for i, v := range moved {
		if alone {
			a.notify(v, moves[i].from)
		} else {
			a.notifyAtomically(v, moves[i].from)
		}
	}
}

// grant accepts the proposals that still pay, and drops the others from the chunks.
func (a *annealer) grant(ws *csr.Workspace, whole *market, proposals int) (moves int) {
	shares := min(len(a.chunks)/2, proposals/max(shareProposals, blockProposals*a.K()))
	if shares < 3 {
		return a.grantShare(whole, 0, 1)
	}
	return int(a.shares.Divide(ws, whole.sums, whole.prices, shares, a.seed, func(share int, sums *partition.State, prices []partition.Prices) int64 {
		return int64(a.grantShare(&market{sums, prices}, share, shares))
	}))
}

func (a *annealer) grantShare(m *market, share, shares int) (moves int) {
	for i := share; i < len(a.chunks); i += shares {
		proposals, granted := a.chunks[i], 0
		for j := range proposals {
			if p := &proposals[j]; m.pays(p) && m.sums.Count[p.from] > 1 && (!a.firm || m.admits(p.vertex, p.from, p.to)) {
				a.accept(m, p)
				proposals[granted] = *p
				granted++
			}
		}
		a.chunks[i] = proposals[:granted]
		moves += granted
	}
	return moves
}

// accept makes a move, but for notifying the neighbours.
func (a *annealer) accept(m *market, p *proposal) {
	v := p.vertex
	a.Block[v], a.margin[v], a.toll[v] = p.to, p.margin, 0
	a.publish(v)
	m.sums.Count[p.from]--
	m.sums.Count[p.to]++
	for c := range m.prices {
		m.prices[c].Shift(v, p.from, p.to)
	}
}

// The rows in memory serve further sweeps until one in waitingShare of the active vertices lacks its own.
const waitingShare = 4

// The greedy phase fetches rows greedyFetches times, if Rebalance can do the rest. The last unit of
// an overload may go to and fro between full blocks, and each sweep would cost a pass.
const greedyFetches = 2

// sweepParts is a sweep that reads the graph in order, and only the rows of active
// vertices. If those fit one part, they stay for the next sweeps.
func (a *annealer) sweepParts(ws *csr.Workspace) (moves int) {
	if a.lasting && !a.manyWait() {
		moves = a.sweepWords(ws, 0, len(a.active))
		if moves > 0 && (!a.firm || a.Balanced()) {
			return moves
		}
	}
	lo, ends := 0, cutParts(ws, a.Graph, a.active)
	for _, hi := range ends {
		a.mark.Release()
		copy(a.present[lo:hi], a.active[lo:])
		a.rows = stream.Read(ws, a.Graph, 64*lo, min(64*hi, len(a.Block)), a.present)
		moves += a.sweepWords(ws, lo, hi)
		lo = hi
	}
	a.lasting, a.fetches = len(ends) == 1, a.fetches+1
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
	l.present = work.Clone(ws, border)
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
