package contiguous

// Balancing is the method of multipliers (Hestenes; Powell). Sweeps over the
// boundary lower the cut plus, for each block and kind of weight, the penalty
//
//	max(0, price + stiffness * overload)² / (2 * stiffness).
//
// After a sweep the prices follow the overloads, and the stiffness rises. A full
// block that is handed more weight passes it on, so prices fall along the paths
// of blocks from the overloaded to those with room, and weight flows down them
// where that costs least. Weights count in mean vertices, and cuts in mean edges.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// At first, an overload of this part of a block makes a vertex's move worth one edge.
	softOverload = 0.1
	stiffening   = 1.15 // per sweep
	maxStiffness = 1000
	// priceStep damps the prices: one sweep does not settle the blocks at the last ones.
	priceStep = 0.5
	// Balancing has stalled after so many sweeps, and steps per vertex and arc,
	// without a clear fall in the overload. It replants up to maxReplantings times.
	patientSweeps, patientSteps = 25, 40
	maxReplantings              = 12
	// Before that, after exchangeSweeps such sweeps, exchanges take on an overload of up to a vertex per block.
	exchangeSweeps = 4
	// rankingSteps is the work per vertex and arc after which the ranks are renewed.
	rankingSteps = 16
	// shortCascade bounds the arcs that a move may bring loose, while things go well.
	shortCascade = 256
	// shuffleGroup is the number of vertices that are shuffled together: few enough to stay in the cache.
	shuffleGroup = 1 << 12
	polishSweeps = 20
)

type search struct {
	*state
	boundary []int32 // a superset of it
	listed   []bool
	weight   []int64 // of the detached group, by kind

	price     [][]float64 // by kind and block
	subsidy   [][]float64 // the same at the floors, if there are any
	stiffness float64     // 0 makes the limits hard
	maxArcs   int         // of a cascade
	rankedAt  int64       // the steps left at the last ranking
}

func newSearch(s *state) *search {
	z := &search{state: s, listed: make([]bool, s.g.N()), weight: make([]int64, len(s.Kinds)), maxArcs: shortCascade}
	for range s.Kinds {
		z.price = append(z.price, make([]float64, s.p.K()))
	}
	for range s.p.Floors {
		z.subsidy = append(z.subsidy, make([]float64, s.p.K()))
	}
	z.restart()
	return z
}

// restart brings the ranks and the boundary up to date with any change of the blocks.
func (z *search) restart() {
	z.rankAll()
	z.rankedAt = z.steps
	for v := range int32(z.g.N()) {
		z.checkAt(int(v))
		if z.onBoundary(v) {
			z.list(v)
		}
	}
}

func (z *search) list(v int32) {
	if !z.listed[v] {
		z.listed[v], z.boundary = true, append(z.boundary, v)
	}
}

// balance reports whether it brought all blocks within their limits.
func (z *search) balance() bool {
	z.soften()
	least, stalled, replanted, progressAt := math.Inf(1), 0, 0, z.steps
	for z.nearest.Offer(z.State); !z.Feasible(); z.nearest.Offer(z.State) {
		if z.steps <= 0 {
			return false
		}
		z.sweep()
		overload := z.adjustPrices()
		z.stiffness = min(z.stiffness*stiffening, maxStiffness)
		stalled++
		if overload < 0.98*least || z.stiffness < 1 && overload < float64(z.g.N())/1000 {
			least, stalled, progressAt = min(least, overload), 0, z.steps
		}
		if stalled == exchangeSweeps && overload <= float64(z.p.K()) {
			z.unload()
		}
		if stalled >= patientSweeps && progressAt-z.steps > patientSteps*z.size {
			replanted++
			if replanted > maxReplantings {
				return false
			}
			z.maxArcs = min(4*z.maxArcs, len(z.g.Adj)/z.p.K()+shortCascade)
			z.replant()
			z.soften()
			least, stalled = math.Inf(1), 0
		}
	}
	return true
}

// unload passes the overloads along chains of blocks, with at most half of the steps.
func (z *search) unload() {
	kept := z.steps / 2
	z.steps -= kept
	newExchange(z.state).unload()
	z.steps += kept
	z.restart()
}

// soften forgets the prices, and lowers the stiffness to its first value.
func (z *search) soften() {
	z.stiffness = float64(z.p.K()) / (softOverload * float64(z.g.N()))
	for _, prices := range slices.Concat(z.price, z.subsidy) {
		clear(prices)
	}
}

// polish lowers the cut within the limits.
func (z *search) polish() {
	z.stiffness, z.maxArcs = 0, shortCascade
	worthwhile := partition.Cut(z.ws, z.g, z.Block) / 2000
	for sweep, fruitless := 0, 0; sweep < polishSweeps && fruitless < 3; sweep++ {
		fruitless++
		if z.sweep() > worthwhile {
			fruitless = 0
		}
	}
}

// inVertices converts a weight of kind c to mean vertices.
func (z *search) inVertices(c int, weight int64) float64 {
	return float64(float64(weight) * z.Kinds[c].Share * float64(len(z.Block)))
}

// adjustPrices returns the total overload.
func (z *search) adjustPrices() (total float64) {
	adjust := func(price *float64, overload float64) {
		*price = max(0, *price+float64(priceStep*z.stiffness*overload))
		total += max(0, overload)
	}
	for c, prices := range z.price {
		for b := range int32(len(prices)) {
			adjust(&prices[b], z.inVertices(c, -z.Kinds[c].Room[b]))
			if z.subsidy != nil {
				adjust(&z.subsidy[c][b], z.inVertices(c, -z.Kinds[c].Spare(b)))
			}
		}
		z.steps -= int64(len(prices))
	}
	return total
}

