package format

// The symmetry of a METIS graph is checked by a checksum, so no access is random.
// Only a faulty file pays for finding the arc that is to blame.

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type metisHeader struct {
	layout
	n, m  int64
	sizes int // 1 if a row starts with the vertex's size
}

func parseMETISHeader(line []byte) (h metisHeader, cause string) {
	values := headerCounts(line, 2, 4)
	if values == nil {
		return h, "want a header of 2 to 4 whole numbers (vertices, edges, fmt, ncon), but found " + lex.Shown(line)
	}
	n, m, code, ncon := values[0], values[1], values[2], values[3]
	switch {
	case !slices.Contains([]int64{0, 1, 10, 11, 100, 101, 110, 111}, code):
		return h, "the header's third number, fmt, must have up to three digits that are 0 or 1"
	case m > 1<<60:
		return h, "the header's number of edges is too large"
	case ncon > source.MaxVertexWeights:
		return h, tooManyWeights
	case ncon > 1 && code/10%10 == 0:
		return h, "the header gives a number of vertex weights, but its fmt says that there are none"
	}
	rows := layout{noun: "vertex", itemNoun: "neighbour", rows: n, most: n, items: 2 * m, first: 1, count: uint64(n),
		lead: int(code/100 + code/10%10*max(1, ncon)), paired: int(code % 10)}
	return metisHeader{rows, n, m, int(code / 100)}, declaredFault(n)
}

type metisReader struct {
	*rowReader
	n, m     int64
	checkers []adjacency.Checker
	checksum atomic.Uint64
	unclean  atomic.Bool // there are loops or repeats, which Lenient has let pass
	weighs   bool        // not all edges weigh 1

	// The first rows may have gone to the disk. The offsets of the later ones then count from 0 again.
	spool       *ondisk.Spool
	spooledRows int
	spooledArcs int64
}

const spillArcs = 1 << 20 // go to the disk at a time

func (r *reader) readMETIS() {
	line := r.nextHeader()
	h, cause := parseMETISHeader(line)
	numbers := bytes.Fields(line[:len(line)-len(bytes.TrimLeft(line, "0123456789 \t"))]) // as far as scanf would read
	if cause != "" && r.o.Build.SkipTrailing && len(numbers) >= 2 {
		h, cause = parseMETISHeader(bytes.Join(numbers[:min(len(numbers), 4)], []byte(" ")))
		r.Notef("ignored the text after the header's numbers")
	}
	h.hint, h.skipsSurplus = edgeListHint(r.Window), r.o.Build.SkipTrailing
	if cause != "" {
		r.FailHere("%s%s", cause, h.hint)
	}
	if room := cmp.Or(r.Size, source.MaxExpansion*r.Stored()); !r.o.Build.Stream && h.n <= room && h.m <= room/4 { // or the header is wrong
		work.Must(r.o.Build.Admit(h.n, h.m))
	}
	// The key is random, so that no file can be made to fool the checksum.
	checkers := slices.Repeat([]adjacency.Checker{{Key: rand.Uint64()}}, work.Threads(r.WS))
	p := &metisReader{rowReader: r.newRowReader(h.layout), n: h.n, m: h.m, checkers: checkers}
	if p.overflows() {
		p.items = min(p.items, 2*spillArcs)
	}
	p.check, p.endRound = p.checkRows, p.spill
	p.read()
	p.completeRows()
	p.setGraph()
	g, remedy := r.out.Graph, "correct the header or pass --lenient"
	if h.m == 2*g.M() {
		remedy = "each edge counts once, although both ends list it; " + remedy
	}
	p.checkCount("edge", h.m, g.M(), true, remedy)
	if h.sizes > 0 {
		g.Sizes = unlessAllOne(p.columns[0])
	}
	g.VertexWeights, g.ExtraWeights = vertexWeights(p.columns[h.sizes:])
}

