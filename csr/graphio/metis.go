package graphio

// The METIS reader makes one pass over the text. Each round turns chunks into
// numbers in parallel, gives every chunk its first vertex and arc by a prefix
// sum, and then checks and stores the rows in parallel, while they are in the
// cache. Symmetry is checked by a checksum, so no access is random; only a
// faulty file pays for finding the arc that is to blame (metis_faults.go).

import (
	"bytes"
	"math/rand/v2"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/work"
)

// A metisHeader is the line "n m [fmt [ncon]]".
type metisHeader struct {
	n, m          int64
	sizes         int // 1 if a row starts with the vertex's size
	vertexWeights int
	edgeWeights   int // 1 if a weight follows each neighbour
}

// lead returns how many numbers of a row come before the neighbours.
func (h metisHeader) lead() int { return h.sizes + h.vertexWeights }

// parseMETISHeader returns the header, or else why the line is none.
func parseMETISHeader(line []byte) (h metisHeader, cause string) {
	line, _, _ = bytes.Cut(line, []byte("%"))
	values := parseCounts(bytes.Fields(line))
	if len(values) < 2 || len(values) > 4 {
		return h, "want a header of 2 to 4 whole numbers (vertices, edges, fmt, ncon), but found " + shown(line)
	}
	values = append(values, 0, 0)
	code, ncon := values[2], values[3]
	if !slices.Contains([]int64{0, 1, 10, 11, 100, 101, 110, 111}, code) {
		return h, "the header's third number, fmt, must have up to three digits that are 0 or 1"
	}
	h = metisHeader{n: values[0], m: values[1], sizes: int(code / 100), vertexWeights: int(code / 10 % 10), edgeWeights: int(code % 10)}
	switch {
	case h.n == 0:
		return h, "the header says that there are no vertices"
	case h.n > csr.MaxVertices:
		return h, tooManyVertices(h.n)
	case h.m > 1<<60:
		return h, "the header's number of edges is too large"
	case ncon > maxVertexWeights:
		return h, "the limit is " + counted(maxVertexWeights, "weight") + " per vertex"
	case ncon > 1 && h.vertexWeights == 0:
		return h, "the header gives a number of vertex weights, but its fmt says that there are none"
	}
	h.vertexWeights *= int(max(1, ncon))
	return h, ""
}

type metisReader struct {
	*reader
	metisHeader
	headerLine int64
	comments   []int32 // for each comment after the header, the number of rows before it

	offsets  []int64
	adj      []int32
	weights  []int64
	columns  [][]int64 // the sizes and vertex weights
	rows     int
	arcs     int
	key      uint64 // of the checksum; random, so that no file can be made to fool it
	checksum uint64
	unclean  bool // there are loops or repeats, which Lenient has let pass
	finders  []repeatFinder
}

type metisChunk struct {
	integerRows
	vertex, arc int // the first of each
	rows        int // those up to vertex n
	checksum    uint64
	unclean     bool
	faultyRow   int // or -1
}

func (r *reader) readMETIS() error {
	line, ok := r.nextContent()
	if !ok {
		return r.noVertices()
	}
	header, cause := parseMETISHeader(line)
	if cause != "" {
		return r.errorHere("%s%s", cause, r.edgeListHint(r.window))
	}
	r.maxLine = maxRowBytes
	p := &metisReader{reader: r, metisHeader: header, headerLine: r.line - 1, offsets: []int64{0},
		columns: make([][]int64, header.lead()), key: rand.Uint64(), finders: make([]repeatFinder, work.Threads(r.ws))}
	parse := func(c *chunk[metisChunk]) { c.parsed.parse(c.text, int(c.lines)) }
	if err := scan(r.source, nil, parse, p.commit); err != nil {
		return err
	}
	return p.finish()
}

// nextContent consumes lines up to one that is neither empty nor a comment.
func (s *source) nextContent() (line []byte, ok bool) {
	for {
		if line, ok = s.nextLine(); !ok || len(line) > 0 && !isComment(line) {
			return line, ok
		}
	}
}

