package build

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Number turns the codes in the arcs into vertices, and sets the ids.
func (l *List) Number() error {
	numbers, rank := l.distinctNumbers()
	if total := int64(len(numbers) + l.Words.Len()); total > csr.MaxVertices {
		return l.src.ErrorAt(0, "%s", TooManyVertices(total))
	}
	ids := &l.out.IDs
	*ids = IDs{Count: len(numbers), IsText: l.StringIDs || l.TextIDs > 0}
	switch {
	case l.Words.Len() > 0:
		vertex, err := l.orderWords(numbers)
		if err != nil {
			return err
		}
		l.relabel(func(code int32) int32 {
			if code < 0 {
				return vertex[len(numbers)+int(^code)]
			}
			return vertex[rank(code)]
		})
	case len(numbers) == 0:
		return l.src.NoVertices()
	case int(l.Highest-numbers[0]) == len(numbers)-1:
		ids.First = numbers[0]
		l.shift(ids.First)
	default:
		ids.Numbers = work.Heap[int32](l.src.WS, len(numbers))
		work.Copy(l.src.WS, ids.Numbers, numbers)
		l.relabel(rank)
	}
	offheap.Free(&l.src.Pool, numbers)
	return nil
}

// rewrite changes all arcs in place, in parallel.
func (l *List) rewrite(change func(arcs [][2]int32)) {
	l.update(func(arcs [][2]int32, _ []Weight) int {
		work.Range(l.src.WS, len(arcs), work.Grain, func(_, lo, hi int) { change(arcs[lo:hi]) })
		return len(arcs)
	})
}

func (l *List) relabel(vertex func(code int32) int32) {
	l.rewrite(func(arcs [][2]int32) {
		for i, arc := range arcs {
			arcs[i] = [2]int32{vertex(arc[0]), vertex(arc[1])}
		}
	})
	for i := range l.sides {
		l.declared[i] = vertex(l.declared[i])
	}
}

// shift is relabel for ids that count from first.
func (l *List) shift(first int32) {
	if first == 0 {
		return
	}
	l.rewrite(func(arcs [][2]int32) {
		for i := range arcs {
			arcs[i][0] -= first
			arcs[i][1] -= first
		}
	})
	for i := range l.sides {
		l.declared[i] -= first
	}
}

// distinctNumbers returns the codes that are numbers in ascending order, and a
// function that gives the position of each.
func (l *List) distinctNumbers() (numbers []int32, rank func(int32) int32) {
	if int(l.Highest)/16 > l.Count()+1<<12 {
		return l.sparseNumbers()
	}
	present := offheap.Make[uint64](&l.src.Pool, int(l.Highest)/64+1)
	l.Each(func(arcs [][2]int32, _ []Weight) {
		work.Range(l.src.WS, len(arcs), 4*work.Grain, func(_, lo, hi int) {
			for _, arc := range arcs[lo:hi] {
				markPresent(present, arc[0])
				markPresent(present, arc[1])
			}
		})
	})
	for _, code := range l.declared {
		markPresent(present, code)
	}
	before, count := offheap.Make[int32](&l.src.Pool, len(present)), 0
	for i, word := range present {
		before[i] = int32(count)
		count += bits.OnesCount64(word)
	}
	numbers = offheap.Make[int32](&l.src.Pool, count)
	work.Range(l.src.WS, len(present), work.Grain/64, func(_, lo, hi int) {
		for i, at := lo, before[lo]; i < hi; i++ {
			for word := present[i]; word != 0; word, at = word&(word-1), at+1 {
				numbers[at] = int32(64*i + bits.TrailingZeros64(word))
			}
		}
	})
	return numbers, func(code int32) int32 {
		return before[code>>6] + int32(bits.OnesCount64(present[code>>6]&(1<<(code&63)-1)))
	}
}

func markPresent(present []uint64, code int32) {
	if code >= 0 {
		// Nearly every id has been seen before, and loading is much cheaper than storing.
		if word, mask := &present[code>>6], uint64(1)<<(code&63); atomic.LoadUint64(word)&mask == 0 {
			atomic.OrUint64(word, mask)
		}
	}
}

