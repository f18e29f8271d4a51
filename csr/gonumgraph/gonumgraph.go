// Package gonumgraph converts gonum's graphs to Cleave's. No other package has gonum's types in its API.
package gonumgraph

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Graph is a converted graph, with the way back to gonum's nodes.
type Graph struct {
	// Graph is the undirected graph. Opposite arcs make one edge, and any weights of theirs add up.
	Graph *csr.Graph
	// Arcs keeps the directions. It has each undirected edge once, from its lower id.
	Arcs *csr.Digraph
	// IDs is the node id of each vertex, ascending.
	IDs []int64
	// WeightScale is the factor that has made gonum's weights whole, or 1. Divide a cut by it.
	WeightScale float64
}

// Options steers [Convert].
type Options struct {
	// Unweighted ignores the weights of a [graph.Weighted].
	Unweighted bool
}

// Convert copies g, without its loops. The result does not depend on the order
// in which g lists its nodes and edges. Weights must be finite and not
// negative. Unless all are whole numbers they are scaled as those of a file are, and no
// positive weight becomes 0.
func Convert(ws *csr.Workspace, g graph.Graph, options Options) (_ *Graph, err error) {
	defer work.Catch(&err)
	if g == nil {
		return nil, errors.New("gonumgraph: the graph is nil")
	}
	c := &Graph{WeightScale: 1}
	for nodes := g.Nodes(); nodes.Next(); {
		c.IDs = append(c.IDs, nodes.Node().ID())
	}
	slices.Sort(c.IDs)
	_, undirected := g.(graph.Undirected)
	var arcs [][2]int32
	for tail, id := range c.IDs {
		first := len(arcs)
		for heads := g.From(id); heads.Next(); {
			head, found := slices.BinarySearch(c.IDs, heads.Node().ID())
			if !found {
				return nil, fmt.Errorf("gonumgraph: node %d has an edge to %d, which is not a node", id, heads.Node().ID())
			}
			if head > tail || head < tail && !undirected {
				arcs = append(arcs, [2]int32{int32(tail), int32(head)})
			}
		}
		slices.SortFunc(arcs[first:], func(a, b [2]int32) int { return cmp.Compare(a[1], b[1]) })
	}
	var weights []int64
	if weighted, ok := g.(graph.Weighted); ok && !options.Unweighted {
		weights = c.scaleWeights(weighted, arcs)
	}
	c.Arcs, err = csr.FromArcs(ws, len(c.IDs), arcs, weights)
	work.Must(err)
	c.Graph = c.Arcs.Undirected(ws)
	return c, nil
}

func (c *Graph) scaleWeights(g graph.Weighted, arcs [][2]int32) (weights []int64) {
	given, total, whole := make([]float64, len(arcs)), 0.0, true
	for i, arc := range arcs {
		from, to := c.IDs[arc[0]], c.IDs[arc[1]]
		w, _ := g.Weight(from, to)
		given[i], total, whole = w, total+w, whole && w == math.Floor(w)
		if !(w >= 0) || math.IsInf(total, 0) {
			work.Must(fmt.Errorf("gonumgraph: the edge from %d to %d weighs %g, but weights must not be negative and must have a finite sum", from, to, w))
		}
	}
	if !whole || total > csr.MaxTotalWeight/2 {
		c.WeightScale, _ = decimal.Scale(slices.Values(given), total, decimal.EdgeTotal)
	}
	for _, w := range given {
		weights = append(weights, decimal.Whole(w, c.WeightScale))
	}
	return weights
}
