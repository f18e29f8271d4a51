package graphio

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
)

// fuzzFormat requires that a text gives a clear error or a valid graph, whose
// ids survive an edge list and the partition files.
func fuzzFormat(f *testing.F, format Format, seeds []example) {
	for _, e := range seeds {
		if len(e.text) < 1000 {
			f.Add([]byte(e.text), e.WeightColumn != "", e.Lenient || e.StringIDs)
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, weighted, loose bool) {
		o := Options{Format: format, KeepArcs: true, Lenient: loose, StringIDs: loose}
		if weighted && (format == GML || format == GraphML) {
			o.WeightColumn = "weight"
		} else if weighted {
			o.WeightColumn = "3"
		}
		checkAnyText(t, text, o)
	})
}

func checkAnyText(t *testing.T, text []byte, o Options) {
	in, err := Read(t.Context(), new(csr.Workspace), bytes.NewReader(text), "x", o)
	if _, isFault := errors.AsType[*FileError](err); isFault || errors.Is(err, ErrOptions) {
		return
	}
	if err == nil {
		err = errors.Join(in.Graph.Validate(new(csr.Workspace)), in.Arcs.Validate())
	}
	if err != nil || in.Graph.N() == 0 || !(in.WeightScale > 0) {
		t.Fatalf("%+v: %v", in, err)
	}
	if in.Graph.N() < 1000 && in.IDs.words.len() > 0 {
		checkPartitionFiles(t, in)
		checkEdgeListComesBack(t, in)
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

func FuzzMETIS(f *testing.F)        { fuzzFormat(f, METIS, metisExamples) }
func FuzzEdgeList(f *testing.F)     { fuzzFormat(f, EdgeList, edgeListExamples) }
func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, MatrixMarket, matrixMarketExamples) }
func FuzzDIMACS(f *testing.F)       { fuzzFormat(f, DIMACS, dimacsExamples) }
func FuzzPajek(f *testing.F)        { fuzzFormat(f, Pajek, pajekExamples) }
func FuzzGML(f *testing.F)          { fuzzFormat(f, GML, gmlExamples) }
func FuzzGraphML(f *testing.F)      { fuzzFormat(f, GraphML, graphMLExamples) }

// FuzzRecognition covers the compressions and encodings too.
func FuzzRecognition(f *testing.F) {
	seeds := []example{metisExamples[1], edgeListExamples[1], matrixMarketExamples[0], dimacsExamples[0], pajekExamples[0], gmlExamples[0], graphMLExamples[0],
		{text: "\xfe\xff\x001\x00 \x002"}, {text: "[1]\n"}}
	for _, kind := range []string{"gzip", "zstd", "xz", "zip"} {
		seeds = append(seeds, example{text: string(compressed(f, kind, []byte("1 2\n2 3\n")))})
	}
	fuzzFormat(f, "", seeds)
}

func FuzzPartition(f *testing.F) {
	in := mustRead(f, "x.csv", "source,target\n1,2\n2,a\n", Options{KeepArcs: true})
	for _, text := range []string{"0\n1\n-1\n", "id,block\n\"a\",1\n", "1\t2\t0\n"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		path := tempFile(t, "p", text)
		read := in.ReadPartition
		if edges, _ := IsEdgePartition(t.Context(), path); edges {
			read = in.ReadEdgePartition
		}
		p, err := read(t.Context(), new(csr.Workspace), path)
		if err != nil {
			return
		}
		for _, b := range p.Blocks {
			if b < -1 || int(b) >= p.K {
				t.Fatalf("block %d of %d", b, p.K)
			}
		}
	})
}

func FuzzTargetWeights(f *testing.F) {
	f.Add("0 = 0.25\n1-2:1 = 0.3\n")
	f.Fuzz(func(t *testing.T, text string) {
		shares, err := ReadTargetWeights(tempFile(t, "t", []byte(text)), 4, 2)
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
