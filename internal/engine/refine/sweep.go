package refine

import (
	"math"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	noiseMask = 1<<rng.NoiseBits - 1
	// noiseReach is the largest noise that a sleeping vertex is safe from.
	noiseReach = 4 * rng.NoiseOne
	// noiseShift favours moves that gain nothing, which let a boundary drift.
	noiseShift = rng.NoiseOne / 2
	// anchored is the margin of a fixed vertex: more than moves can wear down.
	anchored = 1 << 62
)

// A wish is a move that a vertex would like to make.
type wish struct {
	vertex, from, to int32
	gain             float64 // in edge weight, with the noise and without the prices
	margin           int64   // of the vertex once it has moved
}

// scratchWishes returns room for n wishes, which hold no pointers.
func scratchWishes(ws *csr.Workspace, n int) []wish {
	words := work.Scratch[uint64](ws, n*int(unsafe.Sizeof(wish{}))/8)
	return unsafe.Slice((*wish)(unsafe.Pointer(unsafe.SliceData(words))), n)
}

// mostRelief bounds the rent that v could save by leaving its block, at any
// price below the ceilings.
func (a *annealer) mostRelief(v, own int32) (relief float64) {
	for i := range a.markets {
		m := &a.markets[i]
		relief += float64(m.ceiling[own] * float64(m.weight(v)))
	}
	return relief
}

// rent returns what v pays to enter block b, or for sign -1, the negative of
// what it saves by leaving.
func (a *annealer) rent(v, b int32, sign float64) (rent float64) {
	for i := range a.markets {
		m := &a.markets[i]
		rent += m.rent(b, float64(sign*float64(m.weight(v))))
	}
	return rent
}

// sift draws the noise of the vertices in visit, a set of bits of one word. It
// returns those whose margin it may overcome, and puts those to sleep that no
// noise is likely to move.
func (a *annealer) sift(word int, visit uint64) (hopeful uint64) {
	var sleepy uint64
	first, temperature := &a.markets[0], a.temperature
	for ; visit != 0; visit &= visit - 1 {
		bit := bits.TrailingZeros64(visit)
		v := int32(word<<6 | bit)
		own, weight := a.block[v], float64(first.weight(v))
		relief, most := float64(weight*positive(first.quote[own]-first.floor)), float64(weight*first.ceiling[own])
		if len(a.markets) > 1 {
			most = a.mostRelief(v, own)
			relief = most
		}
		margin, heat := float64(a.margin[v]), float64(temperature*float64(a.heat[v]))
		hopeful |= negative(margin-relief-float64(heat*noise(rng.Hash(a.seed, v)))) << bit
		sleepy |= negative(most+float64(heat*noiseReach)-margin) << bit
	}
	a.awake[word] &^= sleepy &^ hopeful
	return hopeful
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
		others = t.count(a.Problem, a.block, v)
	}
	own, links, hash := a.block[v], t.links, rng.Hash(a.seed, v)
	inside := links[own]
	links[own] = 0
	heat := float64(a.temperature * float64(a.heat[v]))
	relief, luck := -a.rent(v, own, -1), float64(heat*noise(hash))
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
		score := float64(link) - a.rent(v, b, 1)
		if score <= need || a.firm && !a.admits(v, b) {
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
		if outlet := a.outlets[rng.Below(hash, len(a.outlets))]; float64(inside) < relief+luck && outlet != own &&
			float64(inside)+a.rent(v, outlet, 1) < relief+luck && (!a.firm || a.fits(v, outlet)) {
			best = outlet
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
	*w = wish{vertex: v, from: own, to: best, gain: float64(bestLinks-inside) + luck, margin: bestLinks - max(inside, strongest)}
	return true
}

// admits reports whether block b has room for v, or would at least be no more
// overloaded than v's block is now. That passes an overload along a chain of
// full blocks, where otherwise an island would have to be cut out.
func (a *annealer) admits(v, b int32) bool {
	own := a.block[v]
	for i := range a.scales {
		sc := &a.scales[i]
		if weight := sc.weight(v); weight > 0 && sc.loads[b]+weight-sc.limits[b] > max(0, sc.loads[own]-sc.limits[own]) {
			return false
		}
	}
	return true
}

// grant carries out a wish, except for telling the neighbours.
func (a *annealer) grant(w *wish) {
	a.move(w.vertex, w.to)
	if a.narrow != nil {
		a.narrow[w.vertex] = uint8(w.to)
	}
	a.margin[w.vertex] = w.margin
	for i := range a.markets {
		a.markets[i].requote(w.from)
		a.markets[i].requote(w.to)
	}
}

// marginFactor returns by how many times an edge's weight the margin of its end
// in block b can change when the other end moves.
func (a *annealer) marginFactor(b int32, w *wish) int64 {
	factor := int64(-1)
	if b == w.from {
		factor = -2
	}
	if b == w.to {
		factor = 1
		if len(a.counts) == 2 {
			factor = 2
		}
	}
	return factor
}

// sweepInTurn moves one vertex after the other.
func (a *annealer) sweepInTurn() (moves int) {
	g, t := a.Graph, &a.tallies[0].Value
	var w wish
	for word := range a.awake {
		if a.awake[word] == 0 {
			continue
		}
		for hopeful := a.sift(word, a.awake[word]); hopeful != 0; hopeful &= hopeful - 1 {
			v := int32(word<<6 | bits.TrailingZeros64(hopeful))
			if !a.consider(t, v, &w) || a.counts[w.from] == 1 {
				continue
			}
			a.grant(&w)
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				u := g.Adj[arc]
				a.margin[u] += a.marginFactor(a.block[u], &w) * g.EdgeWeight(arc)
				a.awake[u>>6] |= 1 << (u & 63)
			}
			if moves++; moves%(32+len(a.counts)) == 0 {
				a.findOutlets()
			}
		}
	}
	return moves
}

