package graphio

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	parquetformat "github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// fixtures returns the files that pyarrow, NumPy and SciPy wrote, by name.
func fixtures(t testing.TB, pattern string) map[string]string {
	paths, _ := filepath.Glob(filepath.Join("testdata", "arrays", pattern))
	contents := map[string]string{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		contents[filepath.Base(path)] = string(content)
	}
	if len(contents) == 0 {
		t.Fatalf("there is no file %s", pattern)
	}
	return contents
}

func TestFilesOfPython(t *testing.T) {
	var text strings.Builder
	for v := range 60 {
		fmt.Fprintf(&text, "%d %d %[1]d.5\n", v, (v+1)%60)
	}
	ring, path := spelled(mustRead(t, "x.txt", text.String(), third)), "0-1 1-2 2-3 3-9"
	absolute := Options{AbsoluteWeights: true}
	for _, c := range []struct {
		pattern string
		example
	}{
		{"ring-[^n]*", notes("", ring, "holds the edges' weights")},
		{"ring-none*", gives("", ring)},
		{"ring-nested*", notes("", `: column 2 ("tags.list.element") holds lists`, "--source-column 3 --target-column 4")},
		{"ring-nested*", with("", ring, "", Options{SourceColumn: "edge.a"})},
		{"ring-nested*", with("", spelled(mustRead(t, "x.txt", text.String(), Options{})), `column 3 ("edge.a") to column 4`, Options{SourceColumn: "3", Unweighted: true})},
		{"ring-nested*", with("", `: column 1 ("when") holds neither`, "", Options{SourceColumn: "when"})},
		{"ring-v2*", with("", ": the table has 3 columns", "", Options{WeightColumn: "4"})},
		{"names*", gives("", "7-é, b 7-NA 007-é, b 007-NA")},
		{"wide*", gives("", "-5-18446744073709551615 3-4611686018427387904")},
		{"uuid*", gives("", "00000000-0000-0000-0000-000000000000-00000000-0000-0000-0000-000000000001")},
		{"nulls*", with("", ":2: an id is missing", "--lenient", unweighted)},
		{"nulls*", with("", "1-2 1-3", "dropped 1 edge", Options{Lenient: true, Unweighted: true})},
		{"nulls*", notes("", ":3: the weight is missing", "--unweighted")},
		{"numbered*", notes("", `: column 1 ("edge") counts the rows`, "--source-column 2 --target-column 3")},
		{"empty*", gives("", ": the table has no rows")},
		{"path-*", gives("", path)},
		{"path-2xm*", with("", "L0-R1 L1-R2 L2-R3 L3-R9", "", Options{Bipartite: true})},
		{"objects*", gives("", ": it holds Python objects")},
		{"dense*", gives("", ": the array is 5 by 5")},
		{"laplacian-c*", notes("", "0-1 1-2 3", "--absolute-weights")},
		{"laplacian-c*", with("", "0-1:2.5 1-2:1 3", "", absolute)},
		{"laplacian-c*", with("", ": in row", "is negative", third)},
		{"laplacian-dia*", gives("", `: the sparse format "dia" is unsupported`)},
		{"ratings*", notes("", ": the matrix is 2 by 3", "--bipartite")},
		{"ratings*", with("", "L0-R1:4 L1-R0:5 R2", "", Options{Bipartite: true, WeightColumn: "data"})},
	} {
		for name, content := range fixtures(t, c.pattern) {
			t.Run(name, func(t *testing.T) {
				c.text = content
				checkExamples(t, "x", []example{c.example})
				c.text = string(compressed(t, "gzip", []byte(content)))
				checkExamples(t, "x", []example{c.example})
			})
		}
	}
}

func TestTruncatedArrays(t *testing.T) {
	for _, pattern := range []string{"ring-snappy*", "path-2xm*", "laplacian-csr*"} {
		for name, content := range fixtures(t, pattern) {
			for length := 1; length < len(content); length += 7 {
				if _, err := readText(t, name, content[:length], Options{}); !errors.As(err, new(*FileError)) {
					t.Fatalf("%d bytes of %s: %v", length, name, err)
				}
			}
		}
	}
}

