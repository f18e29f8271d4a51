package format

import (
	"bufio"
	"bytes"
	"html"
	"regexp"
	"sync"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A gmlReader reads the Graph Modelling Language: nested lists of keys and values.
type gmlReader struct {
	*nodeList
	text     *bufio.Reader
	token    []byte
	at       int64 // the line of the token
	graphs   int
	labelled bool
}

// The kinds of token, besides the brackets.
const (
	gmlWord = 'w' // a key, a number or a string
	gmlEnd  = 0
)

func (r *reader) readGML() error {
	g := &gmlReader{nodeList: r.newNodeList(), text: bufio.NewReaderSize(r.src, 16<<10), at: 1}
	err := g.readList(0, func(key string, isList bool) error {
		if key != "graph" || !isList {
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

// readList calls entry for each key, in lower case, up to the end of a list. The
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
		key := string(bytes.ToLower(g.token))
		if kind, err = g.next(); err != nil {
			return err
		} else if kind != gmlWord && kind != '[' {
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

func (g *gmlReader) readGraphEntry(key string, isList bool) error {
	if key == "directed" && !isList {
		g.out.Directed = string(g.token) == "1"
	}
	if !isList || key != "node" && key != "edge" {
		return g.skip(2, isList)
	}
	var id, label, source, target, value []byte
	line, isEdge, drawn := g.at, key == "edge", newSketch(nil)
	err := g.readList(2, func(key string, isList bool) error {
		if g.o.KeepDrawing && !isEdge {
			if isList && key == "graphics" {
				return g.readGraphics(&drawn)
			} else if !isList {
				drawn.set(traitOf([]byte(key)), g.token)
			}
		}
		switch {
		case isList:
		case key == "id":
			id = bytes.Clone(g.token)
		case key == "source":
			source = bytes.Clone(g.token)
		case key == "target":
			target = bytes.Clone(g.token)
		case isEdge && g.isWeight(key):
			value = bytes.Clone(g.token)
		case key == "label":
			label = bytes.Clone(g.token)
		}
		return g.skip(3, isList)
	})
	switch {
	case err != nil:
		return err
	case isEdge:
		return g.addEdge(source, target, value, false, line)
	case id == nil:
		return g.src.ErrorAt(line, "the node has no id")
	}
	g.labelled = g.labelled || label != nil && !bytes.Equal(label, id)
	drawn.id = string(lex.Unpadded(id))
	g.keep(drawn)
	return g.addNode(id, line)
}

func (g *gmlReader) readGraphics(drawn *sketch) error {
	return g.readList(3, func(key string, isList bool) error {
		if !isList {
			drawn.setOnScreen(traitOf([]byte(key)), g.token)
		}
		return g.skip(4, isList)
	})
}
