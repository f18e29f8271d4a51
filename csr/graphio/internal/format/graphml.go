package format

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A graphMLReader flattens nested graphs. Entities other than XML's own are not expanded.
type graphMLReader struct {
	*nodeList
	decoder *xml.Decoder
	input   io.LimitedReader      // so that no token is collected without end
	keys    map[string]graphMLKey // by their ids
}

// A key's kind is "" if it has yEd's markup, and no value.
type graphMLKey struct{ id, name, kind string }

type element xml.StartElement

func (e element) attribute(name string) []byte {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return []byte(a.Value)
		}
	}
	return nil
}

func (e element) text(attribute string) string { return string(e.attribute(attribute)) }

func (r *reader) readGraphML() {
	g := &graphMLReader{nodeList: r.newNodeList(), input: io.LimitedReader{R: r.Source}, keys: map[string]graphMLKey{}}
	g.decoder = xml.NewDecoder(bufio.NewReaderSize(&g.input, 16<<10))
	g.decoder.CharsetReader = charsetReader
	graph := item{class: "graph"}
	g.readContent(nil, func(root element) {
		if root.Name.Local != "graphml" {
			g.Fail(g.at, "this is XML, but not GraphML: it starts with %s", lex.Shown([]byte(root.Name.Local)))
		}
		g.readChildren("graphml", &graph, false)
	})
	g.keep(graph)
	g.finish()
}

func charsetReader(charset string, input io.Reader) (io.Reader, error) {
	switch name := strings.ToLower(charset); {
	case strings.HasPrefix(name, "utf"), strings.HasSuffix(name, "ascii"): // the source has decoded these
		return input, nil
	case among("iso-8859-1 latin1 latin-1 windows-1252 cp1252", name):
		return charmap.Windows1252.NewDecoder().Reader(input), nil
	}
	return nil, errors.New("save the file as UTF-8")
}

// readContent reads to the end of the open element, and appends its text unless that is nil. Child must read each element within.
func (g *graphMLReader) readContent(text *[]byte, child func(element)) {
	if g.depth > source.MaxNesting {
		g.Fail(g.at, "elements are nested deeper than the limit of %d", source.MaxNesting)
	}
	for {
		line, _ := g.decoder.InputPos()
		g.at, g.input.N = int64(line), source.MaxLineBytes
		token, err := g.decoder.Token()
		switch syntax, _ := errors.AsType[*xml.SyntaxError](err); {
		case g.input.N == 0, text != nil && len(*text) > source.MaxLineBytes:
			g.Fail(g.at, "a tag or text is longer than the limit of %d MiB", source.MaxLineBytes>>20)
		case err == io.EOF:
			return
		case syntax != nil:
			g.Fail(int64(syntax.Line), "the XML is faulty: %.200s", syntax.Msg)
		case err != nil:
			g.Fail(g.at, "%.200s", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			g.depth++
			child(element(t))
			g.depth--
		case xml.EndElement:
			return
		case xml.CharData:
			if text != nil {
				*text = append(*text, t...)
			}
		}
	}
}

// Directed is the default of the graph around the parent.
func (g *graphMLReader) readChildren(parent string, it *item, directed bool) {
	g.readContent(nil, func(e element) {
		switch name := e.Name.Local; {
		case name == "graph":
			if parent == "graphml" {
				g.addGraph()
			}
			edgeDefault := e.text("edgedefault")
			g.readChildren(name, it, edgeDefault == "directed" || edgeDefault == "" && directed)
		case name == "key" && parent == "graphml":
			g.readKey(e)
		case name == "data" && parent == it.class:
			g.readData(e.text("key"), it)
		case name == "node" && parent == "graph":
			node := item{class: name, id: e.attribute("id"), line: g.at}
			g.addNode(&node)
			g.readChildren(name, &node, directed)
			g.keep(node)
		case name == "edge" && parent == "graph":
			g.readEdge(e, directed)
		case name == "hyperedge" && parent == "graph":
			g.Fail(g.at, "hyperedges cannot be read")
		default:
			g.readChildren(name, it, directed)
		}
	})
}

func (g *graphMLReader) readEdge(e element, directed bool) {
	edge := item{class: "edge", id: e.attribute("source"), head: e.attribute("target"), mutual: !directed, line: g.at}
	if own, err := strconv.ParseBool(strings.TrimSpace(e.text("directed"))); err == nil {
		edge.mutual = !own
	}
	if id := e.attribute("id"); g.o.KeepDrawing && id != nil {
		edge.add(g.property("edge", "id", "string"), id, false)
	}
	g.readChildren("edge", &edge, directed)
	g.keep(edge)
	g.addEdge(&edge)
}

func (g *graphMLReader) readKey(e element) {
	key := graphMLKey{e.text("id"), cmp.Or(e.text("attr.name"), e.text("id")), e.text("attr.type")}
	if e.text("yfiles.type") != "" {
		key.kind = ""
	} else if !among("boolean int long float double", key.kind) {
		key.kind = "string"
	}
	g.keys[key.id] = key
	domain := cmp.Or(e.text("for"), "all")
	g.readContent(nil, func(child element) {
		text, _ := g.readValue(&item{})
		if child.Name.Local != "default" || key.kind == "" {
			return
		}
		for _, class := range []string{"graph", "node", "edge"} {
			if g.o.KeepDrawing && (domain == class || domain == "all") {
				g.property(class, key.name, key.kind).Default = text
			}
		}
		if among("edge all", domain) && g.weightName != "" && strings.EqualFold(g.nameOf(key), g.weightName) && len(lex.Trim(text)) > 0 {
			g.fallback = new(g.weight(g.list, lex.Trim(text), false, g.at))
		}
	})
}

// --weight-column may name a key by its id.
func (g *graphMLReader) nameOf(key graphMLKey) string {
	if key.id == g.o.Table.WeightColumn {
		return key.id
	}
	return key.name
}

func (g *graphMLReader) readData(id string, it *item) {
	key := cmp.Or(g.keys[id], graphMLKey{id, id, "string"})
	text, hasMarkup := g.readValue(it)
	if key.kind != "" && it.class == "edge" && g.isWeight(g.nameOf(key)) {
		it.weight = text
	}
	if key.kind != "" && g.o.KeepDrawing && !hasMarkup {
		p := g.property(it.class, key.name, key.kind)
		if p.trait < 0 {
			p.trait = traitOf(key.id)
		}
		it.add(p, text, false)
	}
}

// readValue returns all text in the open element. An item gets the label and the place from yEd's markup there.
func (g *graphMLReader) readValue(it *item) (text []byte, hasMarkup bool) {
	text = []byte{}
	var readMarkup func(e element)
	readMarkup = func(e element) {
		start := len(text)
		hasMarkup = true
		g.readContent(&text, readMarkup)
		switch name, label := e.Name.Local, lex.Trim(text[start:]); {
		case !g.o.KeepDrawing || it.class == "":
		case (name == "NodeLabel" || name == "EdgeLabel") && len(label) > 0:
			it.add(g.property(it.class, "label", "string"), label, false)
		case name == "Geometry" && it.class == "node":
			for _, axis := range []string{"x", "y"} {
				if at := e.attribute(axis); lex.IsNumber(at) {
					it.add(g.property("node", axis, "double"), at, true)
				}
			}
		}
	}
	g.readContent(&text, readMarkup)
	return text, hasMarkup
}
