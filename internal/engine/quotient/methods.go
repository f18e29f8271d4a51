package quotient

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// bisect writes an exact bisection if the weights allow it, and else settles for sides of MinSide.
func (t *trial) bisect() Score {
	for _, small := range [...]int64{t.total / 2, max(t.MinSide, t.total/2-t.total/64), t.MinSide} {
		if t.partition(multilevel.Default, small) {
			break
		}
	}
	return orient(t.ws, t.g, t.side)
}

// partition writes a cut by the multilevel engine, and reports whether both sides weigh small or more.
func (t *trial) partition(preset multilevel.Preset, small int64) bool {
	p := partition.New(t.g, t.total-small, t.total-small)
	return multilevel.Partition(t.ws, p, preset.For(t.ws, p), rng.Hash(t.Seed, t.number), t.side) == nil
}

// shrink offers a cut, and runs MQI from its lighter side 1, or from each side if they are equal.
func (t *trial) shrink(score Score, least int64) {
	t.offer(score)
	other := work.Clone(t.ws, t.side)
	t.mqi(score, least)
	if 2*score.Small == t.total {
		copy(t.side, other)
		flip(t.side)
		t.mqi(score, least)
	}
}

// mqi shrinks side 1 to its subset with the best quotient, or until it weighs under least, and offers
// each step (Lang and Rao, "A flow-based method for improving the expansion or conductance of graph cuts").
func (t *trial) mqi(score Score, least int64) {
	for score.Cut > 0 && score.Small >= least {
		mark := work.Mark(t.ws)
		// The subset S minimizes cut(S) - q*weight(S), for the present quotient q.
		d, _ := t.divide(1, score, noLimit, func(_, _ int64) bool { return true })
		next := Score{d.cut, d.weight}
		if !next.Better(score) {
			return
		}
		assign(t.side, d.vertices[0], 0)
		mark.Release()
		t.offer(next)
		score = next
	}
}

func (t *trial) order(direction int) []int32 {
	return t.e.Order(t.ws, t.e.Direction(rng.Hash(t.Seed, direction)))
}

// hyperplane writes the best valid cut of sweeps in count directions from first on.
func (t *trial) hyperplane(first, count int) (best Score) {
	clear(t.side)
	for i := range count {
		mark, order := work.Mark(t.ws), t.order(first+i)
		if length, score := t.bestPrefix(order); score.Better(best) {
			best = score
			clear(t.side)
			assign(t.side, order[:length], 1)
		}
		mark.Release()
	}
	return best
}

// roundByFlow pins the least side at each end, as the paper does. A minimum cut is blind to balance,
// and so every second try pins more: just under the lighter side of the best hyperplane in its direction.
func (t *trial) roundByFlow() {
	order, pinned := t.order(t.number), t.MinSide
	if t.number%2 == 1 {
		_, best := t.bestPrefix(order)
		pinned = max(pinned, best.Small-best.Small/8)
	}
	t.offer(t.cutBetweenEnds(order, pinned))
}

// cutBetweenEnds writes a minimum cut between the ends of an order, each of which has its
// ballast and at least the weight pinned. It returns the zero Score if they overlap.
func (t *trial) cutBetweenEnds(order []int32, pinned int64) Score {
	work.Fill(t.ws, t.side, free)
	first, last := 0, len(order)
	var front, back int64
	for ; first < last && (front < pinned || first < len(t.body.Front)); first++ {
		front += t.g.VertexWeight(order[first])
	}
	for ; first < last && (back < pinned || len(order)-last < len(t.body.Back)); last-- {
		back += t.g.VertexWeight(order[last-1])
	}
	if back < pinned {
		return Score{}
	}
	assign(t.side, order[:first], 1)
	assign(t.side, order[last:], 0)
	moreEven := func(least, most int64) bool { return t.score(0, front+most).Small > t.score(0, front+least).Small }
	d, _ := t.divide(free, Score{Small: 1}, noLimit, moreEven)
	score := t.score(t.between(1, 0)+d.cut, front+d.weight)
	assign(t.side, d.vertices[0], 0)
	assign(t.side, d.vertices[1], 1)
	return score
}

type Sample struct {
	Method Method
	Score
}

