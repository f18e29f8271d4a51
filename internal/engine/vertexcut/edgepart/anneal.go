package edgepart

// A sweep visits the vertices in batches. Those of a batch have one colour, so
// they share no edge, and each can relabel its own row while it reads the
// presences of its neighbours. The neighbours and the loads learn of the moves
// after the batch. Chunks depend on the graph alone, and so does the result.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// oneReplica is the cost of a replica. Prices and temperatures have the same unit.
	oneReplica = rng.NoiseOne

	// The temperature falls from hot to cold, and is frozen in the last tenth.
	// Replicas on networks change by under 0.1% for hot from 0.17 to 0.35.
	hot, cold, frozen = oneReplica / 4, oneReplica / 16, oneReplica / 50

	// A price rises by softPrice over a whole limit of weight, and in the last
	// tenth by up to hardPrice.
	softPrice, hardPrice = 3 * oneReplica, 33 * oneReplica
	maxPrice             = 16 * oneReplica
	// After a sweep, a block's base price goes 1/priceLag of the way to its price.
	priceLag = 4

	// No price gets a dense core out of a block that it has fallen into. So a
	// block takes no edges beyond a wall, 1/looseWall over the limit. After three
	// fifths of the sweeps the overload is removed by force and the wall closes
	// in, which leaves time to mend the damage.
	looseWall, tightWall = 32, 1000

	// More batches than these per sweep gain nothing. A batch has up to maxChunks
	// chunks of at least minChunkArcs.
	batches, maxChunks, minChunkArcs = 16, 64, 1024

	// Runs of shardRun vertices are dealt to shards, which learn of a batch's moves side by side.
	shards, shardRun = 16, 64
)

// A schedule is the sweeps from first to before last, out of a total over which
// the temperature falls.
type schedule struct{ first, last, total int }

// prices turn the loads of blocks into prices per unit of weight.
type prices struct {
	limit     int64
	base      [maxGroup]int64 // the price of a block that is exactly full
	stiffness int64           // the rise per unit of weight, times 2^16
}

func (t *prices) price(b uint8, load int64) int64 {
	return min(max(0, t.base[b%maxGroup]+(load-t.limit)*t.stiffness>>16), maxPrice)
}

// An annealer sweeps over the vertices of a group.
type annealer struct {
	*group
	prices
	temperature, wall, maxRest int64
	// rests counts the sweeps that each vertex sits out.
	rests []uint8

	// A batch is a run of chunks, and a chunk a run of vertices.
	batchStarts, chunkStarts []int32
	visitors                 []work.Padded[visitor]
}

func newAnnealer(ws *csr.Workspace, t *group, limit int64) *annealer {
	a := &annealer{
		group: t, prices: prices{limit: limit},
		rests: work.Zeroed[uint8](ws, len(t.starts)), visitors: make([]work.Padded[visitor], work.Threads(ws)),
	}
	batchArcs := len(t.heads)/batches + 1
	chunkArcs := max(minChunkArcs, batchArcs/maxChunks)
	for c := range len(t.colorStarts) - 1 {
		var batchEnd, chunkEnd int
		for v := t.colorStarts[c]; v < t.colorStarts[c+1]; v++ {
			arc := int(t.starts[v])
			if arc < min(chunkEnd, batchEnd) {
				continue
			}
			if arc >= batchEnd {
				a.batchStarts, batchEnd = append(a.batchStarts, int32(len(a.chunkStarts))), arc+batchArcs
			}
			a.chunkStarts, chunkEnd = append(a.chunkStarts, v), arc+chunkArcs
		}
	}
	a.batchStarts = append(a.batchStarts, int32(len(a.chunkStarts)))
	a.chunkStarts = append(a.chunkStarts, int32(len(t.starts)-1))
	return a
}

// run anneals, and then removes as much overload as the group has room for.
func (a *annealer) run(ws *csr.Workspace, s schedule, seed uint64) {
	a.maxRest = max(0, usualSweeps-int64(s.total)) / 8 // a graph that can afford the usual sweeps needs no rests
	for sweep := s.first; sweep < s.last; sweep++ {
		now, total, slope := int64(sweep), int64(s.total), int64(softPrice)
		a.temperature = hot + (cold-hot)*now/total
		if late := 10*now - 9*total; late >= 0 {
			a.temperature, slope = frozen, softPrice+(hardPrice-softPrice)*late/total
		}
		a.stiffness = slope << 16 / a.limit
		a.wall = a.limit + a.limit/looseWall
		if closing := 3 * s.total / 5; sweep >= closing {
			a.wall = a.limit + a.limit/tightWall
			if sweep == closing {
				a.unload(ws, a.limit)
			}
		}
		a.sweep(ws, rng.Hash(seed, sweep))
		for b := range uint8(a.k) {
			a.base[b] += (a.price(b, a.loads[b]) - a.base[b]) / priceLag
		}
		work.Progress(ws, float64(sweep+1-s.first)/float64(s.last-s.first))
	}
	a.unload(ws, a.limit)
}

// sweep visits every vertex that is awake.
func (a *annealer) sweep(ws *csr.Workspace, seed uint64) {
	var firstChunk, chunks int
	visitChunk := func(worker, i int) {
		x, chunk := &a.visitors[worker].Value, firstChunk+i
		x.begin(a, rng.Hash(seed, chunk), chunks)
		for v := a.chunkStarts[chunk]; v < a.chunkStarts[chunk+1]; v++ {
			if a.rests[v] > 0 {
				a.rests[v]--
			} else {
				x.visit(v)
			}
		}
	}
	applyShards := a.applyShards
	for batch := range len(a.batchStarts) - 1 {
		firstChunk, chunks = int(a.batchStarts[batch]), int(a.batchStarts[batch+1]-a.batchStarts[batch])
		work.For(ws, chunks, visitChunk)
		// A batch of one chunk has too few moves to share.
		work.Range(ws, shards, work.Chunks(shards, chunks), applyShards)
		for worker := range a.visitors {
			gained := a.visitors[worker].Value.gained[:a.k]
			for b, weight := range gained {
				a.loads[b] += weight
			}
			clear(gained)
		}
	}
}

// applyShards shows the moves of a batch to the heads in some shards. Their order has no effect.
func (a *annealer) applyShards(_, lo, hi int) {
	for shard := lo; shard < hi; shard++ {
		for worker := range a.visitors {
			if moves := &a.visitors[worker].Value.moves[shard]; len(*moves) > 0 {
				for _, m := range *moves {
					a.relabel(m.head, m.twin, m.to)
				}
				*moves = (*moves)[:0]
			}
		}
	}
}
