package labelprop

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Vertices are ordered by the logarithm of their degree, and each class is
	// dealt into two halves, which are visited one after the other.
	degreeClasses = 12
	// A half is cut into batches of maxBatch vertices, or of one vertex in
	// batchShare if that is more.
	maxBatch, batchShare = 1 << 16, 32
	// Neighbouring classes share their batches while they have no more than
	// mergedArcs arcs together, and no more than one arc in mergedShare.
	// Where vertices are clusters already, their order matters less.
	mergedArcs, mergedShare, coarseShare = 1 << 17, 8, 3
	// A large graph is visited in windows of consecutive vertices, by degree within
	// each, so that what neighbours in the file share is still in the cache. There
	// are about maxWindows at most, which leaves the batches of a huge graph large.
	leastWindowBits, maxWindows = 18, 128
	// A worker takes about chunkArcs arcs of a batch at a time.
	chunkArcs = 1024
)

// A schedule is the order of a round's visits.
type schedule struct {
	order []int32 // the vertices that have neighbours
	// A batch is a run of the order, given as the bounds of its chunks.
	batches [][]int32
	windows []window
}

// A window is the vertices from lo to hi-1, with their batches.
type window struct {
	lo, hi  int
	batches [][]int32
}

// cutWindows also keeps the rows of each window within the room of a part of the graph.
func cutWindows(g *csr.Graph) (windows []window) {
	vertices := 1 << max(leastWindowBits, bits.Len(uint(g.N()/maxWindows)))
	for lo, hi := 0, 0; lo < g.N(); lo = hi {
		if hi = min(g.N(), lo+vertices); 2*g.M() > stream.SmallArcs {
			hi = min(hi, stream.End(g.Offsets, lo, stream.Room(g.Offsets)))
		}
		windows = append(windows, window{lo: lo, hi: hi})
	}
	return windows
}

// classOf returns the window, the half and the class of a vertex, or -1 if it has no neighbour.
func classOf(window int32, degree int, hash uint64) int32 {
	if degree == 0 {
		return -1
	}
	return (2*window+int32(hash>>63))*degreeClasses + int32(min(bits.Len(uint(degree)), degreeClasses)-1)
}

func newSchedule(ws *csr.Workspace, g *csr.Graph, windows []window, class, order []int32) schedule {
	starts, arcs := make([]int32, 2*degreeClasses*len(windows)+1), int(2*g.M())
	work.Bucket(ws, class, starts, order)
	s := schedule{order: order, windows: windows}
	budget := min(mergedArcs, arcs/mergedShare)
	if arcs < serialArcs {
		budget = 0
	} else if g.VertexWeights != nil && g.EdgeWeights != nil {
		budget = min(2*mergedArcs, arcs/coarseShare)
	}
	bounds := make([]int32, 0, 4*degreeClasses*len(windows)+(arcs+4*g.N())/chunkArcs*3/2)
	for w := range windows {
		before := len(s.batches)
		bounds = s.addWindow(bounds, starts[2*degreeClasses*w:], budget, int32(max(maxBatch, g.N()/batchShare)))
		windows[w].batches = s.batches[before:]
	}
	return s
}

// addWindow is add for all classes of a window, which share batches within a budget of arcs.
func (s *schedule) addWindow(spare, starts []int32, budget int, most int32) []int32 {
	arcs := func(class int) int {
		return int(starts[class+1]-starts[class]+starts[degreeClasses+class+1]-starts[degreeClasses+class]) * (3 << class) / 2
	}
	for lo, hi := 0, 1; lo < degreeClasses; lo, hi = hi, hi+1 {
		for sum := arcs(lo); hi < degreeClasses && sum+arcs(hi) <= budget; hi++ {
			sum += arcs(hi)
		}
		for _, half := range []int{0, degreeClasses} {
			spare = s.add(spare, starts[half+lo:half+hi+1], lo, most)
		}
	}
	return spare
}

// add appends the batches of some classes, from the given one on. It takes their
// bounds from the room in spare, and returns what is left of that.
func (s *schedule) add(spare, starts []int32, class int, most int32) []int32 {
	end := starts[len(starts)-1]
	for at := starts[0]; at < end; {
		bounds := append(spare, at)
		for at < end && at-bounds[0] < most {
			for ; starts[1] <= at; class++ {
				starts = starts[1:]
			}
			at = min(starts[1], at+int32(max(1, chunkArcs/(3+3<<class/2))))
			bounds = append(bounds, at)
		}
		s.batches, spare = append(s.batches, bounds), bounds[len(bounds):]
	}
	return spare
}

func (s *schedule) largestBatch() (vertices int) {
	for _, bounds := range s.batches {
		vertices = max(vertices, int(bounds[len(bounds)-1]-bounds[0]))
	}
	return vertices
}