func (p *metisReader) checkRows(worker int, c *rowChunk) {
	for v, end := c.row, c.row+c.sound; v < end; v++ {
		var checksum uint64
		v, checksum = p.checkers[worker].Check(&p.Rows, int(p.n), v, end)
		p.checksum.Add(checksum)
		switch {
		case v == end:
		case p.faultOf(c.Row(v-c.row)) != "":
			p.findFault(c)
			return
		case !p.o.Build.Lenient:
			c.sound, c.cause = v-c.row, p.loopOrRepeat(v, c.bits == math.MaxUint64)
			return
		default:
			p.unclean.Store(true)
		}
	}
}

func (p *metisReader) loopOrRepeat(v int, nearZero bool) string {
	row := slices.Sorted(slices.Values(p.Heads[p.Offsets[v]:p.Offsets[v+1]]))
	switch loop := slices.Contains(row, int32(v)); {
	case loop && nearZero:
		return fmt.Sprintf("vertex %d lists itself among its neighbours%s", v+1, zeroBased)
	case loop:
		return fmt.Sprintf("vertex %d lists itself; --lenient drops loops", v+1)
	}
	for row[0] != row[1] {
		row = row[1:]
	}
	return fmt.Sprintf("vertex %d lists neighbour %d twice; --lenient merges repeats", v+1, row[0]+1)
}

func (p *metisReader) arcs() int64 { return p.spooledArcs + int64(len(p.Heads)) }

// The arcs may take half the memory before they must go to the disk.
func (p *metisReader) overflows() bool {
	return p.o.Build.Spills(int64(8+16*p.paired), max(2*p.m, p.arcs()))
}

func (p *metisReader) spill() {
	if !p.overflows() || int64(len(p.Heads)) < min(spillArcs, p.o.Build.Memory/64) {
		return
	}
	if p.spool == nil {
		p.spool, p.items = ondisk.NewSpool(p.o.Build.TempDir), 2*min(p.m, spillArcs)
		p.OnClose(p.spool.Close)
		p.o.Build.BeginSpill(p.Source)
	}
	p.flush()
}

func (p *metisReader) flush() {
	room := int64(2 * csr.MaxTotalWeight)
	if p.spool != nil {
		room -= p.spool.Total
	}
	if arc := build.OverflowAt(p.Weights, room); arc >= 0 {
		p.Fail(p.lineOfItem(arc, p.spooledRows), build.EdgeWeightsTooLarge)
	}
	p.weighs = p.weighs || unlessAllOne(p.Weights) != nil
	if p.spool == nil {
		return
	}
	offsets := p.Offsets[p.spooledRows:]
	p.spool.Append(p.WS, &ondisk.Rows{First: p.spooledRows, Offsets: offsets, Heads: p.Heads, Weights: p.Weights})
	for v := range offsets {
		offsets[v] += p.spooledArcs
	}
	p.spooledRows, p.spooledArcs = p.found(), p.arcs()
	p.Heads, p.Weights, p.Offsets[p.found()] = p.Heads[:0], p.Weights[:0], 0
}

// completeRows deals with a file that ends early. Editors, and programs that join lines, drop the last vertices' empty lines.
func (p *metisReader) completeRows() {
	found, missing := p.found(), p.n-int64(p.found())
	onlyEmptyLines := p.lead == 0 && p.checksum.Load() == 0 && p.arcs() == 2*p.m
	switch {
	case missing == 0:
	case onlyEmptyLines && (missing == 1 || p.o.Build.Lenient && missing <= source.FreeVertices):
		p.Notef("the file ends %s early; all edges are there, so the rest are vertices without neighbours", lex.Counted(missing, "line"))
		p.Offsets = append(p.Offsets, slices.Repeat(p.Offsets[found:], int(missing))...)
	case p.n > p.Taken:
		p.Fail(p.headerLine, "the header says %d vertices, but the file has only %s", p.n, lex.Counted(found, "vertex line"))
	case onlyEmptyLines:
		p.Fail(p.lineOf(found-1), "the file ends after %d of %d vertex lines; if the rest have no neighbours, pass --lenient", found, p.n)
	default:
		p.Fail(p.lineOf(found-1), "the file ends after %d of %d vertex lines; is it complete?", found, p.n)
	}
}

