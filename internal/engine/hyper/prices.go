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

func (r *prices) loadCost(v, from, to int32) (cost float64) {
	for c := range r.loads {
		p := &r.loads[c]
		w := p.Weight(v)
		cost += p.Cost(to, float64(w)) + p.Cost(from, -float64(w))
		if r.urgency[c] > 0 {
			cost -= float64(r.urgency[c] * float64(max(0, min(w, -p.Room[from]))))
		}
	}
	return cost
}

// adjustLoads prepares a sweep, when the given share of the schedule is done.
func (r *prices) adjustLoads(s *State, done float64, hard bool) {
	total, firmness := float64(s.Score().Tie), 1+float64((finalFirmness-1)*done*done)
	for c := range r.loads {
		p, paid := &r.loads[c], 0.0
		for b, base := range p.Base {
			paid += float64(base * float64(p.Load(int32(b))))
		}
		// Prices that outgrow the traffic set the unit, so that they can go on growing.
		weight := float64(p.Total + 1)
		unit := min(max(total, paid, 1), r.ceiling) / weight
		for b := range p.Slope {
			p.Slope[b] = firmness * unit / (elasticity*weight/float64(s.K()) + 1)
		}
		if hard {
			r.urgency[c] = min(max(0.1*unit, 1.5*r.urgency[c]), r.ceiling/weight)
		} else {
			p.Learn(loadRate)
		}
		p.Prepare(hard, loadRate, unit)
	}
}

// adjustTraffic shifts the prices towards the blocks that send most, for one of so many batches.
func (r *prices) adjustTraffic(s *State, done float64, batches int) {
	if s.Sent == nil {
		return
	}
	var level, baseSum, sum float64
	for b, traffic := range s.Traffic {
		level += float64(r.base[b] * float64(traffic))
		baseSum += r.base[b]
	}
	level = level/baseSum + 1
	k, gain := float64(s.K()), firstGain+float64((finalGain-firstGain)*done*done)
	r.seen, r.slope = append(r.seen[:0], s.Traffic...), gain/level
	for b, traffic := range s.Traffic {
		excess := (float64(traffic) + 1 - level) / level
		r.base[b] = max(minPrice, r.base[b]*k/baseSum*grow(trafficRate/float64(batches)*excess))
		price := float64(r.base[b] * grow(gain*excess))
		r.Price[b] = float32(price)
		sum += price
	}
	for b := range s.Traffic {
		r.Price[b] *= float32(k / sum)
	}
}

// grow is a tame stand-in for the exponential function.
func grow(x float64) float64 {
	if x < 0 {
		return 1 / (1 - float64(x))
	}
	return 1 + float64(x)
}

// crowding returns what the traffic that has moved since the batch's prices were set adds to the cost of
// sending an amount from another block. Without it, all senders of a batch would rush to the cheapest block.
func (r *prices) crowding(traffic []int64, sent int64, from, to int32) float32 {
	if sent == 0 {
		return 0
	}
	rise := func(b int32, change int64) float64 {
		return float64(float64(r.Price[b]) * float64(traffic[b]-r.seen[b]+change/2))
	}
	return float32(r.slope * float64(sent) * (rise(to, sent) - rise(from, -sent)))
}
