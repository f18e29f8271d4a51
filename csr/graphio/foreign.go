package graphio

// These formats are not read, but would pass for an edge list or a faulty METIS file.

import (
	"bytes"
	"slices"
)

// isScotch reports a version 0, the numbers of vertices and arcs, and a base with three flags.
func isScotch(head []byte) bool {
	if len(head) < 2 || head[0] != '0' || !isBlank(head[1]) {
		return false
	}
	rows := blanks.sampleUpTo(4, head, false)
	if len(rows) < 4 || len(rows[0].fields) != 1 || len(parseCounts(rows[1].fields)) != 2 || len(rows[2].fields) != 2 {
		return false
	}
	base, flags := rows[2].fields[0], rows[2].fields[1]
	return len(base) == 1 && base[0]-'0' < 2 && len(flags) == 3 && len(bytes.Trim(flags, "01")) == 0
}

// isLGL reports lines "# vertex", each followed by lines with a different neighbour and perhaps a weight.
func isLGL(head []byte) bool {
	if !bytes.HasPrefix(head, []byte("# ")) {
		return false
	}
	var vertices []string
	var section map[string]bool
	neighbours, weighted := map[string]bool{}, false
	for line := range bytes.Lines(head) {
		switch words := blanks.split(nil, line, 3); {
		case len(words) == 0:
		case len(words) > 2, isComment(words[0]) && (len(words) != 2 || len(words[0]) > 1):
			return false
		case isComment(words[0]):
			vertices, section = append(vertices, string(words[1])), map[string]bool{string(words[1]): true}
		case section == nil || section[string(words[0])] || len(words) == 2 && !isNumber(words[1]) || bytes.ContainsAny(line, ",;|"):
			return false
		default:
			section[string(words[0])], neighbours[string(words[0])], weighted = true, true, weighted || len(words) == 2
		}
	}
	named := len(slices.DeleteFunc(slices.Clone(vertices), func(v string) bool { return !neighbours[v] }))
	return !weighted && len(neighbours) > 0 || named > 0 && len(vertices) > 2 || named > 0 && !isInteger([]byte(vertices[0]))
}

// hypergraphCause returns why a text looks like an hMETIS file, or "": below a header
// "nets vertices [fmt]" comes a line for each net, and then perhaps one for each vertex.
func hypergraphCause(head []byte, complete bool) string {
	first := blanks.sampleUpTo(1, head, false)
	if len(first) == 0 {
		return ""
	}
	header := append(parseCounts(first[0].fields), 0)
	if len(header) < 3 || len(header) > 4 || header[0] < 4 || !slices.Contains([]int64{0, 1, 10, 11}, header[2]) {
		return ""
	}
	nets, vertices, weights, lines := header[0], header[1], int(header[2]%10), header[0]+header[1]*(header[2]/10)
	body := head[first[0].start+len(first[0].text):]
	if !complete {
		body = body[:bytes.LastIndexByte(body[:min(len(body), peekBytes)], '\n')+1]
	}
	var rows integerRows
	body = bytes.TrimRight(body, " \t\r\n")
	if rows.parse(body, bytes.Count(body, newline)); rows.bad != nil || int64(len(rows.ends)) > lines || complete && int64(len(rows.ends)) < lines {
		return ""
	}
	var highest int64
	var near, mirrored int // pins that would be vertices of these lines in a METIS file, and those that list the line in turn
	uneven, count := false, int(min(int64(len(rows.ends)), nets))
	for net := range count {
		row := rows.row(net)
		if len(row) <= weights || slices.Min(row[weights:]) == 0 {
			return ""
		}
		highest, uneven = max(highest, int64(slices.Max(row[weights:]))), uneven || len(row) != len(rows.row(0))
		for _, pin := range row[:min(len(row), sampleRows)] {
			if pin > 0 && pin <= uint64(count) {
				near, mirrored = near+1, mirrored+bit(slices.Contains(rows.row(int(pin-1)), uint64(net+1)) && pin != uint64(net+1))
			}
		}
	}
	const hypergraph = "this looks like an hMETIS file; it holds a hypergraph, which is not one of the formats"
	switch {
	case highest > vertices, complete && highest+highest/8 < vertices, 4*mirrored > 3*near && highest <= nets && nets <= vertices:
	case uneven && (complete || vertices < nets || highest > nets):
		return hypergraph
	case !complete || nets < 8 || nets <= vertices: // the header may be an edge like the others
	case header[2] == 0 && len(rows.row(0)) == 2:
		return "this looks like an hMETIS file, whose first line counts the nets and vertices; as each net has two pins, " +
			"--format edgelist --header yes reads them as edges"
	default:
		return hypergraph
	}
	return ""
}