// sweepClass lets a random share of a stretch wish at once, and grants the
// wishes in order for as long as they pay at the changing prices. The outcome
// does not depend on the chunks.
func (a *annealer) sweepClass(ws *csr.Workspace, first, words, class int) (moves int) {
	grain := work.Chunks(words, len(a.chunks))
	chunks := a.chunks[:work.Chunks(words, grain)]
	work.Range(ws, words, grain, func(worker, lo, hi int) {
		t, wishes := &a.tallies[worker].Value, a.wishes[64*lo:64*lo]
		var w wish
		for word := first + lo; word < first+hi; word++ {
			visit := a.awake[word]
			for bit := 0; bit < classBits && visit != 0; bit++ {
				visit &= rng.Hash(^a.seed, word<<2|bit) ^ -uint64(class>>bit&1)
			}
			if visit == 0 {
				continue
			}
			for hopeful := a.sift(word, visit); hopeful != 0; hopeful &= hopeful - 1 {
				if a.consider(t, int32(word<<6|bits.TrailingZeros64(hopeful)), &w) {
					wishes = append(wishes, w)
				}
			}
		}
		chunks[lo/grain] = wishes
	})
	for i := range chunks {
		granted := chunks[i][:0]
		for _, w := range chunks[i] {
			if a.counts[w.from] > 1 && (!a.firm || a.admits(w.vertex, w.to)) &&
				w.gain > a.rent(w.vertex, w.to, 1)+a.rent(w.vertex, w.from, -1) {
				a.grant(&w)
				granted = append(granted, w)
			}
		}
		chunks[i] = granted
		moves += len(granted)
	}
	if moves > 0 {
		work.Range(ws, len(chunks), 1, func(_, chunk, _ int) { a.tellNeighbours(chunks[chunk]) })
	}
	return moves
}

// tellNeighbours lowers the margins around moves and wakes their owners. Sums
// and unions do not depend on the order, so workers may do this side by side.
func (a *annealer) tellNeighbours(moves []wish) {
	g := a.Graph
	for i := range moves {
		w := &moves[i]
		for arc := g.Offsets[w.vertex]; arc < g.Offsets[w.vertex+1]; arc++ {
			u := g.Adj[arc]
			atomic.AddInt64(&a.margin[u], a.marginFactor(a.block[u], w)*g.EdgeWeight(arc))
			if word, bit := &a.awake[u>>6], uint64(1)<<(u&63); atomic.LoadUint64(word)&bit == 0 {
				atomic.OrUint64(word, bit)
			}
		}
	}
}
