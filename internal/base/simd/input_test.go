package simd

import (
	"bytes"
	"slices"
	"strconv"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

// scanSlowly reads the longest prefix that ScanNumbers may read.
func scanSlowly(text []byte, gaps Gaps) (length int, values []uint64, ends []uint32) {
	for {
		word := text[length : len(text)-len(bytes.TrimLeft(text[length:], "0123456789"))]
		after := length + len(word)
		if after == len(text) || len(word) > 8 || len(word) > 1 && word[0] == '0' {
			return length, values, ends
		}
		c := text[after]
		isGap := bytes.IndexByte(gaps.Either[:], c) >= 0 && (len(word) > 0 || !gaps.Single)
		if !isGap && c != '\n' && (c != '\r' || after+1 < len(text) && text[after+1] != '\n') {
			return length, values, ends
		}
		if value, err := strconv.ParseUint(string(word), 10, 64); err == nil {
			values = append(values, value)
		}
		length = after + 1
		if c == '\n' {
			ends = append(ends, uint32(len(values)))
		}
	}
}

// onEachInput runs a test with each of the loops that this CPU has.
func onEachInput(t *testing.T, test func(t *testing.T)) {
	defer func(widest *Path) { Active = widest }(Active)
	for _, path := range Paths() {
		Active = path
		t.Run(path.Name, test)
	}
}

func TestScanNumbers(t *testing.T) { onEachInput(t, testScanNumbers) }
func TestScreenRows(t *testing.T)  { onEachInput(t, testScreenRows) }

func testScanNumbers(t *testing.T) {
	if Active.scanNumbers == nil {
		t.Skip("the Go twin is the caller's own loop")
	}
	const sentinel = 0xdeadbeef
	for seed := range uint64(3000) {
		random := rng.New(seed)
		gaps := []Gaps{{Either: [2]byte{' ', '\t'}}, {[2]byte{';', ';'}, true}, {[2]byte{'|', ','}, true}}[seed%3]
		var text []byte
		for longest, feeds := 1+random.Intn(8), 1+random.Intn(9); len(text) < 600; {
			limit := []int{10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}[random.Intn(longest)]
			text = strconv.AppendInt(text, int64(random.Intn(limit)), 10)
			switch {
			case random.Intn(150) == 0:
				text = append(text, []string{"\r", " 0", "12345678", ";;", "  ", "x", "\x80", "-"}[random.Intn(8)]...)
			case random.Intn(feeds) == 0:
				text = append(text, bytes.Repeat([]byte("\r\n"[seed&1:]), 1+random.Intn(2)*random.Intn(2)*random.Intn(70))...)
			default:
				text = append(text, gaps.Either[random.Intn(2)])
			}
		}
		values, ends := slices.Repeat([]uint64{sentinel}, len(text)+Slack+1), slices.Repeat([]uint32{sentinel}, len(text)+Slack+1)
		room := len(values) - 1 - random.Intn(2)*random.Intn(len(text))
		length, count, rows := ScanNumbers(values[:room], ends[:room], text, 0, gaps)
		read, wantValues, wantEnds := scanSlowly(text[:length], gaps)
		most, _, _ := scanSlowly(text, gaps)
		switch {
		case read != length || length > most || !slices.Equal(values[:count], wantValues) || !slices.Equal(ends[:rows], wantEnds):
			t.Fatalf("seed %d: wrong numbers or rows for %q", seed, text[:length])
		case length+Slack <= most && max(count, rows)+Slack <= room:
			t.Fatalf("seed %d: stopped at %d of %d", seed, length, most)
		case values[room] != sentinel || ends[room] != sentinel:
			t.Fatalf("seed %d: wrote out of bounds", seed)
		}
	}
}

func testScreenRows(t *testing.T) {
	for seed := range uint64(3000) {
		random := rng.New(seed)
		n := 1 + random.Intn(400)
		first, offsets, adj, want := random.Intn(n), []int64{0}, []int32{}, -1
		for v := int32(first); int(v) < min(n, first+6); v++ {
			row := make([]int32, random.Intn(1+random.Intn(40)))
			for i := range row {
				row[i] = int32(random.Intn(n+1) - random.Intn(2))
			}
			sorted := slices.Compact(slices.Sorted(slices.Values(row)))
			if random.Intn(3) > 0 {
				row = sorted
			}
			if want < 0 && (len(sorted) < len(row) || len(row) > ShortRow && !slices.IsSorted(row) ||
				slices.ContainsFunc(row, func(u int32) bool { return u < 0 || int(u) >= n || u == v })) {
				want = len(offsets) - 1
			}
			adj = append(adj, row...)
			offsets = append(offsets, int64(len(adj)))
		}
		if want < 0 {
			want = len(offsets) - 1
		}
		key := uint32(random.Uint64()) | 1<<31
		checksum, passed := ScreenRows(offsets, adj, int32(first), int32(n), key)
		twinChecksum, twinPassed := screenRows(offsets, adj, uint32(first), uint32(n), key)
		if passed != want || twinPassed != want || checksum != twinChecksum {
			t.Fatalf("seed %d: passed %d and %d rows, want %d; the checksums are %x and %x", seed, passed, twinPassed, want, checksum, twinChecksum)
		}
	}
}
