package format

import (
	"bufio"
	"bytes"
	"cmp"
	"html"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type gmlReader struct {
	*nodeList
	text     *bufio.Reader
	token    []byte
	kind     byte // of the token: a bracket, a quote for a string, 'w' for a key or a number, or 0 at the end
	labelled bool
}

func (r *reader) readGML() {
	g := &gmlReader{nodeList: r.newNodeList(), text: bufio.NewReaderSize(r.Source, 16<<10)}
	g.readList(func(key string) {
		if strings.EqualFold(key, "graph") && g.kind == '[' {
			g.readGraph()
		}
	})
	if g.labelled && !r.o.KeepDrawing {
		r.Notef("ignored the nodes' labels; the vertices go by their ids")
	}
	g.finish()
}

func (g *gmlReader) nextToken() {
	c, err := g.text.ReadByte()
	for comment := false; err == nil && (comment || lex.IsBlank(c) || c == '#'); c, err = g.text.ReadByte() {
		comment = (comment || c == '#') && c != '\n'
		g.at += int64(bit(c == '\n'))
	}
	g.kind, g.token = c, append(g.token[:0], c)
	if err != nil || c == '[' || c == ']' {
		return
	}
	quoted, start := c == '"', g.at
	if !quoted {
		g.kind = 'w'
	}
	for len(g.token) <= source.MaxLineBytes {
		switch c, err := g.text.ReadByte(); {
		case quoted && err != nil:
			g.Fail(start, "a string that starts here has no closing quote")
		case quoted && c == '"' && !g.escapedQuote():
			g.token = append(g.token[:0], html.UnescapeString(string(g.token[1:]))...)
			return
		case err != nil:
			return
		case !quoted && (lex.IsBlank(c) || c == '[' || c == ']' || c == '"'):
			work.Must(g.text.UnreadByte())
			return
		default:
			g.token = append(g.token, c)
			g.at += int64(bit(c == '\n'))
		}
	}
	g.Fail(start, "a value is longer than the limit of %d MiB", source.MaxLineBytes>>20)
}

// Some programs write an escapedQuote, which GML lacks. It has a backslash before it, and no GML after it.
func (g *gmlReader) escapedQuote() bool {
	if g.token[len(g.token)-1] != '\\' {
		return false
	}
	after, _ := g.text.Peek(128)
	return !afterGMLValue().Match(after)
}

// afterGMLValue matches the end of a line or list, or a key with the start of its value.
var afterGMLValue = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[ \t]*($|[]\r\n])|^[ \t]+[A-Za-z]\w*(\s+[-+.\d"]|\s*\[)`)
})

// readList calls entry for each key. The value is the token, or a list, which is skipped unless entry reads it.
func (g *gmlReader) readList(entry func(key string)) {
	if g.depth > source.MaxNesting {
		g.Fail(g.at, "lists are nested deeper than the limit of %d", source.MaxNesting)
	}
	for opened := g.at; ; {
		g.nextToken()
		switch {
		case g.kind == 0 && g.depth == 0, g.kind == ']' && g.depth > 0:
			return
		case g.kind == 0:
			g.Fail(opened, "the list that starts here has no closing bracket; is the file complete?")
		case g.kind == '[' || g.kind == ']' || len(g.token) == 0 || g.token[0] < 'A':
			g.Fail(g.at, "want a key, but found %s", lex.Shown(g.token))
		}
		key := string(g.token)
		g.nextToken()
		if g.kind == 0 || g.kind == ']' {
			g.Fail(g.at, "the key %s has no value", lex.Shown([]byte(key)))
		}
		g.depth++
		entry(key)
		if g.kind == '[' {
			g.readList(func(string) {})
		}
		g.depth--
	}
}

func (g *gmlReader) readGraph() {
	g.addGraph()
	graph := item{class: "graph"}
	g.readList(func(name string) {
		switch key := strings.ToLower(name); {
		case key == "directed" && g.kind != '[':
			g.out.Directed = string(g.token) == "1"
		case (key == "node" || key == "edge") && g.kind == '[':
			g.readItem(item{class: key, mutual: true, line: g.at})
		case key != "multigraph":
			g.describe(&graph, name)
		}
	})
	g.keep(graph)
}

func (g *gmlReader) readItem(it item) {
	var label []byte
	isEdge := it.class == "edge"
	g.readList(func(name string) {
		switch key := strings.ToLower(name); {
		case g.kind == '[':
		case key == "id" && !isEdge, key == "source" && isEdge:
			it.id = bytes.Clone(g.token)
			return
		case key == "target" && isEdge:
			it.head = bytes.Clone(g.token)
			return
		case isEdge && key != "id" && g.isWeight(key):
			it.weight = bytes.Clone(g.token)
		case key == "label":
			label = bytes.Clone(g.token)
		}
		g.describe(&it, name)
	})
	if isEdge {
		g.addEdge(&it)
	} else {
		g.labelled = g.labelled || label != nil && !bytes.Equal(label, it.id)
		g.addNode(&it)
	}
	it.mutual = false // the graph's own key tells the direction of all edges
	g.keep(it)
}

// describe adds a value to an item, or the values of a list under names such as graphics.x.
func (g *gmlReader) describe(it *item, name string) {
	const longestName = 256
	switch {
	case !g.o.KeepDrawing:
	case g.kind == '[' && len(name) > longestName:
		g.Fail(g.at, "the keys of nested lists make a name that is longer than the limit of %d bytes", longestName)
	case g.kind == '[':
		g.readList(func(key string) { g.describe(it, name+"."+key) })
	default:
		p := g.property(it.class, name, "")
		_, noInteger := strconv.ParseInt(string(g.token), 10, 64)
		_, noReal := strconv.ParseFloat(string(g.token), 64)
		if g.kind == '"' || noReal != nil {
			p.Type = "string"
		} else if noInteger != nil && p.Type != "string" {
			p.Type = "double"
		}
		p.Type = cmp.Or(p.Type, "long")
		inner, onScreen := strings.CutPrefix(strings.ToLower(name), "graphics.")
		if onScreen {
			p.trait = traitOf(inner)
		}
		it.add(p, g.token, onScreen)
	}
}
