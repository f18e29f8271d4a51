package write

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FitMETIS returns a graph whose edge weights, if they were real numbers, are positive and have
// a sum over all arcs that fits 32 bits. It also returns their new scale, and notes for the user.
func FitMETIS(whole *csr.Graph, scale float64) (g *csr.Graph, newScale float64, notes []string) {
	g = new(*whole)
	notef := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	sums := divide(whole, 1)
	if scale != 1 && g.EdgeWeights != nil {
		// The divisor is the least power of ten that makes the weights fit, or else one that makes them all 1.
		divisor, total := int64(1), sums.total
		for ; sums.total > math.MaxInt32 && divisor <= sums.largest; sums = divide(whole, divisor) {
			for divisor *= 10; total/divisor > 2*math.MaxInt32 && divisor <= sums.largest; {
				divisor *= 10
			}
		}
		g.EdgeWeights = divideAll(slices.Clone(g.EdgeWeights), divisor)
		if g.Store != nil {
			g.Store = stream.Derive(g.Store, sums.total/2, func(window int, heads []int32, weights []int64) error {
				defer divideAll(weights, divisor)
				return cmp.Or(sums.failure, whole.Store.Read(window, heads, weights))
			})
		}
		scale = math.Pow10(int(math.Round(math.Log10(scale) - math.Log10(float64(divisor)))))
		notef("the edge weights are multiplied by %g, because those of a METIS file are whole", scale)
		if sums.rounded > 0 {
			notef("%d of the weights had to be rounded, so that all add up to less than 2^31", sums.rounded/2)
		}
		if sums.raised > 0 {
			notef("%d of the weights would be 0, which gpmetis refuses, and became 1", sums.raised/2)
		}
	} else if sums.raised > 0 {
		notef("some edges weigh 0, which gpmetis refuses")
	}
	if 2*g.TotalEdgeWeight() > math.MaxInt32 {
		notef("the edge weights add up to %d, and twice that does not fit the 32 bits of most builds of METIS", g.TotalEdgeWeight())
	}
	for _, weights := range append([][]int64{g.VertexWeights, g.Sizes}, g.ExtraWeights...) {
		if (&csr.Graph{VertexWeights: weights}).TotalVertexWeight() > math.MaxInt32 {
			notef("the vertices' weights or sizes add up to more than the 32 bits of most builds of METIS hold")
			break
		}
	}
	return g, scale, notes
}

func divided(w, divisor int64) int64 { return max(1, (w+divisor/2)/divisor) }

func divideAll(weights []int64, divisor int64) []int64 {
	for arc, w := range weights {
		weights[arc] = divided(w, divisor)
	}
	return weights
}

// A division sums up what a divisor does to the weights of all arcs.
type division struct {
	largest, total  int64 // before it, and after
	rounded, raised int64
	failure         error // of the store
}

func divide(g *csr.Graph, divisor int64) (d division) {
	if g.EdgeWeights == nil {
		return d
	}
	ws := new(csr.Workspace)
	defer work.Apart(ws)()
	defer work.Catch(&d.failure)
	stream.Each(ws, g, func(part *csr.Graph, _, _ int) {
		for _, w := range part.EdgeWeights {
			d.largest, d.total = max(d.largest, w), d.total+divided(w, divisor)
			d.rounded, d.raised = d.rounded+int64(bit(w%divisor != 0)), d.raised+int64(bit(2*w < divisor))
		}
	})
	return d
}
