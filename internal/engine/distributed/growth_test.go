package distributed

import (
	"fmt"
	"math/bits"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

// A bill has the most that any rank spends on a partition. Held counts the arrays of its levels, without scratch memory.
type bill struct{ rounds, received, held, gathered, levels int64 }

func bytesOf(g *csr.Graph) int64 {
	return int64(4*len(g.Adj) + 8*(len(g.Offsets)+len(g.EdgeWeights)+len(g.VertexWeights)))
}

// billOf cuts g into a block for each rank.
func billOf(t testing.TB, g *csr.Graph, ranks int, gatherSize float64) bill {
	o, starts, bills := options(g, ranks), evenStarts(g.N(), ranks), make([]bill, ranks)
	o.GatherSize = gatherSize
	block := make([]int32, g.N())
	traffic := onRanks(g, starts, 1, func(own *Graph) {
		labels, _ := Partition(own, o)
		copy(block[own.first:], labels[:own.own])
	})
	if !problemOf(g, o).Feasible(new(csr.Workspace), block) {
		t.Error("the blocks are not balanced")
	}
	onRanks(g, starts, 1, func(own *Graph) {
		levels, b := levelsOf(own, o), &bills[own.Rank()]
		for _, l := range levels {
			b.held += bytesOf(l.local) + int64(4*cap(l.parent))
			for _, h := range []*halo{l.halo, l.parents} {
				if h != nil {
					b.held += int64(8*len(h.ghosts) + 4*len(h.wanted) + 48*len(h.runs))
				}
			}
		}
		b.levels, b.gathered = int64(len(levels)), bytesOf(levels[len(levels)-1].gather(newTask(own, o).maxArcs))
	})
	most := bills[0]
	most.rounds = traffic[0].Rounds
	for r, b := range bills {
		most.received, most.held = max(most.received, traffic[r].Bytes), max(most.held, b.held)
	}
	return most
}

// No rank may hold or receive what grows with the whole graph, even where nearly all its
// neighbours are ghosts, and where the hubs lie on the first ranks.
func TestSharesStayBounded(t *testing.T) {
	const share = 2000
	few := billOf(t, shuffled(graphtest.Network(1, share*8, 4), 1), 8, 1)
	many := billOf(t, shuffled(graphtest.Network(1, share*32, 4), 1), 32, 1)
	if many.held > 2*few.held || many.received-many.gathered > 2*few.received || many.rounds > 2*few.rounds {
		t.Errorf("8 ranks spend %+v, and 32 %+v", few, many)
	}
	g := graphtest.Network(1, share*16, 4)
	onRanks(g, evenStarts(g.N(), 16), 1, func(own *Graph) {
		for depth, l := range levelsOf(own, options(g, 4))[1:] {
			if most := comm.Reduce(l.Comm, comm.Max, l.local.Offsets[l.own]); most > 3*l.arcs/16 {
				t.Errorf("level %d has %d of its %d arcs on one rank", depth+1, most, l.arcs)
			}
		}
	})
}

// cubes returns a box that is made of a cube for each rank, and numbered by those.
func cubes(side, ranks int) (*csr.Graph, error) {
	sides := []int{side, side, side}
	for axis := range bits.Len(uint(ranks - 1)) {
		sides[axis%3] *= 2
	}
	g, err := generate.Grid(nil, sides...)
	if err != nil {
		return nil, err
	}
	cube, order := make([]int32, g.N()), make([]int32, g.N())
	stride := int(slices.Max(g.Neighbors(0))) // between two planes
	width := int(slices.Sorted(slices.Values(g.Neighbors(0)))[1])
	for v := range cube {
		cube[v] = int32((v/stride/side*(stride/width/side)+v%stride/width/side)*(width/side) + v%width/side)
	}
	work.Bucket(new(csr.Workspace), cube, make([]int32, ranks+1), order)
	return csr.Subgraph(nil, g, order), nil
}

// BenchmarkGrowth counts what a rank spends on a constant share. Its times mean nothing. The shares are
// small enough for one process, so the gathered level is a quarter of its usual least size. 256 ranks need over 6 GB.
func BenchmarkGrowth(b *testing.B) {
	for _, family := range []string{"mesh", "network"} {
		for ranks := 2; ranks <= 256; ranks *= 2 {
			b.Run(fmt.Sprintf("%s/ranks=%d", family, ranks), func(b *testing.B) {
				g, err := cubes(24, ranks)
				if family == "network" {
					g, _, err = generate.PowerLaw(nil, generate.PowerLawOptions{Vertices: 4096 * ranks, Edges: int64(32768 * ranks), Shuffle: true})
				}
				if err != nil {
					b.Fatal(err)
				}
				var most bill
				for b.Loop() {
					most = billOf(b, g, ranks, leastSize/4)
				}
				b.ReportMetric(float64(most.levels), "levels")
				b.ReportMetric(float64(most.rounds), "rounds")
				b.ReportMetric(float64(most.received)/1e6, "MB-received")
				b.ReportMetric(float64(most.held)/1e6, "MB-held")
				b.ReportMetric(float64(most.gathered)/1e6, "MB-gathered")
			})
		}
	}
}
