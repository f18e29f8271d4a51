package graphio

import (
	"bytes"
	"slices"
)

// An adjacencyList reads rows that have a vertex and then its neighbours.
type adjacencyList struct {
	*table
	colon bool      // follows the vertex, in place of the table's delimiter
	inner delimiter // separates the neighbours if they share a field, or is 0
}

func (r *reader) readAdjacencyList() error {
	r.maxLine = maxRowBytes
	above := r.readPreamble()
	a := &adjacencyList{table: &table{arcList: r.newArcList(), delimiter: delimiter(r.Delimiter), head: 1, weight: -1, hashRows: above.hashRows}}
	head, _ := r.firstLines()
	rows := delimiter('\n').sample(head, false)
	if len(rows) == 0 {
		return r.noVertices()
	}
	a.findDelimiters(rows)
	hasHeader := r.Header != nil && *r.Header || r.Header == nil && a.startsWithHeader(rows)
	if err := a.checkPlausible(rows[bit(hasHeader):], head, hasHeader); err != nil {
		return err
	}
	if hasHeader {
		line, _ := r.nextContent()
		r.notef("%s is a header: %s", r.place(r.line-1), shown(line))
	}
	if err := scan(r.source, nil, a.parse, a.commit); err != nil {
		return err
	}
	r.in.Directed = true
	return a.finish(&layout{width: maxColumns}, a.parseList)
}

// vertexBeforeColon returns the position of the colon in a row such as "a: b c" or "1:2,3", or else -1.
func vertexBeforeColon(row []byte) int {
	at := bytes.IndexByte(row, ':')
	if at < 1 || bytes.ContainsAny(row[:at], "\t,;") || at+1 < len(row) && !isBlank(row[at+1]) && (!isInteger(trim(row[:at])) || isTime(row) || bytes.Count(row, []byte(":")) > 1) {
		return -1
	}
	return at
}

// firstDelimiter returns the first delimiter that is in nearly as many texts as any other, or else blanks.
func firstDelimiter(texts [][]byte) delimiter {
	const candidates = "\t;,|"
	var counts [len(candidates)]int
	for _, text := range texts {
		for i := range counts {
			counts[i] += bit(bytes.IndexByte(text, candidates[i]) >= 0)
		}
	}
	for i, count := range counts {
		if 2*count > slices.Max(counts[:]) {
			return delimiter(candidates[i])
		}
	}
	return blanks
}

func (a *adjacencyList) findDelimiters(rows []sampleRow) {
	var texts, lists [][]byte
	for _, row := range rows {
		texts = append(texts, trim(row.text))
	}
	if a.delimiter == 0 {
		a.colon, a.delimiter = mostly(rows, func(row *sampleRow) bool { return vertexBeforeColon(row.text) > 0 }), firstDelimiter(texts)
		if mostly(rows, func(row *sampleRow) bool { // such as "1 2,3" and "a [b, c]"
			first, rest, _ := blanks.cut(trim(row.text))
			return a.delimiter != '\t' && (isInteger(first) || bytes.HasPrefix(rest, []byte("[")) && bytes.IndexByte(first, byte(a.delimiter)) < 0)
		}) {
			a.delimiter = blanks
		}
	}
	spaced := false // some vertex has a space in its id
	for _, text := range texts {
		vertex, rest := a.cutVertex(text)
		fields := a.split(nil, rest, maxColumns)
		switch spaced = spaced || bytes.IndexByte(vertex, ' ') >= 0; {
		case a.colon || a.delimiter == blanks || isBracketed(rest):
			lists = append(lists, rest)
		case filled(fields) > 1:
			return
		default:
			lists = append(lists, fields[0])
		}
	}
	if a.inner = firstDelimiter(lists); a.inner == blanks && spaced {
		a.inner = '\t'
	}
}

func isBracketed(list []byte) bool {
	return len(list) > 1 && list[0] == '[' && list[len(list)-1] == ']'
}

