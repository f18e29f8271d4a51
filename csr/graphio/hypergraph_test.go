package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// spelledNets lists the nets as "id(a b)" or "id(a b):weight", and then the vertices' weights if they have any.
func spelledNets(in *Input) string {
	var items []string
	h := in.Hypergraph
	for e := range int32(h.M()) {
		var pins []string
		for _, v := range h.Net(e) {
			pins = append(pins, in.IDs.Name(v))
		}
		item := fmt.Sprintf("%s(%s)", in.NetIDs.Name(e), strings.Join(pins, " "))
		if h.NetWeights != nil {
			item += ":" + string(in.AppendWeight(nil, h.NetWeights[e]))
		}
		items = append(items, item)
	}
	if h.VertexWeights != nil || h.ExtraWeights != nil {
		items = append(items, fmt.Sprint(h.VertexWeights, h.ExtraWeights))
	}
	return strings.Join(items, " ")
}

func checkNets(t *testing.T, name string, model Model, examples []example) {
	t.Helper()
	for _, e := range examples {
		e.Hypergraph = cmp.Or(e.Hypergraph, model)
		in, err := readText(t, name, e.text, e.Options)
		switch {
		case err != nil:
			if !strings.HasPrefix(e.want, ":") || !strings.HasPrefix(err.Error(), name+e.want) || !strings.Contains(err.Error(), e.note) {
				t.Errorf("%.200q\n got %v\nwant %s %s", e.text, err, e.want, e.note)
			}
		case spelledNets(in) != e.want:
			t.Errorf("%.200q\n got %.200s\nwant %s", e.text, spelledNets(in), e.want)
		case !strings.Contains(strings.Join(in.Notes, "\n"), e.note):
			t.Errorf("%.200q: no note in %q has %q", e.text, in.Notes, e.note)
		}
	}
}

var hMETISExamples = []example{
	gives("2 4\n1 2\n4 2 3\n", "1(1 2) 2(2 3 4)"),
	gives("\ufeff% a circuit\r\n2 4 0 % nets, cells\r\n1\t2 \r\n% more\r\n\r\n4 2 3 2\r\n\r\n", "1(1 2) 2(2 3 4)"),
	gives("2 3 1\n5 1 2\n\n0 2 3", "1(1 2):5 2(2 3):0"),
	gives("2 3 10\n1 2\n2 3\n\n4\n0\n6\n", "1(1 2) 2(2 3) [4 0 6] []"),
	gives("2 3 11\n\n5 1 2\n\n7 2 3\n4\n5\n6", "1(1 2):5 2(2 3):7 [4 5 6] []"),
	gives("1 2 10\n1 2\n4 1\n5 0\n", "1(1 2) [4 5] [[1 0]]"),
	gives("3 3\n1 2\n\n2 3\n\n", "1(1 2) 2() 3(2 3)"),
	gives("2 2 10\n\n1 2\n3\n4\n", "1() 2(1 2) [3 4] []"),
	gives("2 2 1\n9\n3 1 2\n", "1():9 2(1 2):3"),
	gives("0 2\n", ""),
	with("2 3 1\n5 1 2\n7 2 3\n", "1(1 2) 2(2 3)", "", unweighted),
	with("3 3\n1 2\n2 3\n", "1(1 2) 2(2 3)", "says 3 nets", lenient),
	notes("3 3\n1 2\n2 3\n", ":1:", "says 3 nets, but the file has 2"),
	notes("1 3\n1 2\n2 3\n", ":1:", "says 1 net, but the file has 2"),
	notes("2 3\n1 2\n% c\n0 3\n", ":4:", "net 2 lists vertex 0"),
	notes("2 3\n1 2\n4294967298 3\n", ":3:", "can only be 1 to 3"),
	notes("2 3\n1 2\n2 x\n", ":3:", `"x"`),
	notes("2 3 2\n1 2\n2 3\n", ":1:", "fmt"),
	notes("1 3 10\n1 2\n1\n1\n", ":1:", "weights for 2"),
	notes("1 2 10\n1 2\n1\n1\n1\n", ":5:", "more than the header's 2"),
	notes("2 2 10\n1 2\n\n1 2\n3\n4\n", ":5:", "an empty line counts as a net"),
	notes("1 3 1\n1152921504606846976 1 2 3\n", ": the weights", "2^60"),
	notes("1 2000000000\n1 2\n", ":1:", "over the limit"),
	notes("2 0\n", ":1:", "no vertices"),
}

