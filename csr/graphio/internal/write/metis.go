package write

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FitMETIS returns a graph whose edge weights, if they were real numbers, are positive and have
// a sum over all arcs that fits 32 bits. It also returns their new scale, and notes for the user.
func FitMETIS(whole *csr.Graph, scale float64) (g *csr.Graph, newScale float64, notes []string) {
	g = new(*whole)
	notef := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	var failure error // of a store, which the result's then repeats
	eachWeight := func(g *csr.Graph, visit func(w int64)) { failure = cmp.Or(failure, visitWeights(g, visit)) }
	if scale != 1 && g.EdgeWeights != nil {
		divisor := fittingDivisor(func(visit func(w int64)) { eachWeight(whole, visit) })
		var rounded, raised, total int64
		eachWeight(whole, func(w int64) {
			total += divided(w, divisor)
			if w%divisor != 0 {
				rounded++
			}
			if 2*w < divisor {
				raised++
			}
		})
		g.EdgeWeights = slices.Clone(g.EdgeWeights)
		divideAll(g.EdgeWeights, divisor)
		if g.Store != nil {
			g.Store = dividedStore{g.Store, divisor, total / 2, nil}
		}
		scale = math.Pow10(int(math.Round(math.Log10(scale) - math.Log10(float64(divisor)))))
		notef("the edge weights are multiplied by %g, because those of a METIS file are whole", scale)
		if rounded > 0 {
			notef("%d of the weights had to be rounded, so that all add up to less than 2^31", rounded/2)
		}
		if raised > 0 {
			notef("%d of the weights would be 0, which gpmetis refuses, and became 1", raised/2)
		}
	}
	weightless := false
	eachWeight(g, func(w int64) { weightless = weightless || w == 0 })
	if weightless {
		notef("some edges weigh 0, which gpmetis refuses")
	}
	if 2*g.TotalEdgeWeight() > math.MaxInt32 {
		notef("the edge weights add up to %d, and twice that does not fit the 32 bits of most builds of METIS", g.TotalEdgeWeight())
	}
	if slices.ContainsFunc(append([][]int64{g.VertexWeights, g.Sizes}, g.ExtraWeights...), exceeds32Bits) {
		notef("the vertices' weights or sizes add up to more than the 32 bits of most builds of METIS hold")
	}
	if failure != nil {
		g.Store = dividedStore{Store: g.Store, failure: failure}
	}
	return g, scale, notes
}

func exceeds32Bits(weights []int64) bool {
	var sum int64
	for _, w := range weights {
		sum += w
	}
	return sum > math.MaxInt32
}

func divided(w, divisor int64) int64 { return max(1, (w+divisor/2)/divisor) }

func divideAll(weights []int64, divisor int64) {
	for arc, w := range weights {
		weights[arc] = divided(w, divisor)
	}
}

// A dividedStore reads the weights of another as divided.
type dividedStore struct {
	csr.Store
	divisor, total int64
	failure        error
}

func (s dividedStore) TotalWeight() int64 { return s.total }

func (s dividedStore) Read(window int, heads []int32, weights []int64) error {
	if s.failure != nil {
		return s.failure
	}
	defer divideAll(weights, s.divisor)
	return s.Store.Read(window, heads, weights)
}

// visitWeights visits the weight of each arc, if there are any.
func visitWeights(g *csr.Graph, visit func(w int64)) (err error) {
	if g.EdgeWeights != nil {
		ws := new(csr.Workspace)
		defer work.Apart(ws)()
		defer work.Catch(&err)
		stream.Each(ws, g, func(part *csr.Graph, _, _ int) {
			for _, w := range part.EdgeWeights {
				visit(w)
			}
		})
	}
	return nil
}

// fittingDivisor returns the least power of ten that makes the weights fit, or else one that makes them all 1.
func fittingDivisor(eachWeight func(visit func(w int64))) int64 {
	var total, largest int64
	eachWeight(func(w int64) { total, largest = total+w, max(largest, w) })
	for divisor := int64(1); ; divisor *= 10 {
		if total/divisor > 2*math.MaxInt32 && divisor <= largest {
			continue
		}
		var sum int64
		eachWeight(func(w int64) { sum += divided(w, divisor) })
		if sum <= math.MaxInt32 || divisor > largest {
			return divisor
		}
	}
}

// METIS writes a graph with all its weights and sizes.
func (w *Writer) METIS(g *csr.Graph) {
	vertexWeights := g.VertexWeights != nil || len(g.ExtraWeights) > 0
	w.printf("%d %d", g.N(), g.M())
	digit := map[bool]string{false: "0", true: "1"}
	if code := digit[g.Sizes != nil] + digit[vertexWeights] + digit[g.EdgeWeights != nil]; code != "000" {
		w.printf(" %s", code)
	}
	if len(g.ExtraWeights) > 0 {
		w.printf(" %d", 1+len(g.ExtraWeights))
	}
	w.printf("\n")
	w.rows(g, func(dst []byte, g *csr.Graph, v int32) []byte {
		start := len(dst)
		if g.Sizes != nil {
			dst = append(lex.AppendCount(dst, g.Sizes[v]), ' ')
		}
		if vertexWeights {
			dst = append(lex.AppendCount(dst, g.VertexWeight(v)), ' ')
		}
		for _, column := range g.ExtraWeights {
			dst = append(lex.AppendCount(dst, column[v]), ' ')
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			dst = append(lex.AppendCount(dst, g.Adj[arc]+1), ' ')
			if g.EdgeWeights != nil {
				dst = append(lex.AppendCount(dst, g.EdgeWeights[arc]), ' ')
			}
		}
		return append(dst[:max(start, len(dst)-1)], '\n')
	})
}
