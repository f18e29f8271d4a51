package refine

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	noiseMask = 1<<rng.NoiseBits - 1
	// noiseReach is the largest noise that a sleeping vertex is safe from.
	noiseReach = 4 * rng.NoiseOne
	// noiseShift favours moves that gain nothing, which let a boundary drift.
	noiseShift = rng.NoiseOne / 2
	// anchored is the margin of a fixed vertex: more than moves can wear down.
	anchored = 1 << 62

	// A chunk holds about chunkWork arcs of a class, in up to maxChunks chunks.
	chunkWork, maxChunks = 1024, 1024
	// Telling the neighbours along tellArcs arcs takes as long as starting a loop.
	tellArcs = 512
)

// A wish is a move that a vertex would like to make.
type wish struct {
	vertex, from, to int32
	gain             float32 // in edge weight, with the noise and without the prices
	margin           int64   // of the vertex once it has moved
}

// sift draws the noise of the vertices in visit, a set of bits of one word. It
// returns those whose margin it may overcome, and puts those to sleep that no
// noise is likely to move.
func (a *annealer) sift(word int, visit uint64) (hopeful uint64) {
	var sleepy uint64
	first, floor, temperature, seed := &a.prices[0], a.bounds[0].floor, a.temperature, a.seed
	prices, ceiling, several := first.Price, a.bounds[0].ceiling[:len(first.Price)], len(a.prices) > 1
	block := a.Block[word<<6:]
	margins, heats := a.margin[word<<6:][:len(block)], a.heat[word<<6:][:len(block)]
	for ; visit != 0; visit &= visit - 1 {
		bit := bits.TrailingZeros64(visit)
		v := int32(word<<6 | bit)
		own, weight := block[bit], float64(first.Weight(v))
		relief, most := float64(weight*partition.Positive(prices[own]-floor)), float64(weight*ceiling[own])
		if several {
			most = a.mostRelief(v, own)
			relief = most
		}
		margin, heat := float64(margins[bit]), float64(temperature*float64(heats[bit]))
		hopeful |= negative(margin-relief-float64(heat*noise(draw(seed, v)))) << (bit & 63)
		sleepy |= negative(most+float64(heat*noiseReach)-margin) << (bit & 63)
	}
	a.awake[word] &^= sleepy &^ hopeful
	return hopeful
}

// draw returns v's random bits of a sweep. The seed is well mixed, so one multiplication will do.
func draw(seed uint64, v int32) uint64 {
	high, low := bits.Mul64(seed+uint64(v)*0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9^uint64(v))
	return high ^ low
}

func negative(x float64) uint64 { return math.Float64bits(x) >> 63 }

// noise returns a draw from the logistic distribution, in units of the noise table.
func noise(hash uint64) float64 {
	return float64(rng.Gumbel[hash&noiseMask]-rng.Gumbel[hash>>rng.NoiseBits&noiseMask]) + noiseShift
}

// consider reads v's row, renews its margin, and reports whether it wishes to move.
func (a *annealer) consider(t *tally, v int32, w *wish) bool {
	if a.IsFixed(v) {
		a.margin[v] = anchored
		return false
	}
	var others []int32
	if a.narrow != nil {
		others = t.countNarrow(a.Problem, a.narrow, v)
	} else {
		others = t.count(a.Problem, a.Block, v)
	}
	own, links, hash := a.Block[v], t.links, draw(a.seed, v)
	inside := links[own]
	links[own] = 0
	heat := float64(a.temperature * float64(a.heat[v]))
	first, several := &a.prices[0], len(a.prices) > 1
	weight := float64(first.Weight(v))
	relief, luck := -first.Cost(own, -weight), float64(heat*noise(hash))
	if several {
		relief = -a.cost(v, own, -1)
	}
	// No block with fewer links than this can be worth the move.
	need := float64(inside) - relief - luck
	best, bestLinks, bestScore := own, int64(0), math.Inf(-1)
	var strongest, second int64
	for _, b := range others {
		link := links[b]
		links[b] = 0
		strongest, second = max(strongest, link), max(second, min(strongest, link))
		if float64(link) <= need {
			continue
		}
		score := float64(link) - first.Cost(b, weight)
		if several {
			score = float64(link) - a.cost(v, b, 1)
		}
		if score <= need || a.firm && !a.admits(v, own, b) {
			continue
		}
		score += float64(heat * float64(rng.Gumbel[(hash>>20)*(uint64(b)*2+0x9e3779b97f4a7c15)>>(64-rng.NoiseBits)]))
		if score > bestScore {
			best, bestLinks, bestScore = b, link, score
		}
	}
	a.margin[v] = inside - strongest
	if best == own {
		// A block without neighbours is entered for its price alone.
		luck = min(luck, 0)
		if cheap := a.cheapest[rng.Below(hash, len(a.cheapest))]; float64(inside) < relief+luck && cheap != own &&
			float64(inside)+a.cost(v, cheap, 1) < relief+luck && (!a.firm || a.Fits(v, cheap)) {
			best = cheap
		} else {
			if len(others) == 0 && float64(inside) > a.mostRelief(v, own) {
				a.awake[v>>6] &^= 1 << (v & 63)
			}
			return false
		}
	}
	if bestLinks == strongest {
		strongest = second
	}
	*w = wish{vertex: v, from: own, to: best, gain: float32(float64(bestLinks-inside) + luck), margin: bestLinks - max(inside, strongest)}
	return true
}

