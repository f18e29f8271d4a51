package graphio

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/graphtest"
)

func compressed(t testing.TB, kind string, text []byte) []byte {
	var out bytes.Buffer
	var w io.WriteCloser
	var err error
	switch kind {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "zstd":
		w, err = zstd.NewWriter(&out, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<16))
	case "xz":
		w, err = xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&out)
	case "zip":
		return zipped(t, "readme.html", "<html>", "__MACOSX/._x.edges", "x", "data/x.edges", string(text))
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(text); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestCompression(t *testing.T) {
	g := graphtest.Grid(100, 100)
	text := written(t, FromGraph(g), EdgeList)
	for _, kind := range []string{"gzip", "zstd", "xz", "zip"} {
		data := compressed(t, kind, text)
		if in, err := readEveryWay(t, "x", data, Options{}); err != nil || in.Compression != kind || in.Graph.M() != g.M() {
			t.Errorf("%s: %v", kind, err)
		}
		flipped := bytes.Clone(data)
		flipped[len(data)/2] ^= 0x55
		for _, damaged := range [][]byte{data[:9], data[:len(data)/2], data[:len(data)-1], flipped} {
			if _, err := readText(t, "x", string(damaged), Options{}); err == nil {
				t.Errorf("%s: %d damaged bytes of %d were read", kind, len(damaged), len(data))
			}
		}
	}
	gzipped := func(text string) string { return string(compressed(t, "gzip", []byte(text))) }
	checkExamples(t, "x", []example{
		gives(gzipped("1 2\n2")+gzipped(" 3\n"), "1-2 2-3"),
		gives(gzipped(gzipped("\xff\xfe1\x00 \x002\x00")), "1-2"),
		gives(gzipped(gzipped(gzipped("1 2\n"))), ": it is compressed more than twice"),
		gives(gzipped("1 2\n")[:15], ": the gzip data ends early"),
		gives("\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x7d\xf4\xa6\x6d\x00\x00\x01\x58\x00\x00\x10\x40\x00\x30\x00\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xf7\xd2\x99\xb4", "1-2"),
	})
}

// endless repeats a text for ever.
type endless []byte

func (e endless) Read(p []byte) (int, error) {
	n := 0
	for n < len(p) {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestEndlessInput(t *testing.T) {
	line := io.MultiReader(strings.NewReader("1 2\n2 3\n"), endless(bytes.Repeat([]byte("a"), 4096)))
	if _, err := Read(t.Context(), new(csr.Workspace), line, "x.tsv", Options{Delimiter: ' '}); err == nil || !strings.Contains(err.Error(), "x.tsv:3: the line is longer") {
		t.Errorf("got %v", err)
	}
	bomb := &bounded{meter{Reader: endless(make([]byte, 1<<16))}, &meter{count: 1000}}
	if n, err := io.Copy(io.Discard, bomb); err == nil || n > freeExpansion+1<<20 {
		t.Errorf("expanded to %d bytes: %v", n, err)
	}
}

func TestHeadersAllocateNothing(t *testing.T) {
	for name, text := range map[string]string{
		"x.graph": "2000000000 900000000000 111 64\n", "y.graph": "2000000000 900000000000\n2\n1\n",
		"x.mtx": "2000000000 2000000000 4000000000\n1 2\n", "x.col": "p edge 2000000000 1\ne 1 2000000000\n",
		"x.net": "*Vertices 2000000000\n",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readText(t, name, text, lenient)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || used > 4<<20 {
			t.Errorf("%s: %d bytes, %v", name, used, err)
		}
	}
}

func TestFileThatShrinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be cut short")
	}
	for _, format := range []Format{METIS, EdgeList} {
		path := tempFile(t, "x", written(t, FromGraph(graphtest.Grid(400, 400)), format))
		_, err := ReadFile(t.Context(), graphtest.Workspace(t, 2), path, Options{Format: format, Progress: func(fraction float64) {
			if fraction > 0 {
				os.Truncate(path, 1000)
			}
		}})
		if err == nil || !strings.Contains(err.Error(), "shrank") {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestCancellationAndFailedReads(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stream := io.MultiReader(strings.NewReader("1 2\n"), iotest.OneByteReader(strings.NewReader("2 3\n")), cancelling(cancel), endless("1 2\n"))
	if _, err := Read(ctx, graphtest.Workspace(t, 2), stream, "x", Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	broken := errors.New("broken")
	for _, start := range []string{"", strings.Repeat("1 2\n", 100_000)} {
		if _, err := Read(t.Context(), new(csr.Workspace), io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken)), "x", Options{}); !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
	}
}

// cancelling is an empty stream that calls a function when it is read.
type cancelling func()

func (c cancelling) Read([]byte) (int, error) {
	c()
	return 0, io.EOF
}
