package write

// The formats with a line for each edge, vertex or net.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

// entries writes a line for each arc, or if arcs is nil for each edge, from its lower end unless downward is set.
// Unlike a table, it needs no list of the edges beside the graph.
func (w *Writer) entries(g *csr.Graph, arcs *csr.Digraph, downward bool, separator byte, appendID func(dst []byte, v int32) []byte) {
	if arcs != nil {
		g = stream.RowsOf[csr.Graph](arcs)
	}
	w.rows(g, func(dst []byte, g *csr.Graph, v int32) []byte {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; arcs != nil || u < v == downward {
				dst = appendID(append(appendID(dst, v), separator), u)
				if g.EdgeWeights != nil {
					dst = AppendWeight(append(dst, separator), g.EdgeWeights[arc], w.Scale)
				}
				dst = append(dst, '\n')
			}
		}
		return dst
	})
}

// EdgeList writes the arcs, or if those are nil the edges, below a line that names the columns.
func (w *Writer) EdgeList(g *csr.Graph, arcs *csr.Digraph, form cell.Form) {
	if form == cell.Tabs && !w.IDs.IsText { // above text, the first edge might be taken for the header
		w.printf("# ")
	}
	w.header([]string{"source", "target", "weight"}[:2+bit(g.EdgeWeights != nil)], form)
	appendEnd := w.IDs.AppendName
	if w.IDs.hasWords() {
		appendEnd = func(dst []byte, v int32) []byte {
			id := w.IDs.word(v)
			return appendID(dst, id, form, lex.IsNullMark(id) || id[0] == '#' || id[0] == '%')
		}
	}
	w.entries(g, arcs, false, form.Separator(), appendEnd)
}

// MatrixMarket writes a general matrix of the arcs, with so many columns, or if those are nil a symmetric one.
func (w *Writer) MatrixMarket(g *csr.Graph, arcs *csr.Digraph, columns int) {
	field, symmetry, rows, entries := "pattern", "symmetric", g.N(), g.M()
	if g.EdgeWeights != nil && w.Scale != 1 {
		field = "real"
	} else if g.EdgeWeights != nil {
		field = "integer"
	}
	if arcs != nil {
		symmetry, rows, entries = "general", arcs.N(), arcs.M()
	}
	w.printf("%%%%MatrixMarket matrix coordinate %s %s\n%d %d %d\n", field, symmetry, rows, columns, entries)
	w.entries(g, arcs, true, ' ', func(dst []byte, v int32) []byte { return lex.AppendCount(dst, v+1) })
}

// appendRow appends a line with the weights that some columns have for v, and the heads of its row, from 1.
func appendRow(dst []byte, columns [][]int64, g *csr.Graph, v int32) []byte {
	start := len(dst)
	for _, column := range columns {
		weight := int64(1)
		if column != nil {
			weight = column[v]
		}
		dst = append(lex.AppendCount(dst, weight), ' ')
	}
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		dst = append(lex.AppendCount(dst, g.Adj[arc]+1), ' ')
		if g.EdgeWeights != nil {
			dst = append(lex.AppendCount(dst, g.EdgeWeights[arc]), ' ')
		}
	}
	return append(dst[:max(start, len(dst)-1)], '\n')
}

// weightColumns returns the vertices' weights, unless there is one kind and all are 1.
func weightColumns(first []int64, extra [][]int64) [][]int64 {
	if first == nil && len(extra) == 0 {
		return nil
	}
	return append([][]int64{first}, extra...)
}

// METIS writes a graph with all its weights and sizes.
func (w *Writer) METIS(g *csr.Graph) {
	weights := weightColumns(g.VertexWeights, g.ExtraWeights)
	w.printf("%d %d", g.N(), g.M())
	if code := 100*bit(g.Sizes != nil) + 10*bit(weights != nil) + bit(g.EdgeWeights != nil); code > 0 {
		w.printf(" %03d", code)
	}
	if len(weights) > 1 {
		w.printf(" %d", len(weights))
	}
	w.printf("\n")
	columns := append(weightColumns(g.Sizes, nil), weights...)
	w.rows(g, func(dst []byte, part *csr.Graph, v int32) []byte { return appendRow(dst, columns, part, v) })
}

// HMETIS writes a hypergraph for hMETIS, or else for PaToH. It leaves out the empty nets, which those refuse.
func (w *Writer) HMETIS(h *csr.Hypergraph, forPaToH bool) {
	ofNets, ofVertices, nets := weightColumns(h.NetWeights, nil), weightColumns(h.VertexWeights, h.ExtraWeights), 0
	for e := range int32(h.M()) {
		nets += min(1, len(h.Net(e)))
	}
	switch code := 10*bit(ofVertices != nil) + len(ofNets); {
	case forPaToH:
		w.printf("1 %d %d %d %d %d\n", h.N(), nets, len(h.Pins), 2*len(ofNets)+bit(ofVertices != nil), 1+len(h.ExtraWeights))
	case code > 0:
		w.printf("%d %d %d\n", nets, h.N(), code)
	default:
		w.printf("%d %d\n", nets, h.N())
	}
	w.rows(&csr.Graph{Offsets: h.Offsets, Adj: h.Pins}, func(dst []byte, pins *csr.Graph, e int32) []byte {
		if pins.Degree(e) == 0 {
			return dst
		}
		return appendRow(dst, ofNets, pins, e)
	})
	if ofVertices != nil {
		w.rows(&csr.Graph{Offsets: make([]int64, h.N()+1)}, func(dst []byte, empty *csr.Graph, v int32) []byte { return appendRow(dst, ofVertices, empty, v) })
	}
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
