package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
)

// checkPlausible refuses rows that are clearly not the lists that they are read as,
// and warns of those that may not be. They lie in head, which starts at the current line.
func (a *adjacencyList) checkPlausible(rows []sampleRow, head []byte, hasHeader bool) error {
	if len(rows) == 0 {
		return nil
	}
	for i := range rows {
		rows[i].fields = slices.DeleteFunc(a.splitRow(nil, trim(rows[i].text)), func(id []byte) bool { return len(id) == 0 })
	}
	if a.Header == nil && !hasHeader && a.delimiter != blanks && !a.colon && numbersColumns(rows[0]) {
		a.notef("%s", mayBeNumberedHeader)
	}
	for _, d := range []doubt{a.doubtJoined(rows, ' ', "space"), a.doubtJoined(rows, ':', ":"), a.doubtDegrees(rows)} {
		if d.certain {
			return a.errorAt(a.line+int64(bytes.Count(head[:rows[0].start], newline)), "%s; %s", d.cause, d.remedy)
		} else if d.cause != "" {
			a.notef("this may be another graph than the file means: %s; %s", d.cause, d.remedy)
		}
	}
	return nil
}

// doubtJoined looks for rows such as "a b,c", whose first ids have a mark
// in them that no neighbour has. It is certain if their halves are ids elsewhere.
func (a *adjacencyList) doubtJoined(rows []sampleRow, mark byte, name string) doubt {
	if a.Delimiter != 0 || a.colon || a.delimiter == '\t' {
		return doubt{}
	}
	var joined []sampleRow
	others := map[string]bool{}
	for _, row := range rows {
		ids := row.fields
		if bytes.IndexByte(row.field(0), mark) >= 0 && row.text[0] != '"' {
			joined, ids = append(joined, row), ids[1:]
		} else if len(ids) > 1 {
			return doubt{}
		}
		for _, id := range ids {
			if others[string(id)] = true; bytes.IndexByte(id, mark) >= 0 {
				return doubt{}
			}
		}
	}
	if len(joined) == 0 {
		return doubt{}
	}
	return doubt{shown(joined[0].fields[0]) + " may be a vertex and its first neighbour",
		fmt.Sprintf("if so, pass --delimiter %s, and if it is one id, --delimiter '%c'", name, a.delimiter),
		mostly(joined, func(row *sampleRow) bool {
			vertex, neighbour, _ := bytes.Cut(row.fields[0], []byte{mark})
			return others[string(vertex)] || others[string(neighbour)]
		})}
}

// doubtDegrees looks for the number of neighbours in front of them.
func (a *adjacencyList) doubtDegrees(rows []sampleRow) doubt {
	if len(rows) < 3 || slices.ContainsFunc(rows, func(row sampleRow) bool { return string(row.field(1)) != strconv.Itoa(len(row.fields)-2) }) {
		return doubt{}
	}
	uneven := slices.ContainsFunc(rows, func(row sampleRow) bool { return len(row.fields) != len(rows[0].fields) })
	return doubt{"the second number of each row counts those after it", "if it is no neighbour, remove it", uneven && len(rows) > 8}
}
