package hyper

import (
	"math/bits"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/work"
)

// pinCounts holds the number of pins that each net has in each block.
//
// Every net has a hash table with linear probing, whose length is a power of
// two: enough for its pins, or for all k blocks if that is less. The hash
// permutes the slots, so a table of the second kind never has a collision.
type pinCounts struct {
	starts []int64
	slots  []slot
	k      int
}

// A slot with no pins is empty, whatever its block.
type slot struct{ block, pins int32 }

func newPinCounts(ws *csr.Workspace, p *Problem) pinCounts {
	nets := len(p.Costs)
	c := pinCounts{starts: work.Scratch[int64](ws, nets+1), k: p.K()}
	work.Range(ws, nets, work.Grain, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			pins := len(p.pinsOf(int32(e)))
			c.starts[e] = 1 << bits.Len(uint(min(c.k-1, pins+pins/4)))
		}
	})
	c.starts[nets] = work.PrefixSum(ws, c.starts[:nets])
	c.slots = records[slot](ws, int(c.starts[nets]))
	return c
}

// records returns n zeroed structs in scratch memory. T must hold no pointer.
func records[T slot | net](ws *csr.Workspace, n int) []T {
	var record T
	words := work.Zeroed[uint64](ws, (n*int(unsafe.Sizeof(record))+7)/8)
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), n)
}

// A row is the table of one net.
type row []slot

func (c *pinCounts) row(e int32) row { return c.slots[c.starts[e]:c.starts[e+1]] }

// home returns the first slot to try for b. The odd factor keeps consecutive
// blocks from forming one long run.
func (r row) home(b int32) int { return int(uint32(b)*0x9e3779b1) & (len(r) - 1) }

// find returns the slot that holds b, or else the empty one where b belongs.
func (r row) find(b int32) int {
	i := r.home(b)
	for r[i].block != b && r[i].pins != 0 {
		i = (i + 1) & (len(r) - 1)
	}
	return i
}

func (r row) count(b int32) int32 { return r[r.find(b)].pins }

// add counts one more pin in b, and returns the new count.
func (r row) add(b int32) int32 {
	s := &r[r.find(b)]
	s.block = b
	s.pins++
	return s.pins
}

// remove counts one pin less in b, one of k blocks, and returns the new count.
func (r row) remove(b int32, k int) int32 {
	i := r.find(b)
	r[i].pins--
	left := r[i].pins
	if left == 0 && len(r) < k {
		r.closeGap(i)
	}
	return left
}

// closeGap shifts back the entries that an emptied slot would hide from find.
func (r row) closeGap(gap int) {
	mask := len(r) - 1
	for i := (gap + 1) & mask; r[i].pins != 0; i = (i + 1) & mask {
		if (i-r.home(r[i].block))&mask >= (i-gap)&mask {
			r[gap], r[i], gap = r[i], slot{}, i
		}
	}
}
