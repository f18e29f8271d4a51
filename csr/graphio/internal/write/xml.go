package write

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Network is what GraphML and GEXF hold.
type Network struct {
	Arcs       *csr.Digraph // in memory
	Directed   bool
	Attributes []Attribute
}

// An Attribute has a value for the graph, or for some of its nodes or arcs.
type Attribute struct {
	Class string // graph, node or edge
	Name  string
	Type  string // as in GraphML: boolean, int, long, float, double or string
	// Value appends the value of an item, and reports whether it has one.
	Value func(dst []byte, item int64) ([]byte, bool)
}

// Blocks returns the attribute block of the nodes or the edges.
func Blocks(class string, block []int32) Attribute {
	return Attribute{class, "block", "int", func(dst []byte, item int64) ([]byte, bool) {
		return strconv.AppendInt(dst, int64(block[item]), 10), true
	}}
}

// escapeFrom escapes the end of a text. XML has no way to write most control characters.
func escapeFrom(text []byte, start int) []byte {
	word := text[start:]
	if !slices.ContainsFunc(word, func(c byte) bool { return c < '(' && c != ' ' || c == '<' || c == '>' || c >= utf8.RuneSelf }) {
		return text
	}
	var escaped bytes.Buffer
	_ = xml.EscapeText(&escaped, word) // a buffer does not fail
	if replacement := []byte("\ufffd"); bytes.Count(escaped.Bytes(), replacement) > bytes.Count(word, replacement) {
		work.Must(fmt.Errorf("XML cannot hold %.40q, which has a control character or is not UTF-8", word))
	}
	return append(text[:start], escaped.Bytes()...)
}

func escaped(text string) []byte { return escapeFrom([]byte(text), 0) }

func (w *Writer) appendEscapedID(dst []byte, v int32) []byte {
	return escapeFrom(w.IDs.AppendName(dst, v), len(dst))
}

// A key is an attribute with the markup around its values.
type key struct {
	Attribute
	before, after string
}

func appendValues(dst []byte, keys []key, item int64) []byte {
	for _, k := range keys {
		start := len(dst) + len(k.before)
		if text, ok := k.Value(append(dst, k.before...), item); ok {
			dst = append(escapeFrom(text, start), k.after...)
		}
	}
	return dst
}

// keyID is block or weight for those attributes, unless another class has the name too.
func keyID(all []Attribute, i int) string {
	name := all[i].Name
	if (name == "block" || name == "weight") && slices.IndexFunc(all, func(a Attribute) bool { return a.Name == name }) == i {
		return name
	}
	return fmt.Sprint("d", i)
}

func (n *Network) direction() string {
	if n.Directed {
		return "directed"
	}
	return "undirected"
}

// xmlNodes writes an element for each node. Rest appends what follows the value of its id.
func (w *Writer) xmlNodes(n *Network, rest func(dst []byte, v int32) []byte) {
	w.lines(n.Arcs.N(), func(dst []byte, v int) []byte {
		dst = w.appendEscapedID(append(dst, `<node id="`...), int32(v))
		return append(rest(dst, int32(v)), "</node>"...)
	})
}

// xmlEdges writes an element for each arc. Rest appends what follows the value of its target.
func (w *Writer) xmlEdges(n *Network, rest func(dst []byte, arc int64) []byte) {
	w.rows(stream.RowsOf[csr.Graph](n.Arcs), func(dst []byte, g *csr.Graph, v int32) []byte {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			dst = lex.AppendCount(append(dst, `<edge id="e`...), arc)
			dst = w.appendEscapedID(append(dst, `" source="`...), v)
			dst = w.appendEscapedID(append(dst, `" target="`...), g.Adj[arc])
			dst = append(rest(dst, arc), "</edge>\n"...)
		}
		return dst
	})
}

// GraphML writes a network for Cytoscape, yEd, NetworkX or igraph.
func (w *Writer) GraphML(n *Network) {
	all := n.Attributes
	if weights := n.Arcs.Weights; weights != nil {
		all = append([]Attribute{{"edge", "weight", "double", func(dst []byte, arc int64) ([]byte, bool) {
			return w.AppendWeight(dst, weights[arc]), true
		}}}, all...)
	}
	w.printf("%s<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n", xml.Header)
	keys := map[string][]key{}
	for i, a := range all {
		id := keyID(all, i)
		w.printf("<key id=%q for=%q attr.name=\"%s\" attr.type=%q/>\n", id, a.Class, escaped(a.Name), a.Type)
		keys[a.Class] = append(keys[a.Class], key{a, `<data key="` + id + `">`, "</data>"})
	}
	w.printf("<graph edgedefault=%q>%s\n", n.direction(), appendValues(nil, keys["graph"], 0))
	ofNodes, ofEdges := keys["node"], keys["edge"]
	w.xmlNodes(n, func(dst []byte, v int32) []byte { return appendValues(append(dst, `">`...), ofNodes, int64(v)) })
	w.xmlEdges(n, func(dst []byte, arc int64) []byte { return appendValues(append(dst, `">`...), ofEdges, arc) })
	w.printf("</graph>\n</graphml>\n")
}

// GEXF writes a network for Gephi. The format has a place of its own for labels, and none for attributes of the graph.
func (w *Writer) GEXF(n *Network) {
	w.printf("%s<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n<graph mode=\"static\" defaultedgetype=%q>\n", xml.Header, n.direction())
	declare := func(class string) (keys, label []key) {
		var declared []byte
		for i, a := range n.Attributes {
			switch id := keyID(n.Attributes, i); {
			case a.Class != class:
			case a.Name == "label":
				label = []key{{a, `" label="`, ""}}
			default:
				if a.Type == "int" {
					a.Type = "integer"
				}
				declared = fmt.Appendf(declared, `<attribute id=%q title="%s" type=%q/>`, id, escaped(a.Name), a.Type)
				keys = append(keys, key{a, `<attvalue for="` + id + `" value="`, `"/>`})
			}
		}
		if keys != nil {
			w.printf("<attributes class=%q>%s</attributes>\n", class, declared)
		}
		return keys, label
	}
	content := func(dst []byte, keys []key, item int64) []byte {
		if keys == nil {
			return append(dst, `">`...)
		}
		return append(appendValues(append(dst, `"><attvalues>`...), keys, item), "</attvalues>"...)
	}
	ofNodes, nodeLabel := declare("node")
	ofEdges, edgeLabel := declare("edge")
	w.printf("<nodes>\n")
	w.xmlNodes(n, func(dst []byte, v int32) []byte {
		labelled := appendValues(dst, nodeLabel, int64(v))
		if len(labelled) == len(dst) {
			labelled = w.appendEscapedID(append(dst, `" label="`...), v)
		}
		return content(labelled, ofNodes, int64(v))
	})
	w.printf("</nodes>\n<edges>\n")
	w.xmlEdges(n, func(dst []byte, arc int64) []byte {
		if n.Arcs.Weights != nil {
			dst = w.AppendWeight(append(dst, `" weight="`...), n.Arcs.Weights[arc])
		}
		return content(appendValues(dst, edgeLabel, arc), ofEdges, arc)
	})
	w.printf("</edges>\n</graph>\n</gexf>\n")
}
