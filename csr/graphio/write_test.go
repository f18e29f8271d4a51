package graphio

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

const awkwardIDs = "from,to,weight\n007,\"<a b=\"\"&\"\">\",1.5\n7,007,2\n\"é\n\",=1+1,3\n"

func TestXMLKeepsIDs(t *testing.T) {
	in := mustRead(t, "x.csv", awkwardIDs, Options{KeepArcs: true, WeightColumn: "3"})
	block := []int32{4, 3, 2, 1, 0}
	for _, format := range []Format{GraphML, GEXF} {
		var text bytes.Buffer
		if err := in.WritePartitionAs(nil, &text, block, format); err != nil {
			t.Fatal(err)
		}
		type node struct {
			ID    string `xml:"id,attr"`
			Data  int32  `xml:"data"`
			Value struct {
				Block int32 `xml:"value,attr"`
			} `xml:"attvalues>attvalue"`
		}
		var file struct {
			GraphML []node `xml:"graph>node"`
			GEXF    []node `xml:"graph>nodes>node"`
		}
		if err := xml.Unmarshal(text.Bytes(), &file); err != nil || len(file.GraphML)+len(file.GEXF) != len(block) {
			t.Fatalf("%s: %v", &text, err)
		}
		for _, node := range append(file.GraphML, file.GEXF...) {
			if v, ok := in.IDs.Find(node.ID); !ok || block[v] != node.Data+node.Value.Block {
				t.Errorf("%s has the node %+v", format, node)
			}
		}
	}
	again := mustRead(t, "x", string(written(t, in, GraphML)), Options{KeepArcs: true, WeightColumn: "weight"})
	if got, want := written(t, again, CSV), written(t, in, CSV); !bytes.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
	if err := mustRead(t, "x.txt", "caf\xe9 b\n", Options{}).Write(nil, io.Discard, GEXF); !strings.Contains(fmt.Sprint(err), "is not UTF-8") {
		t.Errorf("got %v", err)
	}
}

func TestXMLKeepsAttributes(t *testing.T) {
	const graphML = `<graphml><key id="a" for="node" attr.name="club" attr.type="string"><default>none</default></key>
		<key id="b" for="node" attr.name="block" attr.type="string"/><key id="c" for="edge" attr.name="Weight" attr.type="int"/>
		<key id="d" for="all" attr.name="old" attr.type="boolean"/><key id="y" for="node" yfiles.type="nodegraphics"/>
		<graph edgedefault="undirected"><data key="d">true</data>
		<node id="u"><data key="a">a &amp; b</data><data key="b">stale</data></node>
		<node id="v"><data key="y"><y:ShapeNode><y:NodeLabel>Vee</y:NodeLabel></y:ShapeNode></data></node>
		<edge source="v" target="u"><data key="c">3</data><data key="d">false</data></edge></graph></graphml>`
	const gml = `graph [ directed 1 name "g" node [ id 2 label "b" Size 1 tag "x" tag "y" ] node [ id 1 Size 2.5 graphics [ x 4 ] ]
		edge [ source 2 target 1 kind "7" ] edge [ source 1 target 2 kind "8" ] edge [ source 1 target 2 kind "9" ] ]`
	for _, c := range []struct {
		name, text string
		format     Format
		want       []string
	}{
		{"x.graphml", graphML, GraphML, []string{`for="node" attr.name="club" attr.type="string"><default>none</default>`, `attr.name="Weight" attr.type="long"`,
			`for="graph" attr.name="old" attr.type="boolean"`, `"undirected"><data key="d1">true</data>`,
			`<node id="u"><data key="d0">a &amp; b</data><data key="block">0</data></node>`, `<node id="v"><data key="d2">Vee</data><data key="block">1</data></node>`,
			`<edge source="u" target="v"><data key="d3">false</data><data key="d5">3</data></edge>`}},
		{"x.graphml", graphML, GEXF, []string{`<node id="v" label="Vee">`, `title="block" type="integer"`, `weight="3"><attvalues><attvalue for="d3" value="false"/>`}},
		{"x.gml", gml, GraphML, []string{`attr.name="Size" attr.type="double"`, `attr.name="kind" attr.type="string"`, `attr.name="graphics.x" attr.type="long"`, `>x, y<`, `>g<`,
			`source="2" target="1"><data key="d5">7<`, `source="1" target="2"><data key="d5">8</data></edge>`}},
		{"x.net", "*Vertices 2\n2 \"b c\" 0.5 0.25\n*Edges\n1 2\n", GraphML, []string{`<node id="2"><data key="d0">b c</data><data key="d1">0.5</data>`}},
	} {
		in := mustRead(t, c.name, c.text, Options{KeepArcs: true, KeepDrawing: true})
		var text bytes.Buffer
		if err := errors.Join(in.WritePartitionAs(nil, &text, []int32{0, 1}, c.format), xml.Unmarshal(text.Bytes(), new(struct{}))); err != nil {
			t.Fatal(err)
		}
		for _, want := range c.want {
			if !strings.Contains(text.String(), want) || strings.Contains(text.String(), "stale") {
				t.Errorf("want %s in\n%s", want, &text)
			}
		}
	}
}

