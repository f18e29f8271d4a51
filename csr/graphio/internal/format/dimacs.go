package format

import (
	"bytes"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
)

// readDIMACS reads the files of the DIMACS challenges: "p KIND n m", and then
// "e u v" for an edge or "a u v length" for an arc.
func (r *reader) readDIMACS() error {
	line, ok := r.src.NextContent()
	for ok && line[0] == 'c' {
		line, ok = r.src.NextContent()
	}
	if !ok {
		return r.src.NoVertices()
	}
	var size []int64
	words, problemLine := bytes.Fields(line), r.src.Line-1
	if len(words) >= 3 && len(words) <= 4 && string(words[0]) == "p" {
		size = lex.Counts(words[len(words)-2:])
	}
	if size == nil {
		return r.src.ErrorHere(`want a problem line such as "p edge 12 31", but found %s%s`, lex.Shown(line), edgeListHint(r.src.Window))
	}
	kind := string(bytes.ToLower(words[1]))
	if kind == "cnf" || kind == "wcnf" {
		return r.src.ErrorHere("this is a logical formula, not a graph")
	}
	if err := r.checkDeclared(size[0]); err != nil {
		return err
	}
	r.out.Directed = kind == "sp" || kind == "max" || kind == "min" || kind == "asn"
	columns := valueColumns()
	if kind == "min" { // a lower bound, a capacity and a cost
		columns = map[string]int{"3": 2, "4": 3, "5": 4, "weight": 3, "value": 3, "capacity": 3, "cost": 4}
	}
	column, err := r.valueColumn(columns)
	if err != nil {
		return err
	}
	list := r.newList()
	rows := table.Counted(r.src, list, size[0], column, true)
	if err := rows.Read(); err != nil {
		return err
	}
	// Some undirected files count each edge twice but list it once, and some do the opposite.
	if entries := int64(list.Count()); !r.out.Directed && entries > 0 && (2*entries == size[1] || entries == 2*size[1]) {
		r.src.Notef("line %d says %s, but the file lists %d", problemLine, lex.Counted(size[1], "edge"), entries)
	} else if err := r.checkEntries(list, size[1], problemLine); err != nil {
		return err
	}
	if rows.Skipped > 0 {
		r.src.Notef("ignored %s about vertices or parameters", lex.Counted(rows.Skipped, "line"))
	}
	if kind == "min" && rows.Extra && column < 0 {
		r.src.Notef("ignored the arcs' bounds and costs; --weight-column 4 reads their capacities as weights")
	} else {
		r.noteUnusedValues(rows.Extra, rows.Signed)
	}
	return list.BuildCounted(size[0], problemLine, 0)
}
