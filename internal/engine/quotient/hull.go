package quotient

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

// Plot all ways to divide a region as points: the weight of side 1 against the
// cut. A maximum flow with a price on that weight finds a corner of the points'
// lower convex hull, and the corners' sides are nested. So a few flows on a
// shrinking region find the corner with the best quotient, or else the two
// corners on either side of the limit that binds. MQI is the case with no limit.
//
// Between two such corners lies a gap whose connected pieces all cost the same
// per weight. If some of them add up to what is missing, that cut is optimal in
// the region. If not, the search branches on a piece that is too large: it is
// either left out, and the price rises, or taken in, and the price falls.

const (
	// maxFlows bounds those for one pair of corners. About eight are needed.
	maxFlows = 24
	// worthwhile is the share of the best quotient that a branch must promise to beat.
	worthwhile = 0.998
	// A flow may take basePasses over its region, and as many more as visit
	// spareVertices. Networks need fewer. A mesh needs about one for every five
	// layers of the region, which would be n^1.5 in all.
	basePasses    = 24
	spareVertices = 1 << 20
)

// A point is a cut and the weight of its side 1, which may be the heavier.
type point struct{ cut, weight int64 }

// A refiner improves cuts on one thread, and offers what it finds.
type refiner struct {
	*Finder
	ws    *csr.Workspace
	offer offer
	best  Cut // of those offered
	// passes gives those of a flow on so many vertices. overrun tells that one
	// needed more, which ended the search.
	passes  func(vertices int) int
	overrun bool
}

func (f *Finder) newRefiner(ws *csr.Workspace, offer offer) *refiner {
	return &refiner{Finder: f, ws: ws, offer: offer, best: Cut{Side: work.Scratch[int32](ws, f.g.N())}, passes: flowPasses}
}

func flowPasses(vertices int) int { return basePasses + spareVertices/vertices }

func (r *refiner) score(p point) rounding.Score {
	return rounding.Score{Cut: p.cut, Small: min(p.weight, r.total-p.weight)}
}

func (r *refiner) record(side []int32, p point) {
	if score := r.score(p); score.Small >= r.MinSide && score.Better(r.best.Score) {
		copy(r.best.Side, side)
		r.best.Score = score
		r.offer(side, score)
	}
}

// polish records the best cut that single moves make of start. They first make it
// valid, if it is not. start is left as it was.
func (r *refiner) polish(start []int32) {
	defer work.Mark(r.ws).Release()
	side := work.Scratch[int32](r.ws, len(start))
	copy(side, start)
	cut, weight := bisect.LowerQuotient(r.ws, r.g, r.MinSide, side)
	r.record(side, point{cut, weight})
}

// move gives all of the vertices one side, and returns what becomes of p.
func (r *refiner) move(side, vertices []int32, to int32, p point) point {
	g := r.g
	for i, v := range vertices {
		work.Poll(r.ws, i)
		if side[v] == to {
			continue
		}
		outside, degree := partition.OutsideWeight(g, side, v)
		p.cut += degree - 2*outside
		side[v], p.weight = to, p.weight+g.VertexWeight(v)*int64(2*to-1)
	}
	return p
}

// on returns those of the vertices that have the given side, in scratch memory.
func (r *refiner) on(side, vertices []int32, wanted int32) []int32 {
	picked, count := work.Scratch[int32](r.ws, len(vertices)), int32(0)
	for _, v := range vertices {
		picked[count] = v
		count += side[v] ^ wanted ^ 1
	}
	return picked[:count]
}

