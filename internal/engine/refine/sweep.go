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
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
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

// sweepWords is sweep for the vertices of some words.
func (a *annealer) sweepWords(ws *csr.Workspace, lo, hi int) (moves int) {
	arcs := size(a.active[lo:hi]) * (8 + a.meanDegree())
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
			for i := range granted {
				if i%fetchedMoves == 0 {
					a.fetchAround(granted[i:min(len(granted), i+fetchedMoves)])
				}
				if alone {
					a.notify(granted[i].vertex, granted[i].from)
				} else {
					a.notifyAtomically(granted[i].vertex, granted[i].from)
				}
			}
		}
	})
	return moves
}

// fetchAround asks the cache for what notify needs.
func (a *annealer) fetchAround(moves []proposal) {
	var room [fetchedMoves]int32
	g, moved := a.rows, room[:len(moves)]
	for i := range moves {
		moved[i] = moves[i].vertex
	}
	prefetch.Rows(g.Offsets, g.Adj, g.EdgeWeights, moved)
	prefetch.Heads(a.Block, nil, g.Offsets, g.Adj, moved)
	prefetch.Heads(a.margin, nil, g.Offsets, g.Adj, moved)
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
