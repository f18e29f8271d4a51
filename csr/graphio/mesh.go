package graphio

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A meshFile is what a file says of a mesh, besides its elements' nodes.
type meshFile struct {
	elementIDs, nodeIDs IDs
	// These are nil for a METIS mesh.
	shapes []shape
	points [][3]float64
}

// A shape is that of an element. Its corners come first among its nodes, in Gmsh's order.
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

const tooManyNodes = "the elements list more nodes than the limit of 2,147,483,646"

// buildMesh makes the graph of the elements or the nodes.
func (r *reader) buildMesh(m *mesh.Mesh, file *meshFile, common int) (err error) {
	in := r.in
	in.Mesh, in.Nodal, in.meshFile = m, r.Nodal, file
	if r.KeepDrawing && file.points != nil {
		in.Coordinates = file.coordinates(r.ws, m, r.Nodal)
	}
	if r.Nodal {
		in.IDs = file.nodeIDs
		in.Graph, err = m.Nodal(r.ws)
	} else {
		in.IDs = file.elementIDs
		in.Graph, err = file.cornersOf(r.ws, m).Dual(r.ws, common)
	}
	switch {
	case !errors.Is(err, mesh.ErrTooDense):
		return err
	case r.Nodal:
		return r.errorAt(0, "the elements have so many nodes that the graph is over the limit; without --nodal it may not be")
	}
	return r.errorAt(0, "so many elements meet in a node that the graph is over the limit; with a higher --common, or with --nodal, it may not be")
}

// coordinates returns the places of the nodes, or else the centres of the elements' corners.
// A mesh that is flat along an axis has only the other two.
func (f *meshFile) coordinates(ws *csr.Workspace, m *mesh.Mesh, nodal bool) (columns [][]float64) {
	axes, count := []int{0, 1, 2}, len(f.shapes)
	if nodal {
		count = len(f.points)
	}
	for axis := 2; axis >= 0 && len(axes) == 3; axis-- {
		if !slices.ContainsFunc(f.points, func(p [3]float64) bool { return p[axis] != f.points[0][axis] }) {
			axes = slices.Delete(axes, axis, axis+1)
		}
	}
	for _, axis := range axes {
		column := work.Heap[float64](ws, count)
		work.Range(ws, count, work.Grain, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				nodes := []int32{int32(v)}
				if !nodal {
					nodes = f.corners(m, v)
				}
				for _, node := range nodes {
					column[v] += f.points[node][axis] / float64(len(nodes))
				}
			}
		})
		columns = append(columns, column)
	}
	return columns
}

// cornersOf returns the mesh without the further nodes of higher orders.
func (f *meshFile) cornersOf(ws *csr.Workspace, m *mesh.Mesh) *mesh.Mesh {
	entries := work.Sum(ws, len(f.shapes), work.Grain, func(_, lo, hi int) (corners int64) {
		for _, s := range f.shapes[lo:hi] {
			corners += int64(s.corners())
		}
		return corners
	})
	if f.shapes == nil || entries == int64(len(m.Nodes)) {
		return m
	}
	return gathered(ws, m, len(f.shapes), func(e int) []int32 { return f.corners(m, e) })
}

func (f *meshFile) corners(m *mesh.Mesh, e int) []int32 {
	return m.Nodes[m.Offsets[e]:][:f.shapes[e].corners()]
}

// gathered returns a mesh on the nodes of m, with other elements.
func gathered(ws *csr.Workspace, m *mesh.Mesh, elements int, nodesOf func(e int) []int32) *mesh.Mesh {
	offsets := work.Heap[int64](ws, elements+1)
	work.Range(ws, elements, work.Grain, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			offsets[e] = int64(len(nodesOf(e)))
		}
	})
	nodes := work.Heap[int32](ws, int(work.PrefixSum(ws, offsets)))
	work.Rows(ws, offsets, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			copy(nodes[offsets[e]:], nodesOf(e))
		}
	})
	return &mesh.Mesh{NodeCount: m.NodeCount, Offsets: offsets, Nodes: nodes}
}

// numberedBy returns ids for distinct numbers that ascend.
func numberedBy(numbers []int32) IDs {
	if last := numbers[len(numbers)-1]; int(last-numbers[0]) == len(numbers)-1 {
		return IDs{count: len(numbers), first: numbers[0]}
	}
	return IDs{count: len(numbers), numbers: numbers}
}

// OtherPartition carries a partition of a mesh's elements over to its nodes, or under
// [Options.Nodal] the other way; see [mesh.Mesh.NodeBlocks]. The Input that it
// returns serves to write the result: it has the ids of those, and no edges.
func (in *Input) OtherPartition(ws *csr.Workspace, block []int32) (other *Input, otherBlock []int32, err error) {
	if in.meshFile == nil {
		return nil, nil, fmt.Errorf("%w: only a mesh has another partition, but the format is %s", ErrOptions, in.Format)
	}
	other = &Input{Format: in.Format, WeightScale: 1, IDs: in.meshFile.nodeIDs}
	if in.Nodal {
		other.IDs = in.meshFile.elementIDs
		otherBlock, err = in.Mesh.ElementBlocks(ws, block)
	} else {
		otherBlock, err = in.Mesh.NodeBlocks(ws, block)
	}
	if err != nil {
		return nil, nil, err
	}
	other.Graph = &csr.Graph{Offsets: make([]int64, len(otherBlock)+1)}
	return other, otherBlock, nil
}
