package packing

// A block's excess is its weight above the limits and below the floors. As in
// Bertsekas's auction algorithm, each block has a price for a unit of excess, and a
// block with excess makes the move that pays at the lowest price, its bid:
//
//	(loss + the other block's price * the rise in that one's excess) / the fall in its own.
//
// Its price rises to that bid and a little more. A full block that is handed
// excess passes it on in the same way. So prices rise where excess is trapped,
// until it finds room, and a detour is undone unless it is the cheapest way.
//
// Without a guard there are many more moves, and the task is bin packing, where a vertex
// too many undoes an exact fit. So a move must then lower the priced excess whatever its loss,
// and a price rises only if no move or swap does, as in Morris's "The Breakout Method".

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// After a turn, a block's price rises by the increment, in mean edges per mean vertex, and by the growth
	// times itself. An increment of 0.5 costs 2% of the cut on grids without slack. Above maxPrice all start again.
	increment, growth, maxPrice = 0.125, 1.0 / 16, 1e30
	// Under a guard, a block swaps only above trappedPrice. If it cannot, it makes a random move in one of kickTurns turns.
	trappedPrice, kickTurns = 8, 5

	probes        = 16 // blocks tried as targets beyond the adjacent ones
	maxUpdated    = 64 // the largest degree at which a vertex is rated again when a neighbour moves
	swapSample    = 48 // vertices of each block tried in a swap
	swapsPerBlock = 8  // for which the auction keeps steps in reserve
)

type Guard interface {
	// Group returns v and the vertices that must move with it, or nil if it must stay.
	Group(v int32) []int32
	// MoveGroup moves those to an adjacent block, and returns them.
	MoveGroup(v, to int32) []int32
}

type auction struct {
	*Mover
	guard   Guard
	price   []float64
	members [][]int32 // of each block, with some that have left; under a guard, its boundary is enough
	targets []int32
	queue   costqueue.Queue
	waiting []int32 // blocks with excess
}

// Auction reports whether it removed all excess. It gives up when the steps run out, or
// patience of them pass without a new low. Under a guard, which may be nil, vertices
// go only to adjacent blocks, and the given ones must include the boundary.
func (m *Mover) Auction(guard Guard, vertices []int32, patience int64) bool {
	k := m.p.K()
	a := &auction{Mover: m, guard: guard, price: slices.Repeat([]float64{1}, k), members: make([][]int32, k)}
	for _, v := range vertices {
		a.members[m.Block[v]] = append(a.members[m.Block[v]], v)
	}
	least, giveUpAt := math.Inf(1), int64(0)
	for !m.Balanced() {
		if excess := overload(m.State); excess < least {
			m.Nearest.Offer(m.State)
			least, giveUpAt = excess, max(0, m.Steps-patience)
		}
		if m.Steps <= giveUpAt {
			return false
		}
		a.waiting = a.waiting[:0]
		for b := range int32(k) {
			a.enqueue(b)
		}
		// A round follows the excess for k turns, which pay for the passes over all blocks.
		for turn := 0; turn < min(k, len(a.waiting)) && m.Steps > 0; turn++ {
			if b := a.waiting[turn]; m.Excess(b) > 0 {
				a.takeTurn(b)
				a.enqueue(b)
			}
		}
	}
	return true
}

func (a *auction) enqueue(b int32) {
	if a.Excess(b) > 0 {
		a.waiting = append(a.waiting, b)
	}
}

func (a *auction) takeTurn(b int32) {
	before := a.Excess(b)
	a.relieve(b)
	switch {
	case a.guard == nil && (a.Excess(b) != before || a.swap(b)):
		return
	case a.guard == nil:
		a.price[b]++
	case a.Excess(b) > 0 && a.price[b] > trappedPrice && !a.swap(b) && a.Random.Intn(kickTurns) == 0:
		a.kick(b)
	}
	a.price[b] += float64((increment + float64(growth*a.price[b])) * (1 + float64(a.Random.Float64()/8)))
	if a.price[b] > maxPrice {
		work.Fill(a.ws, a.price, 1)
	}
}

