package write

// The formats with a line for each edge, vertex or net.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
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

// FitMETIS serves graphio's. It also returns the weights' new scale, and notes for the user.
func FitMETIS(whole *csr.Graph, scale float64) (g *csr.Graph, newScale float64, notes []string) {
	g = new(*whole)
	noteIf := func(holds bool, format string, args ...any) {
		if holds {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	sums := divide(whole, 1)
	if scale != 1 && g.EdgeWeights != nil {
		// The divisor is the least power of ten that makes the weights fit, or else one that makes them all 1.
		divisor, total := int64(1), sums.total
		for sums.total > math.MaxInt32 && divisor <= sums.largest {
			divisor *= 10
			if total/divisor <= 2*math.MaxInt32 || divisor > sums.largest { // else it cannot fit, and needs no pass
				sums = divide(whole, divisor)
			}
		}
		g.EdgeWeights = divideAll(slices.Clone(g.EdgeWeights), divisor)
		if g.Store != nil {
			g.Store = stream.Derive(g.Store, sums.total/2, func(window int, heads []int32, weights []int64) error {
				defer divideAll(weights, divisor)
				return cmp.Or(sums.failure, whole.Store.Read(window, heads, weights))
			})
		}
		scale = math.Pow10(int(math.Round(math.Log10(scale) - math.Log10(float64(divisor)))))
		notes = []string{fmt.Sprintf("the edge weights are multiplied by %g, because those of a METIS file are whole", scale)}
		noteIf(sums.rounded > 0, "%d of the weights had to be rounded, so that all add up to less than 2^31", sums.rounded/2)
		noteIf(sums.raised > 0, "%d of the weights would be 0, which gpmetis refuses, and became 1", sums.raised/2)
	} else {
		noteIf(sums.raised > 0, "some edges weigh 0, which gpmetis refuses")
	}
	total := g.TotalEdgeWeight()
	noteIf(2*total > math.MaxInt32, "the edge weights add up to %d, and twice that does not fit the 32 bits of most builds of METIS", total)
	overflows := func(weights []int64) bool {
		return (&csr.Graph{VertexWeights: weights}).TotalVertexWeight() > math.MaxInt32
	}
	noteIf(slices.ContainsFunc(append([][]int64{g.VertexWeights, g.Sizes}, g.ExtraWeights...), overflows),
		"the vertices' weights or sizes add up to more than the 32 bits of most builds of METIS hold")
	return g, scale, notes
}

func divided(w, divisor int64) int64 { return max(1, (w+divisor/2)/divisor) }

func divideAll(weights []int64, divisor int64) []int64 {
	for arc, w := range weights {
		weights[arc] = divided(w, divisor)
	}
	return weights
}

// A division sums up what a divisor does to the weights of all arcs.
type division struct {
	largest, total  int64 // before it, and after
	rounded, raised int64
	failure         error // of the store
}

func divide(g *csr.Graph, divisor int64) (d division) {
	if g.EdgeWeights == nil {
		return d
	}
	ws := new(csr.Workspace)
	defer work.Apart(ws)()
	defer work.Catch(&d.failure)
	stream.Each(ws, g, func(part *csr.Graph, _, _ int) {
		for _, w := range part.EdgeWeights {
			d.largest, d.total = max(d.largest, w), d.total+divided(w, divisor)
			d.rounded, d.raised = d.rounded+int64(bit(w%divisor != 0)), d.raised+int64(bit(2*w < divisor))
		}
	})
	return d
}
