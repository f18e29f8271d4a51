package build

// While a file is read, an id is a code of 32 bits. A small number in its plain spelling is its own code, and needs no table.
// Any other id is a word, whose code is the complement of its number in a table. At the end, the codes become vertices.

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type codes struct {
	Highest int32 // of the numbers
	Words   *lex.WordTable
	TextIDs int     // how many words are not integers
	lines   []int64 // on which each word first occurs
	marks   []nullMark
}

type nullMark struct {
	word   int32
	quoted bool
}

func newCodes() codes { return codes{Words: lex.NewWordTable()} }

const OrString = ", or pass --ids string if it is a vertex"

// Code returns the code of an id, or why it is none. The line's text, if given, tells whether it was quoted.
func (l *List) Code(id []byte, line int64, text []byte) (code int32, cause string) {
	id = lex.Unpadded(id)
	if number, ok := lex.PlainID(id); ok {
		l.Highest = max(l.Highest, number)
		return number, ""
	}
	known := l.Words.Len()
	switch {
	case len(id) == 0:
		return 0, "an id is empty"
	case len(id) > source.MaxIDBytes:
		return 0, fmt.Sprintf("the id %s is longer than the limit of %d bytes", lex.Shown(id), source.MaxIDBytes)
	case bytes.IndexByte(id, 0) >= 0:
		return 0, "the id " + lex.Shown(id) + " has a zero byte; the file is damaged or is not text"
	case lex.ErrorCell(id) == string(id) && !l.StringIDs:
		return 0, "the id " + lex.Shown(id) + " is a spreadsheet's error; correct the cell" + OrString
	case isRounded(id) && !l.StringIDs:
		return 0, "the id " + lex.Shown(id) + " has lost digits, as a spreadsheet rounds long numbers; save the ids as text" + OrString
	case known >= csr.MaxVertices:
		return 0, TooManyVertices(int64(known) + 1)
	}
	word := l.Words.Add(id)
	if int(word) < known {
		return ^word, ""
	}
	l.lines = append(l.lines, line)
	l.TextIDs += bit(!lex.IsInteger(id))
	if lex.IsNullMark(id) || string(id) == "-1" {
		l.marks = append(l.marks, nullMark{word, bytes.Contains(text, fmt.Appendf(nil, `"%s"`, id))})
	}
	return ^word, ""
}

// isRounded reports a number such as 1.23457E+11.
func isRounded(id []byte) bool {
	mantissa, power, found := bytes.Cut(id, []byte("E+"))
	return found && len(power) == 2 && len(mantissa) > 2 && !lex.IsDigit(mantissa[1]) && lex.IsNumber(id) && !lex.IsInteger(id)
}

func (l *List) Name(code int32) []byte {
	if code < 0 {
		return l.Words.At(int(^code))
	}
	return lex.AppendCount(nil, code)
}

// Line returns where a word first occurs.
func (l *List) Line(code int32) int64 { return l.lines[^code] }

// Knows reports whether an edge so far has an id, or may have it if it is a number.
func (l *List) Knows(id []byte) bool {
	number, plain := lex.PlainID(id)
	return plain && number <= l.Highest && (l.TextIDs == 0 || l.Highest > 0) || l.Words.Find(id) >= 0
}

func (l *List) Declare(code int32, side int) {
	l.declared = append(l.declared, code)
	if l.Bipartite {
		l.sides = append(l.sides, uint8(side))
	}
}

// RenumberWords keeps the words that are in use, in the order in which the arcs have them.
func (l *List) RenumberWords() {
	old, renewed := l.codes, make([]int32, l.Words.Len())
	l.codes = newCodes()
	renumber := func(code int32) int32 {
		if code >= 0 {
			l.Highest = max(l.Highest, code)
			return code
		}
		if renewed[^code] == 0 {
			renewed[^code], _ = l.Code(old.Words.At(int(^code)), old.lines[^code], nil) // it has passed the checks before
		}
		return renewed[^code]
	}
	l.update(func(arcs [][2]int32, _ []Weight) (dropped int) {
		for i, arc := range arcs {
			work.Poll(l.WS, i)
			arcs[i] = [2]int32{renumber(arc[0]), renumber(arc[1])}
		}
		return 0
	})
	for i, code := range l.declared {
		l.declared[i] = renumber(code)
	}
}

