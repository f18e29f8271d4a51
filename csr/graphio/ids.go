package graphio

import (
	"bytes"
	"slices"
	"sync"
)

// IDs are the names that a file has for the vertices. Integer ids ascend with
// the vertex numbers.
//
// Under [Options.Stream] they are read when they are first needed. If the Input is closed by
// then, or its file damaged, all names are empty, and the Input's methods return the cause.
type IDs struct {
	count   int
	first   int32    // the ids are first, first+1, ... unless one of the following is set
	numbers []int32  // ids that are small and plainly written
	words   wordList // all others
	isText  bool
	index   *wordIndex // of the words
	// stored, unless nil, reads the numbers or the words from a file, once.
	stored func() (*IDs, error)
	lost   bool // that has failed
}

// A wordIndex holds what is worked out about the words when it is first needed.
type wordIndex struct {
	once       sync.Once
	table      *wordTable
	traitsOnce sync.Once
	traits     idTraits
}

func namedBy(words wordList, isText bool) IDs {
	return IDs{count: words.len(), words: words, isText: isText, index: new(wordIndex)}
}

func countedFromOne(n int) IDs { return IDs{count: n, first: 1} }

// IsText reports whether the ids are compared as text, rather than as integers.
func (ids *IDs) IsText() bool { return ids.isText }

// Name returns the id of v, as the file spells it.
func (ids *IDs) Name(v int32) string { return string(ids.appendName(nil, v)) }

func (ids *IDs) appendName(dst []byte, v int32) []byte {
	if ids = ids.loaded(); ids.words.len() > 0 {
		return append(dst, ids.words.at(int(v))...)
	}
	return ids.Append(dst, v)
}

// Append appends the id of v as a field of a tab-separated file. It is quoted as
// in CSV if it would not be read back otherwise: if it holds a tab or a line
// break, starts with a quote, or has blanks around it.
func (ids *IDs) Append(dst []byte, v int32) []byte {
	switch ids = ids.loaded(); {
	case ids.lost:
		return dst
	case ids.numbers != nil:
		return appendCount(dst, ids.numbers[v])
	case ids.words.len() == 0:
		return appendCount(dst, ids.first+v)
	}
	return appendField(dst, ids.words.at(int(v)), "\t\r\n", `"`)
}

// appendField quotes a word if it holds any of the characters of inside, or starts with one of first.
func appendField(dst, word []byte, inside, first string) []byte {
	if !bytes.ContainsAny(word, inside) && !bytes.ContainsAny(word[:min(1, len(word))], first) && len(trim(word)) == len(word) &&
		(len(word) == 0 || word[0] < 0xfe) { // which at the start of a file may be a byte order mark
		return append(dst, word...)
	}
	return appendQuoted(dst, word)
}

func appendQuoted(dst, word []byte) []byte {
	dst = append(dst, '"')
	dst = append(dst, bytes.ReplaceAll(word, []byte(`"`), []byte(`""`))...)
	return append(dst, '"')
}

// Find returns the vertex with an id, and whether there is one. Unless the ids are
// text, any spelling of an integer finds it. The first call may take linear time;
// goroutines may call it at once.
func (ids *IDs) Find(id string) (v int32, ok bool) {
	v = ids.find([]byte(id))
	return max(v, 0), v >= 0
}

// find returns -1 for an unknown id.
func (ids *IDs) find(id []byte) int32 {
	if ids = ids.loaded(); ids.words.len() == 0 {
		return ids.findNumber(id)
	}
	ids.index.once.Do(func() {
		ids.index.table = newWordTable()
		var buffer [32]byte
		for v := range ids.count {
			ids.index.table.add(ids.key(buffer[:0], ids.words.at(v)))
		}
	})
	var buffer [32]byte
	return ids.index.table.find(ids.key(buffer[:0], id))
}

// key is the same for all spellings of an id. It may use the buffer.
func (ids *IDs) key(buffer, id []byte) []byte {
	if digits, negative, ok := integerSpelling(id); ok && !ids.isText {
		return append(append(buffer, "+-"[bit(negative)]), digits...)
	}
	return id
}

func (ids *IDs) findNumber(id []byte) int32 {
	if digits, negative, ok := integerSpelling(id); ok && !negative && !ids.isText {
		id = digits
	}
	if number, ok := plainID(id); ok {
		return ids.findPlain(number)
	}
	return -1
}

func (ids *IDs) findPlain(number int32) int32 {
	switch {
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

func (ids *IDs) consecutive() bool {
	return ids.stored == nil && ids.numbers == nil && ids.words.len() == 0
}
