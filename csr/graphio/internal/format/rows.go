package format

// METIS's graphs and meshes, hMETIS and PaToH are a header and then rows of whole numbers. One pass reads them.
// Each round turns chunks into numbers in parallel, gives every chunk its first row and item by a prefix
// sum, and then stores and checks the rows in parallel, while they are in the cache.

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type layout struct {
	noun, itemNoun string
	rows, items    int64 // as announced; items is 0 if they are not
	most           int64 // rows; the lines after them are surplus
	lead           int   // the weights with which a row starts
	leastItems     int
	paired         int    // 1 if a weight follows each item
	first, count   uint64 // of the numbers that an item may be
	skipsEmpty     bool
	skipsSurplus   bool
	hint           string // for a fault in the first rows
}

// A rowReader's items count from 0.
type rowReader struct {
	*reader
	layout
	adjacency.Rows
	columns    [][]int64 // the leading weights
	headerLine int64
	skipped    []int32 // for each line after the header that is no row, the number of rows before it

	check    func(worker int, c *rowChunk)         // unless nil, checks the sound rows and their items' range
	endRound func()                                // may be nil
	surplus  func(numbers []uint64) (cause string) // takes a line after the last row
}

type rowChunk struct {
	lex.IntegerRows
	row, item int    // the first of each
	rows      int    // without the surplus
	bits      uint64 // the union of the items' bits; all are set if there is a 0 where they count from 1
	sound     int    // the rows before the first faulty one
	cause     string // of that fault
}

// newRowReader starts after the header's line.
func (r *reader) newRowReader(l layout) *rowReader {
	r.MaxLine = source.MaxRowBytes
	p := &rowReader{reader: r, layout: l, headerLine: r.Line - 1, Rows: adjacency.Rows{Offsets: []int64{0}}, columns: make([][]int64, l.lead)}
	p.surplus = func([]uint64) string {
		return fmt.Sprintf("there are more %s lines than the %d of the header", l.noun, l.rows)
	}
	return p
}

func (p *rowReader) found() int { return len(p.Offsets) - 1 }

func (p *rowReader) read() {
	source.Scan(p.Source, lex.Blanks, p.parse, p.commit)
	for _, column := range p.columns {
		if row := build.OverflowAt(column, csr.MaxTotalWeight); row >= 0 {
			p.Fail(p.lineOf(row), "the weights or sizes add up to more than the limit of 2^60; scale them down")
		}
	}
}

func (p *rowReader) parse(chunk *source.Chunk[rowChunk]) {
	c := &chunk.Parsed
	c.Parse(chunk.Text, int(chunk.Lines))
	var empty []int32
	for row := 0; p.skipsEmpty && row < len(c.Ends); row++ {
		if len(c.Row(row)) == 0 {
			empty = append(empty, int32(row))
		}
	}
	if empty != nil { // these become comments
		c.Comments = append(c.Comments, empty...)
		for i, row := range c.Comments {
			before, _ := slices.BinarySearch(empty, row)
			c.Comments[i] -= int32(before)
		}
		slices.Sort(c.Comments)
		c.Ends = slices.DeleteFunc(slices.Compact(c.Ends), func(end uint32) bool { return end == 0 })
	}
}

func (p *rowReader) commit(chunks []source.Chunk[rowChunk]) {
	rows, items := p.found(), len(p.Heads)
	for i := range chunks {
		c := &chunks[i].Parsed
		c.row, c.item, c.rows = rows, items, min(len(c.Ends), int(p.most)-rows)
		for _, before := range c.Comments {
			p.skipped = append(p.skipped, int32(rows+min(int(before), c.rows)))
		}
		rows += c.rows
		items += max(0, c.Start(c.rows)-c.rows*p.lead) >> p.paired
	}
	p.makeRoom(rows, items)
	p.Offsets[rows] = int64(items)
	for i := range chunks { // neighbouring chunks both read these
		p.Offsets[chunks[i].Parsed.row] = int64(chunks[i].Parsed.item)
	}
	work.For(p.WS, len(chunks), func(worker, i int) { p.store(worker, &chunks[i].Parsed) })
	for i := range chunks {
		p.settle(&chunks[i].Parsed, chunks[i].Line)
	}
	if p.endRound != nil {
		p.endRound()
	}
}

