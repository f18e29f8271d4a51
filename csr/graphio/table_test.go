package graphio

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestReadTable(t *testing.T) {
	integers := func(name string, values ...int64) Array { return Array{Name: name, Integers: values} }
	names := []string{"ann", "bob", "cy", "2"}
	for want, c := range map[string]struct {
		columns  []Array
		vertices *Table
		Options
	}{
		"5-7 7-9 [[1 0] [1 2]] from to ":         {columns: []Array{integers("index", 0, 1), integers("from", 7, 7), integers("to", 5, 9)}},
		"1-2:0.5 2-3:2 [[0 1] [1 2]] a b Weight": {columns: []Array{{Name: "Weight", Reals: []float64{0.5, 2}}, integers("a", 1, 2), integers("b", 2, 3)}},
		"1-2 2-bob [[0 1] [1 2]] u v ":           {columns: []Array{integers("u", 1, 2), {Name: "v", Texts: names, Codes: []int32{3, 1}}}},
		"ann-bob cy [[-1 -1] [0 1]] u v ":        {columns: []Array{{Name: "u", Texts: names, Codes: []int32{2, 0}}, {Name: "v", Texts: names, Codes: []int32{-1, 1}}}, Options: lenient},
		"1-2 2-3 8 [[0 1] [1 2]] u v ":           {columns: []Array{integers("u", 1, 2), integers("v", 2, 3)}, vertices: &Table{"nodes", 1, []Array{integers("id", 8)}}},
		"-4-9 1-5000000000 [[1 3] [0 2]] u v ":   {columns: []Array{{Name: "u", Chunks: []any{[]int32{1}, []int32{-4}}}, {Name: "v", Chunks: []any{[]int64{5e9, 9}}}}},

		"edges:2: an id is missing":              {columns: []Array{integers("u", 1, 2), {Name: "v", Reals: []float64{2, math.NaN()}}}},
		"edges:1: the id 9007199254740992 may":   {columns: []Array{integers("u", 1, 2), {Name: "v", Reals: []float64{1 << 53, 1}}}},
		`edges: column 2 ("next") holds lists`:   {columns: []Array{integers("id", 1, 2), {Name: "next", Kind: "lists"}, integers("degree", 4, 4)}},
		`edges: bad option: column "v" does not`: {columns: []Array{integers("u", 1, 2), integers("v", 1)}},
		`edges: bad option: column "w" does not`: {columns: []Array{integers("u", 1, 2), {Name: "w", Texts: names, Codes: []int32{0, 4}}}},
	} {
		in, ends, err := ReadTable(t.Context(), nil, Table{"edges", 2, c.columns}, c.vertices, c.Options)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s %v %s %s %s", spelled(in), ends, in.SourceColumn, in.TargetColumn, in.WeightColumn)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// Integers that are words are found by their values in later rounds. Beside text, 7 is still not 007.
func TestWideIDs(t *testing.T) {
	const rows, n = 50_000, 1000
	tails, heads, small := make([]int64, rows), make([]int64, rows), make([]int64, rows)
	for i := range rows {
		tails[i], heads[i], small[i] = int64(i%n-9)<<40, int64((i+1)%n-9)<<40, int64(7-9*(i%2))
	}
	in, ends, err := ReadTable(t.Context(), nil, Table{"e", rows, []Array{{Name: "u", Integers: tails}, {Name: "v", Integers: heads}}}, nil, Options{})
	if err != nil || in.Graph.N() != n {
		t.Fatal(in, err)
	}
	for i, arc := range ends {
		if arc != [2]int32{int32(i % n), int32((i + 1) % n)} {
			t.Fatalf("row %d is %v", i, arc)
		}
	}
	in, _, err = ReadTable(t.Context(), nil, Table{"e", rows, []Array{{Name: "u", Integers: small}, {Name: "v", Texts: []string{"007"}, Codes: make([]int32, rows)}}}, nil, Options{})
	if err != nil || spelled(in) != "7-007 007--2" || in.Loops != 0 {
		t.Error(in, err)
	}
}

// array returns a .npy file.
func array[T int64 | float32](descr, shape string, values ...T) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	file, _ := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header), binary.LittleEndian, values)
	return string(file)
}

func TestArraysBesideTheEdges(t *testing.T) {
	edges := array[int64]("<i8", "2, 2", 0, 1, 1, 3)
	archive := func(name, content string) string {
		return string(zipped(t, "edge_index.npy", edges, name+".npy", content))
	}
	checkExamples(t, "x", []example{
		gives(archive("num_nodes", array[int64]("<i8", "", 5)), "0-1 1-3 2 4"),
		gives(archive("x", array[float32]("<f4", "4, 1", 0, 0, 0, 0)), "0-1 1-3 2"),
		gives(archive("num_nodes", array[int64]("<i8", "", 3)), ": the archive says that there are 3 nodes"),
		gives(archive("edge_weight", array[float32]("<f4", "2,", 0.1, 2)), "0-1:0.1 1-3:2"),
		with(archive("edge_weight", array[float32]("<f4", "2,", 0.1, 2)), "0-1 1-3", "", unweighted),
		gives(array[float32]("<f4", "2, 2", 1<<24+2, 1, 2, 3), ":1: the id 16777218 may be rounded"),
		notes(array[int64]("<i8", "3, 3", 0, 1, 2, 1, 2, 3, 5, 5, 5), ": an array of 3 by 3", "--source-column 1"),
	})
}
