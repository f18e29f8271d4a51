package edgepart

// Limits are soft while a group anneals: each block has a price per unit of weight, which rises while it is too full.
//
// The vertices of a batch share no edge, so each can relabel its own row while it reads the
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

	// The temperature falls from hot to cold. Replicas on networks change by under 0.1% for hot from 0.17 to 0.35.
	hot, cold = oneReplica / 4, oneReplica / 20

	// A price rises by priceRise over a whole limit of weight. After a sweep, a block's base price goes 1/priceLag of the way to its price.
	priceRise, maxPrice, priceLag = 3 * oneReplica, 16 * oneReplica, 4

	// No price gets a dense core out of a block that it has fallen into. So a
	// block takes no edges beyond a wall, 1/looseWall over the limit. After three
	// fifths of the sweeps the overload is removed by force and the wall closes
	// in, which leaves time to mend the damage.
	looseWall, tightWall = 32, 1000

	// A batch has up to maxChunks chunks of about chunkArcs or more.
	maxChunks, chunkArcs = 64, 1024
	// Runs of shardRun vertices are dealt to shards, which learn of a batch's moves side by side.
	shards, shardRun = 16, 64
)

// An annealer sweeps over the vertices of a group.
type annealer struct {
	*group
	limit, wall int64
	temperature int64
	base        [maxGroup]int64 // the price of a block that is exactly full
	slope       int64           // its rise per unit of weight, times 2^16
	rests       []uint8         // the sweeps that each vertex sits out
	visitors    []work.Padded[visitor]
}

func (a *annealer) price(b uint8, load int64) int64 {
	return min(max(0, a.base[b%maxGroup]+(load-a.limit)*a.slope>>16), maxPrice)
}

// anneal runs the sweeps from first to before last, out of a total over which the
// temperature falls. It then removes as much overload as the group has room for.
func (t *group) anneal(ws *csr.Workspace, limit int64, first, last, total int, seed uint64) {
	a := &annealer{group: t, limit: limit, slope: priceRise << 16 / limit,
		rests: work.Zeroed[uint8](ws, len(t.presence)), visitors: make([]work.Padded[visitor], work.Threads(ws))}
	for sweep := first; sweep < last; sweep++ {
		a.temperature, a.wall = hot+(cold-hot)*int64(sweep+1)/int64(total), limit+limit/looseWall
		if sweep == 3*total/5 {
			t.unload(ws, limit)
		}
		if sweep >= 3*total/5 {
			a.wall = limit + limit/tightWall
		}
		for i, end := range t.batchStarts[1:] {
			a.visitBatch(ws, t.batchStarts[i], end, rng.Hash(seed, sweep))
		}
		for b := range uint8(len(t.members)) {
			a.base[b] += (a.price(b, a.loads[b]) - a.base[b]) / priceLag
		}
		work.Progress(ws, float64(sweep+1)/float64(total))
	}
	t.unload(ws, limit)
}

// visitBatch visits the vertices from first to end-1 that do not rest.
func (a *annealer) visitBatch(ws *csr.Workspace, first, end int32, seed uint64) {
	n, chunks := int(end-first), min(maxChunks, work.Chunks(int(a.starts[end]-a.starts[first]), chunkArcs))
	work.Range(ws, n, work.Chunks(n, chunks), func(worker, lo, hi int) {
		x := &a.visitors[worker].Value
		x.begin(a, rng.Hash(seed, first+int32(lo)), min(n, chunks))
		for v := first + int32(lo); v < first+int32(hi); v++ {
			if a.rests[v] > 0 {
				a.rests[v]--
			} else {
				x.visit(v)
			}
		}
	})
	// The order of the moves has no effect. A batch of one chunk has too few to share.
	work.Range(ws, shards, work.Chunks(shards, chunks), func(_, lo, hi int) {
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
	})
	for worker := range a.visitors {
		gained := a.visitors[worker].Value.gained[:len(a.members)]
		for b, weight := range gained {
			a.loads[b] += weight
		}
		clear(gained)
	}
}

// within returns the blocks whose load is at most limit.
func (t *group) within(limit int64) (set blockSet) {
	for b, load := range t.loads[:len(t.members)] {
		set |= allIf(load <= limit) & (1 << b)
	}
	return set
}

// unload moves single edges from overloaded blocks to blocks with room: first those that cost no replica, then one, then two.
func (t *group) unload(ws *csr.Workspace, limit int64) {
	// roomy[w] holds the blocks with room for the weight w.
	measure := func() [3]blockSet { return [3]blockSet{t.within(limit), t.within(limit - 1), t.within(limit - 2)} }
	roomy := measure()
	for allowed := range uint64(3) {
		for v := range int32(len(t.presence)) {
			work.Poll(ws, v)
			for arc := t.starts[v]; arc < t.starts[v+1] && t.presence[v].some&^roomy[0] != 0; arc++ {
				from, head, weight := t.blocks[arc], t.heads[arc], t.weights[arc]
				here, there := t.presence[v].without(1<<from), t.presence[head].without(1<<from)
				// An end with no other edge in the block takes its replica along.
				affordable := min(2, allowed+^here>>from&1+^there>>from&1)
				targets := [3]blockSet{here & there, here | there, roomy[0]}[affordable] & roomy[weight]
				if t.loads[from] <= limit || targets == 0 {
					continue
				}
				to := first(targets)
				t.relabel(v, arc, to)
				if head != leaf {
					t.relabel(head, t.twins[arc], to)
				}
				t.loads[from] -= int64(weight)
				t.loads[to] += int64(weight)
				roomy = measure()
			}
		}
	}
}
