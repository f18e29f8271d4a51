package separator

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Middle is the side of the separator's vertices. The others have 0 and 1.
const Middle = 2

// A Goal says which separators are allowed, and which is best.
type Goal struct {
	// Limit is the most load on one side.
	Limit int64
	// Evenness is the price of uneven sides. With the loads A and B of a total
	// W, a separator of weight S costs S (1 + Evenness (W²/4AB - 1)).
	Evenness float64
}

// sums are what a separator is judged by.
type sums struct {
	loads [3]int64 // of the sides and the separator
	size  int64    // the weight of the separator
}

func lighter(loads *[3]int64) uint8 {
	if loads[1] < loads[0] {
		return 1
	}
	return 0
}

// A score ranks separators by its fields in turn; less is better.
type score struct {
	excess int64 // the load over the limit
	cost   float64
	gap    int64 // between the sides
}

func (a score) less(b score) bool {
	if a.excess != b.excess {
		return a.excess < b.excess
	}
	return a.cost < b.cost || a.cost == b.cost && a.gap < b.gap
}

// worst is the score of a separator with an empty side.
var worst = score{excess: math.MaxInt64}

func (g Goal) score(s *sums) score {
	light, heavy := min(s.loads[0], s.loads[1]), max(s.loads[0], s.loads[1])
	if light == 0 {
		return worst
	}
	total := float64(light + heavy + s.loads[Middle])
	unevenness := float64(total*total)/float64(4*float64(light)*float64(heavy)) - 1
	return score{max(0, heavy-g.Limit), float64(s.size) * (1 + float64(g.Evenness*unevenness)), heavy - light}
}

// costsMore is a test without a division that spares most calls of score.
func (g Goal) costsMore(s *sums, cost float64) bool {
	total, product := float64(s.loads[0]+s.loads[1]+s.loads[Middle]), float64(4*float64(s.loads[0])*float64(s.loads[1]))
	return float64(s.size)*(product+float64(g.Evenness*(float64(total*total)-product))) > cost*product
}

// A state is a separator of one level.
type state struct {
	*level
	sums
	side    []uint8
	members []int32 // of the separator
}

// newState returns room for a separator of l, in scratch memory.
func newState(ws *csr.Workspace, l *level) state {
	return state{level: l, side: work.Scratch[uint8](ws, l.n()), members: work.Scratch[int32](ws, l.n())[:0]}
}

// recount derives all else from the sides.
func (s *state) recount() {
	s.sums, s.members = sums{}, s.members[:0]
	for v, side := range s.side {
		s.loads[side] += s.load[v]
		if side == Middle {
			s.size += s.weight[v]
			s.members = append(s.members, int32(v))
		}
	}
}

func (s *state) copyFrom(other *state) {
	copy(s.side, other.side)
	s.sums, s.members = other.sums, append(s.members[:0], other.members...)
}

// keepBetter replaces s by the other separator, if that is better.
func (g Goal) keepBetter(s, other *state) {
	if g.score(&other.sums).less(g.score(&s.sums)) {
		s.copyFrom(other)
	}
}

// project takes over the separator of the next coarser level.
func (s *state) project(coarse *state, cluster []int32) {
	s.sums, s.members = coarse.sums, s.members[:0]
	for v, x := range cluster {
		s.side[v] = coarse.side[x]
		if coarse.side[x] == Middle {
			s.members = append(s.members, int32(v))
		}
	}
}
