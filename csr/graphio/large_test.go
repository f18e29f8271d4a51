package graphio

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// readEveryWay reads a text as a mapped file and as a stream, on different threads, and requires one outcome.
func readEveryWay(t *testing.T, name string, text []byte, o Options) (*Input, error) {
	t.Helper()
	path := tempFile(t, name, text)
	in, err := ReadFile(t.Context(), graphtest.Workspace(t, 3), path, o)
	again, errAgain := Read(t.Context(), graphtest.Workspace(t, 1), bytes.NewReader(text), path, o)
	if !reflect.DeepEqual(in, again) || !reflect.DeepEqual(err, errAgain) {
		t.Fatalf("%s: the file and the stream differ: %v, %v", name, err, errAgain)
	}
	return in, err
}

func TestEveryMETISCode(t *testing.T) {
	plain := graphtest.Random(1, 9000, 50_000)
	column := func(seed uint64) []int64 { return graphtest.WithVertexWeights(plain, seed, 0, 1<<40).VertexWeights }
	for code := range 9 {
		g := &csr.Graph{Offsets: plain.Offsets, Adj: plain.Adj}
		if code&1 != 0 {
			g.EdgeWeights = graphtest.WithEdgeWeights(plain, 2, 0, 1<<(4*code)).EdgeWeights
		}
		if code&2 != 0 {
			g.VertexWeights = column(3)
		}
		if code&4 != 0 {
			g.Sizes = column(4)
		}
		if code == 8 {
			g.VertexWeights, g.ExtraWeights = nil, [][]int64{column(5), column(6)}
		}
		if in, err := readEveryWay(t, "x.graph", written(t, FromGraph(g), METIS), Options{}); err != nil || !reflect.DeepEqual(in.Graph, g) {
			t.Errorf("code %03b: the graph differs: %v", code, err)
		}
	}
}

func TestRoundTrips(t *testing.T) {
	for _, g := range []*csr.Graph{graphtest.Star(50_000), graphtest.WithEdgeWeights(graphtest.Network(1, 10_000, 3), 2, 0, 1000)} {
		for _, format := range []Format{METIS, EdgeList, CSV, MatrixMarket} {
			var o Options
			if g.EdgeWeights != nil && format != METIS {
				o = third
			}
			in, err := readEveryWay(t, "x", written(t, FromGraph(g), format), Options{Format: format, WeightColumn: o.WeightColumn})
			if err != nil || !reflect.DeepEqual(in.Graph, g) {
				t.Errorf("%s: the graph differs: %v", format, err)
			}
		}
	}
}

// The rows mix what the vector loop, the plain loop and the general one take, and are checked against a map.
func TestEdgeListsAgainstAMap(t *testing.T) {
	for i, spell := range []func(v int) string{
		strconv.Itoa,
		func(v int) string { return strconv.Itoa(v * 400_003) },
		func(v int) string { return strconv.FormatUint(rng.Hash(1, v), 10) },
		func(v int) string { return fmt.Sprintf("user %d", v) },
	} {
		random, separator := rng.New(uint64(i)), []string{" ", "\t", ";", ","}[i]
		text, want := []byte("source"+separator+"target"+separator+"note\n"), map[[2]string]bool{}
		for row := range 30_000 {
			u, v := spell(random.Intn(5000)), spell(random.Intn(5000))
			layout := "%s" + separator + "%s\n"
			if odd := random.Intn(3 + row/4000%2*20_000); odd == 0 && i > 0 {
				layout = "\"%s\"" + separator + " %s" + separator + "\"a\nb\"\r\n"
			} else if odd == 1 {
				layout = "\n%s" + separator + "%s" + separator + "7\n# remark\n"
			}
			text = fmt.Appendf(text, layout, u, v)
			if u != v {
				want[[2]string{u, v}] = true
			}
		}
		in, err := readEveryWay(t, "x.txt", text, Options{KeepArcs: true})
		if err != nil || in.Graph.Validate(new(csr.Workspace)) != nil {
			t.Fatal(i, err)
		}
		got := map[[2]string]bool{}
		for v := range int32(in.Arcs.N()) {
			for _, u := range in.Arcs.Successors(v) {
				got[[2]string{in.IDs.Name(v), in.IDs.Name(u)}] = true
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("ids like %s: got %d arcs, want %d", spell(7), len(got), len(want))
		}
	}
}

func TestLinesOfLateFaults(t *testing.T) {
	in := FromGraph(graphtest.Network(1, 30_000, 3))
	for format, faults := range map[Format][]string{METIS: {"x", "0", "99999", "1 1", "29999"}, EdgeList: {"5", "5 x"}, MatrixMarket: {"0 1", "1 30001"}} {
		lines := strings.Split(string(written(t, in, format)), "\n")
		for _, fault := range faults {
			const at = 28_000
			changed := slices.Clone(lines)
			changed[at] = fault
			if format == METIS {
				changed[at] = lines[at] + " " + fault
			}
			changed = slices.Insert(changed, 20_000, "% remark")
			_, err := readEveryWay(t, "x", []byte(strings.Join(changed, "\n")), Options{Format: format})
			if e, ok := err.(*FileError); !ok || e.Line != at+2 {
				t.Errorf("%s with %q: got %v", format, fault, err)
			}
		}
	}
}

// Empty lines and comments are no elements or weighted nets, in whichever chunk they lie.
func TestSkippedLinesAmongRows(t *testing.T) {
	const rows = 30_000
	random := rng.New(1)
	var clean, spaced strings.Builder
	for range rows {
		row := fmt.Sprintln(1+random.Intn(9), 1+random.Intn(rows), 1+random.Intn(rows), 1+random.Intn(rows))
		clean.WriteString(row)
		spaced.WriteString([]string{"", "", "\n", "% c\n", "\n% c\n \n"}[random.Intn(5)] + row)
	}
	o := Options{Hypergraph: AsFile}
	for name, header := range map[string]string{"x.mesh": fmt.Sprintln(rows, 1), "x.hgr": fmt.Sprintln(rows, rows, 1)} {
		text, want := header+spaced.String(), mustRead(t, name, header+clean.String(), o)
		if in, err := readEveryWay(t, name, []byte(text), o); err != nil || !reflect.DeepEqual(in.Graph, want.Graph) || !reflect.DeepEqual(in.Hypergraph, want.Hypergraph) {
			t.Errorf("%s: the rows differ: %v", name, err)
		}
		for _, fault := range []string{" 0\n", " x\n", " 2147483647\n"} {
			_, err := readEveryWay(t, name, []byte(text[:len(text)-1]+fault), o)
			if e, ok := err.(*FileError); !ok || e.Line != int64(strings.Count(text, "\n")) {
				t.Errorf("%s with %q: got %v", name, fault, err)
			}
		}
	}
}

func BenchmarkRead(b *testing.B) {
	g := graphtest.Network(1, 200_000, 5)
	for _, name := range []string{"x.graph", "x.tsv", "x.tsv.gz", "x.parquet", "x.npy"} {
		text := written(b, FromGraph(g), FormatOf(name))
		if strings.HasSuffix(name, ".gz") {
			text = compressed(b, "gzip", text)
		}
		path := tempFile(b, name, text)
		b.Run(name[2:], func(b *testing.B) {
			ws := graphtest.Workspace(b, 0)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := ReadFile(b.Context(), ws, path, Options{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
