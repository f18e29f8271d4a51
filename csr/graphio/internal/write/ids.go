package write

import (
	"bytes"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// IDs name the vertices or the nets.
type IDs struct {
	*build.IDs
	// isText tells whether integers would lose something of them.
	isText, isUTF8 func() bool
}

// IDsOf loads ids, or passes their failure to work.Must.
func IDsOf(stored *build.IDs) *IDs {
	work.Must(stored.Fetch())
	ids := &IDs{IDs: stored.Loaded()}
	ids.isText, ids.isUTF8 = sync.OnceValue(ids.needText), sync.OnceValue(ids.allUTF8)
	return ids
}

func (ids *IDs) needText() bool {
	for v := int32(0); !ids.IsText && int(v) < ids.Words.Len(); v++ {
		_, fits := ids.integer(v)
		bare := bytes.TrimPrefix(ids.word(v), []byte("-"))
		if !fits || bare[0] == '+' || len(bare) > 1 && bare[0] == '0' && lex.IsDigit(bare[1]) {
			return true
		}
	}
	return ids.IsText
}

func (ids *IDs) allUTF8() bool {
	for v := range ids.Words.Len() {
		if !utf8.Valid(ids.Words.At(v)) {
			return false
		}
	}
	return true
}

func (ids *IDs) hasWords() bool { return ids.Words.Len() > 0 }

func (ids *IDs) word(v int32) []byte {
	if ids.hasWords() {
		return ids.Words.At(int(v))
	}
	return ids.AppendName(nil, v)
}

// number returns an id that is no word.
func (ids *IDs) number(v int32) int32 {
	if ids.Numbers != nil {
		return ids.Numbers[v]
	}
	return ids.First + v
}

// integer returns the value of a word, if it is an integer that fits.
func (ids *IDs) integer(v int32) (value int64, ok bool) {
	var buffer [32]byte
	value, err := strconv.ParseInt(string(build.Key(buffer[:0], ids.word(v), false)), 10, 64)
	return value, err == nil
}

// appendID appends an id as a field, in quotes if it would not be read back otherwise, or always.
func appendID(dst, id []byte, form cell.Form, quote bool) []byte {
	// At the start of a file, bytes from 0xfe may be a byte order mark.
	quote = quote || id[0] == '"' || id[0] >= 0xfe || len(lex.Trim(id)) < len(id)
	for _, c := range id {
		quote = quote || c <= '\r' && (c == '\t' || c == '\n' || c == '\r')
	}
	if form == cell.Tabs && !quote {
		return append(dst, id...)
	}
	return form.AppendText(dst, id, quote)
}
