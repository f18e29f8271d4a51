package distributed

import (
	"fmt"
	"math/bits"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A halo numbers the vertices that a rank knows, first its own and then its ghosts, and
// carries values between the ghosts and their owners.
type halo struct {
	comm.Comm
	// Starts has the first global id of each rank, and then the number of all vertices.
	Starts []int64
	// Own is the number of this rank's vertices.
	Own int
	// Ghosts has the global ids of the others that it knows, in rising order.
	Ghosts []int64

	first                     int64
	wanted                    []int32 // the own vertices that are ghosts, for one rank after the other
	ghostBounds, wantedBounds []int
	// The ghosts lie in a hash table of runs of 64 ids. It stays in the cache where they are dense.
	runs []run
	keys []uint64
}

type run struct {
	key    uint64 // 1 + id/64, or 0
	set    uint64
	before int32 // the local number of its first ghost
}

// haloOf returns a halo that knows the given ids, which count from base, and writes their local numbers.
// If one is out of range on any rank, all abandon the computation with that error; see [work.Must].
func haloOf[I Index](ws *csr.Workspace, c comm.Comm, starts []int64, ids []I, base I, local []int32) *halo {
	first := starts[c.Rank()]
	h := &halo{Comm: c, Starts: starts, Own: int(starts[c.Rank()+1] - first), first: first, runs: make([]run, 64)}
	for _, id := range ids {
		if id := int64(id - base); !h.owns(id) {
			h.add(id)
		}
	}
	h.listGhosts()
	var err error
	if last := len(h.Ghosts) - 1; last >= 0 && uint64(h.Ghosts[last]) >= uint64(h.total()) {
		err = fmt.Errorf("rank %d: a row lists %d, which is not a vertex", c.Rank(), h.Ghosts[last]+int64(base))
	} else if h.known() > csr.MaxVertices/2 {
		err = fmt.Errorf("rank %d has more than 2^30 vertices and neighbours; use more ranks", c.Rank())
	}
	work.Must(comm.Agree(c, err))
	h.connect()
	work.Range(ws, len(ids), work.Grain, func(_, lo, hi int) {
		for i, id := range ids[lo:hi] {
			local[lo+i] = h.find(int64(id - base))
		}
	})
	return h
}

func (h *halo) known() int   { return h.Own + len(h.Ghosts) }
func (h *halo) total() int64 { return h.Starts[h.Size()] }

func (h *halo) owns(id int64) bool    { return uint64(id-h.first) < uint64(h.Own) }
func (h *halo) sum(value int64) int64 { return comm.Reduce(h.Comm, comm.Sum, value) }

// anywhere reports whether a rank has a value that passes a test.
func anywhere[T any](h *halo, values []T, test func(T) bool) bool {
	return comm.Reduce(h.Comm, comm.Max, int64(slices.IndexFunc(values, test))) >= 0
}

// ID returns the global id of an own vertex or a ghost.
func (h *halo) ID(v int32) int64 {
	if int(v) < h.Own {
		return h.first + int64(v)
	}
	return h.Ghosts[int(v)-h.Own]
}

func (h *halo) owner(id int64) int {
	return sort.Search(len(h.Starts)-1, func(r int) bool { return h.Starts[r+1] > id })
}

func (h *halo) runOf(key uint64) *run {
	for at := key * 0x9e3779b97f4a7c15 >> 32; ; at++ {
		if r := &h.runs[at&uint64(len(h.runs)-1)]; r.key == key || r.key == 0 {
			return r
		}
	}
}

// add makes a ghost, and keeps the table at most half full.
func (h *halo) add(id int64) {
	key := uint64(id)>>6 + 1
	r := h.runOf(key)
	if r.key == 0 {
		h.keys = append(h.keys, key)
	}
	r.key, r.set = key, r.set|1<<(id&63)
	if old := h.runs; 2*len(h.keys) > len(old) {
		h.runs = make([]run, 2*len(old))
		for _, r := range old {
			*h.runOf(r.key) = r
		}
	}
}

// listGhosts numbers them. Negative ids come last.
func (h *halo) listGhosts() {
	slices.Sort(h.keys)
	for _, key := range h.keys {
		r := h.runOf(key)
		r.before = int32(h.known())
		for set := r.set; set != 0; set &= set - 1 {
			h.Ghosts = append(h.Ghosts, int64(key-1)<<6+int64(bits.TrailingZeros64(set)))
		}
	}
}

// connect tells the owners of the ghosts.
func (h *halo) connect() {
	places := make([]int32, 0, len(h.Ghosts))
	h.ghostBounds = make([]int, len(h.Starts))
	for r, start := range h.Starts[:h.Size()] {
		h.ghostBounds[r+1], _ = slices.BinarySearch(h.Ghosts, h.Starts[r+1])
		for _, id := range h.Ghosts[len(places):h.ghostBounds[r+1]] {
			places = append(places, int32(id-start))
		}
	}
	h.wantedBounds = comm.Expect(h.Comm, h.ghostBounds)
	h.wanted = make([]int32, h.wantedBounds[h.Size()])
	comm.Swap(h.Comm, places, h.ghostBounds, h.wanted, h.wantedBounds)
}

// find returns the local number of a global id, or -1.
func (h *halo) find(id int64) int32 {
	if h.owns(id) {
		return int32(id - h.first)
	}
	r, bit := h.runOf(uint64(id)>>6+1), uint64(1)<<(id&63)
	if r.set&bit == 0 {
		return -1
	}
	return r.before + int32(bits.OnesCount64(r.set&(bit-1)))
}

// Share gives the ghosts of a graph the values that their owners have.
func Share[T comparable](ws *csr.Workspace, g *Graph, values []T) { share(ws, g.halo, values) }

func share[T comparable](ws *csr.Workspace, h *halo, values []T) {
	defer work.Mark(ws).Release()
	comm.Swap(h.Comm, wantedOf(ws, h, values), h.wantedBounds, values[h.Own:], h.ghostBounds)
}

// wantedOf returns the values of the wanted vertices, in scratch memory.
func wantedOf[T comparable](ws *csr.Workspace, h *halo, values []T) []T {
	wanted := work.Records[T](ws, len(h.wanted))
	for i, v := range h.wanted {
		wanted[i] = values[v]
	}
	return wanted
}

// collect returns, in scratch memory, what all ranks together give each own vertex: the sum or the largest of some
// values that are not negative. Entry i gives value(i) to vertex to[i]. The result has room for the ghosts.
func (h *halo) collect(ws *csr.Workspace, op comm.Op, to []int32, value func(i int32) int64) []int64 {
	results := work.Zeroed[int64](ws, h.known())
	defer work.Mark(ws).Release()
	for i, v := range to {
		results[v] = op.Of(results[v], value(int32(i)))
	}
	received := work.Scratch[int64](ws, len(h.wanted))
	comm.Swap(h.Comm, results[h.Own:], h.ghostBounds, received, h.wantedBounds)
	for i, v := range h.wanted {
		results[v] = op.Of(results[v], received[i])
	}
	return results
}

// tell sends news of the labels that differ from told, which has an entry for each
// wanted vertex, and hears that of the ghosts.
func tell[T comparable](ws *csr.Workspace, h *halo, labels, told []int32, describe func(label int32) T, hear func(ghost int32, news T)) {
	type message struct {
		place int32 // among the ghosts that the receiver has of the sender
		news  T
	}
	defer work.Mark(ws).Release()
	lists := make([][]message, h.Size())
	for r := range lists {
		told := told[h.wantedBounds[r]:h.wantedBounds[r+1]]
		for i, v := range h.wanted[h.wantedBounds[r]:][:len(told)] {
			if labels[v] != told[i] {
				told[i] = labels[v]
				lists[r] = append(lists[r], message{int32(i), describe(labels[v])})
			}
		}
	}
	received, bounds := comm.Deliver(ws, h.Comm, lists)
	for r := range lists {
		for _, m := range received[bounds[r]:bounds[r+1]] {
			hear(int32(h.Own+h.ghostBounds[r])+m.place, m.news)
		}
	}
}

// ask sends each question to the owner of its subject, a global id, and returns the answers in scratch memory.
// Each rank answers all that it gets at once.
func ask[Q, A comparable](ws *csr.Workspace, h *halo, questions []Q, subject func(Q) int64, answer func([]Q, []A)) []A {
	answers := work.Records[A](ws, len(questions))
	defer work.Mark(ws).Release()
	lists, owners := make([][]Q, h.Size()), work.Scratch[int](ws, len(questions))
	for i, q := range questions {
		owners[i] = h.owner(subject(q))
		lists[owners[i]] = append(lists[owners[i]], q)
	}
	received, bounds := comm.Deliver(ws, h.Comm, lists)
	given, got, next := work.Records[A](ws, len(received)), work.Records[A](ws, len(questions)), make([]int, len(bounds))
	answer(received, given)
	for r, list := range lists {
		next[r+1] = next[r] + len(list)
	}
	comm.Swap(h.Comm, given, bounds, got, next)
	for i, r := range owners {
		answers[i] = got[next[r]]
		next[r]++
	}
	return answers
}

// Scan returns the sums of the values over the lower ranks and over all. Each rank adds up a range of them.
func (h *halo) Scan(values []int64) (before, total []int64) {
	width, bounds := work.Chunks(len(values), h.Size()), make([]int, len(h.Starts))
	for r := range bounds {
		bounds[r] = r * width
	}
	before, total = make([]int64, width*h.Size()), slices.Clone(values)
	copy(before, values)
	sums := make([]int64, width+len(before))
	comm.Swap(h.Comm, before, bounds, sums[width:], bounds)
	for i := range before {
		sums[width+i] += sums[i]
	}
	comm.Swap(h.Comm, sums[:len(before)], bounds, before, bounds)
	h.AllReduce(comm.Sum, total)
	return before[:len(values)], total
}

// Number numbers the vertices of all ranks by their classes, and returns where each class starts and the last one ends.
func (h *halo) Number(ws *csr.Workspace, class []int32, classes int, ids []int64) (starts []int64) {
	next, starts := h.Scan(append(partition.Loads(ws, nil, class[:h.Own], classes), 0))
	work.PrefixSum(ws, starts)
	for v, c := range class[:h.Own] {
		ids[v] = starts[c] + next[c]
		next[c]++
	}
	return starts
}