// sparseNumbers is distinctNumbers by a hash table, for ids too far apart for a bitmap.
func (l *List) sparseNumbers() (numbers []int32, rank func(int32) int32) {
	slots := make([]uint64, 1<<8) // the code plus 1, then 32 bits for its position
	key := rand.Uint64()
	hash := func(entry uint64) uint64 { return rng.Hash(key, entry>>32) }
	probe := func(code int32) (slot *uint64, entry uint64) {
		entry = (uint64(code) + 1) << 32
		for i := hash(entry); ; i++ {
			slot = &slots[i&uint64(len(slots)-1)]
			if *slot == 0 || *slot>>32 == entry>>32 {
				return slot, entry
			}
		}
	}
	add := func(codes []int32) {
		for _, code := range codes {
			if slot, entry := probe(max(code, 0)); *slot == 0 && code >= 0 {
				*slot, numbers = entry, append(numbers, code)
				if 2*len(numbers) > len(slots) {
					slots = lex.Rehashed(slots, hash)
				}
			}
		}
	}
	add(l.declared)
	l.Each(func(arcs [][2]int32, _ []Weight) {
		for i := range arcs {
			work.Poll(l.src.WS, i)
			add(arcs[i][:])
		}
	})
	slices.Sort(numbers)
	for position, code := range numbers {
		work.Poll(l.src.WS, position)
		slot, entry := probe(code)
		*slot = entry | uint64(position)
	}
	return numbers, func(code int32) int32 {
		slot, _ := probe(code)
		return int32(*slot)
	}
}

// orderWords sets the ids when some are words. It returns the vertex of each
// Number, followed by that of each word. Text keeps the order of the file.
func (l *List) orderWords(numbers []int32) (vertex []int32, err error) {
	var all lex.Words
	for _, number := range numbers {
		all.Text = lex.AppendCount(all.Text, number)
		all.Ends = append(all.Ends, len(all.Text))
	}
	for i := range l.Words.Len() {
		work.Poll(l.src.WS, i)
		all.Append(l.Words.At(i))
	}
	ids := &l.out.IDs
	vertex = make([]int32, all.Len())
	if ids.IsText {
		work.Iota(l.src.WS, vertex)
		*ids = NamedBy(all, true)
		return vertex, nil
	}
	var previous []byte
	noted := false
	for _, i := range l.sortIntegers(&all) {
		switch word := all.At(int(i.index)); {
		case previous == nil || compareIntegers(previous, word) != 0:
			ids.Words.Append(word)
			previous = word
		case l.Declares:
			*ids = IDs{IsText: true}
			return l.orderWords(numbers)
		case hasLeadingZero(word) && !l.Lenient:
			return nil, l.src.ErrorAt(0, "the ids %s and %s may be two vertices or one; --ids string keeps them apart, and --lenient joins them", lex.Shown(previous), lex.Shown(word))
		case !noted:
			noted = true
			l.src.Notef("ids such as %s and %s are the same number and became one vertex; --ids string keeps them apart", lex.Shown(previous), lex.Shown(word))
		}
		vertex[i.index] = int32(ids.Words.Len() - 1)
	}
	*ids = NamedBy(ids.Words, false)
	return vertex, nil
}

// A keyedWord has a key that orders it among most other integers.
type keyedWord struct {
	key   uint64
	index int32
}

// sortIntegers orders words by their value, and the spellings of one value by their length.
func (l *List) sortIntegers(words *lex.Words) []keyedWord {
	order := make([]keyedWord, words.Len())
	work.Range(l.src.WS, len(order), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			// The key is the count of digits and the first 17 of them.
			digits, negative, _ := lex.Integer(words.At(i))
			leading, _ := lex.Count(digits[:min(len(digits), 17)])
			key := uint64(len(digits))<<57 | uint64(leading)
			if negative {
				key = 0
			} else if len(digits) >= 1<<7 {
				key = math.MaxUint64
			}
			order[i] = keyedWord{key, int32(i)}
		}
	})
	comparisons := 0
	slices.SortFunc(order, func(a, b keyedWord) int {
		comparisons++
		if comparisons%(1<<20) == 0 {
			work.Check(l.src.WS)
		}
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		x, y := words.At(int(a.index)), words.At(int(b.index))
		return cmp.Or(compareIntegers(x, y), cmp.Compare(len(x), len(y)), bytes.Compare(x, y))
	})
	return order
}

func compareIntegers(a, b []byte) int {
	x, xNegative, _ := lex.Integer(a)
	y, yNegative, _ := lex.Integer(b)
	if xNegative != yNegative {
		return bit(yNegative) - bit(xNegative)
	}
	if xNegative {
		x, y = y, x
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), bytes.Compare(x, y))
}

func hasLeadingZero(number []byte) bool {
	return len(number) > 1 && number[0] == '0' && lex.IsDigit(number[1])
}
