package mesh

// Both graphs join the rows of a table whose sets overlap. A row walks the lists
// of its items, and counts how often it meets each other row in a hash table that
// is as small as that walk. So the cost is the sum of the lists' squared lengths,
// and no worker needs an array of the mesh's size.
//
// A row that must share c items with its neighbours meets each of them even if it
// skips c-1 lists. It skips the longest, and searches those only for the rows that
// it has met. A fan of a million triangles around one node then takes linear time.

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Lists up to hubLength are walked in any case. A node of a tetrahedral mesh is in 25 elements or so.
	hubLength = 128
	// maxHubs bounds the lists that a row skips. A face has no more nodes than that, and one.
	maxHubs = 8
	// The limit on the walks' length. A hexahedron of the ninth order has 1,000 nodes.
	freeSteps, stepsPerEntry = 1 << 26, 1 << 10
)

type overlap struct {
	incidence
	common    int
	skippable int // less than the fewest items that any neighbours share
}

// A tally is one worker's count of the rows that a row meets.
type tally struct {
	slots      []meeting // all are zero between rows
	used       []int32
	hubs       []int32 // the items whose lists are skipped
	neighbours []int32 // of the rows of a chunk
	_          [64]byte
}

type meeting struct{ row, count int32 }

func (t incidence) overlapGraph(common int) *csr.Graph {
	ws, sets, o := t.ws, t.sets, overlap{t, common, min(common-1, maxHubs)}
	for r := int32(0); o.skippable > 0 && int(r) < sets.M(); r++ {
		o.skippable = max(0, min(o.skippable, len(sets.Net(r))-2))
	}
	tallies := make([]tally, work.Threads(ws))
	steps := work.SumRows(ws, sets.Offsets, func(worker, lo, hi int) (steps int64) {
		for r := lo; r < hi; r++ {
			steps += int64(o.plan(&tallies[worker], int32(r)))
		}
		return steps
	})
	if steps > freeSteps+stepsPerEntry*int64(len(sets.Pins)) {
		work.Must(ErrTooDense)
	}
	g := &csr.Graph{Offsets: work.Heap[int64](ws, sets.M()+1)}
	pieces := make([][]int32, work.RowChunks(sets.Offsets))
	work.For(ws, len(pieces), func(worker, chunk int) {
		own := &tallies[worker]
		own.neighbours = own.neighbours[:0]
		for r, end := work.RowChunk(sets.Offsets, chunk); r < end; r++ {
			before := len(own.neighbours)
			o.findNeighbours(own, int32(r))
			g.Offsets[r] = int64(len(own.neighbours) - before)
		}
		pieces[chunk] = slices.Clone(own.neighbours)
	})
	g.Adj = work.Heap[int32](ws, int(work.PrefixSum(ws, g.Offsets)))
	work.For(ws, len(pieces), func(_, chunk int) {
		first, _ := work.RowChunk(sets.Offsets, chunk)
		copy(g.Adj[g.Offsets[first]:], pieces[chunk])
	})
	return g
}

// plan chooses a row's hubs, and returns the length of its other lists.
func (o *overlap) plan(t *tally, r int32) (steps int) {
	t.hubs = t.hubs[:0]
	for _, item := range o.sets.Net(r) {
		length := len(o.lists.Net(item))
		steps += length
		if length > hubLength && o.skippable > 0 {
			t.hubs = append(t.hubs, item)
		}
	}
	if len(t.hubs) > o.skippable {
		slices.SortStableFunc(t.hubs, func(a, b int32) int { return len(o.lists.Net(b)) - len(o.lists.Net(a)) })
		t.hubs = t.hubs[:o.skippable]
	}
	for _, hub := range t.hubs {
		steps -= len(o.lists.Net(hub))
	}
	return steps * (1 + len(t.hubs)) // each row that is met is looked up in each hub's list
}

func (o *overlap) findNeighbours(t *tally, r int32) {
	o.count(t, r)
	enough := min(o.common, len(o.sets.Net(r))-1)
	for _, at := range t.used {
		other, shared := t.slots[at].row, int(t.slots[at].count)
		t.slots[at] = meeting{}
		for _, hub := range t.hubs {
			if _, found := slices.BinarySearch(o.lists.Net(hub), other); found {
				shared++
			}
		}
		// Testing skippable first spares a cache miss for the other's length.
		if other != r && (shared >= enough || shared > o.skippable && shared >= len(o.sets.Net(other))-1) {
			t.neighbours = append(t.neighbours, other)
		}
	}
}

// count walks the lists of a row's items, but for the hubs.
func (o *overlap) count(t *tally, r int32) {
	most := min(o.plan(t, r), o.sets.M())
	width := bits.Len(uint(most)) + 1 // the table stays under half full
	if len(t.slots) < 1<<width {
		t.slots, t.used = make([]meeting, 1<<width), make([]int32, 1<<width)
	}
	slots, used, met := t.slots[:1<<width], t.used[:cap(t.used)], 0
	shift, mask := uint(32-width)&31, uint32(len(slots)-1)
	for _, item := range o.sets.Net(r) {
		if slices.Contains(t.hubs, item) {
			continue
		}
		for _, other := range o.lists.Net(item) {
			at := uint32(other) * 0x9e3779b1 >> shift
			// One product tests for a slot that is taken by another row. Whether this row
			// is new is as good as random, so that only moves a cursor.
			for uint64(slots[at].row^other)*uint64(slots[at].count) != 0 {
				at = (at + 1) & mask
			}
			count := slots[at].count
			slots[at], used[met] = meeting{other, count + 1}, int32(at)
			met += int(uint32(count-1) >> 31)
		}
	}
	t.used = used[:met]
}
