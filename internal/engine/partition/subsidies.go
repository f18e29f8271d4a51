package partition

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