// kick moves a random vertex across b's border, in either direction. A short
// border may have no vertex of the right weight until it has shifted.
func (a *auction) kick(b int32) {
	members := a.membersOf(b)
	if len(members) == 0 {
		return
	}
	v := members[a.Random.Intn(len(members))]
	row, u := a.p.Graph.Neighbors(v), v
	for i := a.Random.Intn(len(row)); a.Block[u] == b; i++ {
		u = row[i%len(row)]
	}
	if a.Random.Intn(2) == 0 {
		u, v = v, u
	}
	if a.guard.Group(v) != nil {
		a.move(v, a.Block[u])
	}
}

// relieve moves vertices out of b while it is overloaded, or else into it while it is underloaded.
func (a *auction) relieve(b int32) {
	g, drawing := a.p.Graph, a.Room(b) >= 0
	movable := func(v int32) bool {
		return (a.Block[v] != b) == drawing && !a.p.IsFixed(v) && a.Count[a.Block[v]] > 1
	}
	offer := func(v int32) {
		if !movable(v) {
			return
		}
		if to, bid := a.bid(b, v); to != none {
			a.queue.Push(v, bid)
		}
	}
	a.queue = a.queue[:0]
	for i, v := range a.candidates(b, drawing) {
		work.Poll(a.ws, i)
		offer(v)
	}
	for turn := 0; len(a.queue) > 0 && a.Excess(b) > 0 && drawing == (a.Room(b) >= 0) && a.Steps > 0; turn++ {
		work.Poll(a.ws, turn)
		v, key := a.queue.Pop()
		if !movable(v) {
			continue
		}
		group := []int32{v}
		if a.guard != nil {
			group = a.guard.Group(v)
		}
		to, bid := a.bid(b, group...)
		if to == none {
			continue
		} else if bid > key {
			a.queue.Push(v, bid)
			continue
		}
		if a.guard != nil {
			if bid > a.price[b]+1 && !a.Fits(v, to) {
				break // a neighbour that makes room may spare so dear a move
			}
			a.price[b] = max(a.price[b], min(bid, a.price[b]+1))
		}
		for _, x := range a.move(v, to) {
			for _, u := range g.Neighbors(x) {
				if a.Excess(b) > 0 && g.Degree(u) <= maxUpdated {
					offer(u)
				}
			}
		}
	}
}

// candidates returns the vertices that might leave b, or with drawing those that might join it.
func (a *auction) candidates(b int32, drawing bool) []int32 {
	work.Check(a.ws)
	members := a.membersOf(b)
	if !drawing {
		return members
	}
	var others []int32
	for _, v := range members {
		others = append(others, a.p.Graph.Neighbors(v)...)
	}
	for _, from := range a.probe(nil) {
		others = append(others, a.sample(from)...)
	}
	a.Steps -= int64(len(others))
	others = slices.DeleteFunc(others, func(v int32) bool { return a.Block[v] == b })
	slices.Sort(others)
	return slices.Compact(others)
}

// membersOf brings b's list up to date.
func (a *auction) membersOf(b int32) []int32 {
	a.Steps -= int64(probes + len(a.members[b]))
	members := slices.DeleteFunc(a.members[b], func(v int32) bool { return a.Block[v] != b || a.guard != nil && !a.OnBoundary(v) })
	slices.Sort(members)
	a.members[b] = slices.Compact(members)
	return a.members[b]
}

// probe appends all or a sample of the blocks to targets, unless there is a guard.
func (a *auction) probe(targets []int32) []int32 {
	for i, k := 0, a.p.K(); i < min(k, probes) && a.guard == nil; i++ {
		b := i
		if k > probes {
			b = a.Random.Intn(k)
		}
		targets = append(targets, int32(b))
	}
	return targets
}