func (p *metisReader) setGraph() {
	p.flush()
	out, valid := p.out, p.checksum.Load() == 0 && !p.unclean.Load()
	out.Graph, out.IDs = &csr.Graph{Offsets: p.Offsets, Adj: p.Heads, EdgeWeights: p.Weights}, build.CountedFromOne(int(p.n))
	if p.spool != nil {
		p.Offsets[p.n] = p.spooledArcs
		stored := p.spool.Table(p.Offsets, p.paired > 0, false)
		stored.Valid, out.Files = valid, append(out.Files, stored)
		out.SetTable(p.WS, stored, false)
	}
	if !valid && p.o.Build.Lenient {
		p.repair(out.Graph)
	} else if !valid {
		p.blameArc(out.Graph)
	}
	if !p.weighs {
		out.Graph.EdgeWeights = nil
	}
}

func (p *metisReader) eachArc(g *csr.Graph, visit func(v, u int32, weight int64)) {
	stream.Each(p.WS, g, func(part *csr.Graph, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			work.Poll(p.WS, v)
			for arc := part.Offsets[v]; arc < part.Offsets[v+1]; arc++ {
				visit(v, part.Adj[arc], part.EdgeWeight(arc))
			}
		}
	})
}

// blameArc names an arc without an opposite one of the same weight, at the first vertex that has such.
func (p *metisReader) blameArc(g *csr.Graph) {
	checksums := make([]uint64, g.N()) // an arc and its opposite cancel each other
	p.eachArc(g, func(v, u int32, weight int64) {
		hash := rng.Hash(rng.Hash(p.checkers[0].Key, int64(min(u, v))<<32|int64(max(u, v))), weight)
		checksums[v] += hash
		checksums[u] -= hash
	})
	first := int32(slices.IndexFunc(checksums, func(sum uint64) bool { return sum != 0 }))
	var arcs [][2]int32
	weights := map[[2]int32]int64{}
	p.eachArc(g, func(v, u int32, weight int64) {
		if v == first || u == first {
			arcs = append(arcs, [2]int32{v, u})
			weights[[2]int32{v, u}] = weight
		}
	})
	for _, arc := range arcs {
		v, u, here, there := arc[0]+1, arc[1]+1, p.lineOf(int(arc[0])), p.lineOf(int(arc[1]))
		if back, listed := weights[[2]int32{arc[1], arc[0]}]; !listed {
			p.Fail(here, "vertex %d lists %d, but vertex %[2]d (line %d) does not list %[1]d; --lenient adds the missing direction", v, u, there)
		} else if back != weights[arc] {
			p.Fail(here, "the edge %d-%d weighs %d here, but %d on line %d; --lenient takes the larger", v, u, weights[arc], back, there)
		}
	}
	panic("graphio: a symmetric graph has a checksum other than 0")
}

func (p *metisReader) repair(g *csr.Graph) {
	out, entries := p.out, p.arcs()
	list := build.NewList(p.Source, p.o.Build, &out.Result, p.paired > 0)
	list.Repairs = true
	stream.Each(p.WS, g, func(part *csr.Graph, lo, hi int) {
		at := list.Extend(int(part.Offsets[hi] - part.Offsets[lo]))
		for v := lo; v < hi; v++ {
			for arc := part.Offsets[v]; arc < part.Offsets[v+1]; arc, at = arc+1, at+1 {
				list.Arcs[at] = [2]int32{int32(v), part.Adj[arc]}
				if list.Weighted {
					list.Weights[at] = build.Weight(part.EdgeWeights[arc])
				}
			}
		}
	})
	if out.Table != nil {
		_ = out.Table.Close() // to free the disk
		out.Table = nil
	}
	list.Build()
	oneWay := 2*out.Graph.M() - (entries - out.Loops - out.Repeats)
	p.Notef("repaired the file: dropped %s, merged %s and completed %s",
		lex.Counted(out.Loops, "loop"), lex.Counted(out.Repeats, "repeated neighbour"), lex.Counted(oneWay, "one-way edge"))
	p.weighs = false
	if p.paired > 0 {
		p.eachArc(out.Graph, func(_, _ int32, weight int64) { p.weighs = p.weighs || weight != 1 })
	}
}
