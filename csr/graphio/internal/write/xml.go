package write

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Network is what GraphML and GEXF hold. Writing it changes its Attributes.
type Network struct {
	Arcs       *csr.Digraph // in memory
	Direction  string       // directed or undirected
	Attributes []Attribute
	Labels     []string // for GEXF, where no attribute label has one
}

type Attribute struct {
	Class   string // graph, node or edge
	Name    string
	Type    string // as in GraphML: boolean, int, long, float, double or string
	Default []byte // for those that have no value, or nil
	// Texts has the values of the graph at {0, 0}, of a node v at {v, v}, and of an arc at its ends.
	Texts map[[2]int32][]byte
	// number, in place of Texts, appends the value of a node or an arc.
	number func(dst []byte, index int64) []byte
}

func (n *Network) SetBlocks(class string, block []int32) {
	n.Attributes = slices.DeleteFunc(n.Attributes, func(a Attribute) bool { return a.Class == class && a.Name == "block" })
	n.Attributes = append(n.Attributes, Attribute{Class: class, Name: "block", Type: "int", number: func(dst []byte, i int64) []byte {
		return strconv.AppendInt(dst, int64(block[i]), 10)
	}})
}

func isWeight(a Attribute) bool { return a.Class == "edge" && strings.EqualFold(a.Name, "weight") }

// appendEscaped fails on most control characters, which XML has no way to write.
func appendEscaped(dst, word []byte) []byte {
	if !slices.ContainsFunc(word, func(c byte) bool { return c < '(' && c != ' ' || c == '<' || c == '>' || c >= utf8.RuneSelf }) {
		return append(dst, word...)
	}
	var escaped bytes.Buffer
	_ = xml.EscapeText(&escaped, word) // a buffer does not fail
	if replacement := []byte("\ufffd"); bytes.Count(escaped.Bytes(), replacement) > bytes.Count(word, replacement) {
		work.Must(fmt.Errorf("XML cannot hold %.40q, which has a control character or is not UTF-8; mend it in the input", word))
	}
	return append(dst, escaped.Bytes()...)
}

func escaped(text string) []byte { return appendEscaped(nil, []byte(text)) }

func (w *Writer) appendEscapedID(dst []byte, v int32) []byte {
	if w.IDs.hasWords() {
		return appendEscaped(dst, w.IDs.word(v))
	}
	return w.IDs.AppendName(dst, v)
}

type key struct {
	Attribute
	before, after string
}

// An item is the graph, a node or an arc, by its key in Texts and its number.
type item struct {
	ends  [2]int32
	index int64
}

func appendValues(dst []byte, keys []key, at item) []byte {
	for _, k := range keys {
		if k.number != nil {
			dst = append(k.number(append(dst, k.before...), at.index), k.after...)
		} else if text, ok := k.Texts[at.ends]; ok {
			dst = append(appendEscaped(append(dst, k.before...), text), k.after...)
		}
	}
	return dst
}

func (a *Attribute) defaultElement() string {
	if a.Default == nil {
		return ""
	}
	return fmt.Sprintf("<default>%s</default>", appendEscaped(nil, a.Default))
}

// keyID is block or weight for those attributes, unless another class has the name too.
func keyID(all []Attribute, i int) string {
	name := all[i].Name
	if (name == "block" || name == "weight") && slices.IndexFunc(all, func(a Attribute) bool { return a.Name == name }) == i {
		return name
	}
	return fmt.Sprint("d", i)
}

// elements writes one for each node, some text, and one for each arc. The functions append what follows an element's last id.
func (w *Writer) elements(n *Network, between string, ofNode, ofArc func(dst []byte, at item) []byte) {
	w.lines(n.Arcs.N(), func(dst []byte, v int) []byte {
		dst = w.appendEscapedID(append(dst, `<node id="`...), int32(v))
		return append(ofNode(dst, item{[2]int32{int32(v), int32(v)}, int64(v)}), "</node>"...)
	})
	w.printf("%s", between)
	w.rows(stream.RowsOf[csr.Graph](n.Arcs), func(dst []byte, g *csr.Graph, v int32) []byte {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			dst = w.appendEscapedID(append(dst, `<edge source="`...), v)
			dst = w.appendEscapedID(append(dst, `" target="`...), g.Adj[arc])
			dst = append(ofArc(dst, item{[2]int32{v, g.Adj[arc]}, arc}), "</edge>\n"...)
		}
		return dst
	})
}

