// Package order finds fill-reducing orderings: by reductions, then nested
// dissection, with minimum fill wherever that does better.
//
// A vertex of weight w stands for max(1, w) rows of the matrix, which form a clique
// and have the same neighbours. There may be at most [MaxRows] in all.
package order

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const MaxRows = math.MaxInt32

func Rows(g *csr.Graph, v int32) int64 { return max(1, g.VertexWeight(v)) }

const (
	sideShare = 0.85 // the most of the load on a side; short of that, evenness is a price
	peelShare = 0.7  // a separator peels if it leaves a component with this share of the vertices
	// A graph gets the effort Lean from the mean degree leanDegree on, or else Large from largeVertices.
	leanDegree, largeVertices = 9, 1 << 16
	// A band, such as a tube, with a separator of s rows needs about s² operations a row from end to end,
	// and over twice that by dissection. Below bandOperations times s², minimum fill wins without a contest.
	thinVertices, bandOperations = 12, 1.5
	// With weights, a leaf of over fewVertices has at most leafRows, and a side weightedShare of the load.
	// MUMPS merges small nodes of the tree, and would otherwise count a fifth more operations on a cube of blocks.
	leafRows, fewVertices, weightedShare = 150, 10, 0.7
)

// A dissection orders a graph in place. Outside its own part, a task reads only the final positions of separators.
type dissection struct {
	Preset
	graph              *csr.Graph
	sequence, position []int32 // the vertex at each position, and the inverse
	seed               uint64
	network, weighted  bool
}

type outcome struct {
	operations float64 // exact for minimum fill; separators count as dense
	// greedy is the size of the last part below on which minimum fill kept up with dissection, or 0 if it fell behind.
	greedy int
}

// Solve writes each vertex's place in the elimination to position. It ignores edge weights.
func Solve(ws *csr.Workspace, g *csr.Graph, preset Preset, seed uint64, position []int32) {
	defer work.MarkAll(ws).Release()
	work.AvoidHugePages(ws)
	work.Phase(ws, "reduce")
	sequence := work.Scratch[int32](ws, g.N())
	k, gap := reduce(ws, g, preset, sequence)
	work.Vacate(ws)
	work.Progress(ws, 0.05)
	work.Phase(ws, "dissect")
	n := k.graph.N()
	if len(k.graph.Adj) >= leanDegree*n {
		preset.Top = preset.Lean
	} else if n >= largeVertices {
		preset.Top = preset.Large
	}
	weighted := g.TotalVertexWeight() > int64(g.N())
	d := dissection{preset, k.graph, work.Identity(ws, n), work.Scratch[int32](ws, n), seed, multilevel.ShapeOf(ws, k.graph) == multilevel.Network, weighted}
	side := work.Zeroed[uint8](ws, n)
	for class, v := range k.first {
		for ; preset.Separators != nil && v >= 0; v = k.next[v] {
			if preset.Separators[v] {
				side[class] = separator.Middle
			}
		}
	}
	d.orderAll(ws, d.split(ws, part{0, int32(n)}, k.graph, side), separator.Close)
	gap = gap[:0]
	for _, class := range d.sequence {
		for v := k.first[class]; v >= 0; v = k.next[v] {
			gap = append(gap, v)
		}
	}
	invert(position, sequence)
}

// orderAll orders consecutive parts with no edges between them. sweeps is their standing on the part above.
func (d *dissection) orderAll(ws *csr.Workspace, parts []part, sweeps separator.Standing) (all outcome) {
	outcomes := make([]outcome, len(parts))
	work.Tasks(ws, len(parts), func(ws *csr.Workspace, i int) { outcomes[i] = d.order(ws, parts[i], sweeps) })
	largest := 0
	for i, p := range parts {
		all.operations += outcomes[i].operations
		if p.n() > largest {
			largest, all.greedy = p.n(), outcomes[i].greedy
		}
	}
	return all
}

func (d *dissection) order(ws *csr.Workspace, p part, sweeps separator.Standing) outcome {
	work.Check(ws)
	if d.isLeaf(p) {
		return outcome{operations: d.minFill(ws, p, math.Inf(1))}
	}
	c := d.dissect(ws, p, sweeps)
	if c.sides == nil {
		return outcome{d.minFill(ws, p, math.Inf(1)), p.n()}
	}
	if c.halo == 0 && c.vertices <= thinVertices && d.Imbalance == nil {
		bound := bandOperations * float64(c.size*c.size) * float64(c.rows)
		if greedy := d.minFill(ws, p, bound); greedy < bound {
			return outcome{greedy, p.n()}
		}
	}
	below := d.orderAll(ws, c.sides, c.sweeps)
	dissected := below.operations + blockOperations(c.size, c.halo)
	if !d.mayBeGreedy(p, c, below) {
		return outcome{dissected, below.greedy}
	}
	if greedy := d.minFill(ws, p, dissected); greedy < d.Margin*dissected {
		return outcome{min(greedy, dissected), p.n()}
	}
	return outcome{operations: dissected}
}

func (d *dissection) isLeaf(p part) bool {
	if !d.weighted || p.n() <= fewVertices || p.n() > d.Leaf {
		return p.n() <= d.Leaf
	}
	var rows int64
	for _, v := range d.sequence[p.first:p.end] {
		rows += d.graph.VertexWeights[v]
	}
	return rows <= leafRows
}

