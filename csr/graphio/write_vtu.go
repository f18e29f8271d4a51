package graphio

import (
	"fmt"
	"io"
	"strconv"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// vtkCells has the number that VTK gives to each shape.
var vtkCells = [...]int32{point: 1, segment: 3, triangle: 5, quadrilateral: 9, tetrahedron: 10, pyramid: 14, prism: 13, hexahedron: 12}

// vtkWedge is the order of a prism's corners in VTK, whose triangles turn the other way.
var vtkWedge = [...]int{0, 2, 1, 3, 5, 4}

// A vtuWriter writes VTK's XML for an unstructured grid, and stops at the first failure.
type vtuWriter struct {
	ws  *csr.Workspace
	w   io.Writer
	err error
}

func (v *vtuWriter) printf(format string, args ...any) {
	if v.err == nil {
		_, v.err = fmt.Fprintf(v.w, format, args...)
	}
}

// array writes a DataArray with a line for each of so many items.
func (v *vtuWriter) array(attributes string, items int, line func(dst []byte, i int) []byte) {
	if v.printf("<DataArray %s format=\"ascii\">\n", attributes); v.err == nil {
		v.err = newChunkWriter(v.ws, v.w).write(work.Chunks(items, work.Grain), func(dst []byte, chunk int) []byte {
			for i := chunk * work.Grain; i < min(items, (chunk+1)*work.Grain); i++ {
				dst = append(line(dst, i), '\n')
			}
			return dst
		})
	}
	v.printf("</DataArray>\n")
}

// data writes the blocks and the file's numbers, of the points or the cells.
func (v *vtuWriter) data(kind string, block []int32, ids *IDs) {
	v.printf("<%sData Scalars=\"block\">\n", kind)
	v.array(`type="Int32" Name="block"`, len(block), func(dst []byte, i int) []byte { return appendCount(dst, block[i]) })
	v.array(`type="Int32" Name="id"`, len(block), func(dst []byte, i int) []byte { return ids.Append(dst, int32(i)) })
	v.printf("</%sData>\n", kind)
}

// writeVTU writes the mesh with the blocks of both its elements and its nodes. A cell has only its element's corners.
func (in *Input) writeVTU(ws *csr.Workspace, w io.Writer, block []int32) error {
	f := in.meshFile
	if f == nil || f.points == nil {
		return fmt.Errorf("%w: the format vtu needs a Gmsh mesh, which has coordinates, but the format is %s", ErrOptions, in.Format)
	}
	_, ofNodes, err := in.OtherPartition(ws, block)
	if err != nil {
		return err
	}
	ofElements, cells, v := block, f.cornersOf(ws, in.Mesh), &vtuWriter{ws: ws, w: w}
	if in.Nodal {
		ofElements, ofNodes = ofNodes, ofElements
	}
	v.printf("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n")
	v.printf("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(ofNodes), len(ofElements))
	v.data("Point", ofNodes, &f.nodeIDs)
	v.data("Cell", ofElements, &f.elementIDs)
	v.printf("<Points>\n")
	v.array(`type="Float64" Name="Points" NumberOfComponents="3"`, len(f.points), func(dst []byte, node int) []byte {
		for _, x := range f.points[node] {
			dst = append(strconv.AppendFloat(dst, x, 'g', -1, 64), ' ')
		}
		return dst[:len(dst)-1]
	})
	v.printf("</Points>\n<Cells>\n")
	v.array(`type="Int32" Name="connectivity"`, len(f.shapes), func(dst []byte, e int) []byte {
		corners := f.corners(cells, e)
		for i, node := range corners {
			if f.shapes[e] == prism {
				node = corners[vtkWedge[i]]
			}
			dst = append(appendCount(dst, node), ' ')
		}
		return dst[:len(dst)-1]
	})
	v.array(`type="Int32" Name="offsets"`, len(f.shapes), func(dst []byte, e int) []byte { return appendCount(dst, cells.Offsets[e+1]) })
	v.array(`type="UInt8" Name="types"`, len(f.shapes), func(dst []byte, e int) []byte { return appendCount(dst, vtkCells[f.shapes[e]]) })
	v.printf("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	return v.err
}
