package table

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// maxOverrides bounds how often target weights set each share. A line may set them all.
const maxOverrides = 100

// ReadShares reads the target weights of k blocks; see graphio.ReadTargetWeights.
func ReadShares(s *source.Source, k, kinds int) ([][]float64, error) {
	shares, flat := make([][]float64, k), make([]float64, k*kinds)
	for b := range shares {
		shares[b] = flat[b*kinds:][:kinds:kinds]
	}
	var last int64
	assigned := 0
	for line, ok := s.NextContent(); ok; line, ok = s.NextContent() {
		count, cause := setShares(shares, line)
		if cause != "" {
			return nil, s.ErrorHere("%s", cause)
		}
		assigned += count
		if assigned > maxOverrides*len(flat) {
			return nil, s.ErrorHere("the lines give each block a share more than %d times over", maxOverrides)
		}
		last = s.Line - 1
	}
	if last == 0 {
		return nil, s.ErrorAt(0, "the file has no target weights")
	}
	for kind := range kinds {
		if cause := completeShares(shares, kind); cause != "" {
			return nil, s.ErrorAt(last, "%s", cause)
		}
	}
	return shares, nil
}

// setShares applies a line, and returns how many shares it has set or why it cannot.
func setShares(shares [][]float64, line []byte) (count int, cause string) {
	left, right, ok := bytes.Cut(line, []byte("="))
	if !ok {
		return 0, `want a line such as "0 = 0.25" or "1-3:0 = 0.2", but found ` + lex.Shown(line)
	}
	right, _, _ = bytes.Cut(right, []byte("#"))
	share, err := strconv.ParseFloat(string(bytes.Replace(lex.Trim(right), []byte(","), []byte("."), 1)), 64)
	if err != nil || !(share > 0 && share <= 1) {
		return 0, "a share must be above 0 and at most 1, but this is " + lex.Shown(lex.Trim(right))
	}
	blockText, kindText, hasKind := bytes.Cut(left, []byte(":"))
	blocks, ok := parseRange(blockText, len(shares))
	if !ok {
		return 0, fmt.Sprintf("%s is not among the blocks 0 to %d", lex.Shown(lex.Trim(blockText)), len(shares)-1)
	}
	kinds := [2]int{0, len(shares[0])}
	if hasKind {
		kinds, ok = parseRange(kindText, len(shares[0]))
		if !ok {
			return 0, fmt.Sprintf("%s is not among the kinds of weight 0 to %d", lex.Shown(lex.Trim(kindText)), len(shares[0])-1)
		}
	}
	for _, block := range shares[blocks[0]:blocks[1]] {
		for kind := kinds[0]; kind < kinds[1]; kind++ {
			block[kind] = share
		}
	}
	return (blocks[1] - blocks[0]) * (kinds[1] - kinds[0]), ""
}

// parseRange reads "A" or "A-B" below a limit, and returns the half-open range.
func parseRange(text []byte, limit int) (bounds [2]int, ok bool) {
	from, to, isRange := bytes.Cut(text, []byte("-"))
	if !isRange {
		to = from
	}
	values := lex.Counts([][]byte{lex.Trim(from), lex.Trim(to)})
	if values == nil || values[0] > values[1] || values[1] >= int64(limit) {
		return bounds, false
	}
	return [2]int{int(values[0]), int(values[1]) + 1}, true
}

// completeShares gives the rest to the blocks without a share, or scales the shares so that they add up to 1.
func completeShares(shares [][]float64, kind int) (cause string) {
	total, unnamed := 0.0, 0
	for _, block := range shares {
		total += block[kind]
		unnamed += bit(block[kind] == 0)
	}
	if unnamed > 0 && total > 1-1e-9 {
		return fmt.Sprintf("the shares add up to %.6g, which leaves nothing for the %s without one", total, lex.Counted(unnamed, "block"))
	}
	for _, block := range shares {
		if unnamed == 0 && (total > 1+1e-12 || total < 1-1e-12) {
			block[kind] /= total
		} else if block[kind] == 0 {
			block[kind] = (1 - total) / float64(unnamed)
		}
	}
	return ""
}
