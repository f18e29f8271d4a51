package refine

import (
	"math"
)

// A market puts a price on one kind of weight in each block. It is an augmented
// Lagrangian: the price is a base, which learns over the sweeps what room in
// the block is worth, plus a term that follows the load at once.
type market struct {
	*scale
	unit      float64   // a typical price: cut per weight
	base      []float64 // never negative
	slope     []float64 // the rise of the price per unit of load
	surcharge []float64 // added while the block is overloaded
	quote     []float64 // the price; a negative one counts as 0
	// ceiling bounds how far each block's price is above the floor. Sleeping
	// vertices would not move at that price.
	ceiling []float64
	floor   float64 // the lowest price of any block
}

const (
	// After each sweep, the base takes over this share of the price that the load adds.
	learningRate = 0.3
	// A surcharge grows by this factor with each sweep that leaves its block overloaded.
	surgeFactor = 1.4
)

func newMarket(s *scale, base []float64, cut, edgeWeight int64) market {
	k := len(s.limits)
	var total int64
	for _, load := range s.loads {
		total += load
	}
	columns := make([]float64, 4*k)
	m := market{
		scale: s, base: base, unit: float64(max(cut, 1)) / float64(max(total, 1)),
		slope: columns[:k], surcharge: columns[k : 2*k], quote: columns[2*k : 3*k], ceiling: columns[3*k:],
	}
	for b := range m.ceiling {
		m.ceiling[b] = float64(edgeWeight) / float64(max(total, 1)) / 8
	}
	return m
}

// requote brings block b's price up to date with its load.
func (m *market) requote(b int32) {
	excess := m.loads[b] - m.limits[b]
	price := m.base[b] + float64(m.slope[b]*float64(excess))
	if excess > 0 {
		price += m.surcharge[b]
	}
	m.quote[b] = price
}

// adjust prepares the prices for a sweep. An overload of 100% raises a price by
// stiffness units; if firm, an overloaded block's price also surges.
func (m *market) adjust(stiffness float64, learn, firm bool) {
	for b, limit := range m.limits {
		excess := float64(m.loads[b] - limit)
		if learn {
			m.base[b] = max(0, m.base[b]+float64(learningRate*float64(m.slope[b]*excess)))
		}
		m.slope[b] = float64(stiffness*m.unit) / float64(max(limit, 1))
		if firm && excess > 0 {
			m.surcharge[b] = max(float64(surgeFactor*m.surcharge[b]), float64(m.unit+m.base[b])/4)
		}
		m.requote(int32(b))
	}
}

// findFloor notes the lowest price, and appends the blocks that ask it to outlets.
func (m *market) findFloor(outlets []int32) []int32 {
	lowest := math.Inf(1)
	for _, price := range m.quote {
		if price < lowest {
			lowest = price
		}
	}
	m.floor = max(0, lowest)
	for b, price := range m.quote {
		if price <= m.floor && price <= lowest/4 || price == lowest {
			outlets = append(outlets, int32(b))
		}
	}
	return outlets
}

// raiseCeilings reports whether a price has passed its ceiling, and lifts that.
func (m *market) raiseCeilings() (raised bool) {
	for b, price := range m.quote {
		if above := price - m.floor; above > m.ceiling[b] {
			m.ceiling[b], raised = 2*above, true
		}
	}
	return raised
}

// rent returns what it costs to add weight to block b, or with a negative
// weight, the negative of what taking it out saves.
func (m *market) rent(b int32, weight float64) float64 {
	price := m.quote[b] + float64(m.slope[b]*weight)/2
	return float64(weight * positive(price))
}

// positive is max(0, x) without a branch or a case for NaN.
func positive(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}
