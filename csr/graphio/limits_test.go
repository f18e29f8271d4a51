package graphio

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
)

// endless repeats a text for ever.
type endless []byte

func (e endless) Read(p []byte) (int, error) {
	n := 0
	for n < len(p) {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestHeadersAllocateNothing(t *testing.T) {
	for name, text := range map[string]string{
		"x.graph": "2000000000 900000000000 111 64\n", "y.graph": "2000000000 900000000000\n2\n1\n",
		"x.mtx": "2000000000 2000000000 4000000000\n1 2\n", "x.col": "p edge 2000000000 1\ne 1 2000000000\n",
		"x.net": "*Vertices 2000000000\n", "y.net": "*Vertices 16000000\n*Matrix\n0\n", "y.col": "p sp 2000000000 900000000000\n",
		"x.hgr": "900000000000 2000000000 11\n1 2\n", "x.patoh": "1 2000000000 2000000000 900000000000 3 64\n1 2\n", "x.mesh": "2000000000 64\n",
		"x.rua": hbTitle + "3 1 1 1\nrua 2000000000 2000000000 900000000000\n(4I2) (4I2)\n 1 1 1 1\n", "x.msh": gmsh4 + "$Nodes\n2000000000 2000000000 1 1\n0 0 0 2000000000\n",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readText(t, name, text, Options{Lenient: true, Hypergraph: AsFile})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || used > 4<<20 {
			t.Errorf("%s: %d bytes, %v", name, used, err)
		}
	}
}

func TestEndlessLinesAndTokens(t *testing.T) {
	for name, c := range map[string][2]string{
		"x.tsv":     {"1 2\n2 3\n", ":3: the line is longer than the limit of 16 MiB"},
		"x.mtx":     {"%\n", ":2: the line is longer than the limit of 16 MiB"},
		"x.gml":     {"graph [\nlabel \"", ":2: a value is longer than the limit of 16 MiB"},
		"x.graphml": {"<graphml>\n<key id='", ":2: a tag or text is longer than the limit of 16 MiB"},
	} {
		stream := io.MultiReader(strings.NewReader(c[0]), endless(bytes.Repeat([]byte("a"), 4096)))
		if _, err := Read(t.Context(), new(csr.Workspace), stream, name, Options{}); fmt.Sprint(err) != name+c[1] {
			t.Errorf("got %v", err)
		}
	}
}

// A row's limit of a gigabyte is enforced by the same code as this smaller one.
func TestLongLinesAreNeverParsed(t *testing.T) {
	const limit = 1 << 20
	for length, want := range map[int]string{limit: "<nil>", limit + 2*source.ChunkBytes: ":2: the line is longer", 3 * limit: ":2: the line is longer"} {
		text := []byte("1\n" + strings.Repeat("1 ", length/2) + "\n1\n")
		parse := func(s *source.Source) (longest int, err error) {
			s.MaxLine = limit
			source.Scan(s, lex.Blanks, func(c *source.Chunk[struct{}]) {
				if len(c.Text) > limit+source.ChunkBytes {
					t.Errorf("%d bytes were parsed", len(c.Text))
				}
			}, func([]source.Chunk[struct{}]) {})
			return 0, nil
		}
		_, mapped := parseFile(t.Context(), new(csr.Workspace), tempFile(t, "x", text), func(s *source.Source) int { return must(parse(s)) })
		_, streamed := parseText(t, text, parse)
		if !strings.Contains(fmt.Sprint(mapped), want) || !strings.Contains(fmt.Sprint(streamed), want) {
			t.Errorf("%d bytes: got %v and %v", length, mapped, streamed)
		}
	}
}

func TestLongIDsAndFields(t *testing.T) {
	id, lines := strings.Repeat("b", source.MaxIDBytes), strings.Repeat("b\n", lex.MaxQuotedBytes/2-1)
	checkExamples(t, "x.csv", []example{
		gives("from,to\na,c\na,"+id+"\n", "a-c a-"+id),
		notes("from,to\na,c\na,b"+id+"\n", ":3: the id", "longer than the limit of 65536 bytes"),
		gives("from,to\na,c\na,\""+lines+"\"\n", "a-c a-"+lines),
		gives("from,to\na,c\na,\""+lines+lines+"\"\n", ":3: a quote"),
	})
}

func TestTooManyEdges(t *testing.T) {
	_, err := parseText(t, nil, func(s *source.Source) (int, error) {
		return build.NewList(s, build.Options{}, nil, false).Extend(adjacency.MaxArcs + 1), nil
	})
	if !strings.HasSuffix(fmt.Sprint(err), fmt.Sprint("the limit of ", adjacency.MaxArcs)) {
		t.Errorf("got %v", err)
	}
}

func TestExpansion(t *testing.T) {
	megabyte := compressed(t, "zstd", []byte(strings.Repeat("#"+strings.Repeat(" ", 1022)+"\n", 1024)))
	_, err := Read(t.Context(), new(csr.Workspace), io.MultiReader(bytes.NewReader(compressed(t, "zstd", []byte("1 2\n"))),
		bytes.NewReader(bytes.Repeat(megabyte, 1000))), "x", Options{})
	if !strings.HasPrefix(fmt.Sprint(err), "x: it expands more than 200 times") {
		t.Errorf("got %v", err)
	}
}

func TestWindows(t *testing.T) {
	withDictionary := func(code byte) string {
		data := compressed(t, "xz", []byte("1 2\n"))
		header := data[12:24] // of the block
		header[4] = code
		binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
		return string(data)
	}
	const small, over, zstdOver = 0, 33, "\x28\xb5\x2f\xfd\x00\x98\x21\x00\x001 2\n" // 4 KiB, 384 MiB and 512 MiB
	checkExamples(t, "x", []example{
		gives(withDictionary(small), "1-2"),
		gives(withDictionary(over), ": its xz window is over the limit of 256 MiB"),
		gives(withDictionary(small)+withDictionary(over), ": its xz window is over the limit"),
		gives(zstdOver, ": its zstd window is over the limit of 256 MiB"),
	})
}

// Each of these would take minutes if its long part were looked at for each of its short ones.
func TestLopsidedFiles(t *testing.T) {
	const edge = `<edge source="a" target="b"><data key="k"/></edge>`
	long := strings.Repeat("0", 1<<20)
	checkExamples(t, "x", []example{
		gives(strings.Repeat(strings.Repeat("\n", 40_000)+"#"+long[:100_000]+"\n", 10)+"1 2\n", "1-2"),
		with(`<graphml><key id="k" attr.name="`+long+`"/><key id="weight"><default>`+long+`1</default></key><graph><node id="a"/><node id="b"/>`+
			strings.Repeat(edge, 20_000)+"</graph></graphml>", "a-b:20000", "", named),
		gives("*Vertices 2\n*Arcslist\n"+long+"1"+strings.Repeat(" 2", 100_000), "1-2"),
	})
}
