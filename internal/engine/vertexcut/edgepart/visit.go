package edgepart

// A visit to a vertex v may close one of its replicas. The edges there go to v's other blocks where their heads are
// present, or else to one target, old or new. Other edges follow if that frees their heads of a replica.
// The odds of such a move grow exponentially with its gain over the temperature.
//
// One pass over v's row prices them all, with a bit for each block. Its only cache miss per arc is the presence of the head.

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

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

// A visitor is one thread's state while it visits a chunk.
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

func (x *visitor) begin(a *annealer, seed uint64, chunks int) {
	x.annealer, x.random, x.expected, x.multiplier, x.open = a, rng.New(seed), a.loads, int64(chunks+1)/2, a.within(a.wall)
}

func (x *visitor) expect(b uint8, gained int64) {
	b %= maxGroup
	x.gained[b] += gained
	x.expected[b] += gained * x.multiplier
	x.open = x.open&^(1<<b) | allIf(x.expected[b] <= x.wall)&(1<<b)
}

// pick returns one of the blocks of a set that is not empty.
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

// survey sets near, the hits, and the closings of v's own blocks.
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