func (a *adjacencyList) cutVertex(line []byte) (vertex, rest []byte) {
	if at := vertexBeforeColon(line); a.colon && at > 0 {
		return trim(line[:at]), trim(line[at+1:])
	}
	vertex, rest, _ = a.cut(line)
	if next, after, _ := blanks.cut(rest); a.delimiter == blanks && isArrow(next) {
		rest = after
	}
	return vertex, trim(rest)
}

// splitRow appends the ids of a row. Some may be empty.
func (a *adjacencyList) splitRow(ids [][]byte, line []byte) [][]byte {
	vertex, rest := a.cutVertex(line)
	if ids = append(ids, vertex); a.inner == 0 {
		return a.split(ids, rest, len(rest)+1)
	}
	if a.delimiter != blanks && !a.colon && a.quotedLength(rest) == len(rest) {
		rest, _, _ = a.cut(rest)
	}
	if !isBracketed(rest) {
		return a.inner.split(ids, rest, len(rest)+1)
	}
	ids = a.inner.split(ids, rest[1:len(rest)-1], len(rest))
	for i, id := range ids[1:] { // as Python prints them
		if len(id) > 2 && id[0] == '\'' && id[len(id)-1] == '\'' {
			ids[1+i] = id[1 : len(id)-1]
		}
	}
	return ids
}

// startsWithHeader reports words above numbers, or a usual name for the neighbours.
func (a *adjacencyList) startsWithHeader(rows []sampleRow) bool {
	names := a.splitRow(nil, trim(rows[0].text))
	if len(rows) < 2 || len(names) < 2 || isInteger(names[0]) && string(trim(rows[0].text)) != "0,1" {
		return false
	}
	usual := []string{"neighbors", "neighbours", "targets", "target", "friends", "adjacent", "adjacency", "successors", "links"}
	hasList := func(row *sampleRow) bool { return bytes.IndexByte(row.text, '[') >= 0 }
	return slices.Contains(usual, simplified(names[1])) || !hasList(&rows[0]) && mostly(rows[1:], hasList) && len(names) == 2 ||
		mostly(rows[1:], func(row *sampleRow) bool { return isInteger(a.splitRow(nil, trim(row.text))[0]) }) && !slices.ContainsFunc(names, isInteger)
}

func (a *adjacencyList) parse(chunk *chunk[tableChunk]) {
	c, text := &chunk.parsed, chunk.text
	c.reset(0)
	for at, end := 0, 0; at < len(text) && c.fault == ""; at = end {
		end = lineEnd(text, at)
		switch line := trim(text[at:end]); {
		case len(line) == 0:
		case isComment(line):
			a.skipComment(c, line, at)
		default:
			c.fault, c.faultAt = a.parseList(c, line, at), at
		}
	}
}

func (a *adjacencyList) parseList(c *tableChunk, line []byte, at int) (fault string) {
	c.fields = a.splitRow(c.fields[:0], line)
	vertex, neighbours := c.fields[0], slices.DeleteFunc(c.fields[1:], func(id []byte) bool { return len(id) == 0 })
	if len(neighbours) == 0 && len(vertex) > 0 {
		c.lone = append(c.lone, len(c.arcs))
		return a.addArc(c, vertex, vertex, at)
	}
	for _, neighbour := range neighbours {
		opens := neighbour[0] == '{' || (neighbour[0] == '(' || neighbour[0] == '[') && !bytes.ContainsAny(neighbour, ")]")
		if id, _, paired := bytes.Cut(neighbour, []byte(":")); opens || paired && isInteger(id) && isInteger(vertex) {
			return shown(neighbour) + " is not an id; a list of neighbours has no weights or attributes"
		}
		a.addArc(c, vertex, neighbour, at)
	}
	return ""
}

// declareLone takes the vertices without neighbours out of a chunk's arcs.
func (t *table) declareLone(c *tableChunk) {
	for _, arc := range slices.Backward(c.lone) {
		t.declare(c.arcs[arc][0], 0)
		c.arcs[arc] = c.arcs[len(c.arcs)-1]
		c.arcs = c.arcs[:len(c.arcs)-1]
	}
}
