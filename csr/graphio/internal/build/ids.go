package build

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// IDs are the names that a file has for the vertices. Integer ids ascend with the vertex numbers.
type IDs struct {
	Count   int
	First   int32     // the ids are First, First+1, ... unless one of the following is set
	Numbers []int32   // ids that are small and plainly written
	Words   lex.Words // all others
	IsText  bool
	index   *wordIndex
	// stored, unless nil, reads the numbers or the words from a file, once.
	stored func() *IDs
	lost   error // if that has failed
}

// namedBy needs distinct words.
func namedBy(words lex.Words, isText bool) IDs {
	return IDs{Count: words.Len(), Words: words, IsText: isText, index: new(wordIndex)}
}

// A wordIndex has the keys of the words, once it is needed.
type wordIndex struct {
	once sync.Once
	*lex.WordTable
}

// NumberedBy needs distinct numbers that ascend.
func NumberedBy(numbers []int32) IDs {
	if last := numbers[len(numbers)-1]; int(last-numbers[0]) == len(numbers)-1 {
		return IDs{Count: len(numbers), First: numbers[0]}
	}
	return IDs{Count: len(numbers), Numbers: numbers}
}

func CountedFromOne(n int) IDs { return IDs{Count: n, First: 1} }

func (ids *IDs) Name(v int32) []byte { return ids.AppendName(nil, v) }

func (ids *IDs) AppendName(dst []byte, v int32) []byte {
	ids = ids.Loaded()
	switch {
	case ids.lost != nil:
		return dst
	case ids.Words.Len() == 0:
		return lex.AppendCount(dst, ids.Number(v))
	}
	return append(dst, ids.Words.At(int(v))...)
}

func (ids *IDs) Number(v int32) int32 {
	if ids.Numbers != nil {
		return ids.Numbers[v]
	}
	return ids.First + v
}

// Find returns the vertex with an id, or -1. Unless the ids are text, any spelling of an integer finds it.
func (ids *IDs) Find(id []byte) int32 {
	ids = ids.Loaded()
	var buffer [32]byte
	if ids.Words.Len() == 0 {
		if number, ok := lex.PlainID(Key(buffer[:0], id, ids.IsText)); ok {
			return ids.FindPlain(number)
		}
		return -1
	}
	ids.index.once.Do(func() {
		ids.index.WordTable = lex.NewWordTable()
		for v := range ids.Count {
			ids.index.Add(Key(buffer[:0], ids.Words.At(v), ids.IsText))
		}
	})
	return ids.index.Find(Key(buffer[:0], id, ids.IsText))
}

// Key is the same for all spellings of an id. It may use the buffer.
func Key(buffer, id []byte, isText bool) []byte {
	if digits, negative, ok := lex.Integer(id); ok && !isText {
		return append(append(buffer, "-"[:bit(negative)]...), digits...)
	}
	return id
}

func (ids *IDs) FindPlain(number int32) int32 {
	switch {
	case ids.Numbers != nil:
		if v, found := slices.BinarySearch(ids.Numbers, number); found {
			return int32(v)
		}
	case number >= ids.First && int(number-ids.First) < ids.Count:
		return number - ids.First
	}
	return -1
}

func (ids *IDs) Consecutive() bool {
	return ids.stored == nil && ids.Numbers == nil && ids.Words.Len() == 0
}

// Loaded returns the ids in memory. If their file fails, they are lost.
func (ids *IDs) Loaded() *IDs {
	if ids.stored == nil {
		return ids
	}
	return ids.stored()
}

// Fetch is Loaded, but passes the failure to [work.Must].
func (ids *IDs) Fetch() *IDs {
	work.Must(ids.Loaded().lost)
	return ids.Loaded()
}

// Encode writes the numbers or the words, as docs/binary-format.md describes.
func (ids *IDs) Encode(w *bufio.Writer) {
	least := int32(0)
	for _, number := range ids.Numbers {
		w.Write(binary.AppendUvarint(w.AvailableBuffer(), uint64(number-least)))
		least = number + 1
	}
	for v := range ids.Words.Len() {
		w.Write(binary.AppendUvarint(w.AvailableBuffer(), uint64(len(ids.Words.At(v)))))
		w.Write(ids.Words.At(v))
	}
}

// Stored returns ids that are decoded when they are first needed. Read must hand their bytes to
// decode, which reports whether they make sense. wordBytes is 0 for numbers, and else their size.
func Stored(count int, isText bool, wordBytes int, read func(decode func(*bufio.Reader) bool) error) IDs {
	return IDs{Count: count, IsText: isText, stored: sync.OnceValue(func() *IDs {
		ids := &IDs{Count: count, IsText: isText}
		decode := ids.readNumbers
		if wordBytes > 0 {
			decode, ids.Words.Text, ids.index = ids.readWords, make([]byte, 0, wordBytes-count), new(wordIndex)
		}
		if err := read(decode); err != nil {
			return &IDs{lost: err}
		}
		return ids
	})}
}

func (ids *IDs) readNumbers(s *bufio.Reader) bool {
	ids.Numbers = make([]int32, ids.Count)
	for v, least := 0, uint64(0); v < ids.Count; v++ {
		gap, err := binary.ReadUvarint(s)
		if err != nil || gap > math.MaxInt32 || least+gap > math.MaxInt32 {
			return false
		}
		ids.Numbers[v], least = int32(least+gap), least+gap+1
	}
	return true
}

func (ids *IDs) readWords(s *bufio.Reader) bool {
	words := &ids.Words
	words.Ends = make([]int, ids.Count)
	for v := range words.Ends {
		length, err := binary.ReadUvarint(s)
		if err != nil || length == 0 || length > source.MaxIDBytes+1 { // with the prefix of a side
			return false
		}
		start := len(words.Text)
		words.Text = slices.Grow(words.Text, int(length))[:start+int(length)]
		word := words.Text[start:]
		if _, err := io.ReadFull(s, word); err != nil || bytes.IndexByte(word, 0) >= 0 || !ids.IsText && !lex.IsInteger(word) {
			return false
		}
		words.Ends[v] = len(words.Text)
	}
	return true
}