func (w *Writer) GraphML(n *Network) {
	if weights := n.Arcs.Weights; weights != nil {
		a := Attribute{Class: "edge", Name: "weight", Type: "double", number: func(dst []byte, arc int64) []byte { return AppendWeight(dst, weights[arc], w.Scale) }}
		if i := slices.IndexFunc(n.Attributes, isWeight); i >= 0 {
			a.Name = n.Attributes[i].Name
			if w.Scale == 1 && (n.Attributes[i].Type == "int" || n.Attributes[i].Type == "long") {
				a.Type = "long" // repeated edges add up
			}
		}
		n.Attributes = append(slices.DeleteFunc(n.Attributes, isWeight), a)
	}
	w.printf("%s<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n", xml.Header)
	keys := map[string][]key{}
	for i, a := range n.Attributes {
		id := keyID(n.Attributes, i)
		w.printf("<key id=%q for=%q attr.name=\"%s\" attr.type=%q>%s</key>\n", id, a.Class, escaped(a.Name), a.Type, a.defaultElement())
		keys[a.Class] = append(keys[a.Class], key{a, `<data key="` + id + `">`, "</data>"})
	}
	w.printf("<graph edgedefault=%q>%s\n", n.Direction, appendValues(nil, keys["graph"], item{}))
	content := func(keys []key) func([]byte, item) []byte {
		return func(dst []byte, at item) []byte { return appendValues(append(dst, `">`...), keys, at) }
	}
	w.elements(n, "", content(keys["node"]), content(keys["edge"]))
	w.printf("</graph>\n</graphml>\n")
}

// GEXF has a place of its own for labels, and none for attributes of the graph.
func (w *Writer) GEXF(n *Network) {
	w.printf("%s<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n<graph mode=\"static\" defaultedgetype=%q>\n", xml.Header, n.Direction)
	if n.Arcs.Weights != nil {
		n.Attributes = slices.DeleteFunc(n.Attributes, isWeight)
	}
	declare := func(class string) (keys, label []key) {
		var declared []byte
		for i, a := range n.Attributes {
			switch id := keyID(n.Attributes, i); {
			case a.Class != class:
			case a.Name == "label" && label == nil:
				label = []key{{a, `" label="`, ""}}
			default:
				if a.Type == "int" {
					a.Type = "integer"
				}
				declared = fmt.Appendf(declared, `<attribute id=%q title="%s" type=%q>%s</attribute>`, id, escaped(a.Name), a.Type, a.defaultElement())
				keys = append(keys, key{a, `<attvalue for="` + id + `" value="`, `"/>`})
			}
		}
		if keys != nil {
			w.printf("<attributes class=%q>%s</attributes>\n", class, declared)
		}
		return keys, label
	}
	content := func(dst []byte, keys []key, at item) []byte {
		if keys == nil {
			return append(dst, `">`...)
		}
		return append(appendValues(append(dst, `"><attvalues>`...), keys, at), "</attvalues>"...)
	}
	ofNodes, nodeLabel := declare("node")
	ofEdges, edgeLabel := declare("edge")
	w.printf("<nodes>\n")
	w.elements(n, "</nodes>\n<edges>\n", func(dst []byte, at item) []byte {
		labelled := appendValues(dst, nodeLabel, at)
		switch v := at.ends[0]; {
		case len(labelled) > len(dst):
		case n.Labels != nil && n.Labels[v] != "":
			labelled = appendEscaped(append(dst, `" label="`...), []byte(n.Labels[v]))
		default:
			labelled = w.appendEscapedID(append(dst, `" label="`...), v)
		}
		return content(labelled, ofNodes, at)
	}, func(dst []byte, at item) []byte {
		dst = lex.AppendCount(append(dst, `" id="e`...), at.index)
		if n.Arcs.Weights != nil {
			dst = AppendWeight(append(dst, `" weight="`...), n.Arcs.Weights[at.index], w.Scale)
		}
		return content(appendValues(dst, edgeLabel, at), ofEdges, at)
	})
	w.printf("</edges>\n</graph>\n</gexf>\n")
}

