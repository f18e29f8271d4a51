package stream

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

type readFunc = func(window int, heads []int32, weights []int64) error

type derived struct {
	Store
	total int64
	read  readFunc
	valid func(offsets []int64) bool // or nil
}

// Derive returns a store with the windows of another, but its own total weight and Read.
func Derive(s Store, total int64, read readFunc) Store {
	return &derived{Store: s, total: total, read: read}
}

func (d *derived) TotalWeight() int64 { return d.total }

func (d *derived) ValidWith(offsets []int64) bool { return d.valid != nil && d.valid(offsets) }

func (d *derived) Read(window int, heads []int32, weights []int64) (err error) {
	defer work.Catch(&err)
	return d.read(window, heads, weights)
}

// Dropped takes the place of a head that [Subset] leaves out.
const Dropped = -1

// Subset returns the rows, each ascending, that remain of a stored graph if its
// windows are read through mark. It counts them in one pass. The result shares g's store.
func Subset[G ~Graph](h work.Holder, g *G, mark readFunc) Graph {
	whole, marked := Graph(*g), Graph(*g)
	marked.Store = Derive(whole.Store, 0, mark)
	offsets := work.Heap[int64](h, len(whole.Offsets))
	s := &derived{Store: whole.Store}
	s.total = work.Sum(h, len(s.Windows())-1, 1, func(_, window, _ int) (total int64) {
		remaining(&marked, window, func(v int32, row []arc) {
			offsets[v] = int64(len(row))
			for _, a := range row {
				total += a.weight
			}
		})
		return total
	})
	work.PrefixSum(h, offsets)
	s.valid = func(given []int64) bool {
		return slices.Equal(given, offsets) && KnownValid(whole.Store, whole.Offsets)
	}
	s.read = func(window int, heads []int32, weights []int64) error {
		at := 0
		remaining(&marked, window, func(v int32, row []arc) {
			if int64(len(row)) != offsets[v+1]-offsets[v] {
				work.Must(errors.New("the graph has changed while it was being read"))
			}
			slices.SortFunc(row, func(a, b arc) int { return cmp.Compare(a.head, b.head) })
			for _, a := range row {
				heads[at] = a.head
				if weights != nil {
					weights[at] = a.weight
				}
				at++
			}
		})
		return nil
	}
	return Graph{Offsets: offsets, EdgeWeights: whole.EdgeWeights, Store: s}
}

type arc struct {
	head   int32
	weight int64
}

// remaining calls visit with the arcs in each row of a window that are not dropped.
func remaining(g *Graph, window int, visit func(v int32, row []arc)) {
	b, base := readWindow(g, window)
	defer buffers.Put(b)
	var row []arc
	for v, end := g.Store.Windows()[window], g.Store.Windows()[window+1]; v < end; v++ {
		row = row[:0]
		for i := g.Offsets[v] - base; i < g.Offsets[v+1]-base; i++ {
			if head := b.Adj[i]; head != Dropped && g.EdgeWeights != nil {
				row = append(row, arc{head, b.EdgeWeights[i]})
			} else if head != Dropped {
				row = append(row, arc{head, 1})
			}
		}
		visit(v, row)
	}
}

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
