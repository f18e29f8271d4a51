package hyper

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

const (
	// The price of a block's room rises by the mean traffic per unit of weight for each elasticity of the mean load that
	// enters, and finalFirmness times as fast in the end. The share loadRate of the rise becomes lasting in each sweep.
	elasticity, finalFirmness, loadRate = 0.05, 4, 0.5

	// A block that sends a share x more than the others pays about gain*x more
	// for its traffic. The lasting part of the price rises by trafficRate*x in each sweep.
	firstGain, finalGain, trafficRate = 1.5, 8, 0.5
	// minPrice keeps the total in view. At 0.01 it is up to 15% higher, for the same maximum.
	minPrice = 0.2
)

// prices are the multipliers of an augmented Lagrangian: they turn the limits, and the maximum over the blocks, into a smooth sum.
type prices struct {
	loads []partition.Prices // for each kind of weight, on the present state
	// urgency is the reward for each unit of excess of a kind that is removed, once limits are hard.
	urgency []float64

	heatbath.Quotes           // as a batch begins; the mean Price is 1
	base            []float64 // the lasting part of Price
	seen            []int64   // the blocks' traffic when those were set
	slope           float64   // the relative rise of a price with each unit since

	ceiling float64 // far more than any move can save
}

// newPrices starts from those of carry, unless that is nil, and keeps them up to date.
func newPrices(ws *csr.Workspace, s *State, carry *refine.Carry) prices {
	k := s.K()
	carry = cmp.Or(carry, new(refine.Carry))
	if len(carry.Traffic) != k {
		carry.Traffic = slices.Repeat([]float64{1}, k)
	}
	r := prices{loads: s.Prices(&carry.Prices), urgency: make([]float64, len(s.Kinds)), base: carry.Traffic, Quotes: NewQuotes(k)}
	r.ceiling = 1024 * (1 + float64(partition.TotalOf(ws, s.M(), s.NetWeights)) + float64(s.homePrice()*float64(partition.Total(ws, s.Stay))))
	return r
}

// homePrice is that of a unit of displacement. With senders, the priced sum stands for k times the maximum.
func (p *Problem) homePrice() float64 { return float64(p.senders()) }

func (a *annealer) cost(m *Move) float32 {
	var cost float64
	for c := range a.loads {
		p := &a.loads[c]
		w := p.Weight(m.vertex)
		cost += p.Cost(m.To, float64(w)) + p.Cost(m.from, -float64(w))
		if a.urgency[c] > 0 {
			cost -= float64(a.urgency[c] * float64(max(0, min(w, -p.Room[m.from]))))
		}
	}
	if a.Home != nil {
		cost += float64(a.homePrice() * float64(a.Displacement(m.vertex, m.To)-a.Displacement(m.vertex, m.from)))
	}
	return m.Cost + float32(cost)
}

// adjustLoads prepares a sweep, when the given share of the schedule is done.
func (a *annealer) adjustLoads(done float64) {
	total, firmness := float64(a.Score().Tie), 1+float64((finalFirmness-1)*done*done)
	for c := range a.loads {
		p, paid := &a.loads[c], 0.0
		for b, base := range p.Base {
			paid += float64(base * float64(p.Load(int32(b))))
		}
		// Prices that outgrow the traffic set the unit, so that they can go on growing.
		weight := float64(p.Total + 1)
		unit := min(max(total, paid, 1), a.ceiling) / weight
		for b := range p.Slope {
			p.Slope[b] = firmness * unit / (elasticity*weight/float64(a.K()) + 1)
		}
		if a.hard {
			a.urgency[c] = min(max(0.1*unit, 1.5*a.urgency[c]), a.ceiling/weight)
		} else {
			p.Learn(loadRate)
		}
		p.Prepare(a.hard, loadRate, unit)
	}
}

// adjustTraffic shifts the prices towards the blocks that send most, for one batch.
func (a *annealer) adjustTraffic(done float64) {
	if a.Sent == nil {
		return
	}
	var level, baseSum, sum float64
	for b, traffic := range a.Traffic {
		level += float64(a.base[b] * float64(traffic))
		baseSum += a.base[b]
	}
	level = level/baseSum + 1
	k, gain := float64(a.K()), firstGain+float64((finalGain-firstGain)*done*done)
	a.seen, a.slope = append(a.seen[:0], a.Traffic...), gain/level
	for b, traffic := range a.Traffic {
		excess := (float64(traffic) + 1 - level) / level
		a.base[b] = max(minPrice, a.base[b]*k/baseSum*grow(trafficRate/float64(a.batches)*excess))
		price := float64(a.base[b] * grow(gain*excess))
		a.Price[b] = float32(price)
		sum += price
	}
	for b := range a.Traffic {
		a.Price[b] *= float32(k / sum)
	}
}

// grow is a tame stand-in for the exponential function.
func grow(x float64) float64 {
	if x < 0 {
		return 1 / (1 - float64(x))
	}
	return 1 + float64(x)
}

// crowding returns what the traffic that has moved since the batch's prices were set adds to
// the cost of a move. Without it, all senders of a batch would rush to the cheapest block.
func (a *annealer) crowding(m *Move) float32 {
	if m.sent == 0 {
		return 0
	}
	rise := func(b int32, change int64) float64 {
		return float64(float64(a.Price[b]) * float64(a.Traffic[b]-a.seen[b]+change/2))
	}
	return float32(a.slope * float64(m.sent) * (rise(m.To, m.sent) - rise(m.from, -m.sent)))
}
