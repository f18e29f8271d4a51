package quotient

// Plot all ways to divide a region as points: the weight of side 1 against the cut.
// A maximum flow with a price on that weight finds a corner of their lower convex hull,
// and the corners' sides are nested. So a few flows on a shrinking region find the
// corner with the best quotient, or else the two around the limit that binds.
//
// Between two such corners lies a gap whose connected pieces all cost the same per weight. If some
// add up to what is missing, that cut is optimal in the region. If not, single moves close
// the rest, and the search branches on a piece that is too large: it is left out, or taken in.

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	exhaustive  = 16 // vertices, up to which all cuts are tried
	hyperplanes = 4  // directions behind one start
	// After the flows, the preset fast is as good as default on graphs of over smallEdges, and up to 4% worse on others.
	// If a second start comes within the factor agreement of the winner, further bands gain at most 0.4%, and only small graphs get them.
	smallEdges, agreement = 1 << 18, 1.005
	worthwhile            = 0.998 // the share of the best quotient that a branch must promise to beat
	maxFlows              = 24    // for one pair of corners; about eight are needed
	// A flow may take basePasses over its region, and as many more as visit spareVertices. Networks need fewer.
	// A mesh needs about one for every five layers of the region, which would be n^1.5 in all.
	basePasses, spareVertices = 24, 1 << 20
	// A band whose flows take longer becomes narrowing times thinner, for up to maxBands tries.
	narrowing, maxBands = 4, 4
)

func flowPasses(vertices int) int { return basePasses + spareVertices/vertices }

// A band is the region around a cut that flows may divide anew: a share of the
// lighter side, and as much of the heavier as a share of the total weight.
type band struct {
	lighter, heavier float64
	depth            int // of the branching
}

// A wide band can trade whole tentacles. A narrow one finds what lies in a hollow of the wide one's hull.
var startBand, winnerBands = band{0.6, 0.2, 1}, [...]band{{1, 0.25, 2}, {0.3, 0.12, 2}}

func (f *Finder) auto(tries int) {
	if f.g.N() <= exhaustive {
		f.compete("refine", 1, (*trial).tryAll)
		return
	}
	best := &f.winner
	f.compete("refine", 1, (*trial).tryComponents)
	if best.Small > 0 && best.Cut == 0 {
		return
	}
	scores := f.compete("refine", tries, (*trial).start)
	agreeing := slices.DeleteFunc(scores, func(s Score) bool { return !(s.Quotient() <= agreement*best.Quotient()) })
	if best.Cut == 0 || len(agreeing) > 1 && f.g.M() > smallEdges {
		return
	}
	work.Progress(f.ws, 0.7)
	side := slices.Clone(best.Side)
	f.compete("refine", len(winnerBands), func(t *trial) {
		copy(t.side, side)
		t.improve(winnerBands[t.number])
	})
}

// tryAll walks through all cuts in the order of a Gray code.
func (t *trial) tryAll() {
	clear(t.side)
	var cut, weight int64
	for step := uint(1); step < 1<<(len(t.side)-1); step++ {
		v := int32(bits.TrailingZeros(step))
		outside, degree := partition.OutsideWeight(t.g, t.side, v)
		cut += degree - 2*outside
		t.side[v] ^= 1
		weight += t.g.VertexWeight(v) * int64(2*t.side[v]-1)
		t.offer(t.score(cut, weight))
	}
}

func (t *trial) tryComponents() {
	b := t.body
	weights := [...]int64{b.FrontWeight, b.Weight, b.BackWeight}
	for i, part := range [...][]int32{b.Front, b.Vertices, b.Back} {
		clear(t.side)
		assign(t.side, part, 1)
		t.offer(t.score(0, weights[i]))
	}
}

// start refines a cut from a few hyperplanes or from the multilevel engine, which gets all the slack or little.
func (t *trial) start() {
	preset := multilevel.Default
	if t.g.M() > smallEdges {
		preset = multilevel.Fast
	}
	switch t.number % 4 {
	case 0:
		t.partition(preset, t.MinSide)
	case 2:
		t.partition(preset, max(t.MinSide, t.total/2-t.total/128))
	default:
		t.hyperplane(t.number*hyperplanes, hyperplanes)
	}
	t.improve(startBand)
}

