package rounding

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// MQI shrinks the lighter side of a cut to the subset of it with the best
// quotient (Lang and Rao, "A flow-based method for improving the expansion or
// conductance of graph cuts"). Each step finds by one maximum flow the subset S
// that minimizes cut(S) - q*weight(S), where q is the present quotient.
//
// After each step it calls visit, while side holds that step's cut with the
// lighter side as 1. It stops early if visit returns false.
func MQI(ws *csr.Workspace, g *csr.Graph, side []int32, visit func(Score) bool) {
	defer work.Mark(ws).Release()
	score := Orient(ws, g, side)
	members := work.Scratch[int32](ws, g.N())
	for score.Cut > 0 && score.Small > 0 {
		members = members[:0]
		for v, s := range side {
			if s == 1 {
				members = append(members, int32(v))
			}
		}
		mark := work.MarkAll(ws)
		SolveRegion(ws, g, side, members, score, NoLimit).Apply(side, true)
		mark.Release()
		next, _ := Measure(ws, g, side)
		if !next.Better(score) {
			for _, v := range members {
				side[v] = 1
			}
			return
		}
		score = next
		if !visit(score) {
			return
		}
	}
}