func checkGraphMLComesBack(t *testing.T, in *Input) {
	var text bytes.Buffer
	if err := in.Write(nil, &text, GraphML); err != nil {
		if !strings.Contains(err.Error(), "XML cannot hold") {
			t.Fatal(err)
		}
		return
	}
	again, err := Read(t.Context(), nil, bytes.NewReader(text.Bytes()), "x.graphml", Options{Unweighted: true, StringIDs: true})
	if err != nil || again.Graph.N() != in.Graph.N() || again.Graph.M() != in.Graph.M() {
		t.Fatalf("%s does not come back: %v", &text, err)
	}
}

func TestFormulasInCSV(t *testing.T) {
	in := FromGraph(graphtest.Grid(1, 1))
	for text, want := range map[string]string{
		"=1": `"'=1"`, "@a": `"'@a"`, "-": `"'-"`, "-2+3": `"'-2+3"`, "-inf": `"'-inf"`, "\ta": "\"'\ta\"", "\r": "\"'\r\"", "''=": `"'''="`, "'-5": `"''-5"`,
		"-5": "-5", "+1.5e-3": "+1.5e-3", "'a": "'a", "'": "'", "a=": "a=", `a,"`: `"a,"""`,
	} {
		var guarded, raw bytes.Buffer
		column := Column{Name: "x", Text: func(int) string { return text }}
		if err := errors.Join(in.WriteTable(nil, &guarded, CSV, 1, column), in.WriteTable(nil, &raw, RawCSV, 1, column)); err != nil {
			t.Fatal(err)
		}
		rows, _ := csv.NewReader(&raw).ReadAll()
		if guarded.String() != "x\n"+want+"\n" || rows[1][0] != text {
			t.Errorf("%q: got %q, and raw %q", text, &guarded, rows)
		}
	}
}

func TestTypesOfIDs(t *testing.T) {
	for text, want := range map[string]string{
		"0 1\n": "'<i8', ", "1 2\n": "[('id', '<i8')", "-2 1e+05\n": "[('id', '<i8')", "007 8\n": "[('id', '<U3')",
		"1 -9223372036854775808\n": "[('id', '<i8')", "1 -9223372036854775809\n": "[('id', '<U20')",
		"1 9223372036854775808\n": "[('id', '<U19')", "a éé\n": "[('id', '<U2')", "a \xe9\xe9\n": "[('id', '|S2')",
	} {
		var array bytes.Buffer
		if err := mustRead(t, "x.edges", text, Options{}).WritePartitionAs(nil, &array, []int32{0, 1}, NPY); err != nil || !strings.Contains(array.String(), "'descr': "+want) {
			t.Errorf("%q: got %q, %v", text, &array, err)
		}
	}
}

func TestFind(t *testing.T) {
	for text, ids := range map[string][]string{"5 6\n": {"5", "06", "7"}, "5 90\n": {"5.0", "9e+01", "6"}, "-2 007\n": {"-2", "7", "1"}, "a 01\n": {"a", "01", "1"}} {
		in := mustRead(t, "x.edges", text, Options{})
		for i, id := range ids {
			if v, ok := in.IDs.Find(id); ok != (i < 2) || ok && v != int32(i) {
				t.Errorf("%q in %q: got %d, %v", id, text, v, ok)
			}
		}
	}
}

func TestFitMETIS(t *testing.T) {
	for weights, c := range map[string]struct {
		want []int64
		note string
	}{
		"1.5 0.25 2":                  {[]int64{150, 25, 200}, "multiplied by 100"},
		"0.123456789012345 1e-12 0.0": {[]int64{123456789, 1, 1}, "2 of the weights would be 0"},
		"3e12 0.5 1e9":                {[]int64{300000000, 1, 100000}, "multiplied by 0.0001"},
		"3000000000 1 1":              {[]int64{3000000000, 1, 1}, "does not fit the 32 bits"},
		"3 0 1":                       {[]int64{3, 0, 1}, "weigh 0"},
	} {
		w := strings.Fields(weights)
		in := mustRead(t, "x.edges", fmt.Sprintf("0 1 %s\n0 2 %s\n0 3 %s\n", w[0], w[1], w[2]), third)
		before := in.Graph.TotalEdgeWeight()
		fitted := in.FitMETIS()
		if got := fitted.Graph.EdgeWeights[:3]; !slices.Equal(got, c.want) || !strings.Contains(fmt.Sprint(fitted.Notes), c.note) ||
			in.Graph.TotalEdgeWeight() != before || in.WeightScale != 1 && 2*fitted.Graph.TotalEdgeWeight() > math.MaxInt32 {
			t.Errorf("%s: got %v, %q", weights, got, fitted.Notes)
		}
	}
}
