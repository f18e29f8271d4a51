package graphio

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
)

// fuzzedOptions turns the bits of a number into options that suit the format.
func fuzzedOptions(format Format, bits uint16) Options {
	choose := func(choices ...string) string {
		choice := choices[int(bits)%len(choices)]
		bits /= uint16(len(choices))
		return choice
	}
	o := Options{Format: format, KeepArcs: true, KeepDrawing: bits>>14&1 == 0, Bipartite: bits>>15 == 1, WeightColumn: choose("", "3", "weight")}
	o.Lenient = choose("", "lenient") != ""
	o.StringIDs = o.Lenient && bits&(1<<11) == 0
	o.AbsoluteWeights = o.Lenient && o.WeightColumn != "" && format != METIS
	switch format {
	case METIS:
		o.WeightColumn, o.SkipTrailing = "", o.WeightColumn != ""
	case AdjacencyList:
		o.WeightColumn, o.AbsoluteWeights, o.Delimiter = "", false, choose("\x00", "\x00", " ", ",")[0]
	case DIMACS:
		o.WeightColumn = choose(o.WeightColumn, "4", "cost")
	case EdgeList:
		o.SourceColumn, o.TargetColumn = choose("", "2", "a"), choose("", "1", "4", "b")
		o.Delimiter, o.Decimal = choose("\x00", " ", "\t", ",", ";", ":")[0], choose("\x00", ".", ",")[0]
		if header := choose("", "yes", "no"); header != "" {
			o.Header = new(header == "yes")
		}
	}
	return o
}

// manyVertices matches a header that rightly takes long to read, as it declares millions of vertices.
var manyVertices = regexp.MustCompile(`(^|\D)0*[1-9]\d{4,7}(\D|$)`)

func fuzzFormat(f *testing.F, format Format, seeds []example) {
	for _, e := range seeds {
		if len(e.text) < 4000 {
			f.Add([]byte(e.text), uint16(2*bit(e.WeightColumn != "")+3*bit(e.Lenient || e.StringIDs)))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, options uint16) {
		if format == EdgeList || format == AdjacencyList || format == GML || format == GraphML || !manyVertices.Match(text[:min(len(text), 100)]) {
			checkAnyText(t, text, fuzzedOptions(format, options))
		}
	})
}

// isClear reports whether an error is about the file, and blames none but a line that it has.
func isClear(err error, text []byte) bool {
	fault, ok := errors.AsType[*FileError](err)
	lines := int64(1 + bytes.Count(text, newline) + bytes.Count(text, []byte("\r")))
	return ok && fault.Cause != "" && fault.Line >= 0 && (fault.Line <= lines || compressionOf(text) != "" || isTar(text) || formatOfMagic(text) != "")
}

// checkAnyText requires a clear error or a valid graph, which survives the files that can be written of it.
func checkAnyText(t *testing.T, text []byte, o Options) {
	read := func(o Options) (*Input, error) { return Read(t.Context(), nil, bytes.NewReader(text), "x", o) }
	if len(text)%8 == 0 { // files are slow
		checkOnDisk(t, o, read)
	}
	in, err := read(o)
	if isClear(err, text) || errors.Is(err, ErrOptions) {
		return
	}
	if err == nil {
		err = errors.Join(in.Graph.Validate(new(csr.Workspace)), in.Arcs.Validate())
	}
	if err != nil || in.Graph.N() == 0 || !(in.WeightScale > 0) || in.IDs.count != in.Graph.N() {
		t.Fatalf("%+v: %v", in, err)
	}
	switch {
	case in.Graph.N() > 1000:
	case in.IDs.words.len() > 0:
		checkPartitionFiles(t, in)
		checkEdgeListComesBack(t, in)
	default:
		checkMETISComesBack(t, in)
	}
}

func checkMETISComesBack(t *testing.T, in *Input) {
	again, err := readText(t, "x.graph", string(written(t, in, METIS)), Options{})
	if err != nil || !slices.Equal(again.Graph.Offsets, in.Graph.Offsets) || !slices.Equal(again.Graph.Adj, in.Graph.Adj) ||
		again.Graph.TotalEdgeWeight() != in.Graph.TotalEdgeWeight() || again.Graph.TotalVertexWeight() != in.Graph.TotalVertexWeight() {
		t.Fatalf("%+v does not come back: %v", in.Graph, err)
	}
}

func checkEdgeListComesBack(t *testing.T, in *Input) {
	if in.Graph.M() == 0 {
		return
	}
	for _, format := range []Format{EdgeList, CSV} {
		text := written(t, in, format)
		again, err := readText(t, "x", string(text), Options{Format: format, StringIDs: in.IDs.isText, Header: new(text[0] != '#')})
		if err != nil || again.Graph.M() != in.Graph.M() {
			t.Fatalf("%q does not come back: %v", text, err)
		}
	}
}

