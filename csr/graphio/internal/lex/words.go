package lex

import (
	"bytes"
	"hash/maphash"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// Words are byte strings without a pointer for each.
type Words struct {
	Text []byte
	Ends []int
}

func (l *Words) Len() int { return len(l.Ends) }

func (l *Words) At(i int) []byte {
	if i == 0 {
		return l.Text[:l.Ends[0]]
	}
	return l.Text[l.Ends[i-1]:l.Ends[i]]
}

func (l *Words) Append(word []byte) {
	l.Text = append(l.Text, word...)
	l.Ends = append(l.Ends, len(l.Text))
}

func (l *Words) Reset() { l.Text, l.Ends = l.Text[:0], l.Ends[:0] }

// A WordTable numbers distinct words in the order in which they are added.
// Goroutines may call Find at the same time.
type WordTable struct {
	Words
	seed  maphash.Seed
	slots []uint64 // 32 bits of hash, and the word's number plus 1; at most half are used
}

func NewWordTable() *WordTable {
	return &WordTable{seed: maphash.MakeSeed(), slots: make([]uint64, 16)}
}

// probe returns the slot that has the word or should get it.
func (t *WordTable) probe(word []byte) (slot *uint64, hash uint64) {
	hash = maphash.Bytes(t.seed, word) >> 32
	for i := hash; ; i++ {
		slot = &t.slots[i&uint64(len(t.slots)-1)]
		if *slot == 0 || *slot>>32 == hash && bytes.Equal(t.At(int(uint32(*slot))-1), word) {
			return slot, hash
		}
	}
}

// Find returns the number of a word, or -1.
func (t *WordTable) Find(word []byte) int32 {
	slot, _ := t.probe(word)
	return int32(*slot) - 1
}

// Add returns the number of a word, which it copies if it is new.
func (t *WordTable) Add(word []byte) int32 {
	slot, hash := t.probe(word)
	if *slot != 0 {
		return int32(*slot) - 1
	}
	t.Append(word)
	*slot = hash<<32 | uint64(t.Len())
	if 2*t.Len() > len(t.slots) {
		t.slots = Rehashed(t.slots, func(entry uint64) uint64 { return entry >> 32 })
	}
	return int32(t.Len() - 1)
}

// Rehashed returns a table for linear probing with four times the slots.
func Rehashed(slots []uint64, hash func(entry uint64) uint64) []uint64 {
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