// marginFactor returns by how many times an edge's weight the margin of its end
// in block b can change when the other end moves. That end has -2 in the block
// that is left, and -1 in a third one; closer is 1 more than it has in the target.
func marginFactor(b, from, to int32, closer int64) int64 {
	return -1 + (int64(b^from)-1)>>63 + closer&((int64(b^to)-1)>>63)
}

// closer is the argument of marginFactor. With two blocks, the one left was the strongest rival.
func (a *annealer) closer() int64 { return 3 - int64(min(len(a.Count)-2, 1)) }

// sweepInTurn moves one vertex after the other.
func (a *annealer) sweepInTurn(lo, hi int) (moves int) {
	t := &a.tallies[0].Value
	var w wish
	for word := lo; word < hi; word++ {
		if a.awake[word] == 0 {
			continue
		}
		for hopeful := a.sift(word, a.awake[word]&a.present[word]); hopeful != 0; hopeful &= hopeful - 1 {
			v := int32(word<<6 | bits.TrailingZeros64(hopeful))
			if !a.consider(t, v, &w) || a.Count[w.from] == 1 {
				continue
			}
			a.grant(&a.account, &w)
			a.tellAlone(&w)
			if moves++; moves%(32+len(a.Count)) == 0 {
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

// sweepClass lets one class of a stretch wish at once, and grants the wishes.
func (a *annealer) sweepClass(ws *csr.Workspace, first, words, grain, class int) (moves int) {
	a.chunks = slices.Grow(a.chunks[:0], work.Chunks(words, grain))[:work.Chunks(words, grain)]
	wishing := work.Sum(ws, words, grain, func(worker, lo, hi int) int64 {
		t, wishes := &a.tallies[worker].Value, a.wishes[64/a.classes*lo:][:0]
		var w wish
		for word := first + lo; word < first+hi; word++ {
			if a.awake[word] == 0 {
				continue
			}
			for hopeful := a.sift(word, a.awake[word]&a.present[word]&classOf(rng.Hash(^a.seed, word), class, a.classes)); hopeful != 0; hopeful &= hopeful - 1 {
				if a.consider(t, int32(word<<6|bits.TrailingZeros64(hopeful)), &w) {
					wishes = append(wishes, w)
				}
			}
		}
		a.chunks[lo/grain] = wishes
		return int64(len(wishes))
	})
	moves = a.grantChunks(ws, int(wishing))
	arcs := moves * (1 + a.arcs()/len(a.Block))
	if arcs < 2*tellArcs || work.Threads(ws) == 1 {
		for _, granted := range a.chunks {
			for i := range granted {
				a.tellAlone(&granted[i])
			}
		}
		return moves
	}
	work.Range(ws, len(a.chunks), max(1, tellArcs*len(a.chunks)/arcs/2), func(_, lo, hi int) {
		for _, granted := range a.chunks[lo:hi] {
			a.tellNeighbours(granted)
		}
	})
	return moves
}

// tellAlone is tellNeighbours for one move, while no other worker runs.
func (a *annealer) tellAlone(w *wish) {
	g, block, awake, from, to, closer := a.Graph, a.Block, a.awake, w.from, w.to, a.closer()
	margin, lo := a.margin[:len(block)], g.Offsets[w.vertex]
	for i, u := range g.Neighbors(w.vertex) {
		margin[u] += marginFactor(block[u], from, to, closer) * g.EdgeWeight(lo+int64(i))
		awake[u>>6] |= 1 << (u & 63)
	}
}

// tellNeighbours lowers the margins around moves and wakes their owners. Sums
// and unions do not depend on the order, so workers may do this side by side.
func (a *annealer) tellNeighbours(moves []wish) {
	g, closer := a.Graph, a.closer()
	for i := range moves {
		w := &moves[i]
		for arc := g.Offsets[w.vertex]; arc < g.Offsets[w.vertex+1]; arc++ {
			u := g.Adj[arc]
			atomic.AddInt64(&a.margin[u], marginFactor(a.Block[u], w.from, w.to, closer)*g.EdgeWeight(arc))
			if word, bit := &a.awake[u>>6], uint64(1)<<(u&63); atomic.LoadUint64(word)&bit == 0 {
				atomic.OrUint64(word, bit)
			}
		}
	}
}
