package partition

import (
	"math"
	"slices"
)

// Prices replace the limits on one kind of weight by a charge for room. They are
// an augmented Lagrangian. A unit of weight in block b costs
//
//	max(0, Base[b] + Slope[b]·(load − limit) + Surcharge[b] if load > limit)
//
// where the base learns over the sweeps what room there is worth, and the second
// term follows the load at once.
type Prices struct {
	*Kind
	Base, Slope, Surcharge []float64
	// Price is that sum, which may be negative, as of the last Update.
	Price []float64

	subsidies *subsidies // nil without floors
}

// Bases remembers the base prices of each kind and block, from one level to the next.
type Bases [][]float64

// Prices returns prices for each kind of weight. They start from the bases, if
// those are for as many blocks, and keep them up to date.
func (s *State) Prices(bases *Bases) []Prices {
	k, prices := len(s.Count), make([]Prices, len(s.Kinds))
	rows := len(prices)
	if s.Kinds[0].Spans != nil {
		rows *= 2 // the subsidies have bases too
	}
	if len(*bases) != rows || len((*bases)[0]) != k {
		*bases = slices.Collect(slices.Chunk(make([]float64, rows*k), k))
	}
	for c := range prices {
		columns := make([]float64, 3*k)
		prices[c] = Prices{&s.Kinds[c], (*bases)[c], columns[:k], columns[k : 2*k], columns[2*k:], nil}
		if rows > len(prices) {
			prices[c].subsidies = &subsidies{base: (*bases)[len(prices)+c], bounty: make([]float64, k)}
		}
	}
	return prices
}

func (p *Prices) Update(b int32) {
	room := p.Room[b]
	surcharge := math.Float64frombits(math.Float64bits(p.Surcharge[b]) & uint64(room>>63))
	p.Price[b] = p.Base[b] - float64(p.Slope[b]*float64(room)) + surcharge
	if p.subsidies != nil {
		p.Price[b] = p.subsidies.lift + Positive(p.Price[b]) - p.subsidy(b)
	}
}

// Shift moves v's weight between two blocks.
func (p *Prices) Shift(v, from, to int32) {
	weight := p.Weight(v)
	p.Room[from] += weight
	p.Room[to] -= weight
	p.Update(from)
	p.Update(to)
}

// Learn lets the bases take over a share of what the loads add to the prices.
func (p *Prices) Learn(share float64) {
	for b, room := range p.Room {
		p.Base[b] = max(0, p.Base[b]-float64(share*float64(p.Slope[b]*float64(room))))
	}
}

// Cost returns what it costs to add weight to block b, or with a negative
// weight, the negative of what taking it out saves.
func (p *Prices) Cost(b int32, weight float64) float64 {
	return Cost(p.Price[b], p.Slope[b], weight)
}

func Cost(price, slope, weight float64) float64 {
	return float64(weight * Positive(price+float64(slope*float64(weight/2))))
}

// Positive is max(0, x) without a branch or a case for NaN.
func Positive(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// subsidies mirror the prices at the floors: a unit of weight in block b earns
//
//	max(0, base[b] + Slope[b]·(floor − load) + bounty[b] if load < floor).
//
// Refiners rely on prices that are not negative. Only their differences matter,
// so all of them are lifted by more than any subsidy.
type subsidies struct {
	base, bounty []float64
	lift         float64
}

// A bounty grows by this factor with each sweep that leaves its block below the floor.
const bountyGrowth = 1.4

func (p *Prices) subsidy(b int32) float64 {
	lack := p.Room[b] - p.Spans[b]
	subsidy := p.subsidies.base[b] + float64(p.Slope[b]*float64(lack))
	if lack > 0 {
		return subsidy + p.subsidies.bounty[b]
	} else if p.Slope[b] == 0 {
		return 0
	}
	return Positive(subsidy)
}

// Prepare updates all prices for a sweep whose slopes are set. While limits are
// loose, the subsidies learn as in [Prices.Learn]. Once they are firm, a block
// below its floor offers a bounty, which starts near unit, a typical price.
func (p *Prices) Prepare(firm bool, share, unit float64) {
	if s := p.subsidies; s != nil {
		s.lift = 0
		for b := range int32(len(p.Room)) {
			if lack := -p.Spare(b); !firm {
				s.base[b] = max(0, s.base[b]+float64(share*float64(p.Slope[b]*float64(lack))))
			} else if lack > 0 {
				s.bounty[b] = max(float64(bountyGrowth*s.bounty[b]), (unit+s.base[b])/4)
			}
			s.lift = max(s.lift, p.subsidy(b)+s.bounty[b])
		}
		s.lift += float64(unit / 4)
	}
	for b := range int32(len(p.Room)) {
		p.Update(b)
	}
}

// ShareFloor makes p, which has a share of block b's room in whole, follow
// whole's subsidies, and lets it spare so much of the block's weight.
func (p *Prices) ShareFloor(whole *Prices, b int, spare int64) {
	p.Spans[b], p.subsidies = p.Room[b]+spare, whole.subsidies
}
