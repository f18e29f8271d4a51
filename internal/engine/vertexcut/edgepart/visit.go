package edgepart

// A visit to a vertex v draws one of these moves, with a probability that grows
// exponentially with its gain over the temperature:
//
//   - nothing;
//   - open a replica of v in a new block, and pull in the edges that thereby
//     free their other end of a replica;
//   - close one of v's replicas, and send its edges to v's other blocks where
//     their ends are present, or else to one target, old or new.
//
// One pass over v's row prices them all, with a bit for each block. Its only
// cache miss per arc is the presence of the head.

import "github.com/cleave-graph/cleave/internal/base/rng"

// A vertex that does not move rests for a sweep for every restCost temperatures that
// its best move costs, up to the annealer's maxRest. Those near no other block rest for innerRest sweeps.
// On networks that saves a third of the visits, for 0.3% more replicas.
const restCost, innerRest = 3, 7

// A meter counts up to four for all blocks at once: entry i holds the blocks
// whose count exceeds i.
type meter [4]blockSet

func (m *meter) count(set blockSet) {
	m[3] |= m[2] & set
	m[2] |= m[1] & set
	m[1] |= m[0] & set
	m[0] |= set
}

func (m *meter) read(b uint8) int64 {
	b %= maxGroup
	return int64(m[0]>>b&1 + m[1]>>b&1 + m[2]>>b&1 + m[3]>>b&1)
}

// A closing describes the edges that need a target if one replica closes.
type closing struct {
	weight int64
	// misses counts their other ends that would need one more replica.
	misses meter
}

// A move is the change of an edge's block that its other end has yet to see.
type move struct {
	head, twin int32
	to         uint8
}

// A visitor is one thread's state while it visits a chunk.
type visitor struct {
	*annealer
	random uint64
	// moves lists those of the batch by the shard of their head, and gained is what they add to the loads.
	moves  [shards][]move
	gained [maxGroup]int64
	// expected is the loads if the batch's other chunks move as this one has:
	// each of its moves counts multiplier times.
	expected   [maxGroup]int64
	multiplier int64
	// full holds the blocks that are expected to be over the wall. They take no edges.
	full blockSet

	// The rest describes the vertex being visited. hits counts the neighbours
	// that would lose a replica if their edge went to a block, and near holds the
	// blocks of those whose edge needs a target.
	hits     meter
	near     blockSet
	closings [maxGroup]closing
}

func (x *visitor) begin(a *annealer, seed uint64, chunks int) {
	x.annealer, x.random, x.expected, x.multiplier = a, seed, a.loads, int64(chunks+1)/2
	for b := range uint8(a.k) {
		x.expect(b, 0)
	}
}

func (x *visitor) expect(b uint8, gained int64) {
	b %= maxGroup
	x.gained[b] += gained
	x.expected[b] += gained * x.multiplier
	x.full = x.full&^(1<<b) | setIf(x.expected[b] > x.wall, b)
}

// next returns 32 random bits, from Knuth's linear congruential generator.
func (x *visitor) next() uint64 {
	x.random = x.random*6364136223846793005 + 1442695040888963407
	return x.random >> 32
}

func (x *visitor) noise() int64 {
	return int64(rng.Gumbel[x.next()>>(32-rng.NoiseBits)]) * x.temperature / oneReplica
}

// priceAfter returns b's price once it has gained some weight.
func (x *visitor) priceAfter(b uint8, gained int64) int64 {
	return x.price(b, x.expected[b%maxGroup]+gained)
}

func (x *visitor) visit(v int32) {
	own, loose := x.presenceOf(v).some, false
	if own&(own-1) == 0 {
		x.surveyWhole(v, own)
		if x.near&^own == 0 && own&x.full == 0 {
			x.rests[v] = innerRest
			return
		}
	} else {
		loose = x.survey(v, own)
	}
	closed, target, top := x.choose(own)
	if target != 0 || loose {
		x.exchange(v, own, closed, target)
	} else if own&x.full == 0 {
		x.rests[v] = uint8(min(x.maxRest, max(0, -top)/(restCost*x.temperature)))
	}
}

// allIfEmpty turns a condition into a mask, without a branch.
func allIfEmpty(set blockSet) blockSet {
	if set == 0 {
		return ^blockSet(0)
	}
	return 0
}

// survey sets hits, near, and the closings of v's own blocks. It reports whether
// an edge is loose: it can free its other end of a replica by going to another of those blocks.
func (x *visitor) survey(v int32, own blockSet) (loose bool) {
	for set := own; set != 0; set &= set - 1 {
		x.closings[first(set)] = closing{}
	}
	lo, hi := x.starts[v], x.starts[v+1]
	heads, presences := x.heads[lo:hi], x.presence
	blocks, weights := x.blocks[lo:hi][:len(heads)], x.weights[lo:hi][:len(heads)]
	open := own &^ x.full
	var h0, h1, h2, h3, near, freed blockSet // a meter, spelled out to stay in registers
	for i, u := range heads {
		b := blocks[i] % maxGroup
		bit := blockSet(1) << b
		theirs := presenceIn(presences, u).without(bit)
		alone, stuck := allIfEmpty(theirs&bit), allIfEmpty(theirs&open&^bit)
		hit := theirs & alone & stuck
		freed |= alone &^ stuck
		h3, h2, h1, h0 = h3|h2&hit, h2|h1&hit, h1|h0&hit, h0|hit
		near |= theirs & stuck
		t := &x.closings[b]
		t.weight += int64(blockSet(weights[i]) & stuck)
		t.misses.count(^theirs & stuck &^ alone)
	}
	x.hits, x.near = meter{h0, h1, h2, h3}, near
	return freed != 0
}