// sweep offers a move to each vertex of the boundary, in a random order, and
// then to those that the moves expose. It returns the fall in the cut.
func (z *search) sweep() (gain int64) {
	if z.rankedAt-z.steps > rankingSteps*z.size {
		z.rankAll()
		z.rankedAt = z.steps
	}
	for group := range slices.Chunk(z.boundary, shuffleGroup) {
		z.random.Shuffle(group)
	}
	for i := 0; i < len(z.boundary) && (z.steps > 0 || z.stiffness == 0); i++ {
		work.Poll(z.ws, i)
		if v := z.boundary[i]; z.root[z.Block[v]] != v && z.promising(v) {
			gain += z.tryMove(v)
		}
	}
	z.boundary = slices.DeleteFunc(z.boundary, func(v int32) bool {
		z.listed[v] = z.onBoundary(v)
		return !z.listed[v]
	})
	return gain
}

// promising is a quick test of whether moving v could pay. Neighbours that have
// no other supporter might come along, so the edges to them do not count.
func (z *search) promising(v int32) bool {
	own := z.Block[v]
	if z.p.Stay != nil || z.pressed(own) {
		return z.onBoundary(v)
	}
	for arc := z.g.Offsets[v]; arc < z.g.Offsets[v+1]; arc++ {
		if u := z.g.Adj[arc]; z.Block[u] != own || z.supporters[u] > 1 || z.rank[u] < z.rank[v] {
			z.addLink(z.Block[u], z.g.EdgeWeight(arc))
		}
	}
	z.steps -= int64(1 + z.g.Degree(v))
	promising := slices.ContainsFunc(z.adjacent, func(b int32) bool { return b != own && z.link[b] >= z.link[own] })
	z.clearLinks()
	return promising
}

// pressed reports whether the penalty may fall if b loses weight.
func (z *search) pressed(b int32) bool {
	return z.stiffness > 0 && (z.subsidy != nil || z.Room(b) < 0 || slices.ContainsFunc(z.price, func(prices []float64) bool { return prices[b] > 0 }))
}

func (s *state) onBoundary(v int32) bool {
	for _, u := range s.g.Neighbors(v) {
		s.steps--
		if s.Block[u] != s.Block[v] {
			return true
		}
	}
	return false
}

// tryMove moves v, with what hangs on it, to the best adjacent block, unless
// that makes things worse. It returns the fall in the cut.
func (z *search) tryMove(v int32) (gain int64) {
	from := z.Block[v]
	if !z.detach(v, z.maxArcs+2*z.g.Degree(v)) {
		z.reattach()
		return 0
	}
	z.weighGroup()
	best, bestValue, relief := int32(none), 0.0, -z.penaltyRise(from, -1)
	for _, to := range z.adjacent {
		if to == from {
			continue
		}
		fall := z.link[to] - max(0, z.link[from]) + z.homecoming(from, to)
		value := float64(fall)/z.meanEdge + relief - z.penaltyRise(to, 1)
		if value > bestValue || value == bestValue && z.random.Intn(2) == 0 {
			best, bestValue, gain = to, value, fall
		}
	}
	z.clearLinks()
	if best == none {
		z.reattach()
		return 0
	}
	z.moveGroup(best)
	return gain
}

// moveGroup moves the detached group, and lists the vertices that this exposes.
func (z *search) moveGroup(to int32) {
	z.transfer(to)
	for _, x := range z.group {
		z.list(x)
		for _, u := range z.g.Neighbors(x) {
			if z.Block[u] != to {
				z.list(u)
			}
		}
	}
}

// weighGroup sums the detached group's weights, and its links to other vertices.
func (z *search) weighGroup() {
	clear(z.weight)
	for _, v := range z.group {
		for c := range z.weight {
			z.weight[c] += z.Kinds[c].Weight(v)
		}
		for arc := z.g.Offsets[v]; arc < z.g.Offsets[v+1]; arc++ {
			if u := z.g.Adj[arc]; z.footing[u] != loose {
				z.addLink(z.Block[u], z.g.EdgeWeight(arc))
			}
		}
	}
}

// homecoming returns the fall in the cost of being away from home, if the group moves.
func (z *search) homecoming(from, to int32) (fall int64) {
	if z.p.Stay == nil {
		return 0
	}
	for _, v := range z.group {
		switch z.p.Home[v] {
		case to:
			fall += z.p.Stay[v]
		case from:
			fall -= z.p.Stay[v]
		}
	}
	return fall
}

// penaltyRise returns the change in b's penalty if it gains the group (sign 1) or loses it (-1).
func (z *search) penaltyRise(b int32, sign int64) (rise float64) {
	for c, weight := range z.weight {
		kind := &z.Kinds[c]
		if z.stiffness == 0 {
			if kind.Excess(b, sign*weight) > 0 {
				return math.Inf(1)
			}
			continue
		}
		rise += z.rise(c, z.price[c][b], kind.Room[b], sign*weight)
		if z.subsidy != nil {
			rise += z.rise(c, z.subsidy[c][b], kind.Spare(b), -sign*weight)
		}
	}
	return rise
}

// rise returns the change in the penalty at one bound if some of the room before it is used.
func (z *search) rise(c int, price float64, room, used int64) float64 {
	before := max(0, price+float64(z.stiffness*z.inVertices(c, -room)))
	after := max(0, price+float64(z.stiffness*z.inVertices(c, used-room)))
	return (after - before) * (after + before) / (2 * z.stiffness)
}
