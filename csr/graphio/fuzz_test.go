package graphio

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/files"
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
	o.Unweighted = o.WeightColumn == "" && bits&(1<<10) != 0
	switch format {
	case METIS:
		o.WeightColumn = ""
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

// manyVertices matches a header that rightly takes long to read, as it declares millions of vertices. Comments may come before it.
var manyVertices = regexp.MustCompile(`(^|\D)0*[1-9]\d{4,7}(\D|$)`)

func fuzzFormat(f *testing.F, format Format, seeds []example) {
	for _, e := range seeds {
		if len(e.text) < 4000 {
			f.Add([]byte(e.text), uint16(2*bit(e.WeightColumn != "")+3*bit(e.Lenient || e.StringIDs)))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, options uint16) {
		if format == EdgeList || format == AdjacencyList || format == GML || format == GraphML || !manyVertices.Match(text) {
			checkAnyText(t, text, fuzzedOptions(format, options))
		}
	})
}

// isClear reports whether an error is about the file, and blames none but a line that it has.
func isClear(err error, text []byte) bool {
	fault, ok := errors.AsType[*FileError](err)
	lines := int64(1 + bytes.Count(text, lex.Newline) + bytes.Count(text, []byte("\r")))
	return ok && fault.Cause != "" && fault.Line >= 0 && (fault.Line <= lines || !utf8.Valid(text) || bytes.ContainsAny(text, "\x00\x03\x05") || bytes.HasPrefix(text, []byte("BZh")))
}

// checkAnyText requires a clear error or a valid graph, which survives the files that can be written of it.
func checkAnyText(t *testing.T, text []byte, o Options) {
	read := func(o Options) (*Input, error) {
		return Read(files.WithTerms(t.Context(), files.Terms{SkipTrailing: len(text)%3 == 0}), nil, bytes.NewReader(text), "x", o)
	}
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
	if err != nil || in.Graph.N() == 0 || !(in.WeightScale > 0) || in.IDs.ids.Count != in.Graph.N() {
		t.Fatalf("%+v: %v", in, err)
	}
	if in.attributes != nil {
		checkGraphMLComesBack(t, in)
	}
	switch {
	case in.Graph.N() > 1000:
	case in.IDs.ids.Words.Len() > 0:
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
		again, err := readText(t, "x", string(text), Options{Format: format, StringIDs: in.IDs.IsText(), Header: new(text[0] != '#')})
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
func FuzzHarwellBoeing(f *testing.F) { fuzzFormat(f, HarwellBoeing, harwellBoeingExamples) }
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
		_, err := parseText(t, data, func(s *source.Source) (lines int, err error) {
			for _, ok := s.NextLine(); ok && s.Taken < 1<<18; _, ok = s.NextLine() {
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
		whole := slices.Concat(first, lex.Newline, second)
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
	for _, text := range []string{"1,2\n2,3\n", "1,20\n20,3\n", "-2,02\n02,3\n", "1,2\n2,a\na,#b\n"} {
		inputs = append(inputs, mustRead(f, "x.csv", "source,target\n"+text, Options{KeepArcs: true}))
	}
	for i, text := range []string{"0\n1\n-1\n", "1\t20\t0\n", "2\n-1 0\n3 1\n", "id,block\n\"a\",1\n",
		",0\n1,1\n2,\n", "block;x;node\n1;y;20\nNA;z;3\n", ",from,to,part\n0,2,3,1\n"} {
		f.Add([]byte(text), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text []byte, which uint8) {
		in := inputs[int(which)%len(inputs)]
		edges, _ := parseText(t, text, isEdgePartition)
		items := []int{in.Graph.N(), len(in.Arcs.Heads)}[bit(edges)]
		p, err := partitionIn(t, in, text, edges)
		if !isClear(err, text) && (err != nil || len(p.Blocks) != items || slices.Min(p.Blocks) < -1 || int(slices.Max(p.Blocks)) != p.K-1) {
			t.Fatalf("%+v: %v", p, err)
		}
	})
}

// FuzzVertexFile covers the table of vertices.
func FuzzVertexFile(f *testing.F) {
	f.Add([]byte("id,train,cost\n1,a,0.5\n2,b,True\n3,,7\n"), uint8(3))
	f.Add([]byte("Nodes\n\tname\tcost\n0\t3\t1\n1\t2\t1\n"), uint8(0))
	f.Add([]byte(fixtures(f, "vertices*")["vertices.parquet"]), uint8(3))
	f.Fuzz(func(t *testing.T, text []byte, options uint8) {
		o := Options{VertexWeights: []string{"cost", "2"}[:options%3], BalanceClasses: []string{"", "train"}[options&1], VertexFile: "v"}
		split := o.split(files.TermsOf(t.Context()), nil)
		split.Vertices.Origin.Stream = bytes.NewReader(text)
		in := new(format.Result)
		graph := []string{"0 1\n1 2\n3 9\n", "a b\nb c\n", "3 2\n2\n1 3\n2\n"}[options/6%3]
		_, err := parseText(t, []byte(graph), func(src *source.Source) (bool, error) {
			format.Read(src, split, in)
			return true, nil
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
		shares, err := parseText(t, []byte(text), func(s *source.Source) ([][]float64, error) { return table.ReadShares(s, 4, 2), nil })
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
