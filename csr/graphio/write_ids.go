package graphio

import (
	"bytes"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// writtenIDs is all that the writers of package write know of the ids.
func writtenIDs(ids *IDs) write.IDs {
	work.Must(ids.fetch())
	ids = ids.loaded()
	written := write.IDs{Numbers: ids.numbers, First: ids.first, IsText: ids.isText, Field: ids.Append, Integer: ids.integer, IsMark: isNullMark}
	written.Traits = func() write.Traits {
		t := ids.traits()
		return write.Traits{IsText: t.isText, IsUTF8: t.isUTF8, Bytes: t.bytes, Runes: t.runes}
	}
	if ids.words.len() > 0 {
		written.Word = func(v int32) []byte { return ids.words.at(int(v)) }
	}
	return written
}

// idTraits say how a binary format must hold the ids.
type idTraits struct {
	isText, isUTF8 bool
	bytes, runes   int // of the longest
}

func (ids *IDs) traits() idTraits {
	const longestNumber = 10
	if ids = ids.loaded(); ids.words.len() == 0 {
		return idTraits{ids.isText, true, longestNumber, longestNumber}
	}
	ids.index.traitsOnce.Do(func() {
		t := idTraits{isText: ids.isText, isUTF8: true}
		for v := range ids.count {
			word := ids.words.at(v)
			t.isUTF8, t.bytes, t.runes = t.isUTF8 && utf8.Valid(word), max(t.bytes, len(word)), max(t.runes, utf8.RuneCount(word))
			if !t.isText {
				_, fits := ids.integer(int32(v))
				bare := bytes.TrimPrefix(word, []byte("-"))
				t.isText = !fits || bare[0] == '+' || len(bare) > 1 && bare[0] == '0' && isDigit(bare[1])
			}
		}
		ids.index.traits = t
	})
	return ids.index.traits
}

// integer returns the value of an id, if it is an integer that fits.
func (ids *IDs) integer(v int32) (value int64, ok bool) {
	switch ids = ids.loaded(); {
	case ids.numbers != nil:
		return int64(ids.numbers[v]), true
	case ids.words.len() == 0:
		return int64(ids.first + v), true
	}
	digits, negative, _ := integerSpelling(ids.words.at(int(v)))
	magnitude, err := strconv.ParseUint(string(digits), 10, 64)
	return int64(magnitude) * int64(1-2*bit(negative)), err == nil && magnitude <= math.MaxInt64+uint64(bit(negative))
}
