package refine

import "math"

const (
	// After each sweep, the base takes over this share of the price that the load adds.
	learningRate = 0.3
	// A surcharge grows by this factor with each sweep that leaves its block overloaded.
	surgeFactor = 1.4
)

// priceBounds is what the annealer knows of the prices of one kind of weight.
type priceBounds struct {
	unit  float64 // a typical price: cut per weight
	floor float64 // the lowest price of any block
	// ceiling bounds how far each block's price is above the floor. Sleeping
	// vertices would not move at that price.
	ceiling []float64
}

// adjustPrices prepares the prices for a sweep. An overload of 100% raises a price
// by stiffness units. If limits are firm, an overloaded block's price also surges.
func (a *annealer) adjustPrices(stiffness float64) {
	for c := range a.prices {
		p, unit := &a.prices[c], a.bounds[c].unit
		if !a.firm {
			p.Learn(learningRate)
		}
		for b, limit := range p.Limits {
			p.Slope[b] = float64(stiffness*unit) / float64(max(limit, 1))
			if a.firm && p.Room[b] < 0 {
				p.Surcharge[b] = max(float64(surgeFactor*p.Surcharge[b]), float64(unit+p.Base[b])/4)
			}
			p.Update(int32(b))
		}
		p.Subsidize(a.firm, learningRate, unit)
	}
}

// findCheapest notes the lowest prices, and the blocks that ask them.
func (a *annealer) findCheapest() {
	a.cheapest = a.cheapest[:0]
	for c := range a.prices {
		lowest := math.Inf(1)
		for _, price := range a.prices[c].Price {
			if price < lowest {
				lowest = price
			}
		}
		a.bounds[c].floor = max(0, lowest)
		for b, price := range a.prices[c].Price {
			if price <= min(0, lowest/4) || price == lowest {
				a.cheapest = append(a.cheapest, int32(b))
			}
		}
	}
}

// raiseCeilings reports whether a price has passed its ceiling, and lifts that.
func (a *annealer) raiseCeilings() (raised bool) {
	for c, bounds := range a.bounds {
		for b, price := range a.prices[c].Price {
			if above := price - bounds.floor; above > bounds.ceiling[b] {
				bounds.ceiling[b], raised = 2*above, true
			}
		}
	}
	return raised
}

// mostRelief bounds what v could save by leaving its block, at any price below the ceilings.
func (a *annealer) mostRelief(v, own int32) (relief float64) {
	for c := range a.bounds {
		relief += float64(a.bounds[c].ceiling[own] * float64(a.Kinds[c].Weight(v)))
	}
	return relief
}
