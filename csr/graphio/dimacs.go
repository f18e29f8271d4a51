package graphio

import "bytes"

// readDIMACS reads the files of the DIMACS challenges: "p KIND n m", and then
// "e u v" for an edge or "a u v length" for an arc.
func (r *reader) readDIMACS() error {
	line, ok := r.nextContent()
	for ok && line[0] == 'c' {
		line, ok = r.nextContent()
	}
	if !ok {
		return r.noVertices()
	}
	var size []int64
	words, problemLine := bytes.Fields(line), r.line-1
	if len(words) >= 3 && len(words) <= 4 && string(words[0]) == "p" {
		size = parseCounts(words[len(words)-2:])
	}
	if size == nil {
		return r.errorHere(`want a problem line such as "p edge 12 31", but found %s%s`, shown(line), edgeListHint(r.window))
	}
	kind := string(bytes.ToLower(words[1]))
	if kind == "cnf" || kind == "wcnf" {
		return r.errorHere("this is a logical formula, not a graph")
	}
	if err := r.checkDeclared(size[0]); err != nil {
		return err
	}
	r.in.Directed = kind == "sp" || kind == "max" || kind == "min" || kind == "asn"
	columns := valueColumns()
	if kind == "min" { // a lower bound, a capacity and a cost
		columns = map[string]int{"3": 2, "4": 3, "5": 4, "weight": 3, "value": 3, "capacity": 3, "cost": 4}
	}
	t, err := r.countedTable(size[0], columns)
	if err != nil {
		return err
	}
	t.tagged = true
	if err := t.read(); err != nil {
		return err
	}
	// Some undirected files count each edge twice but list it once, and some do the opposite.
	if entries := int64(t.count()); !r.in.Directed && entries > 0 && (2*entries == size[1] || entries == 2*size[1]) {
		r.notef("line %d says %s, but the file lists %d", problemLine, counted(size[1], "edge"), entries)
	} else if err := t.checkEntries(size[1], problemLine); err != nil {
		return err
	}
	if t.skipped > 0 {
		r.notef("ignored %s about vertices or parameters", counted(t.skipped, "line"))
	}
	if kind == "min" && t.extra && t.weight < 0 {
		r.notef("ignored the arcs' bounds and costs; --weight-column 4 reads their capacities as weights")
	} else {
		r.noteUnusedValues(t.extra, t.signed)
	}
	return t.buildCounted(size[0], problemLine, 0)
}

// untag returns the fields of a DIMACS line that has an edge. For another line it
// returns nil, with the cause if the line is faulty. The PACE challenges write edges without a tag.
func untag(line []byte, skipped *int64) (row []byte, fault string) {
	switch tag, alone := line[0], len(line) == 1 || isBlank(line[1]); {
	case isDigit(tag):
		return line, ""
	case tag == 'c':
		return nil, ""
	case alone && (tag == 'e' || tag == 'a'):
		return line[1:], ""
	case alone && (tag == 'n' || tag == 'v' || tag == 'd' || tag == 'x'):
		*skipped++
		return nil, ""
	}
	return nil, `want an edge such as "e 1 2", but found ` + shown(line)
}