var paToHExamples = []example{
	gives("% c\n0 3 2 4\n0 1\n1 2\n", "0(0 1) 1(1 2)"),
	gives("1 3 2 4 1\n1 2\n2 3\n4 5\n6\n", "1(1 2) 2(2 3) [4 5 6] []"),
	gives("1 3 2 4 2\n8 1 2\n9 2 3\n", "1(1 2):8 2(2 3):9"),
	gives("1 2 1 2 3 2\n8 1 2\n3 4 5 6\n", "1(1 2):8 [3 5] [[4 6]]"),
	notes("0 3 2 5\n0 1\n1 2\n", ":1:", "says 5 pins"),
	notes("0 3 1 2\n0 3\n", ":2:", "can only be 0 to 2"),
	notes("2 3\n1 2\n2 3\n", ":1:", "4 to 6"),
}

var setExamples = []example{
	gives("10 20 30\n\n30 5 5\n7\n", "1(10 20 30) 3(5 30) 4(7)"),
	gives("\ufeff# baskets\r\nwhole milk,bread,,\r\n\"a, b\", bread\r\n", "2(whole milk bread) 3(bread a, b)"),
	gives("a\tb c\nb c\td\td\n", "1(a b c) 2(b c d)"),
	gives("1;2;3\n3;4\n", "1(1 2 3) 2(3 4)"),
	gives("[1, 2]\n[2, 3, 4]\n[]\n", "1(1 2) 2(2 3 4)"),
	gives("['a', 'b']\n['b', 'c']\n", "1(a b) 2(b c)"),
	gives("#oak #elm\n# trees\n#elm #ash\n", "1(#oak #elm) 3(#elm #ash)"),
	gives("#made by hand\na b\nb c\n", "2(a b) 3(b c)"),
	gives("1.0,2.0,\n2,3,9000000000\n", "1(1.0 2) 2(2 3 9000000000)"),
	gives("0,1,2\n2,3\n3,4,5,6\n", "1(0 1 2) 2(2 3) 3(3 4 5 6)"),
	notes("My baskets\nitem a,item b\n1,2\n2,3\n3,4\n", "3(1 2) 4(2 3) 5(3 4)", "line 2 is a header"),
	notes("Exported data\n\n1,2\n2,3\n3,4,5\n", "3(1 2) 4(2 3) 5(3 4 5)", "above the table"),
	notes("Exported data\n0,1,2\n5,6,\n6,7,8\n", ":2:", "--header yes"),
	notes("item1,item2\nmilk,tea\ntea,jam\n", ":1:", "--header yes"),
	notes("sep=,\nmilk,tea\ntea,jam\n", ":1:", "--header yes"),
	notes("4\n1 2 3\n2 3 4\n3 4 5\n4 5 6\n", ":1:", "--format mesh"),
	notes("0,1,2\n5,6,\n6,7,8\n", ":1:", "--header yes"),
	with("item1,item2\nmilk,tea\n", "2(milk tea)", "", Options{Header: new(true)}),
	notes("1,2,NaN\n2,3,4\n", ":1:", "missing value"),
	with("1,2,NaN\n2,3,4\n", "1(1 2) 2(2 3 4)", "dropped 1 pin", lenient),
	notes("1 2 3\n4 5 6\n7 8 9\n1 x 2\n", ":4:", "not an integer"),
	notes("q1: 1 2\nq2: 2 3\n", ":1:", "--format adjlist"),
	notes("q1\t1 2\nq2\t2 3\nq3\t3 4\nq4\t4 5\nq5\t5 6\nq6\t6 7\nq7\t7 8\nq8\t8 9\n", ":1:", "--format adjlist"),
	notes("\"a,b\"\n\"b,c\"\n\"c,d\"\n", ":1:", "no net has two pins"),
	notes("a,\"b\nb,c\n", ":1:", "not closed"),
	notes("4 5\n1 2 3\n2 3\n3 4 5\n1 5\n", ":1:", "--format hmetis"),
}

