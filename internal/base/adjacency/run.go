package adjacency

import (
	"encoding/binary"

	"github.com/cleave-graph/cleave/internal/base/prefetch"
)

const runArcs = 1 << 11 // at most

// A Run is some consecutive arcs with their tails. A pass over runs has no loop for each
// row, whose end would be mispredicted, and which would keep misses of the cache from overlapping.
type Run struct {
	First, End int64 // its arcs
	// The tail of the arc First+i is Base+Tails[i].
	Base  int32
	Tails [runArcs + 16]uint8

	next int // the row of the arc End
}

// Next reports whether the rows from lo to hi-1 have another run, and makes r that. A new r gets the first.
func (r *Run) Next(offsets []int64, lo, hi int) bool {
	v := max(r.next, lo)
	if v >= hi {
		return false
	}
	first, ends := max(r.End, offsets[lo]), offsets[v+1:min(hi, v+256)+1]
	r.First, r.End, r.Base, r.next = first, ends[len(ends)-1], int32(v), v+len(ends)
	var at int64
	for i, end := range ends {
		// Each row writes at least 16 tails, and the next one overwrites the surplus.
		eight, stop := uint64(i)*0x0101010101010101, min(end-first, runArcs)
		for more := true; more; more = at < stop {
			tails := r.Tails[at:][:16]
			binary.LittleEndian.PutUint64(tails, eight)
			binary.LittleEndian.PutUint64(tails[8:], eight)
			at += 16
		}
		at = stop
		if end-first > runArcs {
			r.End, r.next = first+runArcs, v+i
			break
		}
	}
	return true
}

func (r *Run) Reset() { r.End, r.next = 0, 0 }

func (r *Run) Tail(place uint16) int32 { return r.Base + int32(r.Tails[place%runArcs]) }

type Places [runArcs]uint16

// Crossing lists the places of a run's arcs whose ends have different labels.
//
//go:noinline
func Crossing[Label uint8 | int32](r *Run, heads []int32, label []Label, places *Places) []uint16 {
	prefetch.Gather(label, heads[r.First:r.End])
	own, count := label[r.Base:], uint(0)
	for i, u := range heads[r.First:r.End] {
		places[count%runArcs] = uint16(i)
		count += uint(uint64(-int64(uint32(label[u]^own[r.Tails[uint(i)%runArcs]]))) >> 63)
	}
	return places[:count]
}

// Outside returns the weight of those arcs from lo to hi whose head has another
// label than own, and the weight of them all. Nil weights are all 1. Masks take
// the place of branches, which no predictor could learn.
func Outside[Label uint8 | int32](heads []int32, weights []int64, lo, hi int64, label []Label, own Label) (outside, all int64) {
	row := heads[lo:hi]
	if weights == nil {
		for _, u := range row {
			outside -= -int64(label[u]^own) >> 63
		}
		return outside, hi - lo
	}
	weights = weights[lo:hi][:len(row)]
	for i, u := range row {
		outside += weights[i] & (-int64(label[u]^own) >> 63)
		all += weights[i]
	}
	return outside, all
}
