package refine

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// noiseShift is the mean of the noise. It favours moves that gain nothing, which let a border drift.
	noiseShift = rng.NoiseOne / 2
	// Noise exceeds noiseReach in 3% of the draws, which inactive vertices forgo.
	noiseReach = 4 * rng.NoiseOne
)

// Prices change, so a toll shrinks by this factor with each sweep until the row is read again.
const tollDecay = 0.9

// draw returns v's random bits of a sweep. The seed is well mixed, so one multiplication will do.
func draw(seed uint64, v int32) uint64 {
	high, low := bits.Mul64(seed+uint64(v)*0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9^uint64(v))
	return high ^ low
}

// noise is in units of the noise table.
func noise(hash uint64) float64 { return float64(rng.Logistic(hash) + noiseShift) }

func negative(x float64) uint64 { return math.Float64bits(x) >> 63 }

// heatOf returns the scale of a vertex's noise. Inside a block it is 0, unless inner is -1.
func heatOf(variance float32, total, margin, inner int64) float64 {
	return float64(float32(math.Sqrt(float64(variance * float32(total&((margin-total)>>63|inner))))))
}

// activateLoose makes the vertices active that noise and a price at the ceiling could drive out.
func (a *annealer) activateLoose(ws *csr.Workspace) {
	work.Range(ws, len(a.active), work.Grain/4/64, func(_, lo, hi int) {
		first, ceiling := &a.Kinds[0], a.bounds[0].ceiling
		for word := lo; word < hi; word++ {
			var loose uint64
			for set := a.word(word) &^ a.active[word]; set != 0; set &= set - 1 {
				v := firstOf(word, set)
				most := float64(ceiling[a.Block[v]] * float64(first.Weight(v)))
				for c := 1; c < len(a.bounds); c++ {
					most += float64(a.bounds[c].ceiling[a.Block[v]] * float64(a.Kinds[c].Weight(v)))
				}
				if a.variance > 0 {
					most += float64(noiseReach * heatOf(a.variance, a.total(v), a.margin[v], a.inner))
				}
				loose |= (1 - negative(most-float64(a.margin[v]))) << (v & 63)
			}
			a.active[word] |= loose
		}
	})
}

// screen returns those of some vertices of a word whose rows are worth reading:
//
//	margin + toll < heat·X + Σ weight·(price of the own block − lowest price).
//
// It makes those inactive for which that fails without the toll, at noiseReach and at the ceilings.
func (a *annealer) screen(word int, set uint64) (passed uint64) {
	var firm uint64
	// The compiler would load these again after every store.
	first, several, variance, inner, seed := &a.prices[0], len(a.prices) > 1, a.variance, a.inner, a.seed
	prices, lowest, ceilings := first.Price, a.lowest[0], a.bounds[0].ceiling[:len(first.Price)]
	block, totals, offsets := a.Block[word<<6:], a.totals, a.Graph.Offsets
	margins, tolls := a.margin[word<<6:][:len(block)], a.toll[word<<6:][:len(block)]
	for ; set != 0; set &= set - 1 {
		bit := bits.TrailingZeros64(set)
		v := int32(word<<6 | bit)
		own, weight, toll := block[bit], float64(first.Weight(v)), tolls[bit]*tollDecay
		relief, most := float64(weight*partition.Positive(prices[own]-lowest)), float64(weight*ceilings[own])
		for c := 1; several && c < len(a.prices); c++ {
			weight := float64(a.prices[c].Weight(v))
			relief += float64(weight * partition.Positive(a.prices[c].Price[own]-a.lowest[c]))
			most += float64(weight * a.bounds[c].ceiling[own])
		}
		var total int64
		if totals != nil {
			total = totals[v]
		} else {
			total = offsets[v+1] - offsets[v]
		}
		margin, heat := float64(margins[bit]), heatOf(variance, total, margins[bit], inner)
		tolls[bit] = toll
		passed |= negative(margin+float64(toll)-relief-float64(heat*noise(draw(seed, v)))) << (bit & 63)
		firm |= negative(most+float64(heat*noiseReach)-margin) << (bit & 63)
	}
	a.active[word] &^= firm &^ passed
	return passed
}

