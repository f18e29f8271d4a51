package csr

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// MaxPins is the largest number of pins in a hypergraph.
const MaxPins = math.MaxInt32 - 1

// A Hypergraph has nets, each of which joins any number of vertices: its pins.
// A net lists a vertex at most once, in any order, and may be empty. Weights
// are as in a [Graph], and like that it is never changed once it is built.
type Hypergraph struct {
	// VertexCount is the number of vertices. Some may be in no net.
	VertexCount int
	// The pins of net e are Pins[Offsets[e]:Offsets[e+1]].
	Offsets []int64
	// Pins are vertices, from 0 to VertexCount-1.
	Pins []int32
	// NetWeights is the weight of each net. The sum of weight x (pins - 1), which
	// is the largest connectivity of any partition, is at most [MaxTotalWeight].
	NetWeights []int64
	// VertexWeights and ExtraWeights are those of a [Graph].
	VertexWeights []int64
	ExtraWeights  [][]int64
}

// NewHypergraph returns the hypergraph of some nets, whose pins may repeat. It
// takes over both slices, and sorts the pins of each net. Errors wrap [ErrMalformed].
func NewHypergraph(ws *Workspace, vertices int, offsets []int64, pins []int32) (_ *Hypergraph, err error) {
	defer work.Catch(&err)
	ws = work.OrNew(ws)
	h := &Hypergraph{VertexCount: vertices, Offsets: offsets, Pins: pins}
	h.checkShape(ws)
	h.Pins = adjacency.Sets(ws, offsets, pins)
	return h, nil
}

// N returns the number of vertices.
func (h *Hypergraph) N() int { return h.VertexCount }

// M returns the number of nets.
func (h *Hypergraph) M() int { return max(0, len(h.Offsets)-1) }

// Net returns the pins of net e. The caller must not change them.
func (h *Hypergraph) Net(e int32) []int32 { return h.Pins[h.Offsets[e]:h.Offsets[e+1]] }

// NetWeight returns the weight of net e.
func (h *Hypergraph) NetWeight(e int32) int64 {
	if h.NetWeights == nil {
		return 1
	}
	return h.NetWeights[e]
}

// TotalNetWeight returns the sum of the nets' weights.
func (h *Hypergraph) TotalNetWeight() int64 {
	if h.NetWeights == nil {
		return int64(h.M())
	}
	return sum(h.NetWeights)
}

// Transposed returns, on the Go heap and without weights, the hypergraph whose
// net v lists the nets that have vertex v, in ascending order.
func (h *Hypergraph) Transposed(ws *Workspace) *Hypergraph {
	ws = work.OrNew(ws)
	t := &Hypergraph{VertexCount: h.M(), Offsets: work.Heap[int64](ws, h.N()+1), Pins: work.Heap[int32](ws, len(h.Pins))}
	adjacency.TransposeInto(ws, adjacency.Rows{Offsets: t.Offsets, Heads: t.Pins}, adjacency.Rows{Offsets: h.Offsets, Heads: h.Pins})
	return t
}

// Validate checks the rules of [Hypergraph] in parallel. Its errors wrap [ErrMalformed].
func (h *Hypergraph) Validate(ws *Workspace) (err error) {
	defer work.Catch(&err)
	ws = work.OrNew(ws)
	if h == nil {
		refuse("it is nil")
	}
	if !work.Vouched(ws, h) {
		h.checkShape(ws)
		checkRows(ws, h.Offsets, func(_, lo, hi int) error {
			var sorted []int32
			for e := lo; e < hi; e++ {
				sorted = append(sorted[:0], h.Net(int32(e))...)
				slices.Sort(sorted)
				if len(slices.Compact(sorted)) < len(sorted) {
					return malformed("net %d lists a vertex twice; NewHypergraph drops such pins", e)
				}
			}
			return nil
		})
	}
	return h.ValidateWeights()
}

// ValidateWeights is the part of [Hypergraph.Validate] that a change of the weights alone calls for.
func (h *Hypergraph) ValidateWeights() (err error) {
	defer work.Catch(&err)
	checkVertexWeights(h.N(), h.VertexWeights, h.ExtraWeights)
	checkWeights("NetWeights", h.NetWeights, h.M(), MaxTotalWeight)
	room := int64(MaxTotalWeight)
	for e, weight := range h.NetWeights {
		further := h.Offsets[e+1] - h.Offsets[e] - 1
		if further > 0 && weight > room/further {
			refuse("the nets' weights times their pins add up to more than 2^60")
		}
		room -= weight * max(0, further)
	}
	return nil
}

func (h *Hypergraph) checkShape(ws *Workspace) {
	switch {
	case h.N() < 0 || max(h.N(), h.M()) > MaxVertices || len(h.Pins) > MaxPins:
		refuse("the numbers of vertices, nets and pins must be 0 to %d", MaxVertices)
	case len(h.Offsets) == 0 && len(h.Pins) == 0:
	case len(h.Offsets) == 0 || h.Offsets[0] != 0 || h.Offsets[h.M()] != int64(len(h.Pins)) || !ascend(ws, h.Offsets):
		refuse("Offsets must ascend from 0 to len(Pins)")
	case !work.AllBelow(ws, h.Pins, h.N()):
		refuse("Pins must lie from 0 to %d", h.N()-1)
	}
}