// Survey returns cuts of all sizes from the paper's six methods, whatever MinSide is: bisections,
// each step of MQI from them, the local minima of sweeps, and flow rounding with a random share pinned.
func (f *Finder) Survey() (samples []Sample) {
	const bisections, sweeps, flows = 12, 24, 48 // a flow gives one point, a sweep about ten
	seen := map[Sample]bool{}
	collect := func(m Method, tries int, body func(*trial)) {
		found := make([][]Score, tries)
		f.e = f.Embedding(m)
		f.run("survey", tries, func(t *trial) {
			t.offer = func(score Score) { found[t.number] = append(found[t.number], score) }
			body(t)
		})
		for _, scores := range found {
			for i, score := range scores {
				sample := Sample{m, score}
				if m == MultilevelMQI && i == 0 {
					sample.Method = Multilevel
				}
				if !seen[sample] && score.Small > 0 {
					seen[sample], samples = true, append(samples, sample)
				}
			}
		}
	}
	collect(MultilevelMQI, bisections, func(t *trial) { t.shrink(t.bisect(), 1) })
	for i, methods := range [...][2]Method{{SpectralSweep, SpectralFlow}, {SDPSweep, SDPFlow}} {
		work.Progress(f.ws, float64(i+1)/3)
		collect(methods[0], sweeps, func(t *trial) {
			for _, score := range t.minima(t.order(t.number)) {
				t.offer(score)
			}
		})
		collect(methods[1], flows, func(t *trial) {
			// The paper's range of shares. Squaring draws more of the small ones, which a plot spreads out.
			draw := (float64(t.number) + rng.Unit(rng.Hash(f.Seed, -1-t.number))) / flows
			share := 0.001 + float64(0.498*float64(draw*draw))
			t.offer(t.cutBetweenEnds(t.order(t.number), max(1, int64(share*float64(f.total)))))
		})
	}
	return samples
}

// A Cut has a side, 0 or 1, for each vertex, unless its Score is zero.
type Cut struct {
	Side []int32
	Score
}

// A Score is the weights of the cut edges and of the lighter side. The zero value is worse than any cut.
type Score struct{ Cut, Small int64 }

func (s Score) Quotient() float64 { return float64(s.Cut) / float64(s.Small) }

// Better compares the quotients exactly, and then the balance.
func (s Score) Better(other Score) bool {
	high, low := bits.Mul64(uint64(s.Cut), uint64(other.Small))
	otherHigh, otherLow := bits.Mul64(uint64(other.Cut), uint64(s.Small))
	return high < otherHigh || high == otherHigh && (low < otherLow || low == otherLow && s.Small > other.Small)
}

// score takes the weight of either side.
func (f *Finder) score(cut, weight int64) Score { return Score{cut, min(weight, f.total-weight)} }

func orient(ws *csr.Workspace, g *csr.Graph, side []int32) Score {
	loads := partition.Loads(ws, g.VertexWeights, side, 2)
	if loads[0] < loads[1] {
		flip(side)
	}
	return Score{partition.Cut(ws, g, side), slices.Min(loads)}
}

func flip(side []int32) {
	for v := range side {
		side[v] ^= 1
	}
}

func assign(side, vertices []int32, to int32) {
	for _, v := range vertices {
		side[v] = to
	}
}

// sweep yields, for each i, the score of an order's first i vertices.
func (t *trial) sweep(order []int32) iter.Seq2[int, Score] {
	return func(yield func(int, Score) bool) {
		defer work.Mark(t.ws).Release()
		cuts, weight := partition.PrefixCuts(t.ws, t.g, order), int64(0)
		for i := 0; i < len(order) && yield(i, t.score(cuts[i], weight)); i++ {
			weight += t.g.VertexWeight(order[i])
		}
	}
}

// bestPrefix returns zeros if none is valid.
func (t *trial) bestPrefix(order []int32) (length int, best Score) {
	for i, score := range t.sweep(order) {
		if score.Small >= t.MinSide && score.Better(best) {
			length, best = i, score
		}
	}
	return length, best
}

// minima returns the cuts of a sweep that no other beats whose lighter
// side is at the same end, and within about a third of their weight.
func (t *trial) minima(order []int32) (minima []Score) {
	// Windows grow by a tenth, and a minimum is the best of so many on each side.
	const beside = 3
	var windows []Score
	low, high := int64(1), int64(0)
	for _, score := range t.sweep(order) {
		if score.Small < low || score.Small > high {
			low, high = score.Small-score.Small/12, score.Small+score.Small/10
			windows = append(windows, score)
		} else if last := &windows[len(windows)-1]; score.Better(*last) {
			*last = score
		}
	}
	for i, score := range windows {
		near := windows[max(0, i-beside):min(len(windows), i+beside+1)]
		if !slices.ContainsFunc(near, func(other Score) bool { return other.Better(score) }) {
			minima = append(minima, score)
		}
	}
	return minima
}
