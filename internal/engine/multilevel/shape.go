package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// IsMesh reports whether g's degrees are even, by the test of Mt-KaHyPar: their
// standard deviation is at most half their mean, and at most one vertex in a
// thousand has over four times the mean.
func IsMesh(ws *csr.Workspace, g *csr.Graph) bool {
	n := g.N()
	mean := float64(len(g.Adj)) / float64(max(n, 1))
	type spread struct {
		squares float64
		hubs    int
	}
	chunks := make([]spread, work.Chunks(n, work.Grain))
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		var s spread
		for v := int32(lo); v < int32(hi); v++ {
			off := float64(g.Degree(v)) - mean
			s.squares += float64(off * off)
			if off > 3*mean {
				s.hubs++
			}
		}
		chunks[lo/work.Grain] = s
	})
	var all spread
	for _, s := range chunks {
		all.squares, all.hubs = all.squares+s.squares, all.hubs+s.hubs
	}
	return 4*all.squares <= float64(n)*mean*mean && 1000*all.hubs <= n
}
