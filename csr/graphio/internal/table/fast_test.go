package table

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// FuzzTableLoops compares a table's vector and word loops with its general one.
func FuzzTableLoops(f *testing.F) {
	const weighted, counted, tagged, shaped = 4, 8, 16, 32 // after two bits for the delimiter
	for row, options := range map[string]uint8{"1 22\n333\t4444 5\r\n": 0, "1\t2\t3\n": 1, "1,20,0.5\n": 2 | weighted, "7;8;\"9\"\n": 3, "1 2\n3 4 5\n": shaped, "1,2,x\n3,4\n": 2 | 3*shaped,
		"1 2 3\n": counted | weighted, "e 1 2\na 3 4 5\n": tagged} {
		f.Add([]byte(strings.Repeat(row, 12)), options)
	}
	f.Fuzz(func(t *testing.T, text []byte, options uint8) {
		if len(text) == 0 {
			return
		}
		rows := Counted(nil, build.NewList(nil, build.Options{}, nil, options&weighted != 0), 0, 3*bit(options&weighted != 0)-1, false)
		rows.delimiter = lex.Delimiter(" \t,;"[options&3])
		if options&shaped != 0 && options&(counted|tagged) == 0 {
			rows.least = 2 + int(options>>6&1)
			rows.most = rows.least + int(options>>7)
		}
		if options&(counted|tagged) != 0 {
			rows.delimiter, rows.vertices, rows.tagged = lex.Blanks, 5000, options&tagged != 0
		}
		fast := source.Chunk[rowChunk]{Text: text, Lines: int64(bytes.Count(text, lex.Newline))}
		rows.parse(&fast)
		var want rowChunk
		for at, end := 0, 0; at < len(text) && want.fault == ""; at = end {
			end = rows.delimiter.RecordEnd(text, at)
			want.fault = rows.parseRow(&want, text[at:end], at)
		}
		got := fast.Parsed
		if got.fault != want.fault || !slices.Equal(got.arcs, want.arcs) || !slices.Equal(got.weights, want.weights) || !reflect.DeepEqual(got.unknown, want.unknown) {
			t.Fatalf("got %v %v %q, want %v %v %q", got.arcs, got.weights, got.fault, want.arcs, want.weights, want.fault)
		}
	})
}
