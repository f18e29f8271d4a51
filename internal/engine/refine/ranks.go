package refine

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Ranks each refine their own vertices, under the prices of the whole graph. All take the same
// steps, so only [Annealing] without a LeastDegree and [Apart] may run, and no vertex is fixed.
type Ranks struct {
	comm.Comm
	Own    int     // vertices, ahead of the ghosts
	Pinned []int32 // under Apart, so that no two neighbours move at once
	// Tell passes on the changes of block, and calls hear for each ghost that has moved.
	Tell func(block []int32, hear func(ghost, to int32))
}

func (r *Ranks) State(ws *csr.Workspace, p *partition.Problem, block []int32) *partition.State {
	s := p.State(ws, block[:r.Own])
	s.Block = block
	r.AllReduce(comm.Sum, s.Count)
	for c := range s.Kinds {
		kind, loads := &s.Kinds[c], make([]int64, p.K())
		for b := range loads {
			loads[b] = kind.Load(int32(b))
		}
		r.AllReduce(comm.Sum, loads)
		for b, load := range loads {
			kind.Room[b] = kind.Limits[b] - load
		}
		kind.Total = partition.Total(ws, loads)
		kind.Share = 1 / float64(max(1, kind.Total))
	}
	return s
}

// sum adds up a value over the ranks, if there are any.
func (l *Level) sum(value int64) int64 {
	if l.Ranks == nil {
		return value
	}
	return comm.Reduce(l.Ranks, comm.Sum, value)
}

// withinShare lets move work on this rank's share of a market, and then brings that up to date. The ranks
// divide every block's room in proportion to their claims, since most of them never touch a given block.
func (l *Level) withinShare(whole *market, claims []int64, seed uint64, move func(share *market)) {
	const unit = 1 << 20
	for b := range claims {
		claims[b] = 1 + unit*claims[b] // so that all room is divided even without claims
	}
	before, total := comm.Scan(l.Ranks, claims...)
	share := newMarket(whole.sums.Clone(), new(partition.Bases))
	for b, claim := range claims {
		// upTo returns about x·claims/total, and exactly 0 and x at the ends, so that the parts add up to x.
		upTo := func(x, claims int64) int64 {
			if claims == total[b] {
				return x
			}
			return int64(math.Floor(float64(float64(x)*float64(claims)/float64(total[b])) + rng.Unit(rng.Hash(seed, b))))
		}
		share.takeBlock(whole, b, float64(total[b])/float64(claim), func(x int64) int64 { return upTo(x, before[b]+claim) - upTo(x, before[b]) })
	}
	move(&share)
	sums := make([]int64, l.K()*(1+len(l.Kinds)))
	share.addTo(sums)
	l.Ranks.AllReduce(comm.Sum, sums)
	whole.takeSums(sums)
}

// hearMoves brings the ghosts and their neighbours' margins up to date.
func (l *Level) hearMoves() {
	l.Ranks.Tell(l.Block, func(ghost, to int32) {
		from := l.Block[ghost]
		l.Block[ghost], l.moved = to, true
		l.publish(ghost)
		l.notify(ghost, from)
	})
	for word := l.own / 64; word < len(l.active); word++ {
		l.active[word] &= l.word(word)
	}
}

// grantAmongRanks is grant within this rank's share. Each proposal is a claim on both of its blocks.
func (a *annealer) grantAmongRanks(ws *csr.Workspace, proposals int) (moves int) {
	claims := make([]int64, a.K())
	for _, chunk := range a.chunks {
		for _, p := range chunk {
			claims[p.from]++
			claims[p.to]++
		}
	}
	a.withinShare(&a.market, claims, a.seed, func(share *market) { moves = a.grant(ws, share, proposals) })
	return moves
}

// Apart lets each rank run refiners of one machine, within its share of the room.
type Apart []Refiner

func (apart Apart) Refine(ws *csr.Workspace, l *Level, seed uint64) {
	defer work.Mark(ws).Release()
	pinned, claims := *l.Problem, make([]int64, l.K())
	pinned.Fixed = work.Clone(ws, l.Block)
	work.Fill(ws, pinned.Fixed[:l.own], partition.Free)
	for _, v := range l.Ranks.Pinned {
		pinned.Fixed[v] = l.Block[v]
	}
	for word, set := range l.Border(ws) {
		for set &= l.word(word); set != 0; set &= set - 1 {
			claims[l.Block[firstOf(word, set)]]++
		}
	}
	whole, request := newMarket(l.State, new(partition.Bases)), l.Request
	l.withinShare(&whole, claims, seed, func(share *market) {
		l.Problem, l.State, l.Pass = &pinned, share.sums, l.Pass/float64(l.Ranks.Size())
		for i, refiner := range withoutZeros(apart) {
			refiner.Refine(ws, l, rng.Hash(seed, i))
		}
	})
	l.Request, l.State = request, whole.sums
	l.hearMoves()
}