type Grid struct {
	Points [][3]float64
	// Corners lists each element's corners in Gmsh's order, and Dimension tells it from others with as many.
	Corners                 *mesh.Mesh
	Dimension               func(element int) int
	NodeIDs, ElementIDs     *IDs
	NodeBlock, ElementBlock []int32
}

func (g *Grid) vtkType(e int) int {
	const vtkQuad = 9
	corners := g.Corners.Offsets[e+1] - g.Corners.Offsets[e]
	if corners == 4 && g.Dimension(e) == 2 {
		return vtkQuad
	}
	return [...]int{1: 1, 2: 3, 3: 5, 4: 10, 5: 14, 6: 42, 8: 12}[corners]
}

// A prism is written as a polyhedron with these faces, which turn outwards. VTK's own wedge cannot serve:
// version 9.7 reversed the order of its corners, so either order has a negative volume in 9.5 or in 9.7.
var prismFaces = [][]int{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}

const (
	prismCorners = 6
	prismEntries = 24 // the number of faces, and each face's length and corners
)

func (w *Writer) VTU(g *Grid) {
	array := func(attributes string, items int, line func(dst []byte, i int) []byte) {
		w.printf("<DataArray %s format=\"ascii\">\n", attributes)
		w.lines(items, line)
		w.printf("</DataArray>\n")
	}
	data := func(kind string, block []int32, ids *IDs) {
		w.printf("<%sData Scalars=\"block\">\n", kind)
		array(`type="Int32" Name="block"`, len(block), func(dst []byte, i int) []byte { return lex.AppendCount(dst, block[i]) })
		array(`type="Int32" Name="id"`, len(block), func(dst []byte, i int) []byte { return ids.AppendName(dst, int32(i)) })
		w.printf("</%sData>\n", kind)
	}
	elements, offsets := len(g.ElementBlock), g.Corners.Offsets
	w.printf("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n")
	w.printf("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(g.Points), elements)
	data("Point", g.NodeBlock, g.NodeIDs)
	data("Cell", g.ElementBlock, g.ElementIDs)
	w.printf("<Points>\n")
	array(`type="Float64" Name="Points" NumberOfComponents="3"`, len(g.Points), func(dst []byte, node int) []byte {
		for _, x := range g.Points[node] {
			dst = append(strconv.AppendFloat(dst, x, 'g', -1, 64), ' ')
		}
		return dst[:len(dst)-1]
	})
	w.printf("</Points>\n<Cells>\n")
	array(`type="Int32" Name="connectivity"`, elements, func(dst []byte, e int) []byte {
		for _, node := range g.Corners.Nodes[offsets[e]:offsets[e+1]] {
			dst = append(lex.AppendCount(dst, node), ' ')
		}
		return dst[:len(dst)-1]
	})
	array(`type="Int32" Name="offsets"`, elements, func(dst []byte, e int) []byte { return lex.AppendCount(dst, offsets[e+1]) })
	array(`type="UInt8" Name="types"`, elements, func(dst []byte, e int) []byte { return lex.AppendCount(dst, g.vtkType(e)) })
	var prisms []int
	for e := range elements {
		if offsets[e+1]-offsets[e] == prismCorners {
			prisms = append(prisms, e)
		}
	}
	if prisms != nil {
		array(`type="Int32" Name="faces"`, len(prisms), func(dst []byte, i int) []byte {
			dst = lex.AppendCount(dst, len(prismFaces))
			for _, face := range prismFaces {
				dst = lex.AppendCount(append(dst, ' '), len(face))
				for _, corner := range face {
					dst = lex.AppendCount(append(dst, ' '), g.Corners.Nodes[offsets[prisms[i]]:][corner])
				}
			}
			return dst
		})
		array(`type="Int64" Name="faceoffsets"`, elements, func(dst []byte, e int) []byte {
			if i, isPrism := slices.BinarySearch(prisms, e); isPrism {
				return lex.AppendCount(dst, prismEntries*(i+1))
			}
			return append(dst, "-1"...)
		})
	}
	w.printf("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
}
