package write

import (
	"bytes"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// IDs name the vertices.
type IDs struct {
	*build.IDs
	Cache *Cache
}

// A Cache keeps the traits of some ids from one table to the next.
type Cache struct {
	once   sync.Once
	traits Traits
}

// Traits say how a typed format must hold the ids.
type Traits struct {
	IsText, IsUTF8 bool
	Bytes, Runes   int // of the longest
}

// IDsOf loads ids, or passes their failure to work.Must.
func IDsOf(stored *build.IDs) IDs {
	work.Must(stored.Fetch())
	return IDs{stored.Loaded(), new(Cache)}
}

func (ids *IDs) traits() *Traits {
	ids.Cache.once.Do(func() { ids.Cache.traits = ids.findTraits() })
	return &ids.Cache.traits
}

func (ids *IDs) hasWords() bool { return ids.Words.Len() > 0 }

func (ids *IDs) word(v int32) []byte { return ids.Words.At(int(v)) }

func (ids *IDs) number(v int32) int32 {
	if ids.Numbers != nil {
		return ids.Numbers[v]
	}
	return ids.First + v
}

func (ids *IDs) findTraits() Traits {
	const longestNumber = 10
	if !ids.hasWords() {
		return Traits{ids.IsText, true, longestNumber, longestNumber}
	}
	t := Traits{IsText: ids.IsText, IsUTF8: true}
	for v := range int32(ids.Count) {
		word := ids.word(v)
		t.IsUTF8, t.Bytes, t.Runes = t.IsUTF8 && utf8.Valid(word), max(t.Bytes, len(word)), max(t.Runes, utf8.RuneCount(word))
		if !t.IsText {
			_, fits := ids.integer(v)
			bare := bytes.TrimPrefix(word, []byte("-"))
			t.IsText = !fits || bare[0] == '+' || len(bare) > 1 && bare[0] == '0' && lex.IsDigit(bare[1])
		}
	}
	return t
}

// integer returns the value of a word, if it is an integer that fits.
func (ids *IDs) integer(v int32) (value int64, ok bool) {
	var buffer [32]byte
	value, err := strconv.ParseInt(string(build.Key(buffer[:0], ids.word(v), false)), 10, 64)
	return value, err == nil
}

// appendField is AppendID, with a short cut for words of visible ASCII.
func (ids *IDs) appendField(dst []byte, v int32) []byte {
	word := ids.word(v)
	for _, c := range word {
		if c <= '"' || c >= utf8.RuneSelf {
			return AppendID(dst, ids.IDs, v)
		}
	}
	return append(dst, word...)
}

// AppendID appends an id as a field between tabs, in quotes if it would not be read back otherwise.
func AppendID(dst []byte, ids *build.IDs, v int32) []byte {
	start := len(dst)
	dst = ids.AppendName(dst, v)
	word := dst[start:]
	// At the start of a file, bytes from 0xfe may be a byte order mark.
	if len(word) == 0 || !bytes.ContainsAny(word, "\t\r\n") && word[0] != '"' && word[0] < 0xfe && len(lex.Trim(word)) == len(word) {
		return dst
	}
	return Tabs.appendText(dst[:start], bytes.Clone(word), true)
}
