// Package order finds fill-reducing orderings: by reductions, then nested
// dissection, with minimum fill wherever that does better.
package order

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
)

const (
	// A side may have sideShare of the load; short of that, evenness is a price.
	sideShare = 0.85
	evenness  = 1
)

// A dissection orders a graph in place. Tasks own the parts that they work on,
// and of the rest read only the positions of separators, which no longer change.
type dissection struct {
	Preset
	graph              *csr.Graph
	sequence, position []int32 // the vertex at each position, and the inverse
	seed               uint64
}

// An outcome is what ordering a part has shown.
type outcome struct {
	// operations is exact for minimum fill, and takes separators for dense.
	operations float64
	// greedy reports that minimum fill did well, and may do so on the part above.
	greedy bool
}

// Solve writes each vertex's place in the elimination to position. It ignores all weights.
func Solve(ws *csr.Workspace, g *csr.Graph, preset Preset, seed uint64, position []int32) {
	defer work.MarkAll(ws).Release()
	work.AvoidHugePages(ws)
	work.Phase(ws, "reduce")
	sequence := work.Scratch[int32](ws, g.N())
	k, gap := reduce(ws, g, sequence)
	work.Vacate(ws)
	work.Progress(ws, 0.05)
	work.Phase(ws, "dissect")
	n := k.graph.N()
	d := dissection{preset, k.graph, work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), seed}
	work.Iota(ws, d.sequence)
	d.orderAll(ws, d.split(ws, part{0, int32(n)}, k.graph, work.Zeroed[uint8](ws, n)))
	gap = gap[:0]
	for _, class := range d.sequence {
		for v := k.first[class]; v >= 0; v = k.next[v] {
			gap = append(gap, v)
		}
	}
	invert(position, sequence)
}

// orderAll orders parts that have no edges between them, and follow each other.
func (d *dissection) orderAll(ws *csr.Workspace, parts []part) (all outcome) {
	outcomes, n := make([]outcome, len(parts)), 0
	for _, p := range parts {
		n += p.n()
	}
	if n >= parallelVertices {
		work.Tasks(ws, len(parts), func(ws *csr.Workspace, i int) { outcomes[i] = d.order(ws, parts[i]) })
	} else {
		for i, p := range parts {
			outcomes[i] = d.order(ws, p)
		}
	}
	largest := 0
	for i, p := range parts {
		if all.operations += outcomes[i].operations; p.n() > largest {
			largest, all.greedy = p.n(), outcomes[i].greedy
		}
	}
	return all
}

// parallelVertices take about a third of a millisecond, which repays a task.
const parallelVertices = 400

// order orders a connected part.
func (d *dissection) order(ws *csr.Workspace, p part) outcome {
	work.Check(ws)
	var sides []part
	var size, halo int64
	if p.n() > d.Leaf {
		sides, size, halo = d.dissect(ws, p)
	}
	if sides == nil {
		return outcome{d.minFill(ws, p, math.Inf(1)), p.n() > d.Leaf}
	}
	below := d.orderAll(ws, sides)
	dissected := below.operations + blockOperations(size, halo)
	if !below.greedy && p.n() > d.Both && !d.isPoor(p, size, halo) {
		return outcome{operations: dissected}
	}
	greedy := d.minFill(ws, p, dissected)
	return outcome{min(greedy, dissected), greedy < d.Margin*dissected}
}

// isPoor reports that the part is a whole component with a thicker separator than
// meshes in three dimensions have. On such networks minimum fill tends to win.
func (d *dissection) isPoor(p part, size, halo int64) bool {
	s, n := float64(size)/3, float64(p.n())
	return halo == 0 && s*s*s > n*n
}

// dissect moves a separator to the end of the part. It returns the components of
// the rest, or nil if it finds none, and the weights of the separator and of the halo.
func (d *dissection) dissect(ws *csr.Workspace, p part) (sides []part, size, halo int64) {
	defer work.Vacate(ws)
	defer work.MarkAll(ws).Release()
	piece, effort := d.extract(ws, p), d.Rest
	if p.n() >= d.graph.N()/d.TopShare {
		effort = d.Top
	}
	load, total, halo := piece.loads(ws)
	goal := separator.Goal{Limit: int64(sideShare * float64(total)), Evenness: evenness}
	side := work.Scratch[uint8](ws, p.n())
	if !separator.Find(ws, &piece.graph, load, goal, effort, rng.Hash(rng.Hash(d.seed, p.first), p.end), side) {
		return nil, 0, 0
	}
	for v, weight := range piece.graph.VertexWeights {
		if side[v] == separator.Middle {
			size += weight
		}
	}
	return d.split(ws, p, &piece.graph, side), size, halo
}

// minFill orders the part greedily, if that needs fewer operations than toBeat. It
// returns how many it needs, or infinity if that is more than the margin allows.
func (d *dissection) minFill(ws *csr.Workspace, p part, toBeat float64) float64 {
	defer work.Vacate(ws)
	defer work.MarkAll(ws).Release()
	piece, least := d.extract(ws, p), math.Inf(1)
	best, other := work.Scratch[int32](ws, p.n()), work.Scratch[int32](ws, p.n())
	for _, rule := range rules[:d.Rules] {
		if operations := minFill(ws, &piece, rule, min(least, d.Margin*toBeat), other); operations < least {
			least, best, other = operations, other, best
		}
	}
	if least < toBeat {
		d.rearrange(p, best)
	}
	return least
}
