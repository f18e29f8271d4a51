package format

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// gmshRecords reads the numbers in a section of a Gmsh file, where a record is a
// line of text or a run of binary fields. After a fault, every number is 0.
type gmshRecords struct {
	src       *source.Source
	section   string           // its name, for messages
	order     binary.ByteOrder // nil for text
	sizeBytes int              // of a binary count or tag
	inBinary  bool             // this part of the section
	rest      []byte           // of a line
	fault     error
}

// failf records the first fault. Binary data has no lines, so that names the position.
func (g *gmshRecords) failf(format string, args ...any) {
	switch cause := fmt.Sprintf(format, args...); {
	case g.fault != nil:
	case g.order == nil:
		g.fault = g.src.ErrorHere("%s", cause)
	default:
		g.fault = g.src.ErrorAt(0, "near byte %d: %s", g.src.Taken, cause)
	}
	g.rest = nil
}

func (g *gmshRecords) failAtEnd() { g.failf("the file ends within $%s; is it complete?", g.section) }

// nextFilled consumes lines up to one that is not empty.
func (g *gmshRecords) nextFilled() (line []byte, ok bool) {
	for {
		line, ok = g.src.NextLine()
		if !ok || len(line) > 0 {
			return line, ok
		}
	}
}

// start goes on to the next record, and reports whether all is well.
func (g *gmshRecords) start() bool {
	if len(g.rest) > 0 {
		g.failf("the line goes on with %s, which is more than $%s has here", lex.Shown(lex.Trim(g.rest)), g.section)
	}
	if ok := true; g.fault == nil && !g.inBinary {
		g.rest, ok = g.nextFilled()
		if !ok {
			g.failAtEnd()
		}
	}
	return g.fault == nil
}

// word returns the next one of the line.
func (g *gmshRecords) word() (word []byte) {
	if len(g.rest) == 0 {
		g.failf("the line has too few numbers for this place in $%s", g.section)
	}
	word, g.rest, _ = lex.Blanks.Cut(g.rest)
	return word
}

func (g *gmshRecords) failAtWord(want string, word []byte) {
	if bytes.HasPrefix(word, []byte("$")) {
		g.failf("%s comes before all that the counts in $%s announce", lex.Shown(word), g.section)
	}
	g.failf("want %s, but found %s", want, lex.Shown(word))
}

// field consumes a binary number of 4 or 8 bytes.
func (g *gmshRecords) field(width int) uint64 {
	if len(g.src.Window) < width {
		g.src.Fill(source.ChunkBytes)
	}
	if len(g.src.Window) < width {
		g.failAtEnd()
	}
	if g.fault != nil {
		return 0
	}
	if g.src.Taken/source.ChunkBytes != (g.src.Taken+int64(width))/source.ChunkBytes {
		g.src.Checkpoint()
	}
	data := g.src.Window
	g.src.Consume(width)
	if width == 4 {
		return uint64(g.order.Uint32(data))
	}
	return g.order.Uint64(data)
}

// integer reads what the format calls an int.
func (g *gmshRecords) integer() int64 {
	if g.inBinary {
		return int64(int32(g.field(4)))
	}
	var value int64
	for i, c := range g.rest[:min(len(g.rest), 18)] { // most words are digits with one space after them
		if c == ' ' && i > 0 {
			g.rest = g.rest[i+1:]
			return value
		} else if !lex.IsDigit(c) {
			break
		}
		value = 10*value + int64(c-'0')
		if i == len(g.rest)-1 {
			g.rest = nil
			return value
		}
	}
	word := g.word()
	value, err := strconv.ParseInt(string(word), 10, 64)
	if err != nil {
		g.failAtWord("a whole number", word)
		return 0
	}
	return value
}

// count reads a count or a tag, which is a size_t in version 4.
func (g *gmshRecords) count() int32 {
	var value int64
	if g.inBinary && g.sizeBytes == 8 {
		value = int64(g.field(8))
	} else {
		value = g.integer()
	}
	if value < 0 || value >= math.MaxInt32 {
		g.failf("want a count or number from 0 to the limit of %d, but found %d", math.MaxInt32-1, value)
		return 0
	}
	return int32(value)
}

func (g *gmshRecords) real() float64 {
	var value float64
	if g.inBinary {
		value = math.Float64frombits(g.field(8))
	} else {
		var err error
		word := g.word()
		if value, err = strconv.ParseFloat(string(word), 64); err != nil {
			g.failAtWord("a coordinate", word)
		}
	}
	return value
}

// end consumes the line that must close the section.
func (g *gmshRecords) end() {
	g.inBinary = false
	if g.start() && string(g.rest) != "$End"+g.section {
		g.failf("want $End%s after all that its counts announce, but found %s", g.section, lex.Shown(g.rest))
	}
	g.rest = nil
}

// skip consumes a section, which may be binary and so have no lines.
func (g *gmshRecords) skip() {
	closer := []byte("$End" + g.section)
	for {
		head := g.src.Head()
		at := bytes.Index(head, closer)
		if at < 0 && len(head) < source.HeadBytes {
			g.failAtEnd()
			return
		}
		length := at
		if at < 0 {
			length = len(head) - len(closer)
		}
		g.src.Line += int64(bytes.Count(head[:length], lex.Newline))
		g.src.Consume(length)
		g.src.Checkpoint()
		if at >= 0 {
			g.src.NextLine()
			return
		}
	}
}
