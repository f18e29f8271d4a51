package graphio

// Two kinds of text mean one thing or another by the company that they keep, which
// is known once all rows are read: NA may be Namibia, and #oak a hashtag.

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// noValue is how databases write a null as text. It stands for the nulls of binary tables too.
const noValue = `\N`

func isNullMark(id []byte) bool {
	switch string(id) {
	case noValue, "NA", "<NA>", "N/A", "NULL", "null", "NaN", "nan", "None":
		return true
	}
	return false
}

// A nullMark is an id that may stand for a missing value, at its first occurrence.
type nullMark struct {
	located
	quoted bool
}

// letterCase tells which kinds of character a word has.
func letterCase(word []byte) (kinds int) {
	for _, c := range word {
		kinds |= bit(c-'a' < 26) | bit(c-'A' < 26)<<1 | bit(c|0x20-'a' >= 26)<<2
	}
	return kinds
}

// hasPeers reports whether other ids are spelled in the manner of a word, as codes of countries are in that of NA.
func (t *table) hasPeers(word []byte) bool {
	const enough, looks = 2, 1 << 16
	peers := 0
	for i := t.headerWords; i < min(t.words.len(), looks) && peers < enough; i++ {
		other := t.words.at(i)
		peers += bit(!isNullMark(other) && letterCase(other) == letterCase(word) && (len(word) > 2 || len(other) <= 3) && other[0]&0x20 == word[0]&0x20)
	}
	return peers == enough
}

// checkNullMarks refuses the ids that stand for missing values, or with Lenient drops their edges.
func (t *table) checkNullMarks(textIsQuoted bool) error {
	var missing []int32
	amongNumbers := t.textIDs == len(t.marks)
	for _, mark := range t.marks {
		switch word := t.words.at(int(mark.word)); {
		case t.StringIDs && !(t.typed && string(word) == noValue), mark.quoted && !amongNumbers, int(mark.word) < t.headerWords:
		case !amongNumbers && !textIsQuoted && letterCase(word) < 4 && string(word) != "NaN" && t.hasPeers(word):
			t.notef("the id %s (%s) was taken for a vertex, as others are spelled like it; if it marks a missing value, remove those rows", shown(word), t.place(mark.line))
		case t.Lenient:
			missing = append(missing, ^mark.word)
		case t.typed:
			return t.errorAt(mark.line, "an id is missing; --lenient drops such edges")
		default:
			return t.errorAt(mark.line, "the id %s marks a missing value; --lenient drops such edges, and --ids string makes it a vertex", shown(word))
		}
	}
	if missing != nil {
		t.dropEdgesAt(missing)
	}
	return nil
}

// dropEdgesAt removes the vertices with some codes, and their edges, but not the other ends.
func (t *table) dropEdgesAt(missing []int32) {
	before := t.count()
	t.update(func(arcs [][2]int32, weights []weight) (kept int) {
		for i, arc := range arcs {
			work.Poll(t.ws, i)
			if !slices.Contains(missing, arc[0]) && !slices.Contains(missing, arc[1]) {
				if arcs[kept] = arc; t.weighted {
					weights[kept] = weights[i]
				}
				kept++
				continue
			}
			for side, code := range arc {
				if !slices.Contains(missing, code) {
					t.declare(code, side)
				}
			}
		}
		return kept
	})
	t.notef("dropped %s with a missing id", counted(before-t.count(), "edge"))
	t.renumberWords()
}

// A hashRow is a line that starts like a comment, but with a word attached to the mark.
type hashRow struct {
	text    []byte
	line    int64
	isAbove bool // the first edge
}

func isHashRow(comment []byte) bool { return len(comment) > 1 && !isBlank(comment[1]) }

// A rowParser adds to a chunk the row at a position, or returns why it cannot.
type rowParser func(c *tableChunk, row []byte, at int) (fault string)

// readHashRows takes those lines for edges if some start with the id of a vertex.
func (t *table) readHashRows(l *layout, parse rowParser) error {
	if t.words.len() == 0 || min(t.tail, t.head) > 0 {
		return nil
	}
	isVertex := func(id []byte) bool { return t.words.find(id) >= 0 }
	var rows, suspects []hashRow
	areEdges := false
	for _, row := range t.hashRows {
		fields, other := t.split(nil, row.text, maxColumns), max(t.tail, t.head)
		if len(fields) <= other || len(fields) > l.width || len(fields[0]) < 2 || row.isAbove && (l.hasHeader || !isVertex(fields[0]) && !isVertex(fields[other])) {
			continue
		}
		rows, areEdges = append(rows, row), areEdges || isVertex(fields[0])
		if isVertex(fields[other]) && !isVertex(fields[0][1:]) {
			suspects = append(suspects, row)
		}
	}
	if !areEdges {
		if suspects != nil {
			t.notef("skipped %s that may be edges, such as %s on %s; put an id in quotes if it starts with # or %%",
				counted(len(suspects), "comment"), shown(suspects[0].text), t.place(suspects[0].line))
		}
		return nil
	}
	chunks := make([]chunk[tableChunk], 1)
	for _, row := range rows {
		chunks[0] = chunk[tableChunk]{text: row.text, line: row.line}
		c := &chunks[0].parsed
		c.fault = parse(c, row.text, 0)
		if err := t.commit(chunks); err != nil {
			return err
		}
		t.skipped -= int64(bit(!row.isAbove))
	}
	t.notef("read %s like %s as edges, not comments, as other rows have such ids", counted(len(rows), "line"), shown(bytes.TrimSpace(rows[0].text)))
	return nil
}