func FuzzMETIS(f *testing.F) { fuzzFormat(f, METIS, metisExamples) }
func FuzzEdgeList(f *testing.F) {
	fuzzFormat(f, EdgeList, slices.Concat(edgeListExamples, doubtfulExamples))
}
func FuzzAdjacencyList(f *testing.F) { fuzzFormat(f, AdjacencyList, adjacencyExamples) }
func FuzzMatrixMarket(f *testing.F)  { fuzzFormat(f, MatrixMarket, matrixMarketExamples) }
func FuzzDIMACS(f *testing.F)        { fuzzFormat(f, DIMACS, dimacsExamples) }
func FuzzPajek(f *testing.F)         { fuzzFormat(f, Pajek, pajekExamples) }
func FuzzGML(f *testing.F)           { fuzzFormat(f, GML, gmlExamples) }
func FuzzGraphML(f *testing.F)       { fuzzFormat(f, GraphML, graphMLExamples) }

func FuzzRecognition(f *testing.F) {
	fuzzFormat(f, "", []example{metisExamples[0], metisExamples[1], edgeListExamples[1], matrixMarketExamples[0], dimacsExamples[0],
		pajekExamples[0], gmlExamples[0], graphMLExamples[0], {text: "[1]\n"}, {text: "digraph {\n"}, {text: "% bip\n1 1\n"}})
}

// FuzzUnwrap covers the compressions, archives and encodings.
func FuzzUnwrap(f *testing.F) {
	const text = "1 2\n2 3\n"
	for _, kind := range []string{"gzip", "zstd", "xz", "zip"} {
		f.Add(compressed(f, kind, []byte(text)))
	}
	f.Add(append(compressed(f, "gzip", []byte(text)), 0, 0, 0))
	f.Add(zippedWith(f, zipBzip2, 0, bzipped, "1 2\n"))
	f.Add(tarred(f, "g/out.g", text))
	f.Add(compressed(f, "gzip", tarred(f, "g/g.mtx", text)))
	for _, seed := range []string{bzipped, "\xfe\xff\x001\x00 \x002", "1\x00 \x002\x00\r\x003\x00", "\xff\xfe\x00\x001\x00\x00\x00", "1 2\r2 3"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := parseText(t, data, func(s *source) (lines int, err error) {
			for _, ok := s.nextLine(); ok && s.taken < 1<<18; _, ok = s.nextLine() {
				lines++
			}
			return lines, nil
		})
		if err != nil && !isClear(err, data) {
			t.Fatal(err)
		}
	})
}

// FuzzFolder compares a folder of two parts with their text in one file.
func FuzzFolder(f *testing.F) {
	f.Add([]byte("src,dst\n1,2\n2,3"), []byte("src,dst\r\n3,4\r\n"))
	f.Add([]byte("0,1\na,b\n"), compressed(f, "gzip", []byte("0,1\nb,c\n")))
	f.Add([]byte("1 2\n2 3"), []byte("3 4 5\n"))
	files := fixtures(f, "*.parquet")
	f.Add([]byte(files["ring-none.parquet"]), []byte(files["nulls.parquet"]))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		in, err := ReadFile(t.Context(), nil, tempFolder(t, "part-0", string(first), "part-1", string(second)), Options{})
		if _, clear := errors.AsType[*FileError](err); clear || errors.Is(err, ErrOptions) {
			return
		}
		if err == nil {
			err = in.Graph.Validate(nil)
		}
		if err != nil {
			t.Fatal(err)
		}
		whole := slices.Concat(first, newline, second)
		if len(bytes.Trim(whole, "23456789 \n")) > 0 || len(first) == 0 { // there may be headers or encodings
			return
		}
		if want, err := readText(t, "x", string(whole), Options{}); err == nil && want.Format == EdgeList && spelled(in) != spelled(want) {
			t.Fatalf("got %s, want %s", spelled(in), spelled(want))
		}
	})
}

// FuzzPartition covers partitions of vertices and of edges, for ids of each kind.
func FuzzPartition(f *testing.F) {
	var inputs []*Input
	for _, text := range []string{"1,2\n2,3\n", "1,20\n20,3\n", "-1,02\n2,3\n", "1,2\n2,a\na,#b\n"} {
		inputs = append(inputs, mustRead(f, "x.csv", "source,target\n"+text, Options{KeepArcs: true}))
	}
	for i, text := range []string{"0\n1\n-1\n", "1\t20\t0\n", "2\n-1 0\n3 1\n", "id,block\n\"a\",1\n",
		",0\n1,1\n2,\n", "block;x;node\n1;y;20\nNA;z;3\n", ",from,to,part\n0,2,3,1\n"} {
		f.Add([]byte(text), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text []byte, which uint8) {
		in := inputs[int(which)%len(inputs)]
		parse, items := in.parsePartition, in.Graph.N()
		if edges, _ := parseText(t, text, hasThreeColumns); edges {
			parse, items = in.parseEdgePartition, len(in.Arcs.Heads)
		}
		p, err := parseText(t, text, parse)
		if !isClear(err, text) && (err != nil || len(p.Blocks) != items || slices.Min(p.Blocks) < -1 || int(slices.Max(p.Blocks)) != p.K-1) {
			t.Fatalf("%+v: %v", p, err)
		}
	})
}

