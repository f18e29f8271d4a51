package build

import (
	"bytes"
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Number turns the codes in the arcs into vertices, and sets the ids.
func (l *List) Number() {
	numbers, rank := l.distinctNumbers()
	defer offheap.Free(&l.Pool, numbers)
	l.checkVertices(int64(len(numbers)+l.Words.Len()), 0)
	isText := l.StringIDs || l.TextIDs > 0
	if l.Words.Len() > 0 {
		vertex := l.orderWords(numbers, isText)
		l.relabel(func(code int32) int32 {
			if code < 0 {
				return vertex[len(numbers)+int(^code)]
			}
			return vertex[rank(code)]
		})
		return
	}
	if len(numbers) == 0 {
		l.FailEmpty()
	}
	ids := &l.out.IDs
	*ids = NumberedBy(numbers)
	ids.IsText = isText
	if ids.Consecutive() {
		l.shift(ids.First)
		return
	}
	ids.Numbers = work.Heap[int32](l.WS, len(numbers))
	work.Copy(l.WS, ids.Numbers, numbers)
	l.relabel(rank)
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

// distinctNumbers returns the codes that are numbers, in ascending order, and the position of each.
func (l *List) distinctNumbers() (numbers []int32, rank func(int32) int32) {
	if int(l.Highest)/16 > l.Count()+len(l.declared)+1<<12 {
		return l.sparseNumbers()
	}
	present := offheap.Make[uint64](&l.Pool, int(l.Highest)/64+1)
	for arcs := range l.Runs {
		work.Range(l.WS, len(arcs), 4*work.Grain, func(_, lo, hi int) {
			for _, arc := range arcs[lo:hi] {
				markPresent(present, arc[0])
				markPresent(present, arc[1])
			}
		})
	}
	for _, code := range l.declared {
		markPresent(present, code)
	}
	before, count := offheap.Make[int32](&l.Pool, len(present)), 0
	for i, word := range present {
		before[i] = int32(count)
		count += bits.OnesCount64(word)
	}
	numbers = offheap.Make[int32](&l.Pool, count)
	work.Range(l.WS, len(present), work.Grain/64, func(_, lo, hi int) {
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
	// Nearly every id has been seen before, and loading is much cheaper than storing.
	if mask := uint64(1) << (code & 63); code >= 0 && atomic.LoadUint64(&present[code>>6])&mask == 0 {
		atomic.OrUint64(&present[code>>6], mask)
	}
}

// sparseNumbers is distinctNumbers by a hash table, for ids too far apart for a bitmap. With a map, reading takes a third longer.
func (l *List) sparseNumbers() (numbers []int32, rank func(int32) int32) {
	slots := make([]uint64, 1<<8) // 32 bits for the position, and then the code plus 1
	key := rand.Uint64()
	hash := func(entry uint64) uint64 { return rng.Hash(key, uint64(uint32(entry))) }
	probe := func(code int32) *uint64 {
		entry := uint32(code) + 1
		for i := hash(uint64(entry)); ; i++ {
			if slot := &slots[i&uint64(len(slots)-1)]; *slot == 0 || uint32(*slot) == entry {
				return slot
			}
		}
	}
	add := func(codes []int32) {
		for _, code := range codes {
			if slot := probe(max(code, 0)); *slot == 0 && code >= 0 {
				*slot, numbers = uint64(code)+1, append(numbers, code)
			}
			if 2*len(numbers) > len(slots) {
				slots = lex.Rehashed(slots, hash)
			}
		}
	}
	add(l.declared)
	for i, arc := range l.All {
		work.Poll(l.WS, i)
		add(arc[:])
	}
	slices.Sort(numbers)
	for position, code := range numbers {
		work.Poll(l.WS, position)
		*probe(code) |= uint64(position) << 32
	}
	return numbers, func(code int32) int32 { return int32(*probe(code) >> 32) }
}

// orderWords sets the ids when some are words. It returns the vertex of each
// number, followed by that of each word. Text keeps the order of the file.
func (l *List) orderWords(numbers []int32, isText bool) (vertex []int32) {
	all := l.Words.Words
	if len(numbers) > 0 {
		all = lex.Words{}
		for _, number := range numbers {
			all.Extend(lex.AppendCount(all.Text, number))
		}
		for i := range l.Words.Len() {
			work.Poll(l.WS, i)
			all.Append(l.Words.At(i))
		}
	}
	vertex = make([]int32, all.Len())
	if isText {
		work.Iota(l.WS, vertex)
		l.out.IDs = namedBy(all, true)
		return vertex
	}
	var distinct lex.Words
	var previous []byte
	noted := false
	for _, i := range l.sortIntegers(&all) {
		switch word := all.At(int(i.index)); {
		case previous == nil || compareIntegers(previous, word) != 0:
			distinct.Append(word)
			previous = word
		case l.Declares:
			return l.orderWords(numbers, true)
		case len(word) > 1 && word[0] == '0' && lex.IsDigit(word[1]) && !l.Lenient:
			l.Fail(0, "the ids %s and %s may be two vertices or one; --ids string keeps them apart, and --lenient joins them", lex.Shown(previous), lex.Shown(word))
		case !noted:
			noted = true
			l.Notef("ids such as %s and %s are the same number and became one vertex; --ids string keeps them apart", lex.Shown(previous), lex.Shown(word))
		}
		vertex[i.index] = int32(distinct.Len() - 1)
	}
	l.out.IDs = namedBy(distinct, false)
	return vertex
}

// A keyedWord has the nearest float64, which orders it among most other integers.
type keyedWord struct {
	key   float64
	index int32
}

// sortIntegers orders words by their value, and the spellings of one value by their length.
func (l *List) sortIntegers(words *lex.Words) []keyedWord {
	order := make([]keyedWord, words.Len())
	work.Each(l.WS, len(order), func(i int32) {
		key, _ := strconv.ParseFloat(string(words.At(int(i))), 64)
		order[i] = keyedWord{key, i}
	})
	comparisons := 0
	slices.SortFunc(order, func(a, b keyedWord) int {
		comparisons++
		work.Poll(l.WS, comparisons)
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

const SidePrefixes = "LR"

// SplitSides makes two vertices of each that is both a source and a target, if the
// graph is bipartite. The sources come first. The ids must be numbered.
func (l *List) SplitSides() {
	if !l.Bipartite {
		return
	}
	plain := l.out.IDs
	places := [2][]int32{make([]int32, plain.Count+1), make([]int32, plain.Count+1)} // of each vertex on each side
	for _, arc := range l.All {
		places[0][arc[0]], places[1][arc[1]] = 1, 1
	}
	for i, v := range l.declared {
		places[l.sides[i]][v] = 1
	}
	var words lex.Words
	for side, place := range places {
		for v, present := range place {
			if present != 0 {
				words.Extend(plain.AppendName(append(words.Text, SidePrefixes[side]), int32(v)))
			}
		}
		work.PrefixSum(l.WS, place)
	}
	l.checkVertices(int64(words.Len()), 0)
	sources := places[0][plain.Count]
	l.rewrite(func(arcs [][2]int32) {
		for i, arc := range arcs {
			arcs[i] = [2]int32{places[0][arc[0]], sources + places[1][arc[1]]}
		}
	})
	l.out.IDs = namedBy(words, true)
	l.Notef("the graph is bipartite: the ids of its sources or rows get the prefix L, and those of its targets or columns R")
}