var pairExamples = []example{
	gives("1 1\n1 2\n2 2\n2 3\n1 2\n", "1(1 2) 2(2 3)"),
	gives("query,record\nq1,30\nq1,4\nq2,4\nq2,100\n", "q1(4 30) q2(4 100)"),
	gives("item_id;time;order_id\r\ntea;2024-01-01;7\r\njam;2024-01-01;7\r\ntea;2024-01-02;3\r\n", "3(tea) 7(tea jam)"),
	gives("a,b,when\n1,5,2024-01-01\n1,6,2024-01-02\n2,6,2024-01-03\n", "1(5 6) 2(6)"),
	gives("net,vertex,weight\n1,a,0.5\n1,b,0.5\n2,b,3\n", "1(a b):0.5 2(b):3"),
	gives("net,vertex\nq,7\nq,07x\n7,7\n", "7(7) q(7 07x)"),
	notes("net,vertex,weight\n1,a,2\n1,b,3\n", ": a net has one weight", "--unweighted"),
	with("net,vertex,weight\n1,a,2\n1,b,3\n", "1(a b)", "", unweighted),
	notes("host,task,path\n1,5,8\n1,6,9\n2,6,8\n", ":1:", "may hold ids too"),
	with("host,task,path\n1,5,8\n1,6,9\n2,6,8\n", "5(8) 6(8 9)", "", Options{SourceColumn: "task", TargetColumn: "path"}),
	notes("query,items\n1,\"5 6\"\n2,\"6 7\"\n3,\"7 8\"\n", ":1:", "no net has two pins"),
	with("query,items\n1,\"5 6\"\n2,\"6 7\"\n3,\n", "1(5 6) 2(6 7) 3()", "", Options{Format: AdjacencyList}),
	with("p\nq a b\nr c\n", "q(a b) r(c) p()", "", Options{Format: AdjacencyList}),
	notes("query,record\nq,1\nq,2\nr,3\nr,4\nr,5\nr,6\ns,oops\n", ":8:", "not an integer"),
	notes("query,record\nq,1\nq,\n", ":3:", "an id is empty"),
	with("query,record\nq,1\nq,2\nr,\n,3\n", "q(1 2) r()", "dropped 2 pins", lenient),
	with("1 2\n", ": bad option", "--hypergraph is pairs", Options{Hypergraph: Rows}),
	with("1 2\n", ": bad option", "no --bipartite", Options{Bipartite: true}),
}

const wideMatrix = "%%MatrixMarket matrix coordinate real general\n2 3 4\n1 1 1\n1 3 -2\n2 3 0\n2 2 1\n"

var matrixNetExamples = []example{
	gives(wideMatrix, "1(1 3) 2(2 3)"),
	with(wideMatrix, "1(1) 2(2) 3(1 2)", "", Options{Hypergraph: Columns}),
	gives("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n1 1\n3 1\n", "1(1 3) 2() 3(1)"),
	notes("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n3 1\n", ":2:", "row 3"),
	with(wideMatrix, ": bad option", "not their weights", Options{AbsoluteWeights: true}),
	with(wideMatrix, ": bad option", "rows or columns", Options{Hypergraph: Pairs}),
	with(wideMatrix, ":2:", "--hypergraph rows or columns", Options{Hypergraph: AsFile}),
}

func TestNets(t *testing.T) {
	checkNets(t, "x.hgr", AsFile, hMETISExamples)
	checkNets(t, "x.patoh", AsFile, paToHExamples)
	checkNets(t, "x.csv", Sets, setExamples)
	checkNets(t, "x.txt", Pairs, pairExamples)
	checkNets(t, "x.mtx", Rows, matrixNetExamples)
	const triangles = "2 1\n3 3 2 1\n5 2 3 4\n"
	checkNets(t, "x.mesh", Nodes, []example{
		gives(triangles, "1(1) 2(1 2) 3(1 2) 4(2) [3 5] []"),
		with(triangles, "1(1 2 3) 2(2 3 4)", "", Options{Nodal: true}),
		with(triangles, ": bad option", "--hypergraph is nodes", Options{Hypergraph: Sets}),
		with(triangles, ": bad option", "--common", Options{Common: 2}),
	})
}

func TestHypergraphNeedsAsking(t *testing.T) {
	if _, err := readText(t, "x.hgr", "1 2\n1 2\n", Options{}); err == nil || !strings.Contains(err.Error(), "this is a hypergraph") {
		t.Error(err)
	}
}

func TestNetsWithVertexFile(t *testing.T) {
	o := Options{VertexFile: tempFile(t, "v.csv", []byte("id,size\nb,2\nc,3\na,1\n")), VertexWeights: []string{"size"}}
	checkNets(t, "x", Sets, []example{with("a b\nb\n", "1(a b) 2(b) [1 2 3] []", "1 of the vertices", o)})
	checkNets(t, "x", Pairs, []example{with("net,vertex\nc,a\nc,b\n", "c(a b) [1 2 3] []", "1 of the vertices", o)})
}