func (p *metisReader) commit(chunks []chunk[metisChunk]) error {
	for i := range chunks {
		c := &chunks[i].parsed
		c.vertex, c.arc, c.rows = p.rows, p.arcs, min(len(c.ends), int(p.n)-p.rows)
		for _, before := range c.comments {
			if int(before) <= c.rows && c.rows > 0 || p.rows < int(p.n) {
				p.comments = append(p.comments, int32(p.rows+min(int(before), c.rows)))
			}
		}
		p.rows += c.rows
		p.arcs += max(0, c.start(c.rows)-c.rows*p.lead()) >> p.edgeWeights
	}
	p.makeRoom()
	work.For(p.ws, len(chunks), func(worker, i int) { p.store(&chunks[i].parsed, &p.finders[worker]) })
	for i := range chunks {
		c := &chunks[i]
		if err := p.chunkFault(c); err != nil {
			return err
		}
		p.checksum += c.parsed.checksum
		p.unclean = p.unclean || c.parsed.unclean
	}
	return nil
}

// makeRoom lengthens the arrays for the rows and arcs counted so far.
func (p *metisReader) makeRoom() {
	known := max(p.size, p.taken)
	p.offsets = lengthen(p.offsets, p.rows+1, p.n+1, known+2)
	p.adj = lengthen(p.adj, p.arcs, 2*p.m, known/2)
	if p.edgeWeights > 0 {
		p.weights = lengthen(p.weights, p.arcs, 2*p.m, known/4)
	}
	for i := range p.columns {
		p.columns[i] = lengthen(p.columns[i], p.rows, p.n, known/int64(2*p.lead()))
	}
}

// lengthen extends s to the needed length. A header's claim becomes the capacity
// only if the text that is known to exist bears it out; until then the capacity
// grows in steps of 8 that end at the claim, so that little is copied.
func lengthen[T work.Plain](s []T, needed int, claimed, plausible int64) []T {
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
	longer := work.Heap[T](int(capacity))
	copy(longer, s)
	return longer[:needed]
}

// store checks a chunk's rows and copies them into the graph.
//
// With a(v) and b(v) two hashes of v, the checksum adds a(v)b(u) - a(u)b(v) for
// each arc v→u, times a hash of its weight. Opposite arcs cancel, and a row needs
// only the sums of a(u) and b(u).
func (p *metisReader) store(c *metisChunk, finder *repeatFinder) {
	c.checksum, c.unclean, c.faultyRow = 0, false, -1
	lead := p.lead()
	if lead > 0 || p.edgeWeights > 0 {
		// The chunk's place in the arrays is right only if every row has the right shape.
		for row := range c.rows {
			if numbers := c.row(row); !p.wellShaped(numbers) {
				c.faultyRow = row
				return
			}
		}
	}
	arc := c.arc
	for row := range c.rows {
		v, numbers := c.vertex+row, c.row(row)
		for i, column := range p.columns {
			column[v] = int64(numbers[i])
		}
		numbers = numbers[lead:]
		heads := p.adj[arc : arc+len(numbers)>>p.edgeWeights]
		var sumA, sumB uint64
		var ascending, inRange bool
		if p.edgeWeights == 0 {
			sumA, sumB, ascending, inRange = storeRow(heads, numbers, uint64(v), uint64(p.n), p.key)
		} else {
			sumA, sumB, inRange = storeWeightedRow(heads, p.weights[arc:], numbers, uint64(p.n), p.key)
		}
		if !inRange || !ascending && finder.hasLoopOrRepeat(heads, int32(v)) {
			if c.unclean = true; !inRange || !p.Lenient {
				c.faultyRow = row
				return
			}
		}
		own := scramble(uint64(v), p.key)
		c.checksum += own*sumB - own>>32*sumA
		arc += len(heads)
		p.offsets[v+1] = int64(arc)
	}
}

