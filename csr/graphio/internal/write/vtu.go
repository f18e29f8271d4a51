package write

import (
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/mesh"
)

// A Grid is a mesh with blocks for both its nodes and its elements.
type Grid struct {
	Points [][3]float64
	// Corners lists each element's corners in Gmsh's order, and Dimension tells it from others with as many.
	Corners                 *mesh.Mesh
	Dimension               func(element int) int
	NodeIDs, ElementIDs     *IDs
	NodeBlock, ElementBlock []int32
}

// vtkType returns the number that VTK gives to an element's shape.
func (g *Grid) vtkType(e int) int {
	const vtkQuad = 9
	corners := g.Corners.Offsets[e+1] - g.Corners.Offsets[e]
	if corners == 4 && g.Dimension(e) == 2 {
		return vtkQuad
	}
	return [...]int{1: 1, 2: 3, 3: 5, 4: 10, 5: 14, 6: 42, 8: 12}[corners]
}

// A prism is written as a polyhedron with these faces, which turn outwards. VTK's own wedge cannot serve:
// version 9.7 reversed the order of its corners, so either order has a negative volume in 9.5 or in 9.7.
var prismFaces = [][]int{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}

const (
	prismCorners = 6
	prismEntries = 24 // the number of faces, and each face's length and corners
)

// VTU writes VTK's XML for an unstructured grid.
func (w *Writer) VTU(g *Grid) {
	array := func(attributes string, items int, line func(dst []byte, i int) []byte) {
		w.printf("<DataArray %s format=\"ascii\">\n", attributes)
		w.lines(items, line)
		w.printf("</DataArray>\n")
	}
	data := func(kind string, block []int32, ids *IDs) {
		w.printf("<%sData Scalars=\"block\">\n", kind)
		array(`type="Int32" Name="block"`, len(block), func(dst []byte, i int) []byte { return lex.AppendCount(dst, block[i]) })
		array(`type="Int32" Name="id"`, len(block), func(dst []byte, i int) []byte { return ids.AppendName(dst, int32(i)) })
		w.printf("</%sData>\n", kind)
	}
	elements, offsets := len(g.ElementBlock), g.Corners.Offsets
	w.printf("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n")
	w.printf("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(g.Points), elements)
	data("Point", g.NodeBlock, g.NodeIDs)
	data("Cell", g.ElementBlock, g.ElementIDs)
	w.printf("<Points>\n")
	array(`type="Float64" Name="Points" NumberOfComponents="3"`, len(g.Points), func(dst []byte, node int) []byte {
		for _, x := range g.Points[node] {
			dst = append(strconv.AppendFloat(dst, x, 'g', -1, 64), ' ')
		}
		return dst[:len(dst)-1]
	})
	w.printf("</Points>\n<Cells>\n")
	array(`type="Int32" Name="connectivity"`, elements, func(dst []byte, e int) []byte {
		for _, node := range g.Corners.Nodes[offsets[e]:offsets[e+1]] {
			dst = append(lex.AppendCount(dst, node), ' ')
		}
		return dst[:len(dst)-1]
	})
	array(`type="Int32" Name="offsets"`, elements, func(dst []byte, e int) []byte { return lex.AppendCount(dst, offsets[e+1]) })
	array(`type="UInt8" Name="types"`, elements, func(dst []byte, e int) []byte { return lex.AppendCount(dst, g.vtkType(e)) })
	var prisms []int
	for e := range elements {
		if offsets[e+1]-offsets[e] == prismCorners {
			prisms = append(prisms, e)
		}
	}
	if prisms != nil {
		array(`type="Int32" Name="faces"`, len(prisms), func(dst []byte, i int) []byte {
			dst = lex.AppendCount(dst, len(prismFaces))
			for _, face := range prismFaces {
				dst = lex.AppendCount(append(dst, ' '), len(face))
				for _, corner := range face {
					dst = lex.AppendCount(append(dst, ' '), g.Corners.Nodes[offsets[prisms[i]]:][corner])
				}
			}
			return dst
		})
		array(`type="Int64" Name="faceoffsets"`, elements, func(dst []byte, e int) []byte {
			if i, isPrism := slices.BinarySearch(prisms, e); isPrism {
				return lex.AppendCount(dst, prismEntries*(i+1))
			}
			return append(dst, "-1"...)
		})
	}
	w.printf("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
}
