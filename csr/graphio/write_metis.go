package graphio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FitMETIS returns the graph as programs built on METIS can take it: edge weights that were
// real numbers are scaled so that each is positive and their sum over all arcs fits 32 bits.
// Whole weights stay. The result has no Arcs, and its Notes say what was rounded and what does not fit.
func (in *Input) FitMETIS() *Input {
	fitted, g := *in, *in.Graph
	fitted.Graph, fitted.Arcs, fitted.Notes = &g, nil, nil
	notef := func(format string, args ...any) { fitted.Notes = append(fitted.Notes, fmt.Sprintf(format, args...)) }
	var failure error // of a store, which the result's then repeats
	eachWeight := func(g *csr.Graph, visit func(w int64)) { failure = cmp.Or(failure, visitWeights(g, visit)) }
	defer func() {
		if failure != nil {
			g.Store = dividedStore{Store: g.Store, failure: failure}
		}
	}()
	if in.WeightScale != 1 && g.EdgeWeights != nil {
		divisor := fittingDivisor(func(visit func(w int64)) { eachWeight(in.Graph, visit) })
		var rounded, raised, total int64
		eachWeight(in.Graph, func(w int64) {
			rounded, raised, total = rounded+int64(bit(w%divisor != 0)), raised+int64(bit(2*w < divisor)), total+divided(w, divisor)
		})
		if g.EdgeWeights = slices.Clone(g.EdgeWeights); g.Store != nil {
			g.Store = dividedStore{g.Store, divisor, total / 2, nil}
		}
		divideAll(g.EdgeWeights, divisor)
		fitted.WeightScale = math.Pow10(int(math.Round(math.Log10(in.WeightScale) - math.Log10(float64(divisor)))))
		notef("the edge weights are multiplied by %g, because those of a METIS file are whole", fitted.WeightScale)
		if rounded > 0 {
			notef("%s had to be rounded, so that all add up to less than 2^31", counted(rounded/2, "weight"))
		}
		if raised > 0 {
			notef("%s would be 0, which gpmetis refuses, and became 1", counted(raised/2, "weight"))
		}
	}
	weightless := false
	if eachWeight(&g, func(w int64) { weightless = weightless || w == 0 }); weightless {
		notef("some edges weigh 0, which gpmetis refuses")
	}
	if 2*g.TotalEdgeWeight() > math.MaxInt32 {
		notef("the edge weights add up to %d, and twice that does not fit the 32 bits of most builds of METIS", g.TotalEdgeWeight())
	}
	for _, weights := range append([][]int64{g.VertexWeights, g.Sizes}, g.ExtraWeights...) {
		if overflowAt(weights, math.MaxInt32) >= 0 {
			notef("the vertices' weights or sizes add up to more than the 32 bits of most builds of METIS hold")
			break
		}
	}
	return &fitted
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
	if ws := new(csr.Workspace); g.EdgeWeights != nil {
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

func (in *Input) writeMETIS(ws *csr.Workspace, w io.Writer) error {
	g := in.Graph
	vertexWeights := g.VertexWeights != nil || len(g.ExtraWeights) > 0
	header := fmt.Sprintf("%d %d", g.N(), g.M())
	if code := 100*bit(g.Sizes != nil) + 10*bit(vertexWeights) + bit(g.EdgeWeights != nil); code != 0 {
		header += fmt.Sprintf(" %03d", code)
	}
	if len(g.ExtraWeights) > 0 {
		header += fmt.Sprintf(" %d", 1+len(g.ExtraWeights))
	}
	if _, err := fmt.Fprintln(w, header); err != nil {
		return err
	}
	return writeRows(ws, w, g, func(dst []byte, g *csr.Graph, v int32) []byte {
		start := len(dst)
		if g.Sizes != nil {
			dst = append(appendCount(dst, g.Sizes[v]), ' ')
		}
		if vertexWeights {
			dst = append(appendCount(dst, g.VertexWeight(v)), ' ')
		}
		for _, column := range g.ExtraWeights {
			dst = append(appendCount(dst, column[v]), ' ')
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			dst = append(appendCount(dst, g.Adj[arc]+1), ' ')
			if g.EdgeWeights != nil {
				dst = append(appendCount(dst, g.EdgeWeights[arc]), ' ')
			}
		}
		return append(dst[:max(start, len(dst)-1)], '\n')
	})
}
