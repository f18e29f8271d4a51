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
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// bzipped holds "1 2\n".
const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x7d\xf4\xa6\x6d\x00\x00\x01\x58\x00\x00\x10\x40\x00\x30\x00\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xf7\xd2\x99\xb4"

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
		gives(bzipped, "1-2"),
	})
}

func TestFileThatShrinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be cut short")
	}
	grid := FromGraph(graphtest.Grid(400, 400))
	for format, text := range map[Format][]byte{
		METIS: written(t, grid, METIS), EdgeList: written(t, grid, EdgeList), CSV: compressed(t, "gzip", written(t, grid, CSV)),
		Pajek:   []byte("*Vertices 2\n*Edges\n" + strings.Repeat("1 2\n", 100_000)),
		GML:     []byte(strings.Repeat("a 1\n", 100_000)),
		GraphML: []byte("<graphml>" + strings.Repeat("<a/>", 100_000)),
	} {
		path := tempFile(t, "x", text)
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
