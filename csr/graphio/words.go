package graphio

import (
	"bytes"
	"hash/maphash"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A wordList holds byte strings without a pointer for each.
type wordList struct {
	text []byte
	ends []int
}

func (l *wordList) len() int { return len(l.ends) }

func (l *wordList) at(i int) []byte {
	if i == 0 {
		return l.text[:l.ends[0]]
	}
	return l.text[l.ends[i-1]:l.ends[i]]
}

func (l *wordList) append(word []byte) {
	l.text = append(l.text, word...)
	l.ends = append(l.ends, len(l.text))
}

// A wordTable numbers distinct words in the order in which they are added.
// Goroutines may call find at the same time.
type wordTable struct {
	wordList
	seed  maphash.Seed
	slots []uint64 // 32 bits of hash, and the word's number plus 1; at most half are used
}

func newWordTable() *wordTable {
	return &wordTable{seed: maphash.MakeSeed(), slots: make([]uint64, 16)}
}

// probe returns the slot that has the word or should get it.
func (t *wordTable) probe(word []byte) (slot *uint64, hash uint64) {
	hash = maphash.Bytes(t.seed, word) >> 32
	for i := hash; ; i++ {
		slot = &t.slots[i&uint64(len(t.slots)-1)]
		if *slot == 0 || *slot>>32 == hash && bytes.Equal(t.at(int(uint32(*slot))-1), word) {
			return slot, hash
		}
	}
}

// find returns the number of a word, or -1.
func (t *wordTable) find(word []byte) int32 {
	slot, _ := t.probe(word)
	return int32(*slot) - 1
}

// add returns the number of a word, which it copies if it is new.
func (t *wordTable) add(word []byte) int32 {
	slot, hash := t.probe(word)
	if *slot != 0 {
		return int32(*slot) - 1
	}
	t.append(word)
	*slot = hash<<32 | uint64(t.len())
	if 2*t.len() > len(t.slots) {
		t.slots = rehashed(t.slots, func(entry uint64) uint64 { return entry >> 32 })
	}
	return int32(t.len() - 1)
}

// rehashed returns a table for linear probing with four times the slots.
func rehashed(slots []uint64, hash func(entry uint64) uint64) []uint64 {
	larger := work.Heap[uint64](new(work.Space), 4*len(slots))
	mask := uint64(len(larger) - 1)
	for _, entry := range slots {
		if entry != 0 {
			i := hash(entry)
			for larger[i&mask] != 0 {
				i++
			}
			larger[i&mask] = entry
		}
	}
	return larger
}
