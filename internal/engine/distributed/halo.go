package distributed

import (
	"errors"
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A halo numbers the vertices that a rank knows, first its own and then its ghosts, and
// carries values between the ghosts and their owners.
type halo struct {
	comm.Comm
	ws     *csr.Workspace
	starts []int64 // the first global id of each rank, and then the number of all vertices
	first  int64
	own    int
	ghosts []int64 // their global ids, ascending
	wanted []int32 // the own vertices that are ghosts, for one rank after the other
	// runs has the ghosts by id/64. It stays in the cache where they are dense.
	runs map[uint64]run

	ghostBounds, wantedBounds []int
}

type run struct {
	set    uint64 // has a bit for each ghost
	before int32  // the local number of the first
}

// haloOf returns a halo that knows the given ids, which count from base, and writes their local numbers.
func haloOf[I Index](ws *csr.Workspace, c comm.Comm, starts []int64, ids []I, base I, local []int32) *halo {
	first := starts[c.Rank()]
	h := &halo{Comm: c, ws: ws, starts: starts, first: first, own: int(starts[c.Rank()+1] - first), runs: map[uint64]run{}}
	sets := map[uint64]uint64{}
	for _, id := range ids {
		if id := int64(id - base); !h.owns(id) {
			sets[uint64(id)/64] |= 1 << (id & 63)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(sets)) { // negative ids come last
		h.runs[key] = run{sets[key], int32(h.known())}
		for set := sets[key]; set != 0; set &= set - 1 {
			h.ghosts = append(h.ghosts, int64(key)*64+int64(bits.TrailingZeros64(set)))
		}
	}
	var err error
	if last := len(h.ghosts) - 1; last >= 0 && uint64(h.ghosts[last]) >= uint64(h.total()) {
		err = fmt.Errorf("a row lists %d, which is not a vertex", h.ghosts[last]+int64(base))
	} else if h.known() > csr.MaxVertices/2 {
		err = errors.New("it has more than 2^30 vertices and neighbours; use more ranks")
	}
	comm.Agree(c, err)
	h.connect()
	work.Range(ws, len(ids), work.Grain, func(_, lo, hi int) {
		for i, id := range ids[lo:hi] {
			local[lo+i] = h.find(int64(id - base))
		}
	})
	return h
}

func (h *halo) known() int   { return h.own + len(h.ghosts) }
func (h *halo) total() int64 { return h.starts[h.Size()] }

func (h *halo) owns(id int64) bool    { return uint64(id-h.first) < uint64(h.own) }
func (h *halo) sum(value int64) int64 { return comm.Reduce(h, comm.Sum, value) }

func (h *halo) id(v int32) int64 {
	if int(v) < h.own {
		return h.first + int64(v)
	}
	return h.ghosts[int(v)-h.own]
}

func owner[I Index](starts []I, id I) int {
	r, _ := slices.BinarySearch(starts[1:], id+1)
	return r
}

func (h *halo) connect() {
	places := make([]int32, 0, len(h.ghosts))
	h.ghostBounds = make([]int, len(h.starts))
	for r, end := range h.starts[1:] {
		h.ghostBounds[r+1], _ = slices.BinarySearch(h.ghosts, end)
		for _, id := range h.ghosts[len(places):h.ghostBounds[r+1]] {
			places = append(places, int32(id-h.starts[r]))
		}
	}
	h.wantedBounds = comm.Expect(h, h.ghostBounds)
	h.wanted = make([]int32, h.wantedBounds[h.Size()])
	comm.Swap(h, places, h.ghostBounds, h.wanted, h.wantedBounds)
}

// find returns the local number of a global id, or -1.
func (h *halo) find(id int64) int32 {
	if h.owns(id) {
		return int32(id - h.first)
	}
	r, bit := h.runs[uint64(id)/64], uint64(1)<<(id&63)
	if r.set&bit == 0 {
		return -1
	}
	return r.before + int32(bits.OnesCount64(r.set&(bit-1)))
}

// share gives the ghosts the values that their owners have.
func share[T comparable](h *halo, values []T) {
	defer work.Mark(h.ws).Release()
	comm.Swap(h, wantedOf(h, values), h.wantedBounds, values[h.own:], h.ghostBounds)
}

// wantedOf returns the values of the wanted vertices, in scratch memory.
func wantedOf[T comparable](h *halo, values []T) []T {
	wanted := work.Records[T](h.ws, len(h.wanted))
	for i, v := range h.wanted {
		wanted[i] = values[v]
	}
	return wanted
}

// collect returns, in scratch memory, the sum or the largest of what all ranks give each
// own vertex. Vertex to[i] gets values[i], or 1 if those are nil.
func collect[T Index](h *halo, op comm.Op, to []int32, values []T) []T {
	results := work.Zeroed[T](h.ws, h.known())
	defer work.Mark(h.ws).Release()
	if op == comm.Max {
		work.Fill(h.ws, results, partition.Free)
	}
	for i, v := range to {
		value := T(1)
		if values != nil {
			value = values[i]
		}
		results[v] = comm.Apply(op, results[v], value)
	}
	received := work.Scratch[T](h.ws, len(h.wanted))
	comm.Swap(h, results[h.own:], h.ghostBounds, received, h.wantedBounds)
	for i, v := range h.wanted {
		results[v] = comm.Apply(op, results[v], received[i])
	}
	return results[:h.own]
}

// tell sends news of the labels that differ from told, which has an entry for each
// wanted vertex, and hears that of the ghosts.
func tell[T comparable](h *halo, labels, told []int32, describe func(label int32) T, hear func(ghost int32, news T)) {
	type message struct {
		place int32 // among the ghosts that the receiver has of the sender
		news  T
	}
	defer work.Mark(h.ws).Release()
	lists := make([][]message, h.Size())
	for r, first := range h.wantedBounds[:h.Size()] {
		for i, v := range h.wanted[first:h.wantedBounds[r+1]] {
			if labels[v] != told[first+i] {
				told[first+i] = labels[v]
				lists[r] = append(lists[r], message{int32(i), describe(labels[v])})
			}
		}
	}
	received, _, bounds := comm.Deliver(h.ws, h, lists)
	for r := range lists {
		for _, m := range received[bounds[r]:bounds[r+1]] {
			hear(int32(h.own+h.ghostBounds[r])+m.place, m.news)
		}
	}
}

// ask sends each question to the owner of its subject, a global id, and returns the answers in scratch memory.
// Each rank answers all that it gets at once.
func ask[Q, A comparable](h *halo, questions []Q, subject func(Q) int64, answer func([]Q, []A)) []A {
	answers := work.Records[A](h.ws, len(questions))
	defer work.Mark(h.ws).Release()
	lists := make([][]Q, h.Size())
	for _, q := range questions {
		r := owner(h.starts, subject(q))
		lists[r] = append(lists[r], q)
	}
	received, next, bounds := comm.Deliver(h.ws, h, lists)
	given, got := work.Records[A](h.ws, len(received)), work.Records[A](h.ws, len(questions))
	answer(received, given)
	comm.Swap(h, given, bounds, got, next)
	for i, q := range questions {
		r := owner(h.starts, subject(q))
		answers[i] = got[next[r]]
		next[r]++
	}
	return answers
}

// number returns ids in scratch memory that sort the vertices of all ranks by class, and the bounds of the classes.
func (h *halo) number(class []int32, classes int) (ids, starts []int64) {
	ids = work.Scratch[int64](h.ws, h.known())
	next, starts := comm.Scan(h, partition.Loads(h.ws, nil, class[:h.own], classes+1)...)
	work.PrefixSum(h.ws, starts)
	for v, c := range class[:h.own] {
		ids[v] = starts[c] + next[c]
		next[c]++
	}
	return ids, starts
}