func (p *metisReader) wellShaped(numbers []uint64) bool {
	rest := len(numbers) - p.lead()
	return rest >= 0 && rest&p.edgeWeights == 0
}

func scramble(x, key uint64) uint64 {
	x = (x ^ key) * 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xbf58476d1ce4e5b9
}

// storeRow copies the neighbours of v, and reports whether they ascend without
// being v. Both tests collect sign bits, which needs no branch.
func storeRow(heads []int32, numbers []uint64, v, n, key uint64) (sumA, sumB uint64, ascending, inRange bool) {
	heads = heads[:len(numbers)]
	var disorder, outside, least uint64
	for i, number := range numbers {
		u := number - 1
		heads[i] = int32(u)
		disorder |= (u - least) | (u ^ v - 1)
		outside |= u | (n - number)
		least = number
		hash := scramble(u, key)
		sumA += hash
		sumB += hash >> 32
	}
	return sumA, sumB, int64(disorder) >= 0, int64(outside) >= 0
}

func storeWeightedRow(heads []int32, weights []int64, numbers []uint64, n, key uint64) (sumA, sumB uint64, inRange bool) {
	var outside uint64
	for i := range heads {
		u, weight := numbers[2*i]-1, numbers[2*i+1]
		heads[i], weights[i] = int32(u), int64(weight)
		outside |= u | (n - 1 - u)
		hash, factor := scramble(u, key), scramble(weight, ^key)>>1|1
		sumA += hash * factor
		sumB += hash >> 32 * factor
	}
	return sumA, sumB, int64(outside) >= 0
}

// A repeatFinder checks rows that are in no order.
type repeatFinder struct {
	marks  *[1 << 12]int32 // by the low bits of a neighbour: the last row that had one, plus 1
	sorted []int32
}

// hasLoopOrRepeat compares a neighbour with the others only if its low bits have
// occurred in the row before. It sorts the long rows, where they often have.
func (f *repeatFinder) hasLoopOrRepeat(row []int32, v int32) bool {
	if slices.Contains(row, v) {
		return true
	}
	if len(row) > 1<<10 {
		f.sorted = append(f.sorted[:0], row...)
		slices.Sort(f.sorted)
		return len(slices.Compact(f.sorted)) < len(row)
	}
	if f.marks == nil {
		f.marks = new([1 << 12]int32)
	}
	for i, u := range row {
		mark := &f.marks[int(u)&(len(f.marks)-1)]
		if *mark == v+1 && slices.Contains(row[:i], u) {
			return true
		}
		*mark = v + 1
	}
	return false
}

func (p *metisReader) finish() error {
	if err := p.completeRows(); err != nil {
		return err
	}
	g := &csr.Graph{Offsets: p.offsets, Adj: p.adj, EdgeWeights: p.weights}
	if err := p.checkTotals(); err != nil {
		return err
	}
	switch {
	case p.Lenient && (p.unclean || p.checksum != 0):
		if err := p.repair(g); err != nil {
			return err
		}
	case p.checksum != 0:
		return p.asymmetry(g)
	}
	if err := p.checkEdgeCount(g.M()); err != nil {
		return err
	}
	g.EdgeWeights = unlessAllOne(g.EdgeWeights)
	if p.sizes > 0 {
		g.Sizes = unlessAllOne(p.columns[0])
	}
	if p.vertexWeights > 0 {
		g.VertexWeights = unlessAllOne(p.columns[p.sizes])
	}
	if p.vertexWeights > 1 {
		g.ExtraWeights = p.columns[p.sizes+1:]
	}
	p.in.Graph, p.in.IDs = g, countedFromOne(g.N())
	return nil
}

func unlessAllOne(weights []int64) []int64 {
	if slices.ContainsFunc(weights, func(w int64) bool { return w != 1 }) {
		return weights
	}
	return nil
}
