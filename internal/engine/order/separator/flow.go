package separator

// A band around the separator becomes a flow network in which each vertex is an
// arc of its weight, from an entry node to an exit node. What is left of side 0 is
// the source, and of side 1 the sink. A minimum cut is then a lightest separator
// within the band (Sanders and Schulz, "Advanced Multilevel Node Separator Algorithms").

import (
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// flowPasses bounds the work on one network, in passes over it.
const flowPasses = 200

// flows alternates flows and FM while the flows gain.
func (r *refiner) flows(s *state, rounds, width int) {
	// A band is safe if the other side could take all of it and the separator. The
	// new separator usually stays as heavy, so that caution waits for a cut over the limit.
	limit := r.Limit + s.loads[Middle]
	for range rounds {
		before := s.size
		if r.flow(s, width, limit) < s.size && limit > r.Limit {
			limit = r.Limit
			r.flow(s, width, limit)
		}
		if s.size >= before {
			return
		}
		r.fm(s)
	}
}

// flow replaces the separator by the better of the two extreme minimum cuts in a
// band, if that is an improvement. It returns their weight, or else the separator's.
func (r *refiner) flow(s *state, width int, limit int64) int64 {
	defer work.MarkAll(r.ws).Release()
	place := work.Zeroed[int32](r.ws, s.n())
	band, arcs := r.band(s, width, limit, place)
	if arcs+len(band) > maxflow.MaxEdges {
		return s.size
	}
	var network maxflow.Network
	network.Reset(r.ws, 2*len(band), arcs+len(band))
	r.connect(&network, s, band, place)
	weight, solved := network.SolveWithin(flowPasses)
	if !solved {
		return s.size
	}
	sides := work.Scratch[uint8](r.ws, len(band))
	for _, undecided := range [2]maxflow.Side{maxflow.Sink, maxflow.Source} {
		nearSource := func(node int) bool {
			side := network.Side(int32(node))
			return side == maxflow.Source || side == maxflow.Either && undecided == maxflow.Source
		}
		for i := range sides {
			switch {
			case nearSource(2*i + 1):
				sides[i] = 0
			case nearSource(2 * i):
				sides[i] = Middle
			default:
				sides[i] = 1
			}
		}
		r.adopt(s, band, sides)
	}
	return weight
}

// band returns the separator and the vertices nearest to it, and counts their arcs.
// Each side gives width times the separator's weight, but at most half of itself, and
// no more than the other side could take within limit. place becomes 1 + the index in the band.
func (r *refiner) band(s *state, width int, limit int64, place []int32) (band []int32, arcs int) {
	band = append(r.moved[:0], s.members...)
	for i, v := range band {
		place[v] = int32(i + 1)
	}
	var room, taken [2]int64
	for side := range room {
		room[side] = min(limit-s.loads[side^1]-s.loads[Middle], s.loads[side]/2)
	}
	for i := 0; i < len(band); i++ {
		row := s.neighbors(band[i])
		arcs += len(row)
		for _, u := range row {
			if side := s.side[u] & 1; place[u] == 0 && s.load[u] <= room[side] && taken[side]/int64(width) < s.size {
				room[side] -= s.load[u]
				taken[side] += s.weight[u]
				band = append(band, u)
				place[u] = int32(len(band))
			}
		}
	}
	return band, arcs
}

// connect adds the arcs. Those that must not be cut have room for more than can reach them.
func (r *refiner) connect(network *maxflow.Network, s *state, band, place []int32) {
	touches := work.Zeroed[uint8](r.ws, len(band)) // a bit for each side with a neighbour outside the band
	for i, v := range band {
		for _, u := range s.neighbors(v) {
			if place[u] == 0 {
				touches[i] |= 1 << s.side[u]
			}
		}
	}
	for i, v := range band {
		entry, exit, weight := int32(2*i), int32(2*i+1), s.weight[v]
		network.AddEdge(entry, exit, weight, 0)
		if touches[i]&1 != 0 {
			network.AddTerminals(entry, weight+1, 0)
		}
		if touches[i]&2 != 0 {
			network.AddTerminals(exit, 0, weight+1)
			continue
		}
		for _, u := range s.neighbors(v) {
			if at := place[u] - 1; at >= 0 && touches[at]&1 == 0 {
				network.AddEdge(exit, 2*at, min(weight, s.weight[u])+1, 0)
			}
		}
	}
}

// adopt gives the band, which holds the separator, new sides if they score better.
func (r *refiner) adopt(s *state, band []int32, sides []uint8) {
	after := sums{loads: s.loads}
	for i, v := range band {
		after.loads[s.side[v]] -= s.load[v]
		after.loads[sides[i]] += s.load[v]
		if sides[i] == Middle {
			after.size += s.weight[v]
		}
	}
	if !r.score(&after).less(r.score(&s.sums)) {
		return
	}
	s.sums, s.members = after, s.members[:0]
	for i, v := range band {
		s.side[v] = sides[i]
		if sides[i] == Middle {
			s.members = append(s.members, v)
		}
	}
}
