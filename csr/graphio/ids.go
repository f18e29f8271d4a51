package graphio

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// IDs are the names that a file has for the vertices. Integer ids ascend with
// the vertex numbers.
type IDs struct {
	count   int
	first   int32    // the ids are first, first+1, ... unless one of the following is set
	numbers []int32  // ids that are small and plainly written
	words   wordList // all others
	isText  bool
}

func countedFromOne(n int) IDs { return IDs{count: n, first: 1} }

// IsText reports whether the ids are compared as text, rather than as integers.
func (ids *IDs) IsText() bool { return ids.isText }

// Name returns the id of v, as the file spells it.
func (ids *IDs) Name(v int32) string {
	if ids.words.len() > 0 {
		return string(ids.words.at(int(v)))
	}
	return string(ids.Append(nil, v))
}

// Append appends the id of v as a field of a tab-separated file. It is quoted as
// in CSV if it would not be read back otherwise: if it holds a tab or a line
// break, starts with a quote, or has blanks around it.
func (ids *IDs) Append(dst []byte, v int32) []byte {
	switch {
	case ids.numbers != nil:
		return appendCount(dst, ids.numbers[v])
	case ids.words.len() == 0:
		return appendCount(dst, ids.first+v)
	}
	return appendField(dst, ids.words.at(int(v)), "\t\r\n", `"`)
}

// appendField quotes a word if it holds any of the characters of inside, or starts with one of first.
func appendField(dst, word []byte, inside, first string) []byte {
	if !bytes.ContainsAny(word, inside) && !bytes.ContainsAny(word[:1], first) && len(trim(word)) == len(word) {
		return append(dst, word...)
	}
	dst = append(dst, '"')
	dst = append(dst, bytes.ReplaceAll(word, []byte(`"`), []byte(`""`))...)
	return append(dst, '"')
}

// finder returns a function that gives the vertex with an id, or -1.
func (ids *IDs) finder(ws *csr.Workspace) func(id []byte) int32 {
	if ids.words.len() == 0 {
		return ids.findNumber
	}
	var buffer []byte
	key := func(id []byte) []byte {
		if digits, negative, ok := integerSpelling(id); ok && !ids.isText {
			buffer = append(append(buffer[:0], "+-"[bit(negative)]), digits...)
			return buffer
		}
		return id
	}
	table := newWordTable()
	for v := range ids.count {
		if v%work.Grain == 0 {
			work.Check(ws)
		}
		table.add(key(ids.words.at(v)))
	}
	return func(id []byte) int32 { return table.find(key(id)) }
}

func (ids *IDs) findNumber(id []byte) int32 {
	if digits, negative, ok := integerSpelling(id); ok && !negative && !ids.isText {
		id = digits
	}
	number, ok := plainID(id)
	switch {
	case !ok:
	case ids.numbers != nil:
		if v, found := slices.BinarySearch(ids.numbers, number); found {
			return int32(v)
		}
	case number >= ids.first && int(number-ids.first) < ids.count:
		return number - ids.first
	}
	return -1
}

// plainID reads an id that its value spells exactly, and that fits 31 bits.
func plainID(field []byte) (int32, bool) {
	value, ok := parseCount(field)
	return int32(value), ok && value < 1<<31 && (field[0] != '0' || len(field) == 1)
}

func (ids *IDs) consecutive() bool { return ids.numbers == nil && ids.words.len() == 0 }