// surveyWhole is survey for a vertex with one replica, as most are. It keeps
// the one closing in registers too.
func (x *visitor) surveyWhole(v int32, own blockSet) {
	lo, hi := x.starts[v], x.starts[v+1]
	heads, presences := x.heads[lo:hi], x.presence
	weights := x.weights[lo:hi][:len(heads)]
	var m0, m1, m2, m3, h0, h1, h2, h3, near blockSet
	var weight int64
	for i, u := range heads {
		theirs := presenceIn(presences, u).without(own)
		alone := allIfEmpty(theirs & own)
		hit, miss := theirs&alone, ^theirs&^alone
		m3, m2, m1, m0 = m3|m2&miss, m2|m1&miss, m1|m0&miss, m0|miss
		h3, h2, h1, h0 = h3|h2&hit, h2|h1&hit, h1|h0&hit, h0|hit
		near |= theirs
		weight += int64(weights[i])
	}
	x.closings[first(own)], x.hits, x.near = closing{weight, meter{m0, m1, m2, m3}}, meter{h0, h1, h2, h3}, near
}

// choose draws a move: the block to close, if any, and the target, if any.
// top is the highest gain of any move on offer, without noise.
// Closings that must lose replicas are not offered. There are so many that
// the noise would favour them, and they slow the visit by half.
func (x *visitor) choose(own blockSet) (closed, target blockSet, top int64) {
	top = -maxPrice
	best, hits := x.noise(), &x.hits
	for set := hits[0] &^ own &^ x.full; set != 0; set &= set - 1 {
		b := first(set)
		surcharge := max(0, x.priceAfter(b, 0)-x.base[b])
		gain := hits.read(b)*(oneReplica-surcharge) - oneReplica
		top = max(top, gain)
		if score := gain + x.noise(); score > best {
			best, closed, target = score, 0, 1<<b
		}
	}
	for set := own; set != 0; set &= set - 1 {
		from := first(set)
		t := &x.closings[from]
		targets := x.near&^t.misses[0] | hits[1]&^t.misses[1]
		if t.weight > 0 { // a random block too, which may be cheap
			targets |= 1 << (x.next() * uint64(x.k) >> 32) &^ t.misses[3]
		}
		targets = (targets&^own | own&^t.misses[1]&^(1<<from)) &^ x.full
		if targets == 0 {
			continue
		}
		saved := t.weight * x.priceAfter(from, -t.weight/2)
		for ; targets != 0; targets &= targets - 1 {
			b := first(targets)
			replicas := hits.read(b) - t.misses.read(b) + int64(own>>b&1)
			gain := replicas*oneReplica + saved - t.weight*x.priceAfter(b, t.weight/2)
			top = max(top, gain)
			if score := gain + x.noise(); score > best {
				best, closed, target = score, 1<<from, 1<<b
			}
		}
	}
	return closed, target, top
}

// exchange makes a move, if there is a target, and moves the loose edges. Edges
// that can follow to the target at no cost do so if it is cheaper.
func (x *visitor) exchange(v int32, own, closed, target blockSet) {
	to, open := first(target), own&^closed&^x.full
	lo, hi := x.starts[v], x.starts[v+1]
	heads, presences := x.heads[lo:hi], x.presence
	blocks := x.blocks[lo:hi][:len(heads)]
	for i, u := range heads {
		b := blocks[i] % maxGroup
		bit := blockSet(1) << b
		theirs := presenceIn(presences, u).without(bit)
		common, alone := theirs&open, allIfEmpty(theirs&bit)
		if bit&closed|theirs&target&^bit|common&alone == 0 {
			continue
		}
		switch arc := lo + int32(i); {
		case theirs&target == 0 && common != 0:
			x.shift(v, arc, pick(common, x.next()))
		case bit == closed, target&x.full == 0 && (alone != 0 || x.priceAfter(to, 0) < x.priceAfter(b, 0)):
			x.shift(v, arc, to)
		}
	}
}

func (x *visitor) shift(v, arc int32, to uint8) {
	from, weight := x.blocks[arc], int64(x.weights[arc])
	x.relabel(v, arc, to)
	if head := x.heads[arc]; head != leaf {
		moves := &x.moves[uint32(head)/shardRun%shards]
		*moves = append(*moves, move{head, x.twins[arc], to})
	}
	x.expect(from, -weight)
	x.expect(to, weight)
}
