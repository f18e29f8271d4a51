package format

import (
	"bufio"
	"bytes"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A gmlReader reads the Graph Modelling Language: nested lists of keys and values.
type gmlReader struct {
	*nodeList
	text     *bufio.Reader
	token    []byte
	quoted   bool  // the token is a string
	at       int64 // the line of the token
	graphs   int
	labelled bool
	graph    sketch
}

// The kinds of token, besides the brackets.
const (
	gmlWord = 'w' // a key, a number or a string
	gmlEnd  = 0
)

func (r *reader) readGML() error {
	g := &gmlReader{nodeList: r.newNodeList(), text: bufio.NewReaderSize(r.src, 16<<10), at: 1, graph: newSketch("graph", nil)}
	err := g.readList(0, func(key string, isList bool) error {
		if !strings.EqualFold(key, "graph") || !isList {
			return g.skip(1, isList)
		}
		g.graphs++
		if g.graphs > 1 {
			return g.src.ErrorAt(g.at, "a second graph starts here; a file must hold one")
		}
		return g.readList(1, g.readGraphEntry)
	})
	if err != nil {
		return err
	}
	if g.labelled && !r.o.KeepDrawing {
		r.src.Notef("ignored the nodes' labels; the vertices go by their ids")
	}
	g.keep(g.graph)
	return g.finish()
}

// next reads a token, and returns its kind.
func (g *gmlReader) next() (kind byte, err error) {
	c, err := g.text.ReadByte()
	for comment := false; err == nil && (comment || lex.IsBlank(c) || c == '#'); c, err = g.text.ReadByte() {
		comment = (comment || c == '#') && c != '\n'
		g.at += int64(bit(c == '\n'))
	}
	if err != nil {
		return gmlEnd, nil // a failure to read is in the source
	}
	g.token = append(g.token[:0], c)
	if c == '[' || c == ']' {
		return c, nil
	}
	quoted, start := c == '"', g.at
	g.quoted = quoted
	for len(g.token) <= source.MaxLineBytes {
		c, err = g.text.ReadByte()
		switch {
		case quoted && err != nil:
			return 0, g.src.ErrorAt(start, "a string that starts here has no closing quote")
		case quoted && c == '"' && !g.escapedQuote():
			g.token = g.token[1:]
			if bytes.IndexByte(g.token, '&') >= 0 {
				g.token = []byte(html.UnescapeString(string(g.token)))
			}
			return gmlWord, nil
		case err != nil:
			return gmlWord, nil
		case !quoted && (lex.IsBlank(c) || c == '[' || c == ']' || c == '"'):
			return gmlWord, g.text.UnreadByte()
		}
		g.token = append(g.token, c)
		g.at += int64(bit(c == '\n'))
	}
	return 0, g.src.ErrorAt(start, "a value is longer than the limit of %d MiB", source.MaxLineBytes>>20)
}

// escapedQuote reports whether the quote just read has a backslash before it, and no
// GML after it. GML has no such escape, but some programs write it.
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

// readList calls entry for each key up to the end of a list. The
// value is in g.token, or is a list that entry must read.
func (g *gmlReader) readList(depth int, entry func(key string, isList bool) error) error {
	if depth > source.MaxNesting {
		return g.src.ErrorAt(g.at, "lists are nested deeper than the limit of %d", source.MaxNesting)
	}
	for opened := g.at; ; {
		kind, err := g.next()
		switch {
		case err != nil:
			return err
		case kind == gmlEnd && depth == 0, kind == ']' && depth > 0:
			return nil
		case kind == gmlEnd:
			return g.src.ErrorAt(opened, "the list that starts here has no closing bracket; is the file complete?")
		case kind != gmlWord || len(g.token) == 0 || g.token[0] < 'A':
			return g.src.ErrorAt(g.at, "want a key, but found %s", lex.Shown(g.token))
		}
		key := string(g.token)
		kind, err = g.next()
		if err != nil {
			return err
		}
		if kind != gmlWord && kind != '[' {
			return g.src.ErrorAt(g.at, "the key %s has no value", lex.Shown([]byte(key)))
		}
		if err := entry(key, kind == '['); err != nil {
			return err
		}
	}
}

func (g *gmlReader) skip(depth int, isList bool) error {
	if !isList {
		return nil
	}
	return g.readList(depth, func(_ string, isList bool) error { return g.skip(depth+1, isList) })
}

// describe adds a value to a sketch, or the values of a list under names such as graphics.x.
func (g *gmlReader) describe(s *sketch, depth int, name string, isList bool) error {
	const longestName = 256
	if !g.o.KeepDrawing {
		return g.skip(depth, isList)
	}
	if isList && len(name) > longestName {
		return g.src.ErrorAt(g.at, "the keys of nested lists make a name that is longer than the limit of %d bytes", longestName)
	}
	if isList {
		return g.readList(depth, func(key string, isList bool) error { return g.describe(s, depth+1, name+"."+key, isList) })
	}
	p := g.property(s.class, name, "")
	types := []string{"", "long", "double", "string"} // each holds those before it
	p.Type = types[max(slices.Index(types, p.Type), slices.Index(types, g.tokenType()))]
	if outer, inner, _ := strings.Cut(name, "."); strings.EqualFold(outer, "graphics") {
		p.trait = -1
		if !strings.Contains(inner, ".") {
			p.trait = traitOf([]byte(inner))
		}
		s.addOnScreen(p, g.token)
	} else {
		s.add(p, g.token)
	}
	return nil
}

func (g *gmlReader) tokenType() string {
	if g.quoted {
		return "string"
	}
	if _, err := strconv.ParseInt(string(g.token), 10, 64); err == nil {
		return "long"
	}
	if _, err := strconv.ParseFloat(string(g.token), 64); err == nil {
		return "double"
	}
	return "string"
}

func (g *gmlReader) readGraphEntry(name string, isList bool) error {
	class := strings.ToLower(name)
	switch {
	case class == "directed" && !isList:
		g.out.Directed = string(g.token) == "1"
		return nil
	case class == "multigraph":
		return g.skip(2, isList)
	case !isList || class != "node" && class != "edge":
		return g.describe(&g.graph, 2, name, isList)
	}
	var label, weight []byte
	line, isEdge, s := g.at, class == "edge", newSketch(class, nil)
	err := g.readList(2, func(name string, isList bool) error {
		switch key := strings.ToLower(name); {
		case isList:
		case key == "id" && !isEdge, key == "source" && isEdge:
			s.id = bytes.Clone(g.token)
			return nil
		case key == "target" && isEdge:
			s.head = bytes.Clone(g.token)
			return nil
		case isEdge && key != "id" && g.isWeight(key):
			weight = bytes.Clone(g.token)
		case key == "label":
			label = bytes.Clone(g.token)
		}
		return g.describe(&s, 3, name, isList)
	})
	g.keep(s)
	switch {
	case err != nil:
		return err
	case isEdge:
		return g.addEdge(s.id, s.head, weight, false, line)
	case s.id == nil:
		return g.src.ErrorAt(line, "the node has no id")
	}
	g.labelled = g.labelled || label != nil && !bytes.Equal(label, s.id)
	return g.addNode(s.id, line)
}
