package labelprop

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Vertices are ordered by their class of degree, and each class is dealt
	// into two halves, which are visited one after the other.
	degreeClasses = 16
	// A half is cut into batches of maxBatch vertices, or of one vertex in
	// batchShare if that is more.
	maxBatch, batchShare = 1 << 16, 32
	// Neighbouring classes share their batches while they have no more than one in mergedShare
	// of the window's arcs. Where vertices are clusters already, their order matters less.
	mergedShare, coarseShare = 6, 3
	// A large graph is visited in windows of consecutive vertices, by degree within
	// each, so that what neighbours in the file share is still in the cache. There
	// are about maxWindows at most, which leaves the batches of a huge graph large.
	leastWindowBits, maxWindows = 18, 128
	// A worker takes about chunkArcs arcs of a batch at a time.
	chunkArcs = 640
)

type schedule struct {
	order        []int32 // the vertices that have neighbours
	windows      []window
	largestBatch int
}

type window struct {
	lo, hi int // its vertices
	// A batch is a run of the order, given as the bounds of its chunks.
	batches [][]int32
	fringe  int // the number of batches before those of the core
}

func (w *window) round(coreOnly, falling bool) [][]int32 {
	if coreOnly {
		return w.batches[w.fringe:]
	}
	batches := slices.Clone(w.batches)
	if falling {
		slices.Reverse(batches)
	}
	return batches
}

// cutWindows also keeps the rows of each window within the room of a part of the graph.
func cutWindows(g *csr.Graph) (windows []window) {
	vertices := 1 << max(leastWindowBits, bits.Len(uint(g.N()/maxWindows)))
	for lo, hi := 0, 0; lo < g.N(); lo = hi {
		hi = min(g.N(), lo+vertices)
		if 2*g.M() > stream.SmallArcs {
			hi = min(hi, stream.End(g.Offsets, lo, stream.Room(g.Offsets)))
		}
		windows = append(windows, window{lo: lo, hi: hi})
	}
	return windows
}

// Each degree up to 7 is a class, so that the loops over short rows are predictable. Beyond, a class is a power of two.
const exactClasses = 7

// classOf returns the window, the half and the class of a vertex, or -1 if it has no neighbour.
func classOf(window int32, degree int, hash uint64) int32 {
	if degree == 0 {
		return -1
	}
	return (2*window+int32(hash>>63))*degreeClasses + int32(min(degree-1, bits.Len(uint(degree|7))+3, degreeClasses-1))
}

func meanDegree(class int) int {
	if class < exactClasses {
		return class + 1
	}
	return 12 << (class - exactClasses)
}

func newSchedule(ws *csr.Workspace, g *csr.Graph, windows []window, class []int32) schedule {
	s := schedule{order: work.Scratch[int32](ws, len(class)), windows: windows}
	starts := make([]int32, 2*degreeClasses*len(windows)+1)
	work.Bucket(ws, class, starts, s.order)
	core := 0
	for core < degreeClasses && int64(meanDegree(core))*int64(g.N()) <= g.M() {
		core++
	}
	share := mergedShare
	if g.VertexWeights != nil && g.EdgeWeights != nil {
		share = coarseShare
	}
	for i := range windows {
		w, starts := &windows[i], starts[2*degreeClasses*i:]
		budget, most := int(g.Offsets[w.hi]-g.Offsets[w.lo])/share, int32(max(maxBatch, g.N()/batchShare))
		if 2*g.M() < serialArcs {
			budget = 0
		}
		w.addClasses(starts, 0, core, budget, most)
		w.fringe = len(w.batches)
		w.addClasses(starts, core, degreeClasses, budget, most)
		for _, bounds := range w.batches {
			s.largestBatch = max(s.largestBatch, int(bounds[len(bounds)-1]-bounds[0]))
		}
	}
	return s
}

// addClasses appends the batches of the classes from first to end-1, which share them within a budget of arcs.
func (w *window) addClasses(starts []int32, first, end, budget int, most int32) {
	arcs := func(class int) int {
		return int(starts[class+1]-starts[class]+starts[degreeClasses+class+1]-starts[degreeClasses+class]) * meanDegree(class)
	}
	for lo, hi := first, first+1; lo < end; lo, hi = hi, hi+1 {
		for sum := arcs(lo); hi < end && sum+arcs(hi) <= budget; hi++ {
			sum += arcs(hi)
		}
		w.addHalf(starts[lo:hi+1], lo, most)
		w.addHalf(starts[degreeClasses+lo:degreeClasses+hi+1], lo, most)
	}
}

// addHalf appends the batches of one half of some classes, from the given one on.
func (w *window) addHalf(starts []int32, class int, most int32) {
	end := starts[len(starts)-1]
	for at := starts[0]; at < end; {
		bounds := []int32{at}
		for at < end && at-bounds[0] < most {
			for ; starts[1] <= at; class++ {
				starts = starts[1:]
			}
			at = min(starts[1], at+int32(max(1, chunkArcs/(3+meanDegree(class)))))
			bounds = append(bounds, at)
		}
		w.batches = append(w.batches, bounds)
	}
}
