// Package edgepart divides the edges of a graph into blocks of bounded weight,
// so that the vertices have few replicas: a vertex has one in each block with
// an edge of it.
//
// It starts from neighbour expansion (expand.go) or from a multilevel partition
// of the vertices (owners.go), and anneals on the exact objective. Moving one
// edge hardly ever changes that, so a move opens or closes a whole replica
// (visit.go). Limits are soft meanwhile: each block has a price per
// unit of weight, which rises while it is too full (anneal.go). The blocks of a
// vertex are the bits of a word (group.go), so more than 64 blocks are dealt into
// groups, again and again (refine.go). What overload is left is removed at the
// end (repair.go).
package edgepart

import (
	"fmt"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

const (
	// A partition of the vertices is the better start with many vertices per
	// block, even where it has a quarter more replicas before annealing, and
	// neighbour expansion with few. In between, and on dense graphs, both are tried.
	fewVerticesPerBlock, manyVerticesPerBlock = 8, 64

	// Twice the sweeps save about 0.6% of the replicas on networks. A graph of m edges gets minSweeps +
	// 3*smallWork/m of them, up to usualSweeps, or if that is more, smallWork/m, up to maxSweeps.
	minSweeps, usualSweeps, maxSweeps = 24, 64, 400
	smallWork                         = 1 << 20
)

// Fits reports whether k blocks can hold the pairs of opposite arcs. If
// k*limit >= g.Arcs(), they can with limit or with limit+1.
func Fits(g *replica.Edges, k int, limit int64) bool {
	arcs := g.Arcs()
	return arcs-int64(g.M()) <= int64(k)*(min(limit, arcs)/2)
}

// Partition writes a block in [0, k) for each edge, so that no block is empty or
// heavier than limit. It needs k <= g.M() and k*limit >= g.Arcs(), and fails
// only if no such partition exists.
func Partition(ws *csr.Workspace, edges *replica.Edges, k int, limit int64, seed uint64, block []int32) error {
	limit = min(limit, edges.Arcs())
	if !Fits(edges, k, limit) {
		return fmt.Errorf("opposite arcs stay together, so they do not fit %d blocks of at most %d arcs; allow more imbalance", k, limit)
	}
	if k == 1 {
		work.Fill(ws, block, 0)
		return nil
	}
	defer work.Mark(ws).Release()
	g := newIncidence(ws, edges)
	best, trial := int64(math.MaxInt64), work.Scratch[int32](ws, g.M())
	offer := func() {
		repair(ws, g, k, limit, trial)
		if replicas := g.replicas(ws, trial, k); replicas < best {
			best = replicas
			work.Copy(ws, block, trial)
		}
	}
	improve := func(from, to float64) {
		offer()
		work.Phase(ws, "refine")
		work.Span(ws, from, to, func() { refine(ws, g, k, limit, rng.Hash(seed, 2), trial) })
		offer()
	}
	used := g.countUsed()
	perBlock, meanDegree := used/k, 2*g.M()/used
	useExpansion, done := perBlock < max(manyVerticesPerBlock, meanDegree), 0.0
	if perBlock >= fewVerticesPerBlock {
		work.Span(ws, 0, 0.2, func() {
			useExpansion = !followOwners(ws, g, k, limit, rng.Hash(seed, 0), trial) || useExpansion
		})
		done = 1
		if useExpansion {
			done = 0.6
		}
		improve(0.2, done)
	}
	if useExpansion {
		work.Phase(ws, "expand")
		expand(ws, g, k, rng.Hash(seed, 1), trial)
		improve(done, 1)
	}
	return nil
}
