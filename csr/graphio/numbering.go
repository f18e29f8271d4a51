package graphio

// While a file is read, an id is a code of 32 bits. A small number in its plain
// spelling is its own code, which is the common case and needs no table. Any
// other id is a word, and its code is the complement of its number in a
// wordTable. Once all ids are known, the codes become vertex numbers.

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// code returns the code of an id that was found on a line.
func (l *arcList) code(id []byte, line int64) (int32, error) {
	id = unpadded(id)
	if number, ok := plainID(id); ok {
		l.highest = max(l.highest, number)
		return number, nil
	}
	switch known := l.words.len(); {
	case len(id) == 0:
		return 0, l.errorAt(line, "an id is empty")
	case len(id) > maxIDBytes:
		return 0, l.errorAt(line, "the id %s is longer than the limit of %d bytes", shown(id), maxIDBytes)
	case bytes.IndexByte(id, 0) >= 0:
		return 0, l.errorAt(line, "the id %s has a zero byte; the file is damaged or is not text", shown(id))
	case errorCellLength(id) == len(id) && !l.StringIDs:
		return 0, l.errorAt(line, "the id %s is a spreadsheet's error; correct the cell, or pass --ids string if it is a vertex", shown(id))
	case known >= csr.MaxVertices:
		return 0, l.errorAt(line, "%s", tooManyVertices(int64(known)+1))
	default:
		word := l.words.add(id)
		if _, _, whole := integerSpelling(id); int(word) == known && !whole {
			if l.textIDs < len(l.firstTexts) {
				l.firstTexts[l.textIDs] = located{word, line}
			}
			if l.textIDs++; isNullMark(id) {
				l.marks = append(l.marks, nullMark{located: located{word, line}})
			}
		}
		return ^word, nil
	}
}

// declare makes a vertex of a code, on one side if the graph is bipartite.
func (l *arcList) declare(code int32, side int) {
	if l.declared = append(l.declared, code); l.Bipartite {
		l.sides = append(l.sides, uint8(side))
	}
}

// loneVertices passes on the declared vertices of a bipartite graph, once they are numbered.
func (l *arcList) loneVertices(add func(v int32, side int)) {
	for i, v := range l.declared {
		add(v, int(l.sides[i]))
	}
}

// renumberWords keeps the words that are in use, in the order in which the arcs have them.
func (l *arcList) renumberWords() {
	old, codes := l.words, make([]int32, l.words.len())
	lines := map[int32]int64{}
	for _, text := range l.firstTexts {
		lines[text.word] = max(lines[text.word], text.line)
	}
	for _, mark := range l.marks {
		lines[mark.word] = mark.line
	}
	l.words, l.headerWords, l.textIDs, l.marks, l.highest = newWordTable(), 0, 0, nil, 0
	renumber := func(code *int32) {
		if *code >= 0 {
			l.highest = max(l.highest, *code)
			return
		}
		if codes[^*code] == 0 {
			codes[^*code], _ = l.code(old.at(int(^*code)), lines[^*code]) // it has passed the checks before
		}
		*code = codes[^*code]
	}
	l.update(func(arcs [][2]int32, _ []weight) int {
		for i := range arcs {
			work.Poll(l.ws, i)
			renumber(&arcs[i][0])
			renumber(&arcs[i][1])
		}
		return len(arcs)
	})
	for i := range l.declared {
		renumber(&l.declared[i])
	}
}

// number turns the codes in the arcs into vertices, and sets the Input's ids.
func (l *arcList) number() error {
	if err := l.declareListed(); err != nil {
		return err
	}
	numbers, rank := l.distinctNumbers()
	if total := int64(len(numbers) + l.words.len()); total > csr.MaxVertices {
		return l.errorAt(0, "%s", tooManyVertices(total))
	}
	ids := &l.in.IDs
	*ids = IDs{count: len(numbers), isText: l.StringIDs || l.textIDs > 0}
	switch {
	case l.words.len() > 0:
		vertex := l.orderWords(numbers)
		l.relabel(func(code int32) int32 {
			if code < 0 {
				return vertex[len(numbers)+int(^code)-l.headerWords]
			}
			return vertex[rank(code)]
		})
	case len(numbers) == 0:
		return l.noVertices()
	case int(l.highest-numbers[0]) == len(numbers)-1:
		ids.first = numbers[0]
		l.shift(ids.first)
	default:
		ids.numbers = work.Heap[int32](l.ws, len(numbers))
		work.Copy(l.ws, ids.numbers, numbers)
		l.relabel(rank)
	}
	offheap.Free(&l.pool, numbers)
	return nil
}

// rewrite changes all arcs in place, in parallel.
func (l *arcList) rewrite(change func(arcs [][2]int32)) {
	l.update(func(arcs [][2]int32, _ []weight) int {
		work.Range(l.ws, len(arcs), work.Grain, func(_, lo, hi int) { change(arcs[lo:hi]) })
		return len(arcs)
	})
}

