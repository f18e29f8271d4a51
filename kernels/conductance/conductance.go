// Package conductance rates the fundamental cuts of a spanning forest, and with
// them every edge of the graph. It follows sections 5 and 6 of Glantz,
// Meyerhenke and Schulz, "Tree-based Coarsening and Partitioning of Complex
// Networks".
//
// Removing a forest edge splits its component C into S and C∖S. The conductance
// of that fundamental cut is
//
//	w(S, C∖S) / min(vol(S), vol(C∖S))
//
// where vol sums weighted degrees. It lies between 0 and 1, and counts as 1 if a
// side has no volume.
//
// Graphs are not checked here; see [csr.Graph.Validate].
package conductance

// The paper carries three sums through a postorder traversal. They telescope:
// the cut below v weighs vol(S) less twice the edges inside S, and those are the
// edges whose lowest common ancestor lies in S. So each edge is charged to that
// ancestor once, in any order and in parallel, and one pass up the forest adds
// up the subtrees.

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/lca"
	"github.com/cleave-graph/cleave/rmq"
)

// Options steers [Fundamental] and [Edges]. The zero value works.
type Options struct {
	// RMQ changes speed and memory, never a result. An unknown one panics.
	RMQ rmq.Structure
}

// Fundamental sets cuts[v] to the conductance of the cut between v's subtree and
// the rest of its component, or to 1 if v is a root. parent[v] is v's parent in
// a spanning forest of g, or -1. It is an error if that is no forest, if an edge
// of g joins two of its trees, or if parent or cuts is not of length g.N().
//
// It takes one ancestor query per edge, and O(n + m) time with [rmq.FischerHeun].
func Fundamental(ws *csr.Workspace, g *csr.Graph, parent []int32, cuts []float32, opts Options) error {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(parent) != g.N() {
		return fmt.Errorf("conductance: %d parents for %d vertices", len(parent), g.N())
	}
	if len(cuts) != g.N() {
		return fmt.Errorf("conductance: room for %d cuts, want %d", len(cuts), g.N())
	}
	defer work.MarkAll(ws).Release()
	t, err := newTrunk(ws, parent, lca.Options{RMQ: opts.RMQ, Workspace: ws})
	if err != nil {
		return fmt.Errorf("conductance: %w", err)
	}
	inside, spanning := chargeAncestors(ws, g, t)
	if !spanning {
		return errors.New("conductance: an edge joins two trees of the forest")
	}
	rateSubtrees(ws, g, t, inside, cuts)
	return nil
}

// rateSubtrees turns the weight charged to each rank into its cut's conductance.
func rateSubtrees(ws *csr.Workspace, g *csr.Graph, t *trunk, inside []int64, cuts []float32) {
	volume := work.Zeroed[int64](ws, len(t.parent))
	for v, r := range t.rank {
		volume[r] += g.WeightedDegree(int32(v))
		cuts[v] = 1
	}
	work.Check(ws)
	for r, p := range slices.Backward(t.parent) {
		if p != lca.None {
			volume[p] += volume[r]
			inside[p] += inside[r]
		}
	}
	var component int64 // the volume of the last root, whose tree follows it
	for r, v := range t.vertex {
		if t.parent[r] == lca.None {
			component = volume[r]
		}
		if smaller := min(volume[r], component-volume[r]); smaller > 0 {
			cuts[v] = float32(float64(volume[r]-2*inside[r]) / float64(smaller))
		}
	}
}
