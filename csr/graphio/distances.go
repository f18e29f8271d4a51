package graphio

import (
	"bytes"
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// ReadDistances reads the distances between a machine's processors: a line for each, with a whole
// number for each. The table must be symmetric, with zeros on its diagonal.
func ReadDistances(ctx context.Context, path string) ([][]int64, error) {
	return parseFile(ctx, nil, path, func(s *source.Source) (table [][]int64, err error) {
		var last int64
		for line, ok := s.NextContent(); ok; line, ok = s.NextContent() {
			fields := bytes.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
			a, row := len(table), make([]int64, len(fields))
			table, last = append(table, row), s.Line-1
			if k := len(table[0]); len(row) != k {
				s.FailHere("this row has %s, but the first has %d", lex.Counted(len(row), "distance"), k)
			} else if a >= k {
				s.FailHere("there are more rows than the %s; want a square table, without a header", lex.Counted(k, "column"))
			}
			for b, field := range fields {
				x, err := strconv.ParseFloat(string(field), 64) // as NumPy writes whole numbers too
				row[b] = int64(x)
				switch {
				case err != nil || x < 0 || x > math.MaxInt32 || x != math.Trunc(x):
					s.FailHere("the distance %s is not a whole number from 0 to %d", lex.Shown(field), math.MaxInt32)
				case b == a && x != 0:
					s.FailHere("the distance from processor %d to itself is %d, want 0", a, row[b])
				case b < a && row[b] != table[b][a]:
					s.FailHere("the distance from processor %d to %d is %d, but %d the other way", a, b, row[b], table[b][a])
				}
			}
		}
		if table == nil {
			s.Fail(0, "the file has no distances")
		}
		if len(table) < len(table[0]) {
			s.Fail(last, "the table ends after %s, but has %d columns", lex.Counted(len(table), "row"), len(table[0]))
		}
		return table, nil
	})
}
