package stream

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A derived store reads the windows of another in its own way.
type derived struct {
	Store
	total int64
	read  func(window int, heads []int32, weights []int64) error
	valid func(offsets []int64) bool // or nil
}

// Derive returns a store with another total weight and another Read.
func Derive(s Store, total int64, read func(window int, heads []int32, weights []int64) error) Store {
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
func Subset[G ~Graph](h work.Holder, g *G, mark func(window int, heads []int32, weights []int64) error) Graph {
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
