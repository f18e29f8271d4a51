package partition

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

// Less reports whether s is better than other. It is written out so that it
// inlines: FM calls it after every move.
func (s Score) Less(other Score) bool {
	return s.Overload < other.Overload || s.Overload == other.Overload && s.Cost < other.Cost
}

// Feasible reports whether all limits hold and no block is empty.
func (p *Problem) Feasible(block []int32) bool { return p.fault(block) == 0 }

func (p *Problem) fault(block []int32) int64 { return p.Overload(block) + int64(p.EmptyBlocks(block)) }

// EmptyBlocks returns the number of blocks without a vertex.
func (p *Problem) EmptyBlocks(block []int32) int {
	empty, used := p.K(), make([]bool, p.K())
	for v := 0; v < len(block) && empty > 0; v++ {
		if !used[block[v]] {
			used[block[v]] = true
			empty--
		}
	}
	return empty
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
