package format

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A MeshFile is what a file says besides the elements' nodes.
type MeshFile struct {
	ElementIDs, NodeIDs build.IDs
	// These are nil for a METIS mesh.
	shapes []shape
	Points [][3]float64
}

// An element's corners come first among its nodes, in Gmsh's order.
type shape uint8

const (
	point shape = iota
	segment
	triangle
	quadrilateral
	tetrahedron
	pyramid
	prism
	hexahedron
)

func (s shape) corners() int   { return int([...]uint8{1, 2, 3, 4, 4, 5, 6, 8}[s]) }
func (s shape) dimension() int { return int([...]uint8{0, 1, 2, 2, 3, 3, 3, 3}[s]) }

// oldMeshTypes has the number of nodes for each type that METIS 4 wrote in place of the number of weights.
var oldMeshTypes = [...]int{1: 3, 2: 4, 3: 8, 4: 4}

func (r *reader) readMETISMesh() {
	line := r.nextHeader()
	header := headerCounts(line, 1, 2)
	switch {
	case header == nil:
		r.FailHere("want a METIS mesh's header with the number of elements, and perhaps of their weights, but found %s", lex.Shown(line))
	case header[0] == 0:
		r.FailHere("the header says that there are no elements")
	case header[0] > csr.MaxVertices:
		r.FailHere("%d elements are more than the limit of %d", header[0], csr.MaxVertices)
	case header[1] > source.MaxVertexWeights:
		r.FailHere(tooManyWeights)
	}
	elements := header[0]
	p := r.newRowReader(layout{noun: "element", itemNoun: "node", rows: elements, most: elements, lead: r.elementWeights(int(header[1])),
		leastItems: 1, skipsEmpty: true, skipsSurplus: r.o.Build.SkipTrailing, first: 1, count: csr.MaxVertices})
	p.read()
	p.checkCount("element", elements, int64(p.found()), false, "is it complete?")
	highest := slices.Max(p.Heads)
	m := &mesh.Mesh{NodeCount: int(highest) + 1, Offsets: p.Offsets, Nodes: p.Heads}
	if limit := source.FreeVertices + source.VerticesPerEntry*p.found(); m.NodeCount > max(limit, len(m.Nodes)) {
		line := p.lineOfItem(slices.Index(m.Nodes, highest), 0)
		r.Fail(line, "the node %d is over the limit for a mesh of %s, which is %d", m.NodeCount, lex.Counted(elements, "element"), limit)
	}
	if r.o.Common == 0 && !r.o.Nodal && !r.o.Build.MakesNets() {
		r.Notef("elements that share a node are neighbours; for a shared face, pass --common 2 in a plane, 3 for tetrahedra or 4 for hexahedra")
	}
	r.buildMesh(m, &MeshFile{ElementIDs: build.CountedFromOne(p.found()), NodeIDs: build.CountedFromOne(m.NodeCount)}, 1)
	if !r.o.Nodal {
		r.out.Graph.VertexWeights, r.out.Graph.ExtraWeights = vertexWeights(p.columns)
	} else if p.lead > 0 {
		r.Notef("ignored the elements' weights, as the vertices are the nodes")
	}
}

func (r *reader) elementWeights(number int) int {
	head, _ := r.FirstLines()
	misfits := func(row table.Row) bool { return len(row.Fields) != oldMeshTypes[number] }
	switch {
	case number == 0, number >= len(oldMeshTypes), slices.ContainsFunc(table.Sample(head, lex.Blanks, sampleRows), misfits):
	case number > 1:
		r.Notef("the header's %d was read as the type of the elements, as METIS 4 wrote it, and not as a number of weights", number)
		return 0
	case r.o.Format == "": // 1 is the only number of weights that mpmetis takes
		r.FailHere("each line may be a triangle, as METIS 4 wrote them, or a weight and two nodes; remove the header's 1 for triangles, or pass --format mesh for weights")
	}
	return number
}

// Unless the options say otherwise, the neighbours that buildMesh joins share so many corners.
func (r *reader) buildMesh(m *mesh.Mesh, file *MeshFile, common int) {
	if len(m.Nodes) > csr.MaxVertices {
		r.Fail(0, "the elements list more nodes than the limit of %d", csr.MaxVertices)
	}
	out, vertices, nets := r.out, file.ElementIDs, file.NodeIDs
	if r.o.Nodal {
		vertices, nets = nets, vertices
	}
	out.Mesh, out.MeshFile, out.IDs = m, file, vertices
	if r.o.KeepDrawing && file.Points != nil {
		out.Coordinates = file.coordinates(m, r.o.Nodal)
	}
	var err error
	switch {
	case r.o.Build.MakesNets():
		h := csr.Hypergraph{VertexCount: m.NodeCount}
		if r.o.Nodal {
			h.Offsets, h.Pins = slices.Clone(m.Offsets), slices.Clone(m.Nodes) // since the pins are sorted in place
		} else {
			h = *r.elementsAtNodes(m)
		}
		out.NetIDs = nets
		out.SetHypergraph(r.Source, h)
	case r.o.Nodal:
		out.Graph, err = m.Nodal(r.WS)
	default:
		out.Graph, err = file.CornersOf(m).Dual(r.WS, cmp.Or(r.o.Common, common))
		if err == nil && r.o.Common == 0 && common == 3 {
			out.Graph, err = r.joinShells(m, file, out.Graph)
		}
	}
	if errors.Is(err, mesh.ErrTooDense) && r.o.Nodal {
		r.Fail(0, "the elements have so many nodes that the graph is over the limit; without --nodal it may not be")
	} else if errors.Is(err, mesh.ErrTooDense) {
		r.Fail(0, "so many elements meet in a node that the graph is over the limit; with a higher --common, --nodal or --hypergraph nodes, it may not be")
	}
	work.Must(err)
}