func TestLimitsOfArrays(t *testing.T) {
	var header bytes.Buffer
	text := "{'descr': '<i8', 'fortran_order': False, 'shape': (2, 4000000000000), }\n"
	fmt.Fprintf(&header, "\x93NUMPY\x01\x00%c\x00%s", len(text), text)
	content := fixtures(t, "ring-none*")["ring-none.parquet"]
	checkExamples(t, "x", []example{
		gives(header.String(), ": the npy data ends early"),
		gives("\x93NUMPY\x02\x00\xff\xff\xff\xff", ": its header is longer than the limit"),
		gives(withFooter(t, content, func(meta *parquetformat.FileMetaData) { meta.RowGroups[0].NumRows = 1 << 40 }), ": it has more than the limit of"),
		gives(withFooter(t, content, func(meta *parquetformat.FileMetaData) { meta.RowGroups[0].Columns[0].MetaData.Codec = 3 }), ": Parquet's compression LZO is unsupported"),
		gives(withFooter(t, content, func(meta *parquetformat.FileMetaData) { meta.RowGroups[1].Columns[1].MetaData.TotalCompressedSize = -1 }), ": the parquet data is damaged"),
		gives(string(zipped(t, "edges.npy", header.String())), ": the npz data ends early"),
	})
}

// withFooter returns a Parquet file with changed metadata.
func withFooter(t *testing.T, content string, change func(meta *parquetformat.FileMetaData)) string {
	meta, end := new(parquetformat.FileMetaData), len(content)-8
	start := end - int(binary.LittleEndian.Uint32([]byte(content[end:])))
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), []byte(content[start:end]), meta); err != nil {
		t.Fatal(err)
	}
	change(meta)
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), meta)
	if err != nil {
		t.Fatal(err)
	}
	return content[:start] + string(binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))) + source.ParquetMagic
}

// Large files come back from each binary format as from a text, on any number of threads.
func TestBinaryRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, idFormat := range []string{"%d", "v%d"} {
		var text strings.Builder
		for i := range (1 << 17) + 5000 {
			fmt.Fprintf(&text, idFormat+" "+idFormat+" %d.25\n", i%3000, random.IntN(3000), random.IntN(9))
		}
		in := mustRead(t, "x.edges", text.String(), Options{KeepArcs: true, WeightColumn: "3"})
		want := mustRead(t, "x.csv", string(written(t, in, CSV)), third)
		path := tempFile(t, "x", written(t, in, Parquet))
		for _, threads := range []int{1, 5} {
			got, err := ReadFile(t.Context(), graphtest.Workspace(t, threads), path, named)
			if err != nil || !reflect.DeepEqual(got.Graph, want.Graph) || !reflect.DeepEqual(got.IDs, want.IDs) {
				t.Fatalf("%s on %d threads: %v", idFormat, threads, err)
			}
		}
		if got := mustRead(t, "x", string(written(t, in, NPZ)), third); !reflect.DeepEqual(got.Graph, in.Graph) {
			t.Errorf("%s: the matrix differs", idFormat)
		}
		if got := mustRead(t, "x", string(written(t, in, NPY)), Options{}); !slices.Equal(got.Graph.Adj, in.Graph.Adj) {
			t.Errorf("%s: the array differs", idFormat)
		}
	}
}

func FuzzParquet(f *testing.F) {
	for _, content := range fixtures(f, "*.parquet") {
		f.Add([]byte(content), uint16(0))
		f.Add([]byte(content), uint16(4))
	}
	f.Fuzz(func(t *testing.T, data []byte, options uint16) {
		checkAnyText(t, data, fuzzedOptions("", options))
	})
}

// FuzzNumPy covers arrays, and matrices in which one array is changed. The checksums of an archive would hide that.
func FuzzNumPy(f *testing.F) {
	archives := [][]string{{"edges.npy", ""}}
	for _, content := range fixtures(f, "*.npy") {
		f.Add([]byte(content), uint8(0), uint8(0), uint16(0))
	}
	contents := fixtures(f, "*.npz")
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		archive, _ := zip.NewReader(strings.NewReader(contents[name]), int64(len(contents[name])))
		var members []string
		for i, file := range archive.File {
			content, _ := fs.ReadFile(archive, file.Name)
			members = append(members, file.Name, string(content))
			f.Add(content, uint8(len(archives)), uint8(i), uint16(4))
		}
		archives = append(archives, members)
	}
	f.Fuzz(func(t *testing.T, data []byte, archive, member uint8, options uint16) {
		if members := slices.Clone(archives[int(archive)%len(archives)]); archive > 0 {
			members[2*int(member)%len(members)+1] = string(data)
			data = zipped(t, members...)
		}
		checkAnyText(t, data, fuzzedOptions("", options))
	})
}
