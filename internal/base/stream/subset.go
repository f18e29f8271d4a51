package stream

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// Dropped takes the place of a head that [Subset] leaves out.
const Dropped = -1

// Subset returns the rows, each ascending, that remain of a stored graph if its
// windows are read through mark. It counts them in one pass. The result shares g's store.
func Subset[G ~Graph](h work.Holder, g *G, mark func(window int, heads []int32, weights []int64) error) Graph {
	whole := Graph(*g)
	s := &subset{whole: whole, offsets: work.Heap[int64](h, len(whole.Offsets))}
	s.whole.Store = marked{whole.Store, mark}
	windows := s.Windows()
	s.total = work.Sum(h, len(windows)-1, 1, func(_, w, _ int) (total int64) {
		b := buffers.Get().(*buffer)
		defer buffers.Put(b)
		b.read(&s.whole, w)
		for v, arc := windows[w], 0; v < windows[w+1]; v++ {
			for end := int(whole.Offsets[v+1] - whole.Offsets[windows[w]]); arc < end; arc++ {
				if b.heads[arc] == Dropped {
					continue
				}
				s.offsets[v]++
				if whole.EdgeWeights == nil {
					total++
				} else {
					total += b.weights[arc]
				}
			}
		}
		return total
	})
	work.PrefixSum(h, s.offsets)
	return Graph{Offsets: s.offsets, EdgeWeights: whole.EdgeWeights, Store: s}
}

type marked struct {
	Store
	mark func(window int, heads []int32, weights []int64) error
}

func (m marked) Read(window int, heads []int32, weights []int64) error {
	return m.mark(window, heads, weights)
}

type subset struct {
	whole   Graph
	offsets []int64
	total   int64
}

func (s *subset) Windows() []int32   { return s.whole.Store.Windows() }
func (s *subset) TotalWeight() int64 { return s.total }
func (s *subset) Close() error       { return s.whole.Store.Close() }

func (s *subset) ValidWith(offsets []int64) bool {
	return slices.Equal(offsets, s.offsets) && KnownValid(s.whole.Store.(marked).Store, s.whole.Offsets)
}

func (s *subset) Read(window int, heads []int32, weights []int64) (err error) {
	defer work.Catch(&err)
	b, windows := buffers.Get().(*buffer), s.Windows()
	defer buffers.Put(b)
	b.read(&s.whole, window)
	var kept []int32 // places in the row
	for v, at := windows[window], 0; v < windows[window+1]; v++ {
		first := s.whole.Offsets[v] - s.whole.Offsets[windows[window]]
		row := b.heads[first:][:s.whole.Offsets[v+1]-s.whole.Offsets[v]]
		kept = kept[:0]
		for i, u := range row {
			if u != Dropped {
				kept = append(kept, int32(i))
			}
		}
		if int64(len(kept)) != s.offsets[v+1]-s.offsets[v] {
			return errors.New("the graph has changed while it was being read")
		}
		if byHead := func(i, j int32) int { return cmp.Compare(row[i], row[j]) }; !slices.IsSortedFunc(kept, byHead) {
			slices.SortFunc(kept, byHead)
		}
		for _, i := range kept {
			heads[at] = row[i]
			if weights != nil {
				weights[at] = b.weights[first+int64(i)]
			}
			at++
		}
	}
	return nil
}
