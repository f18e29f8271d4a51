package lex

import (
	"bytes"
	"strconv"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestNumbersMatchStrconv(t *testing.T) {
	for i := range 20_000 {
		x := int64(rng.Hash(0, i)>>1) >> (i % 64)
		text := AppendCount([]byte("#"), x)[1:]
		if string(text) != strconv.FormatInt(x, 10) {
			t.Fatalf("wrote %d as %s", x, text)
		}
		value, end := LeadingNumber(append(text, "\xff/:9            "[i%3:]+"   "...), 0)
		if len(text) <= 15 && (value != uint64(x) || end != len(text)) || len(text) > 15 && end != 0 {
			t.Fatalf("read %s as %d up to %d", text, value, end)
		}
	}
}

// FuzzIntegers compares the vector and word loops with a reading line by line.
func FuzzIntegers(f *testing.F) {
	f.Add(strings.Repeat("1 22 333\t4444 55555 666666 7777777 88888888\r\n\n", 4) + "999999999 007\n% c\n1234567890123456789")
	f.Fuzz(func(t *testing.T, text string) {
		var rows IntegerRows
		rows.Parse([]byte(text), strings.Count(text, "\n"))
		var want []int64
		row := 0
		for line := range strings.Lines(text) {
			want = Counts(bytes.Fields([]byte(line)))
			if want == nil || strings.ContainsFunc(line, func(c rune) bool { return c > '9' }) {
				return
			}
			if got := rows.Row(row); len(got) != len(want) {
				t.Fatalf("row %d is %v, want %v", row, got, want)
			}
			for i, value := range rows.Row(row) {
				if int64(value) != want[i] {
					t.Fatalf("row %d has %d, want %d", row, value, want[i])
				}
			}
			row++
		}
	})
}
