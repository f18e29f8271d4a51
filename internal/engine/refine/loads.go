package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A scale keeps the blocks' loads in one kind of weight.
type scale struct {
	weights       []int64 // nil if all are 1
	loads, limits []int64
}

func (s *scale) weight(v int32) int64 {
	if s.weights == nil {
		return 1
	}
	return s.weights[v]
}

// A state is a partition with the sums that every refiner needs.
type state struct {
	*partition.Problem
	block  []int32
	counts []int64 // of vertices per block
	scales []scale
}

func newState(ws *csr.Workspace, p *partition.Problem, block []int32) state {
	k := p.K()
	s := state{Problem: p, block: block, counts: sumByBlock(ws, nil, block, k)}
	s.scales = append(s.scales, scale{weights: p.Graph.VertexWeights, limits: p.Limits})
	for kind, limits := range p.ExtraLimits {
		s.scales = append(s.scales, scale{weights: p.Graph.ExtraWeights[kind], limits: limits})
	}
	for i := range s.scales {
		if sc := &s.scales[i]; sc.weights == nil {
			sc.loads = append(sc.loads, s.counts...)
		} else {
			sc.loads = sumByBlock(ws, sc.weights, block, k)
		}
	}
	return s
}

// sumByBlock is partition.Loads in parallel.
func sumByBlock(ws *csr.Workspace, weights []int64, block []int32, k int) []int64 {
	grain := max(2*work.Grain, 8*k, work.Chunks(len(block), work.Threads(ws)))
	parts := make([][]int64, max(1, work.Chunks(len(block), grain)))
	work.For(ws, len(parts), func(_, part int) {
		lo, hi := part*grain, min(len(block), (part+1)*grain)
		if weights == nil {
			parts[part] = partition.Loads(nil, block[lo:hi], k+16)
		} else {
			parts[part] = partition.Loads(weights[lo:hi], block[lo:hi], k+16)
		}
	})
	for _, part := range parts[1:] {
		for b, load := range part {
			parts[0][b] += load
		}
	}
	return parts[0][:k]
}

// fits reports whether block b has room for v.
func (s *state) fits(v, b int32) bool {
	for i := range s.scales {
		if sc := &s.scales[i]; sc.loads[b]+sc.weight(v) > sc.limits[b] && sc.weight(v) > 0 {
			return false
		}
	}
	return true
}

// overloaded reports whether block b is above one of its limits.
func (s *state) overloaded(b int32) bool {
	for i := range s.scales {
		if sc := &s.scales[i]; sc.loads[b] > sc.limits[b] {
			return true
		}
	}
	return false
}

// excess returns the weight of all kinds by which block b exceeds its limits.
func (s *state) excess(b int32) (sum int64) {
	for i := range s.scales {
		sum += max(0, s.scales[i].loads[b]-s.scales[i].limits[b])
	}
	return sum
}

// balanced reports whether every block is within its limits.
func (s *state) balanced() bool {
	for b := range int32(s.K()) {
		if s.overloaded(b) {
			return false
		}
	}
	return true
}

// move puts v into another block.
func (s *state) move(v, to int32) {
	from := s.block[v]
	s.block[v] = to
	s.counts[from]--
	s.counts[to]++
	for i := range s.scales {
		sc := &s.scales[i]
		sc.loads[from] -= sc.weight(v)
		sc.loads[to] += sc.weight(v)
	}
}