// mayBeGreedy reports whether minimum fill is worth trying after a dissection.
func (d *dissection) mayBeGreedy(p part, c cut, below outcome) bool {
	n := float64(p.n())
	switch {
	case d.Imbalance != nil:
		return false
	case c.halo == 0:
		// Dissection is poor on a whole component if it only peels off a fringe, from a network or
		// with over 3 n^(2/3) vertices, more than a mesh in three dimensions needs.
		s := float64(c.vertices) / 3
		peels := slices.ContainsFunc(c.sides, func(side part) bool { return float64(side.n()) > peelShare*n })
		return p.n() <= d.Both || below.greedy > 0 || peels && (d.network || s*s*s > n*n)
	case below.greedy == 0:
		return p.n() <= d.Both
	}
	return n >= d.Growth*float64(below.greedy)
}

// A cut is what a separator makes of a part.
type cut struct {
	sides            []part // the components of the rest
	vertices         int    // of the separator
	size, rows, halo int64  // the weights of the separator, the part and its halo
	sweeps           separator.Standing
}

// dissect moves a separator to the end of the part. If it finds none, the cut has no sides.
func (d *dissection) dissect(ws *csr.Workspace, p part, sweeps separator.Standing) cut {
	defer work.Vacate(ws)
	defer work.MarkAll(ws).Release()
	piece, effort := d.extract(ws, p), d.Top
	if p.n() < d.graph.N()/d.TopShare {
		effort = d.Rest
	} else if sweeps == separator.Ahead {
		effort = d.Lean
	}
	if sweeps == separator.Behind && effort.Hasty {
		effort.Sweeps = 0
	}
	load, total, halo := piece.loads(ws)
	goal := separator.Goal{Limit: int64(sideShare * float64(total)), Evenness: 1}
	if d.weighted {
		goal.Limit = int64(weightedShare * float64(total))
	}
	if d.Imbalance != nil {
		load = piece.graph.VertexWeights
		goal.Limit = partition.Limit((piece.graph.TotalVertexWeight()+1)/2, *d.Imbalance)
	}
	side := work.Scratch[uint8](ws, p.n())
	found, sweeps := separator.Find(ws, &piece.graph, load, goal, effort, rng.Hash(rng.Hash(d.seed, p.first), p.end), side)
	if !found {
		return cut{}
	}
	c := cut{halo: halo, sweeps: sweeps}
	for v, weight := range piece.graph.VertexWeights {
		c.rows += weight
		if side[v] == separator.Middle {
			c.vertices++
			c.size += weight
		}
	}
	c.sides = d.split(ws, p, &piece.graph, side)
	return c
}

// minFill orders the part greedily if that takes fewer operations than toBeat. It returns them, or infinity beyond the margin.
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

type Preset struct {
	// Top is for parts with at least 1/TopShare of the vertices, whose separators cause most
	// operations, and Rest for the others. Large replaces Top in large graphs, and Lean where
	// descents differ little: at a high degree, and in grids, where sweeps win.
	Top, Lean, Large, Rest separator.Effort
	TopShare               int
	// Parts of up to Leaf vertices get minimum fill alone, and up to Both the better of it and dissection.
	Leaf, Both int
	// Larger parts get both if minimum fill needed under Margin times the operations on one at most 1/Growth as large.
	Margin, Growth float64
	Rules          int // that minimum fill tries
	// Imbalance and DenseDegree are those of pipeline.OrderOptions.
	Imbalance   *float64
	DenseDegree int
	// Separators may mark vertices that the caller will put after their neighbours.
	// They are only a halo, and their own positions mean nothing.
	Separators []bool
}

func (p Preset) WithEffort(tries int) Preset {
	for _, effort := range []*separator.Effort{&p.Top, &p.Lean, &p.Large, &p.Rest} {
		effort.Tries += tries
	}
	return p
}

var (
	fastTop   = separator.Effort{Tries: 1, Branches: 2, Starts: 2, Sweeps: 1, ClusterSize: 3, Patience: 3, Hasty: true}
	strongTop = separator.Effort{Tries: 6, Branches: 3, Starts: 4, Sweeps: 2, ClusterSize: 2, Patience: 8, FlowDepth: 1, Flows: 3, BandWidth: 5}

	Fast = Preset{
		Top: fastTop, Lean: fastTop, Large: fastTop,
		Rest:     separator.Effort{Tries: 1, Starts: 2, ClusterSize: 4, Patience: 2, Hasty: true},
		TopShare: 4, Leaf: 400, Margin: 1, Growth: 2.5, Rules: 1,
	}
	Default = Preset{
		Top:      separator.Effort{Tries: 2, Branches: 2, Starts: 3, Sweeps: 1, ClusterSize: 3, Patience: 6, Hasty: true, Flows: 1, BandWidth: 3},
		Large:    separator.Effort{Tries: 1, Branches: 4, Starts: 4, Sweeps: 1, ClusterSize: 2, Patience: 6, Hasty: true, Flows: 1, BandWidth: 3},
		Lean:     separator.Effort{Tries: 1, Branches: 2, Starts: 3, Sweeps: 1, ClusterSize: 3, Patience: 3, Hasty: true, Flows: 1, BandWidth: 1},
		Rest:     separator.Effort{Tries: 1, Starts: 2, ClusterSize: 3, Patience: 4, Hasty: true},
		TopShare: 16, Leaf: 150, Both: 400, Margin: 1.05, Growth: 2.5, Rules: 1,
	}
	Strong = Preset{
		Top: strongTop, Lean: strongTop, Large: strongTop,
		Rest:     separator.Effort{Tries: 2, Branches: 2, Starts: 4, Sweeps: 1, ClusterSize: 2, Patience: 6, Flows: 1, BandWidth: 3},
		TopShare: 48, Leaf: 60, Both: 1000, Margin: 1.1, Growth: 1.25, Rules: 3,
	}
)

// rules has the best on average first.
var rules = [...]rule{{0.4, false}, {0.5, true}, {0, true}}