// A proposal is a move that pays at the prices that its vertex has seen.
type proposal struct {
	vertex, from, to int32
	gain             float32 // in edge weight, with the noise and without the prices
	margin           int64   // of the vertex once it has moved
}

// An option is a block that would be better for a vertex than its own.
type option struct {
	block int32
	link  int64
	score float64
}

// propose reads v's row, renews its margin and its toll, and reports whether it has a move.
func (a *annealer) propose(t *tally, v int32, move *proposal) bool {
	own := a.Block[v]
	if a.IsFixed(v) {
		a.active[v>>6] &^= 1 << (v & 63)
		return false
	}
	// All that does not need the row comes first, so that it is computed while the row is read.
	hash, heat := draw(a.seed, v), heatOf(a.variance, a.total(v), a.margin[v], a.inner)
	if a.Machine != nil {
		return a.proposeOnMachine(t, v, hash, heat, move)
	}
	luck := float64(heat * noise(hash))
	// A block without a link is entered for its price alone, so only the cheapest are tried.
	cheap := a.cheapest[rng.Below(hash, len(a.cheapest))]
	var saving, cheapCost, leastCost float64
	for c := range a.prices {
		p := &a.prices[c]
		weight := float64(p.Weight(v))
		saving, cheapCost, leastCost = saving-p.Cost(own, -weight), cheapCost+p.Cost(cheap, weight), leastCost+float64(weight*a.lowest[c])
	}
	var others []int32
	if a.narrow != nil {
		others = t.countNarrow(a.Problem, a.rows, a.narrow, v)
	} else {
		others = t.count(a.Problem, a.rows, a.Block, v)
	}
	inside, first, several := t.inside(own), &a.prices[0], len(a.prices) > 1
	weight, extra := float64(first.Weight(v)), t.costs[:len(others)] // the costs of the further kinds, which are 0 between two vertices
	for c := 1; c < len(a.prices); c++ {
		p := &a.prices[c]
		weight, price, slope := float64(p.Weight(v)), p.Price, p.Slope[:len(p.Price)]
		for i, b := range others {
			extra[i] += partition.Cost(price[b], slope[b], weight)
		}
	}
	// A score is link − cost + cheapCost, and a move needs one above need. Without a
	// branch, this loop lists those, and finds the top score above 0 by the order of its bits.
	need, links, price, slope := float64(inside)-saving+cheapCost-luck, t.links, first.Price, first.Slope[:len(first.Price)]
	var strongest, second, top int64
	options, n := t.options, uint64(0)
	for i, b := range others {
		link := links[b]
		score := float64(link) + cheapCost - partition.Cost(price[b], slope[b], weight)
		if several {
			score, extra[i] = score-extra[i], 0
		}
		o := &options[n]
		links[b], o.block, o.link, o.score = 0, b, link, score
		n += negative(need - score)
		strongest, second, top = max(strongest, link), max(second, min(strongest, link)), max(top, int64(math.Float64bits(score)))
	}
	a.margin[v] = inside - strongest
	a.toll[v] = float32(partition.Positive(float64(strongest) - math.Float64frombits(uint64(top)) + cheapCost - leastCost))

	// Gumbel noise picks among them with probabilities in proportion to exp(score / heat).
	target, targetLink, best := own, int64(0), math.Inf(-1)
	for i := range options[:n] {
		o := &options[i]
		score := o.score + float64(heat*float64(rng.Gumbel[(hash>>20)*(uint64(o.block)*2+0x9e3779b97f4a7c15)>>(64-rng.NoiseBits)]))
		if score > best && (!a.firm || a.admits(v, own, o.block)) {
			target, targetLink, best = o.block, o.link, score
		}
	}
	if target == own {
		if need+partition.Positive(luck) >= 0 || cheap == own || a.firm && !a.Fits(v, cheap) {
			return false
		}
		target, luck = cheap, min(luck, 0)
	}
	if targetLink == strongest {
		strongest = second
	}
	// A struct that is written in parts and copied whole would stall the processor.
	move.vertex, move.from, move.to = v, own, target
	move.gain, move.margin = float32(float64(targetLink-inside)+luck), targetLink-max(inside, strongest)
	return true
}
