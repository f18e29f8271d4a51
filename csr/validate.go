package csr

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrMalformed is wrapped by the errors that report a graph which breaks the rules of [Graph].
var ErrMalformed = errors.New("malformed graph")

func refuse(format string, args ...any) { work.Must(malformed(format, args...)) }

func malformed(format string, args ...any) error {
	return fmt.Errorf("csr: %w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// Validate checks the rules of [Graph] in one parallel pass. Symmetry is
// checked by a checksum, which an accidental fault will not pass.
func (g *Graph) Validate(ws *Workspace) (err error) {
	defer work.Catch(&err)
	ws = work.OrNew(ws)
	if g == nil {
		refuse("it is nil")
	}
	g.checkShape(ws)
	checkVertexWeights(g.N(), g.VertexWeights, g.ExtraWeights)
	checkWeights("Sizes", g.Sizes, g.N(), MaxTotalWeight)
	if work.Vouched(ws, g) || stream.KnownValid(g.Store, g.Offsets) {
		return nil
	}
	var checksum atomic.Uint64
	var total int64
	checkers := slices.Repeat([]adjacency.Checker{{Key: 0x243f6a8885a308d3}}, work.Threads(ws))
	stream.Each(ws, g, func(part *Graph, first, end int) {
		total += checkWeights("EdgeWeights", part.EdgeWeights, len(part.Adj), 2*MaxTotalWeight-total)
		checkRows(ws, part.Offsets[first:min(end+1, len(part.Offsets))], func(worker, lo, hi int) error {
			v, share := checkers[worker].Check(new(part.rows()), g.N(), first+lo, first+hi)
			checksum.Add(share)
			if v == first+hi {
				return nil
			}
			for _, u := range part.Neighbors(int32(v)) {
				if u < 0 || int(u) >= g.N() || int(u) == v {
					return malformed("vertex %d lists %d, which is not another vertex", v, u)
				}
			}
			return malformed("vertex %d lists a neighbour twice", v)
		})
	})
	switch {
	case checksum.Load() != 0:
		refuse("an arc has no opposite arc of the same weight")
	case g.Store != nil && g.EdgeWeights != nil && total != 2*g.Store.TotalWeight():
		refuse("the edge weights do not add up to the store's total")
	}
	return nil
}

// checkRows checks chunks of rows in parallel. The fault of the first counts, whatever the number of threads.
func checkRows(ws *Workspace, offsets []int64, check func(worker, lo, hi int) error) {
	faults := make([]error, work.RowChunks(offsets))
	work.For(ws, len(faults), func(worker, chunk int) {
		lo, hi := work.RowChunk(offsets, chunk)
		faults[chunk] = check(worker, lo, hi)
	})
	work.Must(cmp.Or(faults...))
}

func (g *Graph) checkShape(ws *Workspace) {
	switch n := g.N(); {
	case n > MaxVertices:
		refuse("%d vertices are more than %d", n, MaxVertices)
	case g.Store != nil && (len(g.Adj)+len(g.EdgeWeights) > 0 || !windowsCover(g.Store.Windows(), n)):
		refuse("a Store takes the place of the rows, and its windows must ascend from 0 to the number of vertices")
	case len(g.Offsets) == 0 && len(g.Adj) == 0:
	case len(g.Offsets) == 0 || g.Offsets[0] != 0 || g.Offsets[n] != int64(len(g.Adj)) && g.Store == nil:
		refuse("Offsets must run from 0 to len(Adj)")
	case !ascend(ws, g.Offsets):
		refuse("Offsets must not decrease")
	}
}

func windowsCover(windows []int32, n int) bool {
	return len(windows) > 1 && windows[0] == 0 && int(windows[len(windows)-1]) == n && n > 0 && slices.IsSorted(windows)
}

func ascend(ws *Workspace, offsets []int64) bool {
	return work.Sum(ws, len(offsets)-1, work.Grain, func(_, lo, hi int) int64 {
		if slices.IsSorted(offsets[lo : hi+1]) {
			return 0
		}
		return 1
	}) == 0
}

func checkVertexWeights(n int, first []int64, extra [][]int64) {
	checkWeights("VertexWeights", first, n, MaxTotalWeight)
	for i, weights := range extra {
		name := fmt.Sprintf("ExtraWeights[%d]", i)
		if weights == nil {
			refuse("%s is nil", name)
		}
		checkWeights(name, weights, n, MaxTotalWeight)
	}
}

func checkWeights(name string, weights []int64, length int, room int64) (total int64) {
	if weights != nil && len(weights) != length {
		refuse("%s has %d entries, want %d", name, len(weights), length)
	}
	for i, w := range weights {
		if w < 0 {
			refuse("%s[%d] is negative", name, i)
		} else if w > room-total {
			refuse("%s add up to more than 2^60", name)
		}
		total += w
	}
	return total
}
