package rounding

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/relax"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/work"
)

const (
	// A start needs the shape of the embedding, not its last digits.
	startTolerance = 2e-3
	startSweeps    = 30
)

// Bisect writes a start for a bisection to block: the lightest cut within the
// two limits that hyperplanes in a number of random directions find in a rough
// SDP embedding. It reports whether there is one; if not, block holds the cut
// that exceeds the limits least. The cut is not refined.
func Bisect(ws *csr.Workspace, g *csr.Graph, limits [2]int64, directions int, seed uint64, block []int32) bool {
	if g.N() == 0 {
		return true
	}
	defer work.MarkAll(ws).Release()
	e := relax.SDP(ws, relax.FindBody(ws, g), relax.SDPOptions{Rank: relax.DefaultRank, Tolerance: startTolerance, MaxSweeps: startSweeps, Seed: seed})
	order := work.Scratch[int32](ws, g.N())
	bestExcess, bestCut := int64(math.MaxInt64), int64(0)
	for try := range max(1, directions) {
		mark := work.Mark(ws)
		e.Order(ws, e.Direction(rng.Hash(seed, try)), order)
		sweep := NewSweep(ws, g, order)
		prefix, prefixBlock := -1, 0
		for i, weight := range sweep.weight {
			for b := range 2 {
				excess := max(0, weight-limits[b], e.Body.Total()-weight-limits[1-b])
				if excess < bestExcess || excess == bestExcess && sweep.cut[i] < bestCut {
					bestExcess, bestCut, prefix, prefixBlock = excess, sweep.cut[i], i, b
				}
			}
		}
		if prefix >= 0 {
			work.Fill(ws, block, int32(1-prefixBlock))
			for _, v := range order[:prefix] {
				block[v] = int32(prefixBlock)
			}
		}
		mark.Release()
	}
	return bestExcess == 0
}
