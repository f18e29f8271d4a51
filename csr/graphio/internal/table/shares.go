package table

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// maxOverrides bounds how often target weights set each share. A line may set them all.
const maxOverrides = 100

// ReadShares reads the target weights of k blocks; see graphio.ReadTargetWeights.
func ReadShares(s *source.Source, k, kinds int) [][]float64 {
	shares := slices.Collect(slices.Chunk(make([]float64, k*kinds), kinds))
	var last int64
	assigned := 0
	for line, ok := s.NextContent(); ok; line, ok = s.NextContent() {
		last = s.Line - 1
		left, right, ok := strings.Cut(string(line), "=")
		if !ok {
			s.FailHere(`want a line such as "0 = 0.25" or "1-3:0 = 0.2", but found %s`, lex.Shown(line))
		}
		right, _, _ = strings.Cut(right, "#")
		right = strings.TrimSpace(right)
		share, err := strconv.ParseFloat(strings.Replace(right, ",", ".", 1), 64)
		if err != nil || !(share > 0 && share <= 1) {
			s.FailHere("a share must be above 0 and at most 1, but this is %s", lex.Shown(right))
		}
		blockText, kindText, hasKind := strings.Cut(left, ":")
		first, end := parseRange(s, blockText, "blocks", k)
		firstKind, endKind := 0, kinds
		if hasKind {
			firstKind, endKind = parseRange(s, kindText, "kinds of weight", kinds)
		}
		for _, block := range shares[first:end] {
			for kind := firstKind; kind < endKind; kind++ {
				block[kind] = share
				assigned++
			}
		}
		if assigned > maxOverrides*k*kinds {
			s.FailHere("the lines give each block a share more than %d times over", maxOverrides)
		}
	}
	if last == 0 {
		s.Fail(0, "the file has no target weights")
	}
	for kind := range kinds {
		completeShares(s, last, shares, kind)
	}
	return shares
}

// parseRange reads "A" or "A-B" as a half-open range.
func parseRange(s *source.Source, text, noun string, limit int) (first, end int) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	values := lex.Counts([]string{strings.TrimSpace(from), strings.TrimSpace(to)})
	if values == nil || values[0] > values[1] || values[1] >= int64(limit) {
		s.FailHere("%s is not among the %s 0 to %d", lex.Shown(strings.TrimSpace(text)), noun, limit-1)
	}
	return int(values[0]), int(values[1]) + 1
}

// completeShares gives the rest to the blocks without a share, or else scales the shares.
func completeShares(s *source.Source, line int64, shares [][]float64, kind int) {
	total, unnamed := 0.0, 0
	for _, block := range shares {
		total += block[kind]
		unnamed += bit(block[kind] == 0)
	}
	if unnamed > 0 && total > 1-1e-9 {
		s.Fail(line, "the shares add up to %.6g, which leaves nothing for the %s without one", total, lex.Counted(unnamed, "block"))
	}
	for _, block := range shares {
		if unnamed == 0 && math.Abs(total-1) > 1e-12 {
			block[kind] /= total
		} else if block[kind] == 0 {
			block[kind] = (1 - total) / float64(unnamed)
		}
	}
}

func ReadDistances(s *source.Source) (rows [][]int64) {
	var last int64
	for line, ok := s.NextContent(); ok; line, ok = s.NextContent() {
		fields := bytes.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
		a, row := len(rows), make([]int64, len(fields))
		rows, last = append(rows, row), s.Line-1
		if k := len(rows[0]); len(row) != k {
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
			case b < a && row[b] != rows[b][a]:
				s.FailHere("the distance from processor %d to %d is %d, but %d the other way", a, b, row[b], rows[b][a])
			}
		}
	}
	if rows == nil {
		s.Fail(0, "the file has no distances")
	}
	if len(rows) < len(rows[0]) {
		s.Fail(last, "the table ends after %s, but has %d columns", lex.Counted(len(rows), "row"), len(rows[0]))
	}
	return rows
}