func (r *reader) elementsAtNodes(m *mesh.Mesh) *csr.Hypergraph {
	return (&csr.Hypergraph{VertexCount: m.NodeCount, Offsets: m.Offsets, Pins: m.Nodes}).Transposed(r.WS)
}

func shortestNet(h *csr.Hypergraph, nets ...int32) []int32 {
	return h.Net(slices.MinFunc(nets, func(a, b int32) int { return len(h.Net(a)) - len(h.Net(b)) }))
}

// parts returns the elements whose corners no element of a higher dimension has. The others only describe a boundary.
func (r *reader) parts(m *mesh.Mesh, f *MeshFile, highest int) (parts []int32) {
	at := sync.OnceValue(func() *csr.Hypergraph { return r.elementsAtNodes(m) })
	for e, s := range f.shapes {
		work.Poll(r.WS, e)
		holds := func(other int32) bool {
			return f.Dimension(int(other)) > s.dimension() && f.sharedCorners(m, e, int(other)) == s.corners()
		}
		if s.dimension() == highest || !slices.ContainsFunc(shortestNet(at(), f.corners(m, e)...), holds) {
			parts = append(parts, int32(e))
		}
	}
	return parts
}

// joinShells makes each quadrilateral among solids a neighbour of what shares a side with it.
// Triangles and segments are such already, as they share all their corners but one.
func (r *reader) joinShells(m *mesh.Mesh, f *MeshFile, g *csr.Graph) (*csr.Graph, error) {
	if !slices.Contains(f.shapes, quadrilateral) {
		return g, nil
	}
	var edges [][2]int32
	at := r.elementsAtNodes(m)
	for e, s := range f.shapes {
		work.Poll(r.WS, e)
		for _, other := range g.Neighbors(int32(e)) {
			edges = append(edges, [2]int32{int32(e), other})
		}
		for side := 0; side < 4 && s == quadrilateral; side++ {
			for _, other := range shortestNet(at, f.corners(m, e)[side], f.corners(m, e)[(side+1)%4]) {
				if f.sharedCorners(m, e, int(other)) >= 2 {
					edges = append(edges, [2]int32{int32(e), other})
				}
			}
		}
	}
	return csr.FromEdges(r.WS, g.N(), edges, nil)
}

func (f *MeshFile) Dimension(e int) int { return f.shapes[e].dimension() }

func (f *MeshFile) corners(m *mesh.Mesh, e int) []int32 {
	return m.Nodes[m.Offsets[e]:][:f.shapes[e].corners()]
}

func (f *MeshFile) sharedCorners(m *mesh.Mesh, e, other int) (count int) {
	for _, node := range f.corners(m, e) {
		count += bit(slices.Contains(f.corners(m, other), node))
	}
	return count
}

// CornersOf returns the mesh without the further nodes of higher orders.
func (f *MeshFile) CornersOf(m *mesh.Mesh) *mesh.Mesh {
	for e, s := range f.shapes {
		if int(m.Offsets[e+1]-m.Offsets[e]) > s.corners() {
			return withElements(m, len(f.shapes), func(e int) []int32 { return f.corners(m, e) })
		}
	}
	return m
}

func withElements(m *mesh.Mesh, elements int, nodesOf func(e int) []int32) *mesh.Mesh {
	offsets := make([]int64, elements+1)
	for e := range elements {
		offsets[e+1] = offsets[e] + int64(len(nodesOf(e)))
	}
	nodes := make([]int32, offsets[elements])
	for e := range elements {
		copy(nodes[offsets[e]:], nodesOf(e))
	}
	return &mesh.Mesh{NodeCount: m.NodeCount, Offsets: offsets, Nodes: nodes}
}

// coordinates returns the places of the nodes, or else the centres of the elements' corners.
// A mesh that is flat along an axis has only the other two.
func (f *MeshFile) coordinates(m *mesh.Mesh, nodal bool) [][]float64 {
	columns, flat := make([][]float64, 3), 3
	for axis := range columns {
		for _, p := range f.Points {
			columns[axis] = append(columns[axis], p[axis])
		}
		if slices.Min(columns[axis]) == slices.Max(columns[axis]) {
			flat = axis
		}
		if !nodal {
			columns[axis] = make([]float64, len(f.shapes))
			for e, s := range f.shapes {
				for _, node := range f.corners(m, e) {
					columns[axis][e] += f.Points[node][axis] / float64(s.corners())
				}
			}
		}
	}
	return slices.Delete(columns, flat, min(3, flat+1))
}