// corners walks the hull of a region, from a cut with the point p. It leaves
// side at the lower of two adjacent corners; with the gap, which is in scratch
// memory, it would be at the higher.
func (r *refiner) corners(side, region []int32, p point) (gap []int32, low, high point) {
	// Each vertex of the region is rated once: those of side 0 on the way up, the others on the way down.
	outer := r.on(side, region, 0)
	high = r.move(side, outer, 1, p)
	r.record(side, high)
	for _, v := range outer {
		side[v] = 0
	}
	low = r.move(side, region, 0, p)
	r.record(side, low)
	for flows := 0; flows < maxFlows && low.weight < high.weight; flows++ {
		price := rounding.Score{Cut: max(0, high.cut-low.cut), Small: high.weight - low.weight}
		mark := work.MarkAll(r.ws)
		cuts := rounding.SolveRegion(r.ws, r.g, side, region, price, r.passes(len(region)))
		r.overrun = cuts == nil
		if r.overrun {
			mark.Release()
			break
		}
		cuts.Apply(side, cuts.Least == 0)
		mark.Release()
		taken, left := r.on(side, region, 1), r.on(side, region, 0)
		for _, v := range taken {
			side[v] = 0
		}
		middle := r.move(side, taken, 1, low)
		r.record(side, middle)
		stuck := middle.weight == low.weight || middle.weight == high.weight
		// Along the hull the quotient falls while the price is below it.
		if !stuck && (middle.weight < r.MinSide || middle.weight < r.total/2 && price.Better(r.score(middle))) {
			region, low = left, middle
			continue
		}
		for _, v := range taken {
			side[v] = 0
		}
		if stuck {
			break
		}
		region, high = taken, middle
	}
	return region, low, high
}

// search looks for the best cut that differs from side, whose point is p, only
// in the region. It branches to the given depth, and overwrites side.
func (r *refiner) search(side, region []int32, p point, depth int) {
	defer work.MarkAll(r.ws).Release()
	gap, low, high := r.corners(side, region, p)
	target := r.MinSide
	if slope := (rounding.Score{Cut: max(0, high.cut-low.cut), Small: high.weight - low.weight}); low.weight >= target || slope.Better(r.score(low)) {
		target = r.total / 2
	}
	if r.overrun || target <= low.weight || target >= high.weight {
		return
	}
	// No cut of the target weight lies below the line between the corners.
	bound := float64(low.cut) + float64(high.cut-low.cut)*float64(target-low.weight)/float64(high.weight-low.weight)
	promising := func() bool { return r.best.Small == 0 || bound/float64(target) < worthwhile*r.best.Quotient() }
	if !promising() {
		return
	}
	inner := r.on(side, region, 1)
	filled, chosen, tooLarge := r.fill(side, gap, low, target)
	r.polish(side)
	over := r.move(side, tooLarge, 1, filled)
	r.polish(side)
	if depth == 0 || len(tooLarge) == 0 || !promising() {
		return
	}
	r.move(side, gap, 1, over)
	outer := r.on(side, region, 0)
	r.move(side, gap, 0, high)
	other := work.Scratch[int32](r.ws, len(side))
	copy(other, side)
	r.search(side, inner, r.move(side, tooLarge, 1, low), depth-1)
	if !r.overrun && promising() {
		r.search(other, outer, r.move(other, chosen, 1, low), depth-1)
	}
}

// fill adds connected pieces of the gap to side 1, the heaviest first, as long
// as it stays within the target. It returns the new point, the vertices that it
// added, and the lightest piece that did not fit. The lists are in scratch memory.
func (r *refiner) fill(side, gap []int32, p point, target int64) (filled point, chosen, tooLarge []int32) {
	type piece struct {
		vertices []int32
		weight   int64
	}
	component := work.Scratch[int32](r.ws, len(gap))
	pieces := make([]piece, csr.Components(r.ws, csr.Subgraph(r.ws, r.g, gap), component))
	starts, members := work.Scratch[int32](r.ws, len(pieces)+1), work.Scratch[int32](r.ws, len(gap))
	work.Bucket(r.ws, component, starts, members)
	work.Gather(r.ws, members, gap, members)
	for i := range pieces {
		pieces[i].vertices = members[starts[i]:starts[i+1]]
		for _, v := range pieces[i].vertices {
			pieces[i].weight += r.g.VertexWeight(v)
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(a.vertices[0], b.vertices[0]))
	})
	for _, piece := range pieces {
		if p.weight+piece.weight <= target {
			p = r.move(side, piece.vertices, 1, p)
		} else {
			tooLarge = piece.vertices
		}
	}
	return p, r.on(side, gap, 1), tooLarge
}
