package graphio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/internal/base/ondisk"
)

// loaded returns the ids in memory. If their file fails, they are lost, and fetch tells why.
func (ids *IDs) loaded() *IDs {
	if ids.stored == nil {
		return ids
	}
	loaded, _ := ids.stored()
	return loaded
}

func (ids *IDs) fetch() (err error) {
	if ids.stored != nil {
		_, err = ids.stored()
	}
	return err
}

// storedIDs returns ids that are read from their section when they are first needed.
func (t *trailer) storedIDs(s section, fault func(error) error) IDs {
	ids := IDs{count: int(t.Vertices), first: int32(t.FirstID), isText: t.has(hasTextIDs)}
	if t.has(hasIDNumbers | hasIDWords) {
		ids.stored = sync.OnceValues(func() (*IDs, error) {
			loaded := &IDs{count: ids.count, isText: ids.isText}
			read := loaded.readNumbers
			if t.has(hasIDWords) {
				read, loaded.words.text = loaded.readWords, make([]byte, 0, s.Bytes-t.Vertices)
			}
			if err := s.parse(read); err != nil {
				return &IDs{lost: true}, fault(err)
			}
			return loaded, nil
		})
	}
	return ids
}

func (ids *IDs) readNumbers(s *bufio.Reader) bool {
	ids.numbers = make([]int32, ids.count)
	for v, least := 0, uint64(0); v < ids.count; v++ {
		gap, err := binary.ReadUvarint(s)
		if err != nil || gap > math.MaxInt32 || least+gap > math.MaxInt32 {
			return false
		}
		ids.numbers[v], least = int32(least+gap), least+gap+1
	}
	return true
}

func (ids *IDs) readWords(s *bufio.Reader) bool {
	words := &ids.words
	words.ends, ids.index = make([]int, ids.count), new(wordIndex)
	for v := range words.ends {
		length, err := binary.ReadUvarint(s)
		if err != nil || length == 0 || length > maxIDBytes+1 { // with the prefix of a side
			return false
		}
		start := len(words.text)
		words.text = slices.Grow(words.text, int(length))[:start+int(length)]
		word := words.text[start:]
		if _, err := io.ReadFull(s, word); err != nil || bytes.IndexByte(word, 0) >= 0 || !ids.isText && !isInteger(word) {
			return false
		}
		words.ends[v] = len(words.text)
	}
	return true
}

// writeIDs writes their section, and describes it in the trailer.
func (t *trailer) writeIDs(w io.Writer, ids *IDs) {
	t.FirstID = uint32(ids.first)
	t.set(hasTextIDs, ids.isText)
	t.set(hasIDNumbers, ids.numbers != nil)
	t.set(hasIDWords, ids.words.len() > 0)
	t.IDs = writeSection(w, func(s *bufio.Writer) {
		least := int64(0)
		for _, number := range ids.numbers {
			writeCount(s, int64(number)-least)
			least = int64(number) + 1
		}
		for v := range ids.words.len() {
			writeCount(s, int64(len(ids.words.at(v))))
			s.Write(ids.words.at(v))
		}
	})
}

// stowIDs moves the ids to a temporary file, until they are needed again.
func (r *reader) stowIDs() {
	if ids := &r.in.IDs; ids.stored == nil && !ids.consecutive() {
		t, temp := trailer{Vertices: uint64(ids.count)}, ondisk.NewTemp(r.TempDir)
		r.in.files = append(r.in.files, temp)
		t.writeIDs(temp, ids)
		*ids = t.storedIDs(section{temp, "ids", 0, t.IDs}, func(err error) error { return err })
	}
}
