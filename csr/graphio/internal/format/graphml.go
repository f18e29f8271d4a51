package format

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A graphMLReader follows the elements of a GraphML file. Nested graphs are
// flattened. Entities other than XML's own are not expanded.
type graphMLReader struct {
	*nodeList
	decoder  *xml.Decoder
	input    tokenLimit
	open     []string // the names of the open elements
	graphs   int
	directed []bool // the default of each open graph

	keys  map[string]graphMLKey // by their ids
	key   graphMLKey            // of the open key or data element
	items []graphMLItem         // the graph, and the nodes and edges that are open; either may hold a graph

	collecting bool // a value, into text
	text       []byte
}

// A graphMLKey declares an attribute.
type graphMLKey struct{ id, domain, name, kind string }

type graphMLItem struct {
	sketch
	weight []byte
	line   int64
}

// A tokenLimit stops the decoder from collecting a token without end.
type tokenLimit struct {
	io.Reader
	left int
}

func tokenTooLong() error {
	return source.Refusal(fmt.Sprintf("a tag or text is longer than the limit of %d MiB", source.MaxLineBytes>>20))
}

func (t *tokenLimit) Read(p []byte) (int, error) {
	if t.left < 0 {
		return 0, tokenTooLong()
	}
	n, err := t.Reader.Read(p)
	t.left -= n
	return n, err
}

func (r *reader) readGraphML() error {
	g := &graphMLReader{nodeList: r.newNodeList(), input: tokenLimit{Reader: r.src}, keys: map[string]graphMLKey{}}
	g.items = []graphMLItem{{sketch: newSketch("graph", nil)}}
	g.decoder = xml.NewDecoder(bufio.NewReaderSize(&g.input, 16<<10))
	g.decoder.CharsetReader = charsetReader
	for {
		g.input.left = source.MaxLineBytes
		line, _ := g.decoder.InputPos()
		token, err := g.decoder.Token()
		if err == io.EOF {
			g.keep(g.items[0].sketch)
			return g.finish()
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return r.src.ErrorAt(int64(syntax.Line), "the XML is faulty: %.200s", syntax.Msg)
		} else if err != nil {
			return r.src.ErrorAt(int64(line), "%.200s", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = g.start(t, int64(line))
		case xml.EndElement:
			err = g.end(int64(line))
		case xml.CharData:
			if g.collecting {
				g.text = append(g.text, t...)
				if len(g.text) > source.MaxLineBytes {
					err = r.src.ErrorAt(int64(line), "%s", tokenTooLong())
				}
			}
		}
		if err != nil {
			return err
		}
	}
}

func charsetReader(charset string, input io.Reader) (io.Reader, error) {
	switch name := strings.ToLower(charset); {
	case strings.HasPrefix(name, "utf"), strings.HasSuffix(name, "ascii"): // the source has decoded these
		return input, nil
	case name == "iso-8859-1", name == "latin1", name == "latin-1", name == "windows-1252", name == "cp1252":
		return charmap.Windows1252.NewDecoder().Reader(input), nil
	}
	return nil, errors.New("save the file as UTF-8")
}

// attribute returns the value of an XML attribute, or nil.
func attribute(element xml.StartElement, name string) []byte {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return []byte(a.Value)
		}
	}
	return nil
}

// place returns the names of the innermost open element and of its parent before it.
func (g *graphMLReader) place() [2]string {
	if len(g.open) == 1 {
		return [2]string{"", g.open[0]}
	}
	return [2]string(g.open[len(g.open)-2:])
}

func (g *graphMLReader) start(element xml.StartElement, line int64) error {
	g.open = append(g.open, element.Name.Local)
	if len(g.open) > source.MaxNesting {
		return g.src.ErrorAt(line, "elements are nested deeper than the limit of %d", source.MaxNesting)
	}
	if g.open[0] != "graphml" {
		return g.src.ErrorAt(line, "this is XML, but not GraphML: it starts with %s", lex.Shown([]byte(g.open[0])))
	}
	if element.Name.Local == "graph" {
		edgeDefault := string(attribute(element, "edgedefault"))
		g.directed = append(g.directed, edgeDefault == "directed" || edgeDefault == "" && len(g.directed) > 0 && g.directed[len(g.directed)-1])
	}
	item := &g.items[len(g.items)-1]
	switch place := g.place(); place {
	case [2]string{"graphml", "key"}:
		g.declareKey(element)
	case [2]string{"key", "default"}:
		g.collecting, g.text = true, []byte{}
	case [2]string{"graphml", "graph"}:
		g.graphs++
		if g.graphs > 1 {
			return g.src.ErrorAt(line, "a second graph starts here; a file must hold one")
		}
	case [2]string{"graph", "node"}:
		node := newSketch("node", attribute(element, "id"))
		g.items = append(g.items, graphMLItem{sketch: node})
		return g.addNode(node.id, line)
	case [2]string{"graph", "edge"}:
		directed, err := strconv.ParseBool(string(lex.Trim(attribute(element, "directed"))))
		if err != nil {
			directed = g.directed[len(g.directed)-1]
		}
		edge := newSketch("edge", attribute(element, "source"))
		edge.head, edge.mutual = attribute(element, "target"), !directed
		if g.o.KeepDrawing && attribute(element, "id") != nil {
			edge.add(g.property("edge", "id", "string"), attribute(element, "id"))
		}
		g.items = append(g.items, graphMLItem{sketch: edge, line: line})
	case [2]string{item.class, "data"}:
		id := string(attribute(element, "key"))
		g.key = cmp.Or(g.keys[id], graphMLKey{id, "", id, "string"})
		g.collecting, g.text = g.o.KeepDrawing || item.class == "edge", []byte{}
	case [2]string{"graph", "hyperedge"}:
		return g.src.ErrorAt(line, "hyperedges cannot be read")
	default:
		if g.o.KeepDrawing {
			g.startGraphics(&item.sketch, place, element)
		}
	}
	return nil
}

