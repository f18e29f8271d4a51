package table

import (
	"math/bits"
	"strconv"
)

// wideIDs remembers the codes of integers that the list keeps as words: negative ones, and those beyond 31 bits.
// Finding one here misses the cache once, while its word takes formatting and three misses. It is only a cache, so it
// gives up after a few probes, and does not grow.
type wideIDs []struct {
	id   int64
	code int32 // negative, or 0 in a free slot
}

const (
	wideProbes   = 4
	maxWideSlots = 1 << 22
)

func newWideIDs(rows int64) wideIDs {
	return make(wideIDs, 1<<bits.Len64(uint64(min(rows, maxWideSlots-1))))
}

// slot returns the one that has the id or should get it, or -1.
func (w wideIDs) slot(id int64) int {
	first := int(uint64(id) * 0x9e3779b97f4a7c15 >> 40)
	for probe := range wideProbes {
		if i := (first + probe) & (len(w) - 1); w[i].id == id || w[i].code == 0 {
			return i
		}
	}
	return -1
}

func (w wideIDs) add(word []byte, code int32) {
	id, err := strconv.ParseInt(string(word), 10, 64)
	if i := w.slot(id); i >= 0 && err == nil {
		w[i].id, w[i].code = id, code
	}
}

// find sets one end of the arcs to the code of each row, or to 0. In a loop of their own, the misses overlap.
func (w wideIDs) find(v *vector, arcs [][2]int32, end int) {
	for row := range arcs {
		arcs[row][end] = 0
		if cell := v.cell(row); cell >= 0 {
			if i := w.slot(int64(v.cells.bits(cell))); i >= 0 {
				arcs[row][end] = w[i].code
			}
		}
	}
}
