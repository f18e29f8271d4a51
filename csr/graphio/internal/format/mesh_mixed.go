package format

// A mesh may mix dimensions. A lower element that lies on a higher one only describes its boundary,
// but a shell or a beam that lies on none is a part of the mesh.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// elementsAt returns the elements with a corner at each node where one below a dimension has a corner.
func (f *MeshFile) elementsAt(ws *csr.Workspace, m *mesh.Mesh, dimension int) [][]int32 {
	at := make([][]int32, m.NodeCount)
	for e := range f.shapes {
		if f.Dimension(e) < dimension {
			for _, node := range f.corners(m, e) {
				at[node] = []int32{}
			}
		}
	}
	for e := range f.shapes {
		work.Poll(ws, e)
		for _, node := range f.corners(m, e) {
			if at[node] != nil {
				at[node] = append(at[node], int32(e))
			}
		}
	}
	return at
}

// sharedCorners counts the corners of element e that another has.
func (f *MeshFile) sharedCorners(m *mesh.Mesh, e, other int) (count int) {
	for _, node := range f.corners(m, e) {
		count += bit(slices.Contains(f.corners(m, other), node))
	}
	return count
}

// parts returns the elements whose corners no element of a higher dimension has. The highest is given.
func (f *MeshFile) parts(ws *csr.Workspace, m *mesh.Mesh, dimension int) (parts []int32) {
	at := f.elementsAt(ws, m, dimension)
	for e := range f.shapes {
		work.Poll(ws, e)
		if f.Dimension(e) < dimension {
			rarest := slices.MinFunc(f.corners(m, e), func(a, b int32) int { return len(at[a]) - len(at[b]) })
			holds := func(other int32) bool {
				return f.Dimension(int(other)) > f.Dimension(e) && f.sharedCorners(m, e, int(other)) == f.shapes[e].corners()
			}
			if slices.ContainsFunc(at[rarest], holds) {
				continue
			}
		}
		parts = append(parts, int32(e))
	}
	return parts
}

// joinLower adds to the graph of the elements the neighbours of those below a dimension.
// A shell is the neighbour of any element with which it shares a side.
func (f *MeshFile) joinLower(ws *csr.Workspace, m *mesh.Mesh, g *csr.Graph, dimension int) (*csr.Graph, error) {
	var edges [][2]int32
	at := f.elementsAt(ws, m, dimension)
	for e := range int32(g.N()) {
		work.Poll(ws, e)
		for _, other := range g.Neighbors(e) {
			edges = append(edges, [2]int32{e, other})
		}
		if f.Dimension(int(e)) != 2 || dimension == 2 { // a segment has all its neighbours, as it shares all but one corner with them
			continue
		}
		corners := f.corners(m, int(e))
		for i, node := range corners {
			next := corners[(i+1)%len(corners)]
			for _, other := range slices.MinFunc([][]int32{at[node], at[next]}, func(a, b []int32) int { return len(a) - len(b) }) {
				if f.sharedCorners(m, int(e), int(other)) >= 2 {
					edges = append(edges, [2]int32{e, other})
				}
			}
		}
	}
	return csr.FromEdges(ws, g.N(), edges, nil)
}
