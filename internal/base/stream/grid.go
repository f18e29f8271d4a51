package stream

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// Grid returns the grid with the given sides, whose store works out the rows when they are read.
func Grid(ws work.Holder, sides []int) (*Graph, error) {
	const maxVertices = math.MaxInt32 - 1
	if len(sides) == 0 {
		return nil, errors.New("a grid needs at least one side")
	}
	s, n := new(gridStore), 1
	for _, side := range slices.Backward(sides) {
		if side < 1 || side > maxVertices/n {
			return nil, fmt.Errorf("a grid's sides must be at least 1, and give at most %d vertices", maxVertices)
		}
		s.axes = append(s.axes, axis{int32(side), int32(n)})
		n *= side
	}
	offsets := work.Heap[int64](ws, n+1)
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		var row []int32
		for v := lo; v < hi; v++ {
			row = s.appendRow(row[:0], int32(v))
			offsets[v] = int64(len(row))
		}
	})
	s.edges = work.PrefixSum(ws, offsets) / 2
	s.windows = CutWindows(offsets)
	return &Graph{Offsets: offsets, Store: s}, nil
}

type gridStore struct {
	axes    []axis // by ascending stride
	windows []int32
	edges   int64
}

type axis struct{ side, stride int32 }

func (s *gridStore) Windows() []int32   { return s.windows }
func (s *gridStore) TotalWeight() int64 { return s.edges }
func (s *gridStore) Close() error       { return nil }

func (s *gridStore) Read(window int, heads []int32, _ []int64) error {
	for v, rows := s.windows[window], heads[:0]; v < s.windows[window+1]; v++ {
		rows = s.appendRow(rows, v)
	}
	return nil
}

func (s *gridStore) appendRow(row []int32, v int32) []int32 {
	for _, a := range slices.Backward(s.axes) {
		if v/a.stride%a.side > 0 {
			row = append(row, v-a.stride)
		}
	}
	for _, a := range s.axes {
		if v/a.stride%a.side < a.side-1 {
			row = append(row, v+a.stride)
		}
	}
	return row
}
