package packing

import (
	"slices"
)

const (
	swapSample    = 48 // vertices of each block tried in a swap
	swapsPerBlock = 8  // for which the auction keeps steps in reserve
)

// swap makes the exchange between b and another block that lowers their priced excess most,
// among a sample, and reports whether there was one. It is for excess that is finer than any vertex.
func (a *auction) swap(b int32) bool {
	if len(a.Kinds) == 1 && a.Kinds[0].Weights == nil {
		return false
	}
	var bestRelief, bestLoss float64
	out, in := int32(none), int32(none)
	sample, before := a.sample(b), a.Steps
	partners := a.probe(nil)
	var penalty float64
	for c := range a.Kinds {
		penalty += float64(a.price[b] * a.InVertices(c, a.Kinds[c].Excess(b, 0)))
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

// sample returns up to swapSample free vertices of block b.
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

// An offer is a vertex, and the loss if it moves.
type offer struct {
	v    int32
	loss float64
}

// offers returns those of the vertices that can go to block to alone.
func (a *auction) offers(vertices []int32, to int32) (offers []offer) {
	for _, v := range vertices {
		a.Weigh(v)
		if a.guard == nil || a.link[to] != none && len(a.guard.Group(v)) == 1 {
			offers = append(offers, offer{v, a.Loss(to)})
		}
	}
	return offers
}