// TestNetsComeBack writes a hypergraph of many chunks in each form, and reads it on several threads.
func TestNetsComeBack(t *testing.T) {
	const n, nets = 5000, 20000
	r := rand.New(rand.NewPCG(1, 2))
	var text []byte
	want := &csr.Hypergraph{VertexCount: n, Offsets: []int64{0}}
	for e := range nets {
		pins := []int32{int32(e % n)}
		for range r.IntN(12) + n*bit(e == nets/2) {
			pins = append(pins, r.Int32N(n))
		}
		for _, v := range pins {
			text = fmt.Appendf(text, "%d ", v+1)
		}
		slices.Sort(pins)
		text, want.Pins = append(text, '\n'), append(want.Pins, slices.Compact(pins)...)
		want.Offsets = append(want.Offsets, int64(len(want.Pins)))
	}
	read := func(text []byte, o Options) *Input {
		in, err := Read(t.Context(), graphtest.Workspace(t, 5), bytes.NewReader(text), "x", o)
		if err != nil {
			t.Fatal(o, err)
		}
		if h := in.Hypergraph; h.N() != n || !slices.Equal(h.Offsets, want.Offsets) || !slices.Equal(h.Pins, want.Pins) {
			t.Errorf("%s gives other nets", o.Format)
		}
		return in
	}
	in := read(text, Options{Hypergraph: Sets})
	for format, model := range map[Format]Model{HMETIS: AsFile, PaToH: AsFile, MatrixMarket: Rows, EdgeList: Pairs, CSV: Pairs, Parquet: Pairs} {
		read(written(t, in, format), Options{Format: format, Hypergraph: model})
	}
}

func fuzzNets(f *testing.F, format Format, models []Model, seeds []example) {
	for _, e := range seeds {
		f.Add([]byte(e.text), uint16(3*bit(e.Lenient)))
	}
	f.Fuzz(func(t *testing.T, text []byte, bits uint16) {
		if format != SetList && format != EdgeList && manyVertices.Match(text[:min(len(text), 200)]) {
			return
		}
		o := fuzzedOptions(format, bits)
		o.Hypergraph, o.Bipartite = models[int(bits>>12)%len(models)], false
		if format != EdgeList {
			o.WeightColumn, o.AbsoluteWeights = "", false
		}
		in, err := readText(t, "x", string(text), o)
		if isClear(err, text) || errors.Is(err, ErrOptions) {
			return
		}
		if err == nil {
			err = in.Hypergraph.Validate(nil)
		}
		if err != nil || in.Graph.N() == 0 || in.IDs.ids.Count != in.Hypergraph.N() || in.NetIDs.ids.Count != in.Hypergraph.M() {
			t.Fatalf("%+v: %v", in, err)
		}
		for _, format := range []Format{HMETIS, PaToH} {
			again := mustRead(t, "x", string(written(t, in, format)), Options{Format: format, Hypergraph: AsFile}).Hypergraph
			if h := in.Hypergraph; again.N() != h.N() || !slices.Equal(again.Pins, h.Pins) || !slices.Equal(again.VertexWeights, h.VertexWeights) {
				t.Fatalf("%+v comes back as %+v", h, again)
			}
		}
	})
}

func FuzzHMETIS(f *testing.F)    { fuzzNets(f, HMETIS, []Model{AsFile}, hMETISExamples) }
func FuzzPaToH(f *testing.F)     { fuzzNets(f, PaToH, []Model{AsFile}, paToHExamples) }
func FuzzSets(f *testing.F)      { fuzzNets(f, SetList, []Model{Sets}, setExamples) }
func FuzzPairs(f *testing.F)     { fuzzNets(f, EdgeList, []Model{Pairs}, pairExamples) }
func FuzzNamedNets(f *testing.F) { fuzzNets(f, AdjacencyList, []Model{Pairs}, adjacencyExamples) }
func FuzzMatrixNets(f *testing.F) {
	fuzzNets(f, MatrixMarket, []Model{Rows, Columns}, matrixNetExamples)
}

func TestRefusalsNameTheFlag(t *testing.T) {
	checkNets(t, "x", AsFile, []example{
		notes("milk,tea\ntea,jam,ham\nham,milk\n", ":2:", "--hypergraph sets"),
		notes("5 9\n9 7 3 2\n3 5\n", ":2:", "--hypergraph sets"),
		notes("query,record\nq,1\nq,2\nq,3\nq,4\nq,5\nq,6\n", ":1:", "--hypergraph pairs"),
		notes("order_id,product_id\n1,2\n2,1\n2,3\n", ":1:", "--hypergraph pairs"),
		notes("4 5\n1 2 3\n2 3\n3 4 5\n1 5\n", ":1:", "--format hmetis"),
	})
}
