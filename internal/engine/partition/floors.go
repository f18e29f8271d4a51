package partition

import (
	"math"
	"slices"
)

// WithFloors gives s the floors of [Problem], which may be nil, and returns it.
func (s *State) WithFloors(floors [][]int64) *State {
	for c := range floors {
		kind := &s.Kinds[c]
		kind.Spans = slices.Clone(kind.Limits)
		for b, floor := range floors[c] {
			kind.Spans[b] -= floor
		}
	}
	return s
}

// Spare returns the weight that block b can lose before it is below its floor.
// It is negative in an underloaded block.
func (kind *Kind) Spare(b int32) int64 {
	if kind.Spans == nil {
		return math.MaxInt64 / 2
	}
	return kind.Spans[b] - kind.Room[b]
}

// Excess returns by how much block b would be over its limit or below its floor
// with so much more weight.
func (kind *Kind) Excess(b int32, added int64) int64 {
	return max(0, added-kind.Room[b], -added-kind.Spare(b))
}

func (kind *Kind) underloaded() bool {
	for b, span := range kind.Spans {
		if kind.Room[b] > span {
			return true
		}
	}
	return false
}

func (s *State) canSpare(v int32) bool {
	for c := range s.Kinds {
		if kind := &s.Kinds[c]; s.Block[v] != Free && kind.Weight(v) > max(0, kind.Spare(s.Block[v])) {
			return false
		}
	}
	return true
}

// Admit raises p's limits and lowers its floors until s meets them. It
// replaces the lists, and leaves the old ones as they were.
func (p *Problem) Admit(s *State) {
	limits, floors := make([][]int64, len(s.Kinds)), slices.Clone(p.Floors)
	for c := range s.Kinds {
		kind := &s.Kinds[c]
		if limits[c] = slices.Clone(kind.Limits); floors != nil {
			floors[c] = slices.Clone(floors[c])
		}
		for b := range int32(p.K()) {
			if limits[c][b] = max(limits[c][b], kind.Load(b)); floors != nil {
				floors[c][b] = min(floors[c][b], kind.Load(b))
			}
		}
	}
	p.Limits, p.ExtraLimits, p.Floors = limits[0], limits[1:], floors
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

func (p *Prices) subsidize(b int32) {
	p.Price[b] = p.subsidies.lift + Positive(p.Price[b]) - p.subsidy(b)
}

// Subsidize prepares the floors, if there are any, for a sweep whose slopes are set. While
// limits are loose, the subsidies learn as in [Prices.Learn]. Once they are firm, a
// block below its floor offers a bounty, which starts near unit, a typical price.
func (p *Prices) Subsidize(firm bool, share, unit float64) {
	s := p.subsidies
	if s == nil {
		return
	}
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
	for b := range int32(len(p.Room)) {
		p.Update(b)
	}
}

// ShareFloor makes p, which has a share of block b's room in whole, follow
// whole's subsidies, and lets it spare so much of the block's weight.
func (p *Prices) ShareFloor(whole *Prices, b int, spare int64) {
	p.Spans[b], p.subsidies = p.Room[b]+spare, whole.subsidies
}
