package distributed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

type Index interface{ int32 | int64 }

// Rows are a rank's share of a graph, in the caller's arrays. Nil weights are all 1.
type Rows[I Index] struct {
	// Starts has the first global id of each rank, and then the end of the last.
	Starts, Offsets, Heads, EdgeWeights []I
	// VertexWeights has Kinds entries for one vertex after the other; 0 means 1.
	VertexWeights []I
	Kinds         int
	// Base is the first id and the first offset.
	Base I
}

// A Graph is one rank's view of a graph whose vertices lie on several.
type Graph struct {
	*halo
	origin
	// local has the own vertices and then the ghosts, whose rows hold only their edges to the former.
	local *csr.Graph
	// home, which has entries for the ghosts, and sizes are those of a warm start, or nil.
	home  []int32
	sizes []int64

	arcs, volume int64   // the number and the weight of all ranks' arcs
	outerShare   float64 // of those, which lead to another rank
}

// NewGraph checks the heads and the weights, and returns the same error on all ranks. The caller vouches for the rest.
// Loops and repeats go as in csr.FromArcs. The graph lives and works in the workspace, and does not refer to the rows.
func NewGraph[I Index](ws *csr.Workspace, c comm.Comm, rows Rows[I]) (_ *Graph, err error) {
	defer work.Catch(&err)
	starts, arcs, kinds := make([]int64, len(rows.Starts)), len(rows.Heads), make([][]int64, max(1, rows.Kinds))
	for r, start := range rows.Starts {
		starts[r] = int64(start - rows.Base)
	}
	local := &csr.Graph{Adj: work.Keep[int32](ws, 2*arcs)[:arcs]}
	g := &Graph{halo: haloOf(ws, c, starts, rows.Heads, rows.Base, local.Adj), local: local}
	local.Offsets = work.Keep[int64](ws, g.known()+1)
	for v, offset := range rows.Offsets {
		local.Offsets[v] = int64(offset - rows.Base)
	}
	uneven := func(weights []I) bool { // on any rank
		return comm.Reduce(c, comm.Max, int64(slices.IndexFunc(weights, func(w I) bool { return w != 1 }))) >= 0
	}
	if uneven(rows.EdgeWeights) {
		local.EdgeWeights = column(ws, rows.EdgeWeights, 0, 1, 2*arcs)
	}
	if len(kinds) > 1 || uneven(rows.VertexWeights) {
		for kind := range kinds {
			kinds[kind] = column(ws, rows.VertexWeights, kind, len(kinds), g.known())
		}
	}
	local.VertexWeights, local.ExtraWeights = kinds[0], kinds[1:]
	g.addGhostRows()
	comm.Agree(c, g.clean())
	if g.sum(g.checksum()) != 0 {
		return nil, errors.New("an arc between two ranks has no opposite arc of the same weight")
	}
	for _, weights := range append(g.ownWeights(), g.rows(g.own).EdgeWeights) {
		const unit = 1 << 24 // keeps the sum from overflowing
		if g.sum(partition.Total(ws, weights)/unit+1) > csr.MaxTotalWeight/unit {
			return nil, errors.New("weights add up to 2^60 or more")
		}
	}
	return g.complete(), nil
}

// column returns n weights: the values at first and at every step after it, and then ones.
func column[I Index](ws *csr.Workspace, values []I, first, step, n int) []int64 {
	weights := work.Keep[int64](ws, n)
	for i := range weights {
		weights[i] = 1
		if at := first + i*step; at < len(values) {
			weights[i] = int64(values[at])
		}
	}
	return weights
}

// addGhostRows appends the opposites of the arcs to ghosts, for which the arrays must have room.
func (g *Graph) addGhostRows() {
	l, own := g.local, int32(g.own)
	arcs, next := l.Offsets[own], l.Offsets[own+1:]
	clear(next)
	for _, u := range l.Adj {
		if u >= own {
			next[u-own]++
		}
	}
	l.Adj = l.Adj[:arcs+work.PrefixSum(g.ws, next)]
	l.EdgeWeights = prefix(l.EdgeWeights, len(l.Adj))
	for i := range next {
		next[i] += arcs
	}
	for v := range own {
		for arc := l.Offsets[v]; arc < l.Offsets[v+1]; arc++ {
			if ghost := l.Adj[arc] - own; ghost >= 0 {
				l.Adj[next[ghost]] = v
				if l.EdgeWeights != nil {
					l.EdgeWeights[next[ghost]] = l.EdgeWeights[arc]
				}
				next[ghost]++
			}
		}
	}
}

