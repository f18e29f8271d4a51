package generate

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Grid returns the grid with the given sides: a path for one, a mesh for two,
// and so on. The last coordinate changes fastest with the vertex number.
func Grid(ws *csr.Workspace, sides ...int) (*csr.Graph, error) {
	ws = ws.OrNew()
	if len(sides) == 0 {
		return nil, badOption("a grid needs at least one side")
	}
	type axis struct{ side, stride int32 }
	var axes []axis // by ascending stride
	n := 1
	for _, side := range slices.Backward(sides) {
		if side < 1 || side > csr.MaxVertices/n {
			return nil, badOption("a grid's sides must be at least 1, and give at most %d vertices", csr.MaxVertices)
		}
		axes = append(axes, axis{int32(side), int32(n)})
		n *= side
	}
	neighbours := func(row []int32, v int32) []int32 {
		for _, a := range slices.Backward(axes) {
			if v/a.stride%a.side > 0 {
				row = append(row, v-a.stride)
			}
		}
		for _, a := range axes {
			if v/a.stride%a.side < a.side-1 {
				row = append(row, v+a.stride)
			}
		}
		return row
	}
	g := &csr.Graph{Offsets: work.Heap[int64](ws, n+1)}
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		var row []int32
		for v := lo; v < hi; v++ {
			row = neighbours(row[:0], int32(v))
			g.Offsets[v] = int64(len(row))
		}
	})
	g.Adj = work.Heap[int32](ws, int(work.PrefixSum(ws, g.Offsets)))
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			neighbours(g.Neighbors(v)[:0], v)
		}
	})
	return g, nil
}
