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

// gmshRecords reads the numbers in a section of a Gmsh file, where a record is a line of text or a run of binary fields.
type gmshRecords struct {
	*reader
	section   string           // its name, for messages
	order     binary.ByteOrder // nil for text
	sizeBytes int              // of a binary count or tag
	inBinary  bool             // this part of the section
	rest      []byte           // of a line
}

// fail names the position in binary data, which has no lines.
func (g *gmshRecords) fail(format string, args ...any) {
	if g.order != nil {
		g.Fail(0, "near byte %d: %s", g.Taken, fmt.Sprintf(format, args...))
	}
	g.FailHere(format, args...)
}

func (g *gmshRecords) failAtEnd() { g.fail("the file ends within $%s; is it complete?", g.section) }

// nextFilled consumes lines up to one that is not empty. It returns nothing at the end.
func (g *gmshRecords) nextFilled() (line []byte) {
	for more := true; more && len(line) == 0; {
		line, more = g.NextLine()
	}
	return line
}

// start goes on to the next record.
func (g *gmshRecords) start() {
	if len(g.rest) > 0 {
		g.fail("the line goes on with %s, which is more than $%s has here", lex.Shown(lex.Trim(g.rest)), g.section)
	}
	if !g.inBinary {
		g.rest = g.nextFilled()
		if len(g.rest) == 0 {
			g.failAtEnd()
		}
	}
}

// word returns the next one of the line.
func (g *gmshRecords) word() (word []byte) {
	if len(g.rest) == 0 {
		g.fail("the line has too few numbers for this place in $%s", g.section)
	}
	word, g.rest, _ = lex.Blanks.Cut(g.rest)
	if bytes.HasPrefix(word, []byte("$")) {
		g.fail("%s comes before all that the counts in $%s announce", lex.Shown(word), g.section)
	}
	return word
}

// field consumes a binary number of 4 or 8 bytes.
func (g *gmshRecords) field(width int) uint64 {
	if len(g.Window) < width && len(g.Head()) < width {
		g.failAtEnd()
	}
	if g.Taken%source.ChunkBytes < int64(width) {
		g.Checkpoint()
	}
	data := g.Window
	g.Consume(width)
	if width == 4 {
		return uint64(g.order.Uint32(data))
	}
	return g.order.Uint64(data)
}

// integer reads what the format calls an int.
func (g *gmshRecords) integer() (value int64) {
	if g.inBinary {
		return int64(int32(g.field(4)))
	}
	end, most := 0, min(len(g.rest), 18)
	for ; end < most && lex.IsDigit(g.rest[end]); end++ {
		value = 10*value + int64(g.rest[end]-'0')
	}
	if end > 0 && (end == len(g.rest) || g.rest[end] == ' ') { // as most words are
		g.rest = g.rest[min(end+1, len(g.rest)):]
		return value
	}
	word := g.word()
	value, err := strconv.ParseInt(string(word), 10, 64)
	if err != nil {
		g.fail("want a whole number, but found %s", lex.Shown(word))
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
		g.fail("want a count or number from 0 to the limit of %d, but found %d", math.MaxInt32-1, value)
	}
	return int32(value)
}

func (g *gmshRecords) real() float64 {
	if g.inBinary {
		return math.Float64frombits(g.field(8))
	}
	word := g.word()
	value, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		g.fail("want a coordinate, but found %s", lex.Shown(word))
	}
	return value
}

// end consumes the line that must close the section.
func (g *gmshRecords) end() {
	g.inBinary = false
	g.start()
	if string(g.rest) != "$End"+g.section {
		g.fail("want $End%s after all that its counts announce, but found %s", g.section, lex.Shown(g.rest))
	}
	g.rest = nil
}

// skip consumes a section, which may be binary and so have no lines.
func (g *gmshRecords) skip() {
	closer := []byte("$End" + g.section)
	for !bytes.Contains(g.Head(), closer) {
		if len(g.Head()) < source.HeadBytes {
			g.failAtEnd()
		}
		g.Skip(source.HeadBytes - len(closer))
		g.Checkpoint()
	}
	g.Skip(bytes.Index(g.Head(), closer))
	g.NextLine()
}