// bid returns the target of the group's move that relieves b at the lowest price, or none, and that price.
func (a *auction) bid(b int32, group ...int32) (best int32, least float64) {
	if len(group) == 0 {
		return none, 0
	}
	a.Weigh(group...)
	from := a.Block[group[0]]
	a.targets = a.targets[:0]
	if from == b {
		a.targets = a.probe(append(a.targets, a.Adjacent...))
	} else if a.guard == nil || a.Edges[b] > 0 {
		a.targets = append(a.targets, b)
	}
	a.Steps -= int64(len(a.targets))
	best, least = none, math.Inf(1)
	atSource := a.ExcessRise(from, -1)
	for _, to := range a.targets {
		fall, rise, other := -atSource, a.ExcessRise(to, 1), to
		if from != b {
			fall, rise, other = -rise, atSource, from
		}
		charge := float64(a.price[other] * rise)
		if to == from || fall <= 0 || a.guard == nil && charge >= a.price[b]*fall {
			continue
		}
		if bid := (a.Loss(to) + charge) / fall; bid < least {
			best, least = to, bid
		}
	}
	return best, least
}

// move returns the vertices that went with v, and v.
func (a *auction) move(v, to int32) []int32 {
	from, group := a.Block[v], []int32{v}
	fromHadExcess, toHadExcess := a.Excess(from) > 0, a.Excess(to) > 0
	if a.guard == nil {
		a.Move(v, to)
	} else {
		group = a.guard.MoveGroup(v, to)
		a.members[from] = append(a.members[from], a.p.Graph.Neighbors(v)...) // only v touches what stays
	}
	a.members[to] = append(a.members[to], group...)
	if !fromHadExcess {
		a.enqueue(from)
	}
	if !toHadExcess {
		a.enqueue(to)
	}
	return group
}

// swap makes the exchange between b and another block that lowers their priced excess most,
// among a sample, and reports whether there was one. It is for excess that is finer than any vertex.
func (a *auction) swap(b int32) bool {
	if len(a.Kinds) == 1 && a.Kinds[0].Weights == nil {
		return false
	}
	var penalty, bestRelief, bestLoss float64
	out, in := int32(none), int32(none)
	sample, before := a.sample(b), a.Steps
	partners := a.probe(nil)
	for c, kind := range a.Kinds {
		penalty += float64(a.price[b] * a.InVertices(c, kind.Excess(b, 0)))
	}
	if a.guard != nil && len(sample) > 0 {
		a.Weigh(sample...)
		partners = slices.Clone(a.Adjacent)
	}
	for _, to := range slices.Backward(partners) {
		if to == b {
			continue
		}
		leaving, coming := a.offers(sample, to), a.offers(a.sample(to), b)
		a.Steps -= int64(len(leaving) * len(coming))
		for _, x := range leaving {
			for _, y := range coming {
				for c := range a.Weight {
					a.Weight[c] = a.Kinds[c].Weight(x.v) - a.Kinds[c].Weight(y.v)
				}
				relief := -float64(a.price[b]*a.ExcessRise(b, -1)) - float64(a.price[to]*a.ExcessRise(to, 1))
				if loss := x.loss + y.loss; relief > bestRelief || out != none && relief == bestRelief && loss < bestLoss {
					bestRelief, bestLoss, out, in = relief, loss, x.v, y.v
				}
			}
		}
		// Once all of b's excess goes, looking further could only spare the cut, so it must leave steps for the other blocks.
		if bestRelief >= penalty && before-a.Steps > a.Steps/int64(swapsPerBlock*a.p.K()) {
			break
		}
	}
	if out == none {
		return false
	}
	a.move(out, a.Block[in])
	if len(a.offers([]int32{in}, b)) > 0 { // the first move may have cut it off
		a.move(in, b)
	}
	return true
}

// sample draws free vertices of block b.
func (a *auction) sample(b int32) (sample []int32) {
	members := a.members[b]
	if len(members) <= 2*swapSample {
		members = a.membersOf(b)
	}
	for i := range min(len(members), swapSample) {
		if len(members) > swapSample {
			i = a.Random.Intn(len(members))
		}
		if v := members[i]; a.Block[v] == b && !a.p.IsFixed(v) {
			sample = append(sample, v)
		}
	}
	return sample
}

type offer struct {
	v    int32
	loss float64
}

// offers returns those of the vertices that can go to block to alone.
func (a *auction) offers(vertices []int32, to int32) (offers []offer) {
	for _, v := range vertices {
		a.Weigh(v)
		if a.guard == nil || a.Edges[to] > 0 && len(a.guard.Group(v)) == 1 {
			offers = append(offers, offer{v, a.Loss(to)})
		}
	}
	return offers
}
