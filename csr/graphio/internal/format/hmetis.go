package format

// hMETIS and PaToH differ in their headers alone. A line for each net follows,
// with its weight first if it has one, and then perhaps the vertices' weights.

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

type netsFile struct {
	nets, vertices, first     int64
	pins                      int64 // or -1 if the header has no such number
	netWeights, vertexWeights bool
	// A vertex has width weights. PaToH's header says so as kinds; in hMETIS each vertex has a line, and the first one tells.
	kinds, width int
	weights      []int64 // vertex by vertex
}

const otherHeaders = "; the formats hmetis and patoh differ in that, and --format sets needs none"

func (r *reader) readHMETIS() {
	line := r.nextHeader()
	values := headerCounts(line, 2, 3)
	if values == nil || !slices.Contains([]int64{0, 1, 10, 11}, values[2]) {
		r.FailHere("want a header of 2 or 3 whole numbers (nets, vertices, and as fmt 0, 1, 10 or 11), but found %s"+otherHeaders, lex.Shown(line))
	}
	r.readNets(netsFile{nets: values[0], vertices: values[1], first: 1, pins: -1, netWeights: values[2]%10 == 1, vertexWeights: values[2] >= 10})
}

func (r *reader) readPaToH() {
	line := r.nextHeader()
	values := headerCounts(line, 4, 6)
	if values == nil || values[0] > 1 || values[4] > 3 {
		r.FailHere("want a header of 4 to 6 whole numbers (0 or 1 for the first vertex, vertices, nets, pins, a scheme of 0 to 3, weights), but found %s"+otherHeaders, lex.Shown(line))
	} else if values[5] > source.MaxVertexWeights {
		r.FailHere(tooManyWeights)
	}
	r.readNets(netsFile{first: values[0], vertices: values[1], nets: values[2], pins: values[3],
		netWeights: values[4] >= 2, vertexWeights: values[4]%2 == 1, kinds: int(max(1, values[5]))})
}

func (r *reader) readNets(h netsFile) {
	r.refuse(r.Line-1, declaredFault(h.vertices))
	p := r.newRowReader(layout{noun: "net", itemNoun: "vertex", rows: h.nets, items: max(0, h.pins), most: csr.MaxPins,
		lead: bit(h.netWeights), skipsEmpty: h.netWeights, first: uint64(h.first), count: uint64(h.vertices)})
	if h.vertexWeights {
		h.weights = make([]int64, 0, min(h.vertices, max(r.Size/2, source.HeadBytes)))
		p.most, p.surplus = min(h.nets, p.most), h.addWeights
	}
	p.read()
	if len(p.Heads) > csr.MaxPins {
		r.Fail(0, build.TooManyPins)
	}
	if !h.netWeights {
		p.Offsets = withoutLastEmptyRows(p.Offsets, int64(p.found())-h.nets)
	}
	const remedy = "is it complete, and does the header tell of its weights?"
	p.checkCount("net", h.nets, int64(p.found()), !h.vertexWeights, remedy)
	if h.pins >= 0 {
		p.checkCount("pin", h.pins, int64(len(p.Heads)), true, remedy)
	}
	limit, weighed := source.FreeVertices+source.VerticesPerEntry*int64(len(p.Heads)), len(h.weights)/max(1, h.width)
	if h.vertexWeights && int64(weighed) < h.vertices {
		r.Fail(p.headerLine, "the header says %d vertices, but the file has weights for %d; is it complete?", h.vertices, weighed)
	} else if !h.vertexWeights && h.vertices > limit {
		r.Fail(p.headerLine, "%d vertices are over the limit for %s, which is %d", h.vertices, lex.Counted(len(p.Heads), "pin"), limit)
	}
	nets := csr.Hypergraph{VertexCount: int(h.vertices), Offsets: p.Offsets, Pins: p.Heads}
	nets.VertexWeights, nets.ExtraWeights = vertexWeights(columnsOf(h.weights, h.width))
	if h.netWeights {
		nets.NetWeights = unlessAllOne(p.columns[0])
	}
	r.out.IDs, r.out.NetIDs = build.IDs{Count: nets.N(), First: int32(h.first)}, build.IDs{Count: nets.M(), First: int32(h.first)}
	r.out.SetHypergraph(r.Source, nets)
}

func (h *netsFile) addWeights(numbers []uint64) (cause string) {
	h.width = cmp.Or(h.width, h.kinds, len(numbers))
	switch {
	case h.width > source.MaxVertexWeights:
		return tooManyWeights
	case h.kinds == 0 && len(numbers) != h.width:
		return fmt.Sprintf("the first vertex after the %s has %s, but this one has %d", lex.Counted(h.nets, "net"), lex.Counted(h.width, "weight"), len(numbers))
	case int64(len(h.weights)+len(numbers)) > h.vertices*int64(h.width):
		return fmt.Sprintf("after the %s come weights for more than the header's %d vertices", lex.Counted(h.nets, "net"), h.vertices)
	}
	for _, number := range numbers {
		h.weights = append(h.weights, int64(number))
	}
	return ""
}

func withoutLastEmptyRows(offsets []int64, most int64) []int64 {
	from := len(offsets) - 1
	for ; from > 0 && most > 0; from-- {
		most -= int64(bit(offsets[from] == offsets[from-1]))
	}
	return offsets[:from+len(slices.Compact(offsets[from:]))]
}

func columnsOf(byRows []int64, width int) [][]int64 {
	if width == 1 {
		return [][]int64{byRows}
	}
	columns := make([][]int64, width)
	for i, value := range byRows {
		columns[i%width] = append(columns[i%width], value)
	}
	return columns
}
