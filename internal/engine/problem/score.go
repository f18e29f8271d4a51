package problem

import "github.com/cleave-graph/cleave/csr"

// A Score ranks partitions of one problem.
type Score struct {
	// Overload is 0 for a balanced partition.
	Overload int64
	// Cost is the cut plus what it costs to have vertices away from home.
	Cost int64
}

// Less reports whether s is better than other: balance comes first.
func (s Score) Less(other Score) bool {
	return s.Overload < other.Overload || s.Overload == other.Overload && s.Cost < other.Cost
}

// Score measures a partition.
func (p *Problem) Score(ws *csr.Workspace, block []int32) Score {
	cost := Cut(ws, p.Graph, block)
	for v, home := range p.Home {
		if home != Free && home != block[v] {
			cost += p.Stay[v]
		}
	}
	return Score{Overload: p.Overload(block), Cost: cost}
}