// improve offers the cut in t.side, and better ones in a band around it, which the embedding selects.
func (t *trial) improve(b band) {
	score := orient(t.ws, t.g, t.side)
	t.offer(score)
	start, order := work.Clone(t.ws, t.side), t.e.Order(t.ws, t.e.Across(t.side))
	for range maxBands {
		pinned, reach := score.Small-int64(b.lighter*float64(score.Small)), int64(b.heavier*float64(t.total))
		for _, v := range order {
			t.side[v] = start[v]
			if start[v] == 1 && pinned > 0 {
				pinned -= t.g.VertexWeight(v)
			} else if start[v] == 1 || reach > 0 {
				t.side[v] = free
				reach -= int64(1-start[v]) * t.g.VertexWeight(v)
			}
		}
		if t.search(b.depth) {
			return
		}
		b.lighter, b.heavier = b.lighter/narrowing, b.heavier/narrowing
	}
}

// search offers the best sides that it finds for the free vertices. It fails if a flow takes too long.
func (t *trial) search(depth int) bool {
	defer work.MarkAll(t.ws).Release()
	region := t.labelled(free)
	low, high, solved := t.findCorners()
	base, gap := work.Clone(t.ws, t.side), t.labelled(free)
	for to, c := range [2]corner{low, high} {
		assign(t.side, gap, int32(to))
		t.offer(t.score(c.cut, c.weight))
	}
	target := t.MinSide
	if low.weight >= target {
		target = t.total / 2
	}
	// No cut of the target weight lies below the line between the corners.
	bound := float64(low.cut) + float64(high.cut-low.cut)*float64(target-low.weight)/float64(high.weight-low.weight)
	promising := func() bool { return t.best.Small == 0 || bound/float64(target) < worthwhile*t.best.Quotient() }
	if !solved || target >= high.weight || !promising() {
		return solved
	}
	tooLarge := t.fill(base, gap, target-low.weight)
	for to := range int32(2) {
		assign(base, tooLarge, to)
		copy(t.side, base)
		t.offer(t.score(bisect.LowerQuotient(t.ws, t.g, t.MinSide, t.side)))
	}
	for to := int32(0); to < 2 && depth > 0 && promising(); to++ {
		copy(t.side, base)
		for _, v := range region {
			if base[v] == to {
				t.side[v] = free
			}
		}
		assign(t.side, tooLarge, to)
		t.search(depth - 1)
	}
	return true
}

// fill gives side 1 to the connected pieces of the gap that fit into room, the heaviest first, and side 0
// to the others. It returns the lightest of those, in scratch memory.
func (t *trial) fill(side, gap []int32, room int64) (tooLarge []int32) {
	pieces := partition.RankComponents(t.ws, csr.Subgraph(t.ws, t.g, gap))
	assign(side, gap, 1)
	for i := range pieces.Count() {
		vertices, weight := pieces.At(i)
		if weight <= room {
			room -= weight
			continue
		}
		for j, local := range vertices {
			vertices[j], side[gap[local]] = gap[local], 0
		}
		tooLarge = vertices
	}
	return tooLarge
}

// A corner is a cut and the weight of its side 1, which may be the heavier.
type corner struct{ cut, weight int64 }

// findCorners gives sides to free vertices, until the rest lies between two adjacent corners.
func (t *trial) findCorners() (low, high corner, solved bool) {
	loads, fixed := partition.Loads(t.ws, t.g.VertexWeights, t.side, 3), t.between(1, 0)
	low, high = corner{fixed + t.between(free, 1), loads[1]}, corner{fixed + t.between(free, 0), loads[1] + loads[free]}
	for flows := 0; flows < maxFlows && low.weight < high.weight; flows++ {
		mark, price := work.Mark(t.ws), Score{max(0, high.cut-low.cut), high.weight - low.weight}
		d, solved := t.divide(free, price, t.passes, func(least, _ int64) bool { return least == 0 })
		middle := corner{low.cut + d.growth, low.weight + d.weight}
		if !solved || middle.weight == low.weight || middle.weight == high.weight {
			mark.Release()
			return low, high, solved
		}
		// Along the hull the quotient falls while the price is below it.
		if middle.weight < t.MinSide || middle.weight < t.total/2 && price.Better(t.score(middle.cut, middle.weight)) {
			low = middle
			assign(t.side, d.vertices[1], 1)
		} else {
			high = middle
			assign(t.side, d.vertices[0], 0)
		}
		mark.Release()
	}
	return low, high, true
}
