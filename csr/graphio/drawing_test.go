package graphio

import (
	"fmt"
	"testing"
)

func TestDrawing(t *testing.T) {
	for _, c := range []struct{ name, text, vertices, want string }{
		{"x.net", "*Vertices 3\n2 \"b c\" 0.5 0.25 box\n1 a 1 2\n*Edges\n1 2\n", "", `[[1 0.5 NaN] [-2 -0.25 NaN]] ["a" "b c" ""]`},
		{"x.net", "*Vertices 2\n1 1\n2 2 ic Red\n*Edges\n1 2\n", "", `[] []`},
		{"x.gml", `graph [ node [ graphics [ x 1 y 2 w 9 line [ x 7 ] ] id 5 label "e" ] node [ id 3 Longitude 4 Latitude 5 ] edge [ source 3 target 5 label "no" ] ]`, "",
			`[[4 1] [5 -2]] ["" "e"]`},
		{"x.graphml", `<graphml><key id="d0" for="node" attr.name="x"/><key id="d1" for="node" attr.name="name"/><graph>
			<node id="1"><data key="d0">1.5</data><data key="y">2</data><data key="z">3</data><data key="d1">a&lt;</data></node>
			<node id="2"><data key="d9"><y:ShapeNode><y:Geometry x="4" y="5"/><y:NodeLabel>b<y:Model/></y:NodeLabel></y:ShapeNode></data></node>
			<node id="3"><data key="d0">far</data><data key="y">2</data></node>
			<edge source="1" target="2"><data key="d1">no</data></edge></graph></graphml>`, "", `[[1.5 4 NaN] [2 -5 NaN] [3 NaN NaN]] ["a<" "b" ""]`},
		{"x.txt", "1 2\n", "id;Label;lat;lon\n2;b;1,5;2\n1;a;;\n", `[[NaN 2] [NaN 1.5]] ["a" "b"]`},
		{"x.graph", "2 1\n2\n1\n", "id,x,y\n1,1,2\n2,3,4\n", `[[1 3] [2 4]] []`},
	} {
		var o Options
		if c.vertices != "" {
			o.VertexFile = tempFile(t, "v", []byte(c.vertices))
		}
		if in := mustRead(t, c.name, c.text, o); in.Coordinates != nil || in.Labels != nil {
			t.Errorf("%.40q: a drawing was kept unasked", c.text)
		}
		o.KeepDrawing = true
		in := mustRead(t, c.name, c.text, o)
		if got := fmt.Sprintf("%v %q", in.Coordinates, in.Labels); got != c.want {
			t.Errorf("%.40q: got %s, want %s", c.text, got, c.want)
		}
	}
}
