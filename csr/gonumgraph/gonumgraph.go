// Package gonumgraph converts gonum's graphs to the flat form that Cleave
// works on. It is the only package of the library that has gonum's types in its API.
package gonumgraph

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Graph is a converted graph, with the way back to gonum's nodes.
type Graph struct {
	// Graph is the undirected graph. Opposite arcs make one edge, and their
	// weights, if they have any, add up.
	Graph *csr.Graph
	// Arcs keeps the directions. It has each undirected edge once, from the
	// lower id to the higher.
	Arcs *csr.Digraph
	// IDs is the node id of each vertex, ascending.
	IDs []int64
	// WeightScale is the factor from gonum's weights to the whole numbers in
	// Graph. Divide a cut by it. It is 1 for weights that are whole already.
	WeightScale float64
}

// Options steers [Convert].
type Options struct {
	// Unweighted ignores the weights of a [graph.Weighted].
	Unweighted bool
}

// scaledBits is the size of the total of scaled weights: as fine as leaves the
// algorithms room to multiply a sum of weights.
const scaledBits = 48

// Convert copies g, without its loops. The result does not depend on the order
// in which g lists its nodes and edges. Weights must be finite and not
// negative. Unless all are whole numbers they are scaled and rounded, and no
// positive weight becomes 0.
func Convert(ws *csr.Workspace, g graph.Graph, options Options) (*Graph, error) {
	ws = work.OrNew(ws)
	if g == nil {
		return nil, errors.New("gonumgraph: the graph is nil")
	}
	c := &Graph{WeightScale: 1}
	for nodes := g.Nodes(); nodes.Next(); {
		c.IDs = append(c.IDs, nodes.Node().ID())
	}
	if len(c.IDs) > csr.MaxVertices {
		return nil, fmt.Errorf("gonumgraph: %d nodes are more than %d", len(c.IDs), csr.MaxVertices)
	}
	slices.Sort(c.IDs)
	arcs, err := c.listArcs(g)
	if err != nil {
		return nil, err
	}
	var weights []int64
	if weighted, ok := g.(graph.Weighted); ok && !options.Unweighted {
		if weights, err = c.scaleWeights(weighted, arcs); err != nil {
			return nil, err
		}
	}
	if c.Arcs, err = csr.FromArcs(ws, len(c.IDs), arcs, weights); err != nil {
		return nil, err
	}
	c.Graph = c.Arcs.Undirected(ws)
	return c, nil
}

// Vertex returns the vertex with the given node id, by binary search.
func (c *Graph) Vertex(id int64) (v int32, found bool) {
	at, found := slices.BinarySearch(c.IDs, id)
	return int32(at), found
}

// listArcs returns g's arcs, sorted.
func (c *Graph) listArcs(g graph.Graph) (arcs [][2]int32, err error) {
	_, undirected := g.(graph.Undirected)
	for v, id := range c.IDs {
		tail, first := int32(v), len(arcs)
		for heads := g.From(id); heads.Next(); {
			head, found := c.Vertex(heads.Node().ID())
			if !found {
				return nil, fmt.Errorf("gonumgraph: node %d has an edge to %d, which is not a node", id, heads.Node().ID())
			}
			if head > tail || head < tail && !undirected {
				arcs = append(arcs, [2]int32{tail, head})
			}
		}
		slices.SortFunc(arcs[first:], func(a, b [2]int32) int { return cmp.Compare(a[1], b[1]) })
	}
	return arcs, nil
}

func (c *Graph) scaleWeights(g graph.Weighted, arcs [][2]int32) ([]int64, error) {
	given, total, whole := make([]float64, len(arcs)), 0.0, true
	for i, arc := range arcs {
		w, _ := g.Weight(c.IDs[arc[0]], c.IDs[arc[1]])
		total += w
		if !(w >= 0) || math.IsInf(total, 0) {
			return nil, fmt.Errorf("gonumgraph: the edge from %d to %d weighs %g, but weights must not be negative and must have a finite sum",
				c.IDs[arc[0]], c.IDs[arc[1]], w)
		}
		given[i], whole = w, whole && w == math.Floor(w)
	}
	if !whole || total > csr.MaxTotalWeight/2 {
		_, exponent := math.Frexp(total)
		c.WeightScale = math.Ldexp(1, min(scaledBits-exponent, 1023)) // a power of two scales exactly
	}
	weights := make([]int64, len(arcs))
	for i, w := range given {
		if w > 0 {
			weights[i] = max(1, int64(math.Round(w*c.WeightScale)))
		}
	}
	return weights, nil
}
