package problem

import (
	"cmp"

	"github.com/cleave-graph/cleave/csr"
)

// A Score ranks partitions of one problem.
type Score struct {
	// Overload is the excess weight plus the number of empty blocks.
	Overload int64
	// Cost is the cut plus what it costs to have vertices away from home.
	Cost int64
}

// Compare orders scores, the better first: balance comes before cost.
func (s Score) Compare(other Score) int {
	return cmp.Or(cmp.Compare(s.Overload, other.Overload), cmp.Compare(s.Cost, other.Cost))
}

// Less reports whether s is better than other.
func (s Score) Less(other Score) bool {
	return s.Overload < other.Overload || s.Overload == other.Overload && s.Cost < other.Cost
}

// Feasible reports whether all limits hold and no block is empty.
func (p *Problem) Feasible(block []int32) bool { return p.fault(block) == 0 }

func (p *Problem) fault(block []int32) int64 {
	fault := p.Overload(block)
	for _, count := range Loads(nil, block, p.K()) {
		if count == 0 {
			fault++
		}
	}
	return fault
}

// Score measures a partition.
func (p *Problem) Score(ws *csr.Workspace, block []int32) Score {
	return Score{Overload: p.fault(block), Cost: Cut(ws, p.Graph, block) + p.Homesickness(block)}
}

// Homesickness returns what it costs to have vertices away from home.
func (p *Problem) Homesickness(block []int32) (cost int64) {
	for v, home := range p.Home {
		if home != Free && home != block[v] {
			cost += p.Stay[v]
		}
	}
	return cost
}