// clean drops the loops and the repeats of the local graph, and returns its other faults.
func (g *Graph) clean() error {
	l := g.local
	if l.Validate(g.ws) == nil {
		return nil
	}
	arcs := make([][2]int32, 0, len(l.Adj))
	for v := range int32(l.N()) {
		for _, u := range l.Neighbors(v) {
			arcs = append(arcs, [2]int32{v, u})
		}
	}
	distinct, err := csr.FromArcs(g.ws, l.N(), arcs, l.EdgeWeights)
	if err == nil {
		l.Offsets, l.Adj, l.EdgeWeights = distinct.Offsets, distinct.Heads, distinct.Weights
		err = l.Validate(g.ws)
	}
	if err != nil {
		return fmt.Errorf("rank %d: %w", g.Rank(), err)
	}
	return nil
}

// checksum adds a term for each edge to a ghost, which the ghost's owner subtracts.
func (g *Graph) checksum() (sum int64) {
	for i, id := range g.ghosts {
		for arc := g.local.Offsets[g.own+i]; arc < g.local.Offsets[g.own+i+1]; arc++ {
			own := g.id(g.local.Adj[arc])
			sum += int64(cmp.Compare(own, id)) * int64(rng.Hash(edgeHash(own, id), g.local.EdgeWeight(arc)))
		}
	}
	return sum
}

func edgeHash(u, v int64) uint64 { return rng.Hash(rng.Hash(0, min(u, v)), max(u, v)) }

// complete gives the ghosts their weights, and counts the arcs.
func (g *Graph) complete() *Graph {
	own := g.rows(g.own)
	g.arcs = g.sum(int64(len(own.Adj)))
	g.volume = cmp.Or(g.sum(partition.Total(g.ws, own.EdgeWeights)), g.arcs)
	g.outerShare = float64(g.sum(int64(len(g.local.Adj)-len(own.Adj)))) / float64(max(1, g.arcs))
	for _, weights := range kindsOf(g.local) {
		if weights != nil {
			share(g.halo, weights)
		}
	}
	return g
}

func kindsOf(g *csr.Graph) [][]int64 { return append([][]int64{g.VertexWeights}, g.ExtraWeights...) }

func (g *Graph) ownWeights() (kinds [][]int64) {
	for _, weights := range kindsOf(g.local) {
		kinds = append(kinds, prefix(weights, g.own))
	}
	return kinds
}

// rows returns the first n, without vertex weights. Only all of them make a valid graph.
func (g *Graph) rows(n int) *csr.Graph {
	l, arcs := g.local, int(g.local.Offsets[n])
	return &csr.Graph{Offsets: l.Offsets[:n+1], Adj: l.Adj[:arcs], EdgeWeights: prefix(l.EdgeWeights, arcs)}
}

// prefix returns the first n values, or nil for nil.
func prefix[T any](values []T, n int) []T { return values[:min(n, len(values))] }

func (g *Graph) size() float64 { return partition.Size(g.total(), g.arcs/2) }

// gather returns the whole graph, with about maxArcs arcs at most. If it has more, an edge that is lighter than
// least = volume / maxArcs stays with the chance weight / least, and then weighs least. So cuts keep their expected weight.
func (g *Graph) gather(maxArcs int64) *csr.Graph {
	defer work.Mark(g.ws).Release()
	own, least := g.rows(g.own), int64(0)
	if g.arcs > maxArcs {
		least = g.volume/maxArcs + 1
	}
	degrees, heads, weights := make([]int64, g.own), work.Scratch[int32](g.ws, len(own.Adj))[:0], work.Scratch[int64](g.ws, len(own.Adj))[:0]
	for v := range int32(g.own) {
		for arc := own.Offsets[v]; arc < own.Offsets[v+1]; arc++ {
			head, weight := g.id(own.Adj[arc]), own.EdgeWeight(arc)
			if weight >= least || int64(rng.Below(edgeHash(g.id(v), head), int(least))) < weight {
				heads, weights = append(heads, int32(head)), append(weights, max(weight, least))
				degrees[v]++
			}
		}
	}
	if least == 0 && own.EdgeWeights == nil {
		weights = nil
	}
	whole := &csr.Graph{Offsets: append(comm.Gather(g, degrees...), 0), Adj: comm.Gather(g, heads...), EdgeWeights: comm.Gather(g, weights...)}
	work.PrefixSum(g.ws, whole.Offsets)
	return withWeights(whole, g, func(weights []int64) []int64 { return comm.Gather(g, weights...) })
}

// withWeights gives a graph what convert makes of each kind of weight of g's own vertices.
func withWeights(to *csr.Graph, g *Graph, convert func([]int64) []int64) *csr.Graph {
	kinds := g.ownWeights()
	for c, weights := range kinds {
		kinds[c] = convert(weights)
	}
	to.VertexWeights, to.ExtraWeights = kinds[0], kinds[1:]
	return to
}
