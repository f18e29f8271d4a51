package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

// A graph of up to wholeDegree arcs a vertex takes no more memory whole than in parts.
const wholeDegree = 7

// A coarse level of a streamed graph may have spareEdges edges beyond those of its recipe.
const spareEdges = 1 << 19

// Streams reports whether the fast preset should be Streamed on a graph. That changes
// the result, so it depends on the graph alone, and not on where its rows lie.
// A lattice is split on the input itself, and has few arcs for its vertices.
func Streams(g *csr.Graph, shape Shape) bool {
	return Large(int64(g.N()), g.M()) && shape != Lattice
}

// Large reports whether so many vertices and edges are worth streaming.
func Large(n, m int64) bool { return 2*m > max(stream.SmallArcs, wholeDegree*n) }