func isLabel(element string) bool { return element == "NodeLabel" || element == "EdgeLabel" }

// startGraphics takes the label and the place from yEd's elements.
func (g *graphMLReader) startGraphics(s *sketch, place [2]string, element xml.StartElement) {
	switch {
	case isLabel(place[1]):
		g.collecting, g.text = true, nil
	case place[1] == "Geometry" && s.class == "node":
		for _, axis := range []string{"x", "y"} {
			if at := attribute(element, axis); lex.IsNumber(at) {
				s.addOnScreen(g.property("node", axis, "double"), at)
			}
		}
	case place[0] == "data": // markup is no value
		g.collecting, g.key.kind = g.key.kind != "" && s.class == "edge", ""
	}
}

func (g *graphMLReader) declareKey(element xml.StartElement) {
	get := func(name string) string { return string(attribute(element, name)) }
	g.key = graphMLKey{get("id"), get("for"), cmp.Or(get("attr.name"), get("id")), get("attr.type")}
	if !among("boolean int long float double", g.key.kind) {
		g.key.kind = "string"
	}
	if get("yfiles.type") != "" {
		g.key.kind = "" // it has markup, and no value
	}
	g.keys[g.key.id] = g.key
}

// weightKey returns the name by which the open key may hold the weights.
func (g *graphMLReader) weightKey() string {
	if g.key.id == g.o.Table.WeightColumn {
		return g.key.id
	}
	return g.key.name
}

func (g *graphMLReader) end(line int64) error {
	place, item := g.place(), g.items[len(g.items)-1]
	g.open = g.open[:len(g.open)-1]
	if place[1] == "graph" {
		g.directed = g.directed[:len(g.directed)-1]
	}
	switch {
	case place == [2]string{"graph", "node"} || place == [2]string{"graph", "edge"}:
		g.items = g.items[:len(g.items)-1]
		g.keep(item.sketch)
		if item.class == "edge" {
			return g.addEdge(item.id, item.head, item.weight, !item.mutual, item.line)
		}
	case !g.collecting:
	case place == [2]string{"key", "default"}:
		g.collecting = false
		return g.setDefault(line)
	case place == [2]string{item.class, "data"} || isLabel(place[1]):
		g.collecting = false
		g.setValue(&g.items[len(g.items)-1], isLabel(place[1]))
	}
	return nil
}

func (g *graphMLReader) setValue(item *graphMLItem, isLabel bool) {
	if item.class == "edge" && !isLabel && g.isWeight(g.weightKey()) {
		item.weight = g.text
	}
	switch label := lex.Trim(g.text); {
	case !g.o.KeepDrawing:
	case isLabel && len(label) > 0:
		item.add(g.property(item.class, "label", "string"), label)
	case !isLabel && g.key.kind != "":
		p := g.property(item.class, g.key.name, g.key.kind)
		if p.trait < 0 {
			p.trait = traitOf([]byte(g.key.id))
		}
		item.add(p, g.text)
	}
}

func (g *graphMLReader) setDefault(line int64) error {
	applies := func(class string) bool { return g.key.domain == class || g.key.domain == "all" || g.key.domain == "" }
	for _, class := range []string{"graph", "node", "edge"} {
		if g.o.KeepDrawing && applies(class) && g.key.kind != "" {
			g.property(class, g.key.name, g.key.kind).Default = g.text
		}
	}
	if !applies("edge") || g.weightName == "" || !strings.EqualFold(g.weightKey(), g.weightName) || len(lex.Trim(g.text)) == 0 {
		return nil
	}
	w, err := g.weightAt(g.text, false, line)
	g.fallback = &w
	return err
}
