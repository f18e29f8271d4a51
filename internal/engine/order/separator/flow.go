package separator

// A band around the separator becomes a flow network in which each vertex is an arc of its weight,
// from an entry to an exit. The rest of side 0 is the source, and of side 1 the sink. A minimum cut
// is a lightest separator in the band (Sanders and Schulz, "Advanced Multilevel Node Separator Algorithms").

import (
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

const flowPasses = 200 // over one network, at most

func (r *refiner) flowsAt(s *state, depth int) {
	if depth <= r.FlowDepth {
		r.flows(s, r.Flows, r.BandWidth)
	}
}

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

// flow keeps the best of the separator and the two extreme minimum cuts in a band.
// It returns their weight, or else the separator's.
func (r *refiner) flow(s *state, width int, limit int64) int64 {
	defer work.MarkAll(r.ws).Release()
	place := work.Zeroed[int32](r.ws, s.n())
	band, arcs := r.band(s, width, limit, place)
	if arcs+len(band) > maxflow.MaxEdges {
		return s.size
	}
	network, cut := r.connect(s, band, place), newState(r.ws, s.level)
	weight, solved := network.Solve(flowPasses)
	if !solved {
		return s.size
	}
	cut.copyFrom(s)
	for _, undecided := range [2]uint8{1, 0} {
		sideOf := [...]uint8{maxflow.Source: 0, maxflow.Sink: 1, maxflow.Either: undecided}
		cut.members = cut.members[:0]
		for i, v := range band {
			side := sideOf[network.Side(int32(2*i+1))]
			if sideOf[network.Side(int32(2*i))] < side {
				side, cut.members = Middle, append(cut.members, v)
			}
			cut.loads[cut.side[v]] -= s.load[v]
			cut.loads[side] += s.load[v]
			cut.side[v] = side
		}
		cut.size = weight
		r.keepBetter(s, &cut)
	}
	return weight
}

// band returns the separator and its nearest vertices, and counts their arcs. place becomes 1 + their index.
// A side gives width times the separator's weight, but at most half of itself, and what the other can take within limit.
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

// connect gives the arcs that must not be cut room for more than can reach them.
func (r *refiner) connect(s *state, band, place []int32) *maxflow.Network {
	touches := work.Zeroed[uint8](r.ws, len(band)) // a bit for each side with a neighbour outside the band
	for i, v := range band {
		for _, u := range s.neighbors(v) {
			if place[u] == 0 {
				touches[i] |= 1 << s.side[u]
			}
		}
	}
	// No flow needs to leave an exit that is tied to the sink, or to reach an entry that is tied to the source.
	eachArc := func(visit func(tail, head int32, capacity int64)) {
		for i, v := range band {
			visit(int32(2*i), int32(2*i+1), s.weight[v])
			if touches[i]&2 != 0 {
				continue
			}
			for _, u := range s.neighbors(v) {
				if at := place[u] - 1; at >= 0 && touches[at]&1 == 0 {
					visit(int32(2*i+1), 2*at, min(s.weight[v], s.weight[u])+1)
				}
			}
		}
	}
	degrees := work.Zeroed[int32](r.ws, 2*len(band))
	eachArc(func(tail, head int32, _ int64) {
		degrees[tail]++
		degrees[head]++
	})
	network := maxflow.New(r.ws, degrees)
	eachArc(func(tail, head int32, capacity int64) { network.AddEdge(tail, head, capacity, 0) })
	for i, v := range band {
		network.AddTerminals(int32(2*i), int64(touches[i]&1)*(s.weight[v]+1), 0)
		network.AddTerminals(int32(2*i+1), 0, int64(touches[i]>>1&1)*(s.weight[v]+1))
	}
	return network
}
