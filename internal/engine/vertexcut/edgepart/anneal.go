package edgepart

// Limits are soft while a group anneals: each block has a price per unit of weight, which rises while it is too full.
//
// The vertices of a batch share no edge, so each can relabel its own row while it reads the presences of its neighbours.
// Those and the loads learn of the moves after the batch. Chunks depend on the graph alone.

import (
	"math/bits"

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

	// No price gets a dense core out of a block, so a block takes no edges beyond a wall, 1/looseWall over the limit.
	// After three fifths of the sweeps the overload is removed by force and the wall closes in, in time to mend the damage.
	looseWall, tightWall = 32, 1000

	// A batch has up to maxChunks chunks of about chunkArcs or more.
	maxChunks, chunkArcs = 64, 1024
	// Runs of shardRun vertices are dealt to shards, which learn of a batch's moves side by side.
	shards, shardRun = 16, 64
)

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

// anneal runs the sweeps from first to last-1 of a total, and then removes what overload it can.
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

func (a *annealer) visitBatch(ws *csr.Workspace, first, end int32, seed uint64) {
	n, chunks := int(end-first), min(maxChunks, work.Chunks(int(a.starts[end]-a.starts[first]), chunkArcs))
	work.Range(ws, n, work.Chunks(n, chunks), func(worker, lo, hi int) {
		x := &a.visitors[worker].Value
		x.annealer, x.random = a, rng.New(rng.Hash(seed, first+int32(lo)))
		x.expected, x.multiplier, x.open = a.loads, int64(min(n, chunks)+1)/2, a.within(a.wall)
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

// A visit to a vertex v may close one of its replicas. The edges there go to v's other blocks where their heads are
// present, or else to one target, old or new. Other edges follow if that frees their heads of a replica.
// The odds of such a move grow exponentially with its gain over the temperature.
//
// One pass over v's row prices them all, with a bit for each block. Its only cache miss per arc is the presence of the head.

// A vertex that does not move rests for a sweep for every restCost temperatures that
// its best move costs, up to maxRest. Those near no other block rest for innerRest sweeps.
// On networks that saves a third of the visits, for 0.3% more replicas.
const restCost, maxRest, innerRest = 3, 3, 7

// A move is the change of an edge's block that its other end has yet to see.
type move struct {
	head, twin int32
	to         uint8
}

// A closing describes the edges that need a target if one replica closes.
type closing struct {
	weight int64
	// As a target, a block in miss1 costs at least one of their heads a new replica, and one in miss2 at least two.
	miss1, miss2 blockSet
}

type visitor struct {
	*annealer
	random rng.Stream
	// moves lists those of the batch by the shard of their head, and gained is what they add to the loads.
	moves  [shards][]move
	gained [maxGroup]int64
	// expected is the loads if the batch's other chunks move as this one has: each of its moves counts multiplier times.
	expected   [maxGroup]int64
	multiplier int64
	open       blockSet // the blocks that are not expected to be over the wall

	// These describe the vertex being visited, by the edges that cannot go to another of its blocks. near has the
	// blocks of their heads. As a target, a block in hit1 frees at least one head of a replica, and one in hit2 at least two.
	near, hit1, hit2 blockSet
	closings         [maxGroup]closing
}

func (x *visitor) expect(b uint8, gained int64) {
	b %= maxGroup
	x.gained[b] += gained
	x.expected[b] += gained * x.multiplier
	x.open = x.open&^(1<<b) | allIf(x.expected[b] <= x.wall)&(1<<b)
}

func (x *visitor) pick(set blockSet) uint8 {
	turn := int(x.random.Uint64() % maxGroup)
	return (first(bits.RotateLeft64(set, -turn)) + uint8(turn)) % maxGroup
}

func (x *visitor) noise() int64 {
	return int64(rng.Gumbel[x.random.Uint64()>>(64-rng.NoiseBits)]) * x.temperature / oneReplica
}

func (x *visitor) visit(v int32) {
	own := x.presence[v].some
	x.survey(v, own)
	if own&(own-1)|x.near&^own == 0 {
		x.rests[v] = innerRest
		return
	}
	from, to, top := x.choose(own)
	if from != to {
		x.exchange(v, from, to, own&^(1<<from)&x.open)
	} else if own&^x.open == 0 {
		x.rests[v] = uint8(min(maxRest, max(0, -top)/(restCost*x.temperature)))
	}
}

func (x *visitor) survey(v int32, own blockSet) {
	for set := own; set != 0; set &= set - 1 {
		x.closings[first(set)] = closing{}
	}
	lo, hi := x.starts[v], x.starts[v+1]
	heads, blocks, weights, presence, open := x.heads[lo:hi], x.blocks[lo:hi], x.weights[lo:hi], x.presence, own&x.open
	var near, hit1, hit2 blockSet // in registers
	for i, u := range heads {
		bit, c := blockSet(1)<<(blocks[i]%maxGroup), &x.closings[blocks[i]%maxGroup]
		theirs := presence[u].without(bit)
		alone, stuck := allIf(theirs&bit == 0), allIf(theirs&open&^bit == 0)
		hit, miss := theirs&alone&stuck, ^theirs&stuck&^alone
		near, hit1, hit2 = near|theirs&stuck, hit1|hit, hit2|hit1&hit
		*c = closing{c.weight + int64(blockSet(weights[i])&stuck), c.miss1 | miss, c.miss2 | c.miss1&miss}
	}
	x.near, x.hit1, x.hit2 = near, hit1, hit2
}

// choose draws the block to close and the target, which are equal for no move. top is the highest gain without noise.
// Moves that must lose replicas are not offered. There are so many that the noise would favour them.
func (x *visitor) choose(own blockSet) (from, to uint8, top int64) {
	best, top := x.noise(), int64(-maxPrice)
	for set := own; set != 0; set &= set - 1 {
		a := first(set)
		c := &x.closings[a]
		saved := c.weight * x.price(a, x.expected[a]-c.weight/2)
		for targets := (x.near&^c.miss1 | (x.hit2|own)&^c.miss2) &^ (1 << a) & x.open; targets != 0; targets &= targets - 1 {
			b := first(targets)
			replicas := int64(x.hit1>>b&1 + x.hit2>>b&1 + own>>b&1 - c.miss1>>b&1)
			gain := replicas*oneReplica + saved - c.weight*x.price(b, x.expected[b]+c.weight/2)
			top = max(top, gain)
			if score := gain + x.noise(); score > best {
				from, to, best = a, b, score
			}
		}
	}
	return from, to, top
}

// exchange closes a replica of v, whose other open blocks are given.
func (x *visitor) exchange(v int32, from, to uint8, others blockSet) {
	for arc := x.starts[v]; arc < x.starts[v+1]; arc++ {
		b, head := x.blocks[arc], x.heads[arc]
		bit := blockSet(1) << (b % maxGroup)
		theirs := x.presence[head].without(bit)
		common := theirs & (others | 1<<to)
		if b != from && (theirs&bit != 0 || common == 0) {
			continue
		}
		next := to
		if common != 0 && common>>to&1 == 0 {
			next = x.pick(common)
		}
		x.relabel(v, arc, next)
		if head != leaf {
			moves := &x.moves[uint32(head)/shardRun%shards]
			*moves = append(*moves, move{head, x.twins[arc], next})
		}
		x.expect(b, -int64(x.weights[arc]))
		x.expect(next, int64(x.weights[arc]))
	}
}
