package format

import (
	"bufio"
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

	keys map[string]string // the attribute name of each key for edges
	key  string            // the attribute that the open key element declares, if it is for edges

	edges      []graphMLEdge // those that are open; an edge may hold a graph
	collecting bool          // a weight, into text
	text       []byte

	traits map[string]int // of the keys that help to draw nodes
	nodes  []sketch       // those that are open
	trait  int            // that is being collected for the innermost
}

type graphMLEdge struct {
	source, target, value []byte
	directed              bool
	line                  int64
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
	g := &graphMLReader{nodeList: r.newNodeList(), input: tokenLimit{Reader: r.src}, keys: map[string]string{}, traits: map[string]int{}}
	g.decoder = xml.NewDecoder(bufio.NewReaderSize(&g.input, 16<<10))
	g.decoder.CharsetReader = charsetReader
	for {
		g.input.left = source.MaxLineBytes
		line, _ := g.decoder.InputPos()
		token, err := g.decoder.Token()
		if err == io.EOF {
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
	if g.o.KeepDrawing {
		g.startDrawing(element)
	}
	switch g.place() {
	case [2]string{"graphml", "key"}:
		g.declareKey(element)
	case [2]string{"key", "default"}:
		g.collecting, g.text = g.key != "" && strings.EqualFold(g.key, g.weightName), []byte{}
	case [2]string{"graphml", "graph"}:
		g.graphs++
		if g.graphs > 1 {
			return g.src.ErrorAt(line, "a second graph starts here; a file must hold one")
		}
	case [2]string{"graph", "node"}:
		g.nodes = append(g.nodes, newSketch(attribute(element, "id")))
		return g.addNode(attribute(element, "id"), line)
	case [2]string{"graph", "edge"}:
		directed, err := strconv.ParseBool(string(lex.Trim(attribute(element, "directed"))))
		if err != nil {
			directed = g.directed[len(g.directed)-1]
		}
		g.edges = append(g.edges, graphMLEdge{source: attribute(element, "source"), target: attribute(element, "target"), directed: directed, line: line})
	case [2]string{"edge", "data"}:
		name := string(attribute(element, "key"))
		if declared, ok := g.keys[name]; ok {
			name = declared
		}
		g.collecting, g.text = g.isWeight(name), []byte{}
	case [2]string{"graph", "hyperedge"}:
		return g.src.ErrorAt(line, "hyperedges cannot be read")
	}
	return nil
}

// startDrawing looks for a node's coordinates and label, in its data or in yEd's elements.
func (g *graphMLReader) startDrawing(element xml.StartElement) {
	switch place := g.place(); {
	case place == [2]string{"graphml", "key"}:
		g.traits[string(attribute(element, "id"))] = traitOf(attribute(element, "attr.name"))
	case len(g.nodes) == 0 || len(g.edges) > 0:
	case place == [2]string{"node", "data"}:
		trait, declared := g.traits[string(attribute(element, "key"))]
		if !declared || trait < 0 {
			trait = traitOf(attribute(element, "key"))
		}
		g.trait, g.collecting, g.text = trait, trait >= 0, nil
	case place[1] == "NodeLabel":
		g.trait, g.collecting, g.text = labelTrait, true, nil
	case place[1] == "Geometry":
		g.nodes[len(g.nodes)-1].setOnScreen(0, attribute(element, "x"))
		g.nodes[len(g.nodes)-1].setOnScreen(1, attribute(element, "y"))
	}
}

func (g *graphMLReader) declareKey(element xml.StartElement) {
	g.key = ""
	if domain := string(attribute(element, "for")); domain == "edge" || domain == "all" || domain == "" {
		id := string(attribute(element, "id"))
		g.key = string(attribute(element, "attr.name"))
		if g.key == "" || id == g.o.Table.WeightColumn {
			g.key = id
		}
		g.keys[id] = g.key
	}
}

func (g *graphMLReader) end(line int64) error {
	place, collected := g.place(), g.collecting
	g.open = g.open[:len(g.open)-1]
	if place[1] == "graph" {
		g.directed = g.directed[:len(g.directed)-1]
	}
	if collected && len(g.nodes) > 0 && len(g.edges) == 0 && (place[1] == "data" || place[1] == "NodeLabel") {
		g.nodes[len(g.nodes)-1].set(g.trait, g.text)
		g.collecting = false
	}
	switch place {
	case [2]string{"graph", "node"}:
		g.keep(g.nodes[len(g.nodes)-1])
		g.nodes = g.nodes[:len(g.nodes)-1]
	case [2]string{"key", "default"}:
		g.collecting = false
		if collected && len(lex.Trim(g.text)) > 0 {
			w, err := g.weightAt(g.text, false, line)
			g.fallback = &w
			return err
		}
	case [2]string{"edge", "data"}:
		g.collecting = false
		if collected && len(g.edges) > 0 {
			g.edges[len(g.edges)-1].value = g.text
		}
	case [2]string{"graph", "edge"}:
		edge := g.edges[len(g.edges)-1]
		g.edges = g.edges[:len(g.edges)-1]
		return g.addEdge(edge.source, edge.target, edge.value, edge.directed, edge.line)
	}
	return nil
}