func (p *rowReader) makeRoom(rows, items int) {
	known, expected := max(p.Size, p.Taken), p.items
	if expected == 0 && rows > 0 { // the text so far must tell
		byRows, byText := float64(p.rows)/float64(rows), float64(cmp.Or(p.Size, math.MaxInt64))/float64(p.Taken)
		expected = int64(min(csr.MaxPins, 1.1*float64(items)*min(byRows, byText)))
	}
	p.Offsets = lengthen(p.WS, p.Offsets, rows+1, min(p.rows, p.most)+1, known+2)
	p.Heads = lengthen(p.WS, p.Heads, items, expected, known/2)
	p.Weights = lengthen(p.WS, p.Weights, items*p.paired, expected, known/4)
	for i := range p.columns {
		p.columns[i] = lengthen(p.WS, p.columns[i], rows, p.rows, known/int64(2*p.lead))
	}
}

// A header's claim becomes the capacity only if the text that is known to exist bears it out.
// Until then lengthen grows in steps of 8 that end at the claim, so that little is copied.
func lengthen[T work.Plain](ws *csr.Workspace, s []T, needed int, claimed, plausible int64) []T {
	if needed <= cap(s) {
		return s[:needed]
	}
	capacity := claimed
	for capacity > plausible && capacity/8 >= int64(needed) {
		capacity /= 8
	}
	if capacity < int64(needed) {
		capacity = 2 * int64(needed)
	}
	longer := work.Heap[T](ws, int(capacity))
	copy(longer, s)
	return longer[:needed]
}

func (p *rowReader) store(worker int, c *rowChunk) {
	c.bits, c.sound, c.cause = 0, c.rows, ""
	if p.lead+p.paired == 0 {
		c.bits = storeItems(p.Heads[c.item:], c.Values[:c.Start(c.rows)], p.first)
		for row, end := range c.Ends[:max(0, c.rows-1)] {
			p.Offsets[c.row+row+1] = int64(c.item) + int64(end)
		}
	} else if !p.storeWeighted(c) {
		p.findFault(c)
		return
	}
	items := p.Heads[c.item:p.Offsets[c.row+c.rows]]
	if c.bits >= 1<<31 || p.check == nil && len(items) > 0 && uint64(slices.Max(items)) >= p.count {
		p.findFault(c)
	}
	if p.check != nil {
		p.check(worker, c)
	}
}

// storeItems returns the union of their bits.
func storeItems(items []int32, numbers []uint64, first uint64) (bits uint64) {
	for ; len(numbers) >= 4 && len(items) >= 4; items, numbers = items[4:], numbers[4:] {
		a, b, c, d := numbers[0]-first, numbers[1]-first, numbers[2]-first, numbers[3]-first
		items[0], items[1], items[2], items[3] = int32(a), int32(b), int32(c), int32(d)
		bits |= a | b | c | d
	}
	for i, number := range numbers {
		items[i] = int32(number - first)
		bits |= number - first
	}
	return bits
}

// storeWeighted stores nothing if a row has too few numbers, since the chunk's place in the arrays is wrong then.
func (p *rowReader) storeWeighted(c *rowChunk) (stored bool) {
	for row := range c.rows {
		if rest := len(c.Row(row)) - p.lead; rest < p.leastItems || rest&p.paired != 0 {
			return false
		}
	}
	item, first, bits := c.item, p.first, uint64(0)
	for row := range c.rows {
		numbers := c.Row(row)
		if row > 0 {
			p.Offsets[c.row+row] = int64(item)
		}
		for i, column := range p.columns {
			column[c.row+row] = int64(numbers[i])
		}
		numbers = numbers[p.lead:]
		if p.paired == 0 {
			bits |= storeItems(p.Heads[item:], numbers, first)
			item += len(numbers)
			continue
		}
		for ; len(numbers) >= 2; numbers, item = numbers[2:], item+1 {
			p.Heads[item], p.Weights[item] = int32(numbers[0]-first), int64(numbers[1])
			bits |= numbers[0] - first
		}
	}
	c.bits = bits
	return true
}

const zeroBased = "; the file seems to number them from 0, but the format does so from 1"