func (l *List) findWord(nth int, test func(word []byte) bool) int32 {
	for i := range l.Words.Len() {
		nth -= bit(test(l.Words.At(i)))
		if nth == 0 {
			return ^int32(i)
		}
	}
	return 0
}

// DropMissing refuses the ids that stand for missing values, or with Lenient drops their edges. Such an id may be
// a vertex by the company that it keeps: NA among codes such as those of countries, or -1 among negative numbers.
func (l *List) DropMissing(textIsQuoted bool) {
	isCode := func(word []byte) bool { return len(word) <= 3 && lex.LetterCase(word) == lex.Capitals }
	isNegative := func(word []byte) bool {
		_, negative, _ := lex.Integer(word)
		return negative
	}
	amongNumbers := l.TextIDs <= len(l.marks)
	var missing []int32
	for _, mark := range l.marks {
		word, line := string(l.Name(^mark.word)), l.lines[mark.word]
		switch isNull := l.Typed && word == lex.NoValue; {
		case l.StringIDs && !isNull, mark.quoted && !amongNumbers:
		case word == "-1" && (!amongNumbers || l.findWord(2, isNegative) != 0):
		case word == "NA" && !textIsQuoted && l.findWord(3, isCode) != 0:
			l.Notef(`the id "NA" (%s) is a vertex, as others are spelled like it`, l.Place(line))
		case l.Lenient:
			missing = append(missing, ^mark.word)
		case isNull:
			l.Fail(line, "an id is missing; --lenient drops such %ss", l.Noun())
		default:
			l.Fail(line, "the id %q marks a missing value; --lenient drops such %ss, and --ids string makes it a vertex", word, l.Noun())
		}
	}
	if missing != nil {
		l.dropEdgesAt(missing)
	}
}

// dropEdgesAt keeps the other ends as vertices.
func (l *List) dropEdgesAt(missing []int32) {
	row := 0
	l.update(func(arcs [][2]int32, weights []Weight) (dropped int) {
		for i, arc := range arcs {
			work.Poll(l.WS, i)
			if !slices.Contains(missing, arc[0]) && !slices.Contains(missing, arc[1]) {
				arcs[i-dropped] = arc
				if l.Weighted {
					weights[i-dropped] = weights[i]
				}
				continue
			}
			dropped++
			l.Dropped = append(l.Dropped, row+i)
			for side, code := range arc {
				if !slices.Contains(missing, code) {
					l.Declare(code, side)
				}
			}
		}
		row += len(arcs)
		return dropped
	})
	l.Notef("dropped %s with a missing id", lex.Counted(len(l.Dropped), l.Noun()))
	l.RenumberWords()
}

// HasStrayWords reports a few words among many numbers, which are more often a
// damaged line, a total or a missing value than a vertex. The ids must be numbered.
func (l *List) HasStrayWords() bool {
	return l.TextIDs > 0 && 5*l.TextIDs < l.out.IDs.Count && !l.StringIDs && !l.Bipartite
}

func (l *List) CheckWords() {
	if l.TextIDs == 0 || l.StringIDs {
		return
	}
	first := l.findWord(1, func(word []byte) bool { return !lex.IsInteger(word) })
	if l.HasStrayWords() {
		l.Fail(l.Line(first), "the id %s is not an integer, although most are; correct the line"+OrString, lex.Shown(l.Name(first)))
	}
	noBreak := []byte("\u00a0")
	twin := l.findWord(1, func(word []byte) bool {
		return bytes.Contains(word, noBreak) && l.Words.Find(bytes.ReplaceAll(word, noBreak, []byte(" "))) >= 0
	})
	if twin != 0 {
		l.Fail(0, "the id %s is there with a no-break space and with a plain one; correct it, or pass --ids string if they are two vertices", lex.Shown(l.Name(twin)))
	}
	l.Notef("ids are read as text, such as %s", lex.Shown(l.Name(first)))
}