// FuzzVertexFile covers the table of vertices, beside a graph that numbers them.
func FuzzVertexFile(f *testing.F) {
	f.Add([]byte("id,train,cost\n1,a,0.5\n2,b,True\n3,,7\n"), uint8(3))
	f.Add([]byte("Nodes\n\tname\tcost\n0\t3\t1\n1\t2\t1\n"), uint8(0))
	f.Add([]byte(fixtures(f, "vertices*")["vertices.parquet"]), uint8(3))
	f.Fuzz(func(t *testing.T, text []byte, options uint8) {
		in := mustRead(t, "x.txt", "0 1\n1 2\n3 9\n", Options{})
		_, err := parseText(t, text, func(s *source) (bool, error) {
			r := &reader{source: s, in: in, Options: Options{VertexFile: "x", VertexWeights: []string{"cost", "2"}[:options%3], BalanceClasses: []string{"", "train"}[options&1]}}
			if err := r.parseVertexFile(s, func(id []byte) bool { return in.IDs.find(id) >= 0 }); err != nil {
				return false, err
			}
			return true, r.weighVertices()
		})
		if err == nil {
			err = in.Graph.Validate(nil)
		}
		if err != nil && !isClear(err, text) {
			t.Fatal(err)
		}
	})
}

func FuzzTargetWeights(f *testing.F) {
	f.Add("0 = 0.25\n1-2:1 = 0.3\n")
	f.Fuzz(func(t *testing.T, text string) {
		shares, err := parseText(t, []byte(text), func(s *source) ([][]float64, error) { return parseShares(s, 4, 2) })
		if err != nil && !isClear(err, []byte(text)) {
			t.Fatal(err)
		}
		for kind := 0; err == nil && kind < 2; kind++ {
			total := 0.0
			for _, block := range shares {
				total += math.Abs(block[kind])
			}
			if !(math.Abs(total-1) < 1e-9) {
				t.Fatalf("the shares are %v", shares)
			}
		}
	})
}

// FuzzTableLoops compares a table's vector and word loops with its general one.
func FuzzTableLoops(f *testing.F) {
	const weighted, counted, tagged = 4, 8, 16 // after two bits for the delimiter
	for row, options := range map[string]uint8{"1 22\n333\t4444 5\r\n": 0, "1\t2\t3\n": 1, "1,20,0.5\n": 2 | weighted, "7;8;\"9\"\n": 3,
		"1 2 3\n": counted | weighted, "e 1 2\na 3 4 5\n": tagged} {
		f.Add([]byte(strings.Repeat(row, 12)), options)
	}
	f.Fuzz(func(t *testing.T, text []byte, options uint8) {
		if len(text) == 0 {
			return
		}
		table := &table{arcList: new(reader).newArcList(), delimiter: delimiter(" \t,;"[options&3]), head: 1, weight: 3*bit(options&weighted != 0) - 1}
		if options&(counted|tagged) != 0 {
			table.delimiter, table.vertices, table.tagged = blanks, 5000, options&tagged != 0
		}
		fast := chunk[tableChunk]{text: text, lines: int64(bytes.Count(text, newline))}
		table.parse(&fast)
		var want tableChunk
		for at, end := 0, 0; at < len(text) && want.fault == ""; at = end {
			end = table.recordEnd(text, at)
			want.fault = table.parseRow(&want, text[at:end], at)
		}
		got := fast.parsed
		if got.fault != want.fault || !slices.Equal(got.arcs, want.arcs) || !slices.Equal(got.weights, want.weights) || !reflect.DeepEqual(got.unknown, want.unknown) {
			t.Fatalf("got %v %v %q, want %v %v %q", got.arcs, got.weights, got.fault, want.arcs, want.weights, want.fault)
		}
	})
}

// FuzzIntegers compares the vector and word loops with a reading line by line.
func FuzzIntegers(f *testing.F) {
	f.Add(strings.Repeat("1 22 333\t4444 55555 666666 7777777 88888888\r\n\n", 4) + "999999999 007\n% c\n1234567890123456789")
	f.Fuzz(func(t *testing.T, text string) {
		var rows integerRows
		rows.parse([]byte(text), strings.Count(text, "\n"))
		var want []int64
		row := 0
		for line := range strings.Lines(text) {
			if want = parseCounts(bytes.Fields([]byte(line))); want == nil || strings.ContainsFunc(line, func(c rune) bool { return c > '9' }) {
				return
			}
			if got := rows.row(row); len(got) != len(want) {
				t.Fatalf("row %d is %v, want %v", row, got, want)
			}
			for i, value := range rows.row(row) {
				if int64(value) != want[i] {
					t.Fatalf("row %d has %d, want %d", row, value, want[i])
				}
			}
			row++
		}
	})
}
