package packing

const (
	swapSample    = 48 // vertices of each block tried in a swap
	swapsPerBlock = 8  // for which the descent keeps steps in reserve
)

// swap makes the exchange between the unbalanced block b and another that
// lowers the penalty most, among a sample, and reports whether there was one.
func (d *descent) swap(b int32) bool {
	var bestRelief float64
	var bestLoss int64
	out, in := int32(none), int32(none)
	leaving, before := d.sample(b), d.steps
	d.targets = d.probe(d.targets[:0])
	for _, to := range d.targets {
		if to == b || !d.mayUnload(b, to) && !d.mayUnload(to, b) {
			continue
		}
		coming := d.sample(to)
		leavingLoss, comingLoss := d.losses(leaving, to), d.losses(coming, b)
		for i, v := range leaving {
			for j, u := range coming {
				relief, loss := d.relief(v, to, u), leavingLoss[i]+comingLoss[j]
				if relief > bestRelief || out != none && relief == bestRelief && loss < bestLoss {
					bestRelief, bestLoss, out, in = relief, loss, v, u
				}
			}
		}
		// Looking further could only spare the cut, so it must leave steps for the other blocks.
		if bestRelief >= d.penalty(b) && before-d.steps > d.steps/int64(swapsPerBlock*d.p.K()) {
			break
		}
	}
	if out == none {
		return false
	}
	d.move(out, d.Block[in])
	d.move(in, b)
	return true
}

// mayUnload reports whether the penalty can fall if some of one block's overload goes to another.
func (d *descent) mayUnload(from, to int32) bool {
	for c := range d.Kinds {
		if room := d.Kinds[c].Room; room[from] < 0 && (room[to] > 0 || d.price[c][to] < d.price[c][from]) || d.Kinds[c].Spare(to) < 0 {
			return true
		}
	}
	return false
}

// penalty returns block b's part of the penalty.
func (d *descent) penalty(b int32) (penalty float64) {
	for c := range d.Kinds {
		penalty += float64(float64(d.Kinds[c].Excess(b, 0)) * d.price[c][b])
	}
	return penalty
}

// sample returns up to swapSample free vertices of block b.
func (d *descent) sample(b int32) []int32 {
	members := d.members[b]
	if len(members) <= swapSample {
		return members
	}
	sample := make([]int32, swapSample)
	for i := range sample {
		sample[i] = members[d.random.Intn(len(members))]
	}
	return sample
}

// losses returns the rise in the cut if each of the vertices alone goes to block to.
func (d *descent) losses(vertices []int32, to int32) (losses [swapSample]int64) {
	g := d.p.Graph
	for i, v := range vertices {
		d.steps -= int64(g.Degree(v))
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			switch d.Block[g.Adj[arc]] {
			case d.Block[v]:
				losses[i] += g.EdgeWeight(arc)
			case to:
				losses[i] -= g.EdgeWeight(arc)
			}
		}
	}
	return losses
}