func (p *rowReader) findFault(c *rowChunk) {
	for c.sound = 0; c.sound < c.rows; c.sound++ {
		if fault := p.faultOf(c.Row(c.sound)); fault != "" {
			c.cause = fmt.Sprintf("%s %d %s", p.noun, c.row+c.sound+1, fault)
			return
		}
	}
}

func (p *rowReader) faultOf(numbers []uint64) string {
	switch rest := len(numbers) - p.lead; {
	case rest < 0:
		return "must start with " + lex.Counted(p.lead, "size or weight number") + ", as the header says"
	case rest < p.leastItems:
		return "has no " + p.itemNoun + " after its " + lex.Counted(p.lead, "weight")
	case rest&p.paired != 0:
		return "has an odd count of numbers for its neighbours, but by the header's fmt a weight follows each"
	}
	for i := p.lead; i < len(numbers); i += 1 + p.paired {
		if numbers[i] < p.first {
			return "lists " + p.itemNoun + " 0" + zeroBased
		} else if last := p.first + p.count - 1; numbers[i] > last {
			return fmt.Sprintf("lists %s %d, but they can only be %d to %d", p.itemNoun, numbers[i], p.first, last)
		}
	}
	return ""
}

func (p *rowReader) settle(c *rowChunk, line int64) {
	refuse := func(row int, cause string) {
		if cause != "" && c.row == 0 {
			cause += p.hint
		}
		p.refuse(line+c.LineOf(row), cause)
	}
	refuse(c.sound, c.cause)
	if p.skipsSurplus && int64(c.row+c.rows) == p.most {
		if c.Bad != nil || c.Start(len(c.Ends)) > c.Start(c.rows) {
			p.Notef("ignored the lines after %s %d", p.noun, p.rows)
		}
		return
	}
	for row := c.rows; row < len(c.Ends); row++ {
		if len(c.Row(row)) == 0 {
			continue
		}
		if cause := p.surplus(c.Row(row)); cause != "" {
			refuse(row, cause+p.emptyHint())
		}
	}
	if c.Bad != nil {
		refuse(len(c.Ends), lex.Shown(c.Bad)+whyNoCount(c.Bad))
	}
}

// emptyHint spoils the offsets.
func (p *rowReader) emptyHint() string {
	if p.lead > 0 || len(slices.Compact(p.Offsets)) == len(p.Offsets) {
		return ""
	}
	return "; an empty line counts as a " + p.noun
}

func whyNoCount(word []byte) string {
	switch x, err := strconv.ParseFloat(string(word), 64); {
	case err != nil:
		return " is not a number"
	case x < 0:
		return " is negative; numbers and weights in this format cannot be"
	case x >= math.MaxInt64:
		return " is too large"
	}
	return " is not written as a whole number; this format has no others, so scale the weights or use an edge list"
}

func (p *rowReader) lineOf(row int) int64 {
	skipped, _ := slices.BinarySearch(p.skipped, int32(row+1))
	return p.headerLine + 1 + int64(row+skipped)
}

func (p *rowReader) lineOfItem(item, fromRow int) int64 {
	after, _ := slices.BinarySearch(p.Offsets[fromRow:], int64(item+1))
	return p.lineOf(fromRow + after - 1)
}

func (p *rowReader) checkCount(noun string, announced, found int64, mayBeWrong bool, remedy string) {
	if announced != found {
		cause := fmt.Sprintf("the header says %s, but the file has %d", lex.Counted(announced, noun), found)
		p.Miscount(mayBeWrong && p.o.Build.Lenient, p.headerLine, cause, remedy)
	}
}

func vertexWeights(columns [][]int64) (first []int64, extra [][]int64) {
	if len(columns) == 0 {
		return nil, nil
	}
	return unlessAllOne(columns[0]), append(extra, columns[1:]...)
}

func unlessAllOne(weights []int64) []int64 {
	if slices.ContainsFunc(weights, func(w int64) bool { return w != 1 }) {
		return weights
	}
	return nil
}

// headerCounts returns the least to most numbers before any comment, followed by zeros; or else nil.
func headerCounts(line []byte, least, most int) []int64 {
	line, _, _ = bytes.Cut(line, []byte("%"))
	if counts := lex.Counts(bytes.Fields(line)); len(counts) >= least && len(counts) <= most {
		return append(counts, 0, 0)
	}
	return nil
}

const tooManyWeights = "the limit is 64 weights for each vertex or element"
