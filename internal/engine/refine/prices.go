package refine

import (
	"math"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// After each sweep, the base takes over this share of the price that the load adds.
	learningRate = 0.3
	// A surcharge grows by this factor with each sweep that leaves its block overloaded.
	surgeFactor = 1.4
)

// A market is the blocks' room with its prices, or one share of that.
type market struct {
	sums   *partition.State
	prices []partition.Prices // for each kind of weight
}

func newMarket(s *partition.State, bases *partition.Bases) market {
	return market{s, s.Prices(bases)}
}

// admits reports whether block b has room for v. It may instead end no more
// overloaded than v's own is now, and likewise for floors. That passes an overload along a
// chain of full blocks, where otherwise an island would have to be cut out.
func (m *market) admits(v, own, b int32) bool {
	for c := range m.sums.Kinds {
		kind := &m.sums.Kinds[c]
		if weight := kind.Weight(v); weight > 0 && (kind.Room[b]-weight < min(0, kind.Room[own]) || kind.Spare(own)-weight < min(0, kind.Spare(b))) {
			return false
		}
	}
	return true
}

func (m *market) pays(p *proposal) bool {
	var cost float64
	for c := range m.prices {
		prices := &m.prices[c]
		weight := float64(prices.Weight(p.vertex))
		cost += prices.Cost(p.to, weight) + prices.Cost(p.from, -weight)
	}
	return float64(p.gain) > cost
}

func (a *annealer) findCheapest() {
	a.cheapest = a.cheapest[:0]
	for c := range a.prices {
		lowest := math.Inf(1)
		for _, price := range a.prices[c].Price {
			if price < lowest {
				lowest = price
			}
		}
		a.lowest[c] = max(0, lowest)
		for b, price := range a.prices[c].Price {
			if price <= min(0, lowest/4) || price == lowest {
				a.cheapest = append(a.cheapest, int32(b))
			}
		}
	}
}

// Shares lets workers grant moves side by side. It has the memory of each.
type Shares []work.Padded[market]

// Divide calls grant in parallel for so many shares of the blocks' room, each with sums and prices
// of its own. It then brings those of the whole up to date, and returns the sum of the results.
func (s *Shares) Divide(ws *csr.Workspace, sums *partition.State, prices []partition.Prices, shares int, seed uint64,
	grant func(share int, sums *partition.State, prices []partition.Prices) int64) int64 {
	defer work.Mark(ws).Release()
	if *s == nil {
		*s = make(Shares, work.Threads(ws))
	}
	whole, totals := market{sums, prices}, work.Zeroed[int64](ws, len(sums.Count)*(1+len(prices)))
	defer whole.takeSums(totals)
	return work.Sum(ws, shares, 1, func(worker, share, _ int) int64 {
		m := &(*s)[worker].Value
		m.takeShare(&whole, int64(share), int64(shares), seed)
		defer m.addTo(totals)
		return grant(share, m.sums, m.prices)
	})
}

// takeShare makes m one of so many shares of whole. Each counts a block's last
// vertex as its own, so that none lets it go.
func (m *market) takeShare(whole *market, share, shares int64, seed uint64) {
	if m.sums == nil {
		*m = newMarket(whole.sums.Clone(), new(partition.Bases))
	}
	for b := range m.sums.Count {
		turn := (share + int64(rng.Hash(seed, b)>>32)) % shares
		m.takeBlock(whole, b, float64(shares), func(x int64) int64 { // over all turns, the parts add up to x
			if x < 0 {
				return -((turn - x) / shares)
			}
			return (x + turn) / shares
		})
	}
}

// takeBlock gives m a part of each of block b's sums, at steeper prices.
func (m *market) takeBlock(whole *market, b int, steepness float64, part func(int64) int64) {
	m.sums.Count[b] = 1 + part(max(0, whole.sums.Count[b]-1))
	for c := range whole.prices {
		p, own := &whole.prices[c], &m.prices[c]
		own.Room[b], own.Slope[b] = part(p.Room[b]), p.Slope[b]*steepness
		own.Base[b], own.Surcharge[b] = p.Base[b], p.Surcharge[b]
		if p.Spans != nil {
			own.ShareFloor(p, b, part(p.Spare(int32(b))))
		}
		own.Update(int32(b))
	}
}

// addTo adds up a share in a row for each block: its count without the last vertex, and its room of each kind.
func (m *market) addTo(sums []int64) {
	for b, count := range m.sums.Count {
		row := sums[b*(1+len(m.prices)):]
		atomic.AddInt64(&row[0], count-1)
		for c := range m.prices {
			atomic.AddInt64(&row[1+c], m.prices[c].Room[b])
		}
	}
}

func (m *market) takeSums(sums []int64) {
	for b, count := range m.sums.Count {
		row := sums[b*(1+len(m.prices)):]
		m.sums.Count[b] = min(count, 1) + row[0]
		for c := range m.prices {
			m.prices[c].Room[b] = row[1+c]
			m.prices[c].Update(int32(b))
		}
	}
}

type priceBounds struct {
	unit float64 // a typical price: cut / total weight
	// ceiling[b] ≥ Price[b] − the lowest price. Inactive vertices would not move at that price.
	ceiling []float64
}

// adjustPrices prepares the prices for a sweep: Slope[b] = stiffness · unit / limit.
// If limits are firm, the surcharge of each overloaded block grows.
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
		}
		p.Prepare(a.firm, learningRate, unit)
	}
}

// raiseCeilings reports whether a price has passed its ceiling. It then lifts all to twice their price.
func (a *annealer) raiseCeilings() (passed bool) {
	for c, bounds := range a.bounds {
		for b, price := range a.prices[c].Price {
			passed = passed || price-a.lowest[c] > bounds.ceiling[b]
		}
	}
	for c := 0; passed && c < len(a.bounds); c++ {
		for b, price := range a.prices[c].Price {
			a.bounds[c].ceiling[b] = max(a.bounds[c].ceiling[b], 2*(price-a.lowest[c]))
		}
	}
	return passed
}
