package write

import (
	"strconv"

	"github.com/cleave-graph/cleave/csr/mesh"
)

// A Grid is a mesh with blocks for both its nodes and its elements.
type Grid struct {
	Points [][3]float64
	// Corners lists each element's corners in Gmsh's order, and Dimension tells it from others with as many.
	Corners                 *mesh.Mesh
	Dimension               func(element int) int
	NodeIDs, ElementIDs     IDs
	NodeBlock, ElementBlock []int32
}

// vtkType returns the number that VTK gives to an element's shape.
func (g *Grid) vtkType(e int) int {
	const vtkQuad = 9
	corners := g.Corners.Offsets[e+1] - g.Corners.Offsets[e]
	if corners == 4 && g.Dimension(e) == 2 {
		return vtkQuad
	}
	return [...]int{1: 1, 2: 3, 3: 5, 4: 10, 5: 14, 6: 13, 8: 12}[corners]
}

// wedgeOrder is the order of a prism's corners in VTK, whose triangles turn the other way.
var wedgeOrder = [...]int{0, 2, 1, 3, 5, 4}

// VTU writes VTK's XML for an unstructured grid.
func (w *Writer) VTU(g *Grid) {
	array := func(attributes string, items int, line func(dst []byte, i int) []byte) {
		w.printf("<DataArray %s format=\"ascii\">\n", attributes)
		w.lines(items, line)
		w.printf("</DataArray>\n")
	}
	data := func(kind string, block []int32, ids *IDs) {
		w.printf("<%sData Scalars=\"block\">\n", kind)
		array(`type="Int32" Name="block"`, len(block), func(dst []byte, i int) []byte { return appendCount(dst, block[i]) })
		array(`type="Int32" Name="id"`, len(block), func(dst []byte, i int) []byte { return ids.appendName(dst, int32(i)) })
		w.printf("</%sData>\n", kind)
	}
	elements, offsets := len(g.ElementBlock), g.Corners.Offsets
	w.printf("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n")
	w.printf("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(g.Points), elements)
	data("Point", g.NodeBlock, &g.NodeIDs)
	data("Cell", g.ElementBlock, &g.ElementIDs)
	w.printf("<Points>\n")
	array(`type="Float64" Name="Points" NumberOfComponents="3"`, len(g.Points), func(dst []byte, node int) []byte {
		for _, x := range g.Points[node] {
			dst = append(strconv.AppendFloat(dst, x, 'g', -1, 64), ' ')
		}
		return dst[:len(dst)-1]
	})
	w.printf("</Points>\n<Cells>\n")
	array(`type="Int32" Name="connectivity"`, elements, func(dst []byte, e int) []byte {
		corners := g.Corners.Nodes[offsets[e]:offsets[e+1]]
		for i, node := range corners {
			if len(corners) == len(wedgeOrder) {
				node = corners[wedgeOrder[i]]
			}
			dst = append(appendCount(dst, node), ' ')
		}
		return dst[:len(dst)-1]
	})
	array(`type="Int32" Name="offsets"`, elements, func(dst []byte, e int) []byte { return appendCount(dst, offsets[e+1]) })
	array(`type="UInt8" Name="types"`, elements, func(dst []byte, e int) []byte { return appendCount(dst, g.vtkType(e)) })
	w.printf("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
}