func (l *arcList) relabel(vertex func(code int32) int32) {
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
func (l *arcList) shift(first int32) {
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
func (l *arcList) distinctNumbers() (numbers []int32, rank func(int32) int32) {
	if int(l.highest)/16 > l.count()+1<<12 {
		return l.sparseNumbers()
	}
	present := offheap.Make[uint64](&l.pool, int(l.highest)/64+1)
	l.each(func(arcs [][2]int32, _ []weight) {
		work.Range(l.ws, len(arcs), 4*work.Grain, func(_, lo, hi int) {
			for _, arc := range arcs[lo:hi] {
				markPresent(present, arc[0])
				markPresent(present, arc[1])
			}
		})
	})
	for _, code := range l.declared {
		markPresent(present, code)
	}
	before, count := offheap.Make[int32](&l.pool, len(present)), 0
	for i, word := range present {
		before[i] = int32(count)
		count += bits.OnesCount64(word)
	}
	numbers = offheap.Make[int32](&l.pool, count)
	work.Range(l.ws, len(present), work.Grain/64, func(_, lo, hi int) {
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
func (l *arcList) sparseNumbers() (numbers []int32, rank func(int32) int32) {
	slots := make([]uint64, 1<<8) // the code plus 1, then 32 bits for its position
	key := rand.Uint64()
	hash := func(entry uint64) uint64 { return rng.Hash(key, entry>>32) }
	probe := func(code int32) (slot *uint64, entry uint64) {
		entry = (uint64(code) + 1) << 32
		for i := hash(entry); ; i++ {
			if slot = &slots[i&uint64(len(slots)-1)]; *slot == 0 || *slot>>32 == entry>>32 {
				return slot, entry
			}
		}
	}
	add := func(codes []int32) {
		for _, code := range codes {
			if slot, entry := probe(max(code, 0)); *slot == 0 && code >= 0 {
				*slot, numbers = entry, append(numbers, code)
				if 2*len(numbers) > len(slots) {
					slots = rehashed(slots, hash)
				}
			}
		}
	}
	add(l.declared)
	l.each(func(arcs [][2]int32, _ []weight) {
		for i := range arcs {
			work.Poll(l.ws, i)
			add(arcs[i][:])
		}
	})
	slices.Sort(numbers)
	for position, code := range numbers {
		work.Poll(l.ws, position)
		slot, entry := probe(code)
		*slot = entry | uint64(position)
	}
	return numbers, func(code int32) int32 {
		slot, _ := probe(code)
		return int32(*slot)
	}
}

// orderWords sets the ids when some are words. It returns the vertex of each
// number, followed by that of each word. Text keeps the order of the file.
func (l *arcList) orderWords(numbers []int32) (vertex []int32) {
	var all wordList
	for _, number := range numbers {
		all.text = appendCount(all.text, number)
		all.ends = append(all.ends, len(all.text))
	}
	for i := l.headerWords; i < l.words.len(); i++ {
		work.Poll(l.ws, i)
		all.append(l.words.at(i))
	}
	ids := &l.in.IDs
	vertex = make([]int32, all.len())
	if ids.isText {
		work.Iota(l.ws, vertex)
		*ids = namedBy(all, true)
		return vertex
	}
	var merged int
	var previous []byte
	for _, i := range l.sortIntegers(&all) {
		if word := all.at(int(i.index)); previous == nil || compareIntegers(previous, word) != 0 {
			ids.words.append(word)
			previous = word
		} else if l.in.Format == GraphML { // whose ids are names
			*ids = IDs{isText: true}
			return l.orderWords(numbers)
		} else if merged++; merged == 1 {
			l.notef("ids such as %s and %s are the same number and became one vertex; --ids string keeps them apart", shown(previous), shown(word))
		}
		vertex[i.index] = int32(ids.words.len() - 1)
	}
	*ids = namedBy(ids.words, false)
	return vertex
}

// A keyedWord has a key that orders it among most other integers.
type keyedWord struct {
	key   uint64
	index int32
}

// sortIntegers orders words by their value, and the spellings of one value by their length.
func (l *arcList) sortIntegers(words *wordList) []keyedWord {
	order := make([]keyedWord, words.len())
	work.Range(l.ws, len(order), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			// The key is the count of digits and the first 17 of them.
			digits, negative, _ := integerSpelling(words.at(i))
			leading, _ := parseCount(digits[:min(len(digits), 17)])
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
		if comparisons++; comparisons%(1<<20) == 0 {
			work.Check(l.ws)
		}
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		x, y := words.at(int(a.index)), words.at(int(b.index))
		return cmp.Or(compareIntegers(x, y), cmp.Compare(len(x), len(y)), bytes.Compare(x, y))
	})
	return order
}

func compareIntegers(a, b []byte) int {
	x, xNegative, _ := integerSpelling(a)
	y, yNegative, _ := integerSpelling(b)
	if xNegative != yNegative {
		return bit(yNegative) - bit(xNegative)
	}
	if xNegative {
		x, y = y, x
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), bytes.Compare(x, y))
}
