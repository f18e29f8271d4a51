package shard

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// storedArcs are the arcs of all shards in a temporary file, shard by shard, and after them the weights.
type storedArcs struct {
	file     *ondisk.Temp
	weighted bool
	starts   []int // of each shard, in arcs
	written  []int // where each goes on
	listed   []bool
	read     Shard // what ReadArcs has last returned
}

// A halo is found from heldArcs arcs at a time.
const heldArcs = 1 << 17

func newStoredArcs(folder string, counts []int, weighted bool) *storedArcs {
	a := &storedArcs{file: ondisk.NewTemp(folder), weighted: weighted, starts: []int{0}}
	for b, count := range counts {
		a.starts = append(a.starts, a.starts[b]+count)
	}
	a.written = slices.Clone(a.starts)
	return a
}

func (a *storedArcs) places(arc int) (ends, weight int64) {
	return 8 * int64(arc), 8 * int64(a.starts[len(a.starts)-1]+arc)
}

// take moves what the shards hold to the file.
func (a *storedArcs) take(shards []Shard) {
	for b := range shards {
		shard := &shards[b]
		if len(shard.Arcs) > 0 {
			ends, weights := a.places(a.written[b])
			ondisk.Put(a.file, ends, shard.Arcs)
			ondisk.Put(a.file, weights, shard.Weights)
		}
		a.written[b] += len(shard.Arcs)
		shard.Arcs, shard.Weights = nil, nil
	}
}

// ArcCount returns the number of a shard's arcs, wherever they lie.
func (s *Shards) ArcCount(b int) int {
	if a := s.stored; a != nil {
		return a.starts[b+1] - a.starts[b]
	}
	return len(s.Blocks[b].Arcs)
}

// ReadArcs returns Arcs[lo:hi] and those Weights of a shard, wherever they lie. They are
// valid until it or [Shards.ReadHalo] is next called, and it serves one goroutine at a time.
func (s *Shards) ReadArcs(b, lo, hi int) (arcs [][2]int32, weights []int64, err error) {
	if s.stored == nil {
		shard := &s.Blocks[b]
		if shard.Weights != nil {
			weights = shard.Weights[lo:hi]
		}
		return shard.Arcs[lo:hi], weights, nil
	}
	defer work.Catch(&err)
	read := &s.stored.read
	read.Arcs = slices.Grow(read.Arcs[:0], hi-lo)
	if s.stored.weighted {
		read.Weights = slices.Grow(read.Weights[:0], hi-lo)
		weights = read.Weights[:hi-lo]
	}
	arcs = read.Arcs[:hi-lo]
	endsAt, weightsAt := s.stored.places(s.stored.starts[b] + lo)
	ondisk.Get(s.stored.file, endsAt, arcs)
	ondisk.Get(s.stored.file, weightsAt, weights)
	return arcs, weights, nil
}

// ReadHalo returns a shard's Halo, wherever its arcs lie. It serves one goroutine at a time.
func (s *Shards) ReadHalo(b int) (halo []int32, err error) {
	a := s.stored
	if a == nil {
		return s.Blocks[b].Halo, nil
	}
	if a.listed == nil {
		a.listed = make([]bool, len(s.Owner))
	}
	for lo := 0; lo < s.ArcCount(b) && err == nil; lo += heldArcs {
		var arcs [][2]int32
		arcs, _, err = s.ReadArcs(b, lo, min(lo+heldArcs, s.ArcCount(b)))
		for _, arc := range arcs {
			for _, v := range arc {
				if !a.listed[v] && int(s.Owner[v]) != b {
					halo, a.listed[v] = append(halo, v), true
				}
			}
		}
	}
	for _, v := range halo {
		a.listed[v] = false
	}
	slices.Sort(halo)
	return halo, err
}

// Close removes the temporary file of the shards of a graph that has a [csr.Store].
func (s *Shards) Close() error {
	if s.stored == nil {
		return nil
	}
	return s.stored.file.Close()
}
