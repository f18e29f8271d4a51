// Package lex cuts bytes into lines, fields, words and numbers, for all readers and writers.
package lex

import (
	"bytes"
	"fmt"
	"hash/maphash"

	"github.com/cleave-graph/cleave/internal/base/work"
)

type Text interface{ []byte | string }

var (
	Newline      = []byte{'\n'}
	noBreakSpace = []byte("\u00a0")
)

// endOfFile is the Ctrl-Z with which some DOS programs end a text.
const endOfFile = 0x1a

func IsDigit(c byte) bool { return c-'0' < 10 }

func IsBlank(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' || c == endOfFile }

// IsComment is false if the # or % starts a value.
func IsComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' && ErrorCell(line) == "" || line[0] == '%' && !isPercentEncoded(line))
}

// ErrorCell returns the failed spreadsheet formula that starts text, or "".
func ErrorCell[T Text](text T) string {
	for _, cell := range [...]string{"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"} {
		if len(text) >= len(cell) && string(text[:len(cell)]) == cell {
			return cell
		}
	}
	return ""
}

// isPercentEncoded reports a start such as %C3%81, as a URL spells a letter beyond ASCII.
func isPercentEncoded(text []byte) bool {
	return len(text) >= 6 && text[0] == '%' && text[1]-'C' < 3 && text[3] == '%' && (text[4]-'8' < 2 || text[4]-'A' < 2)
}

// Trim removes blanks, and the invisible characters that copying and joining files leaves around a value.
func Trim(text []byte) []byte {
	for {
		for len(text) > 0 && IsBlank(text[0]) {
			text = text[1:]
		}
		for len(text) > 0 && IsBlank(text[len(text)-1]) {
			text = text[:len(text)-1]
		}
		length := len(text)
		if length == 0 || text[0]|text[length-1] < 0x80 {
			return text
		}
		for _, invisible := range [][]byte{noBreakSpace, []byte("\ufeff"), []byte("\u200b")} {
			text = bytes.TrimSuffix(bytes.TrimPrefix(text, invisible), invisible)
		}
		if len(text) == length {
			return text
		}
	}
}

func LineEnd(text []byte, at int) int {
	if i := bytes.IndexByte(text[at:], '\n'); i >= 0 {
		return at + i + 1
	}
	return len(text)
}

func HasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

func Counted[T int | int64](count T, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// Shown quotes and shortens a piece of a file for a message.
func Shown[T Text](text T) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}

// NoValue is how databases write a null as text. It stands for the nulls of binary tables too.
const NoValue = `\N`

func IsNullMark[T Text](id T) bool {
	switch string(id) {
	case NoValue, "NA", "<NA>", "N/A", "NULL", "null", "NaN", "nan", "None":
		return true
	}
	return false
}

const Small, Capitals, NoLetters = 1, 2, 4

// LetterCase returns the sum of the kinds of character that a word has.
func LetterCase[T Text](word T) (kinds int) {
	for _, c := range []byte(word) {
		kinds |= Small*bit(c-'a' < 26) | Capitals*bit(c-'A' < 26) | NoLetters*bit(c|0x20-'a' >= 26)
	}
	return kinds
}

// Sized returns a slice with arbitrary contents, reusing s if it can.
func Sized[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length, length+length/8)
	}
	return s[:length]
}

// bit compiles to a flag instruction, for counting without a branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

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

func (l *Words) Append(word []byte) { l.Extend(append(l.Text, word...)) }

// Extend takes the Text with one more word after it.
func (l *Words) Extend(text []byte) { l.Text, l.Ends = text, append(l.Ends, len(text)) }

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

// Add is Find, but copies a new word in.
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

// Rehashed is for linear probing.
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
