package graphio

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

var (
	nodal = Options{Nodal: true}
	sides = Options{Common: 2}
)

var metisMeshExamples = []example{
	notes("3\n1 2 3\n2 3 4\n4 5 6\n", "1-2 2-3", "share a node"),
	with("% c\r\n3\r\n1 2 3\r\n\r\n% c\r\n2 3 4\r\n4 5 6", "1-2 3", "", sides),
	with("2\n1 2 4\n4 5\n", "1-2 1-4 2-4 3 4-5", "", nodal),
	with("2\n1 2 3 4\n3 4 5\n", "1-2", "", Options{Common: 3}),
	with("2\n1 1 2 3\n1 4 4 5\n", "1 2", "", sides),
	with("2 1\n7 1 2 3\n1 4 5 6\n", "1-2 1-3 2-3 4-5 4-6 5-6", "ignored the elements' weights", nodal),
	notes("2 2\n1 2 3 4\n1 5 6 7\n", "1-2", "as METIS 4 wrote it"),
	notes("2 1\n1 2 3\n1 4 5\n", ":1: each line may be a triangle", "--format mesh"),
	with("2 1\n1 2 3\n1 4 5\n", "1 2", "", Options{Format: METISMesh}),
	asMETIS("1\n1 2\n2 3\nend\n", "1", "ignored the lines after element 1"),
	gives("1\n1 2\n% c\n2 3\n", ":4: there are more element lines than the 1"),
	gives("3\n1 2\n2 3\n", ":1: the header says 3 elements, but the file has 2"),
	gives("2000000000\n1 2\n", ":1: the header says 2000000000 elements"),
	gives("3000000000\n1 2\n", ":1: 3000000000 elements are more than the limit"),
	gives("2\n1 2\n0 1\n", ":3: element 2 lists node 0"),
	gives("2\n1 2\n2 x\n", `:3: "x" is not a number`),
	gives("2\n1 2000000000\n1 2\n", ":2: the node 2000000000 is over the limit for a mesh of 2 elements"),
	gives("1\n1 9000000000\n", ":2: element 1 lists node 9000000000, but"),
	gives("1 1\n5\n", ":2: element 1 has no node after its 1 weight"),
	gives("2 1\n1152921504606846976 1\n1 1\n", ":3: the weights or sizes add up"),
	gives("0\n", ":1: the header says that there are no elements"),
	gives("MeshVersionFormatted 2\nDimension 3\n", ":1: this is a Medit"),
	gives("MFEM mesh v1.0\n", ":1: this is a Medit or MFEM mesh"),
	gives("20000\n"+strings.Repeat("1 2\n", 20000), ": so many elements meet in a node"),
	with("1\n1 2\n", ": bad option: --common is for the graph of the elements", "", Options{Common: 2, Nodal: true}),
	with("1\n1 2\n", ": bad option: --weight-column does not apply", "", third),
}

func TestMETISMesh(t *testing.T) {
	checkExamples(t, "x.mesh", metisMeshExamples)
	checkExamples(t, "x.mesh", []example{notes("4 5\n2 3 4\n1 3\n1 2 4\n1 3\n", "1-2 1-3 1-4 2-3 3-4", "looks like a METIS file")})
	checkExamples(t, "x", []example{
		with("2\n1 2 3\n2 3 4\n", "1-2", "", sides), notes("2\n1 2 3\n2 3 4\n", ":1: the first row is one number", "--format mesh"),
		gives("# vtk DataFile Version 2.0\nmesh\n", ":1: this is VTK's format"),
	})
	checkExamples(t, "x.csv", []example{with("1,2\n", ": bad option: --nodal does not apply", "", nodal)})
	g := mustRead(t, "x.mesh", "2 2\n7 0 1 2 3\n1 5 2 3 4\n", Options{}).Graph
	if got := fmt.Sprint(g.VertexWeights, g.ExtraWeights); got != "[7 1] [[0 5]]" {
		t.Errorf("the weights are %s", got)
	}
}

const (
	gmsh2     = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
	gmsh4     = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
	fiveNodes = "$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n9 2 2 0\n$EndNodes\n"
)

// withElements returns a file whose first element is on line 14.
func withElements(lines ...string) string {
	return fmt.Sprintf("%s%s$Elements\n%d\n%s\n$EndElements\n", gmsh2, fiveNodes, len(lines), strings.Join(lines, "\n"))
}

var gmshExamples = []example{
	notes(withElements("1 1 2 0 1 1 2", "7 2 2 0 1 1 2 3", "5 2 4 0 1 1 -2 2 3 4", "2 15 0 9"), "5-7", "ignored 2 elements of a dimension below 2"),
	with(withElements("1 2 0 1 2 3", "2 15 0 4"), "1-2 1-3 2-3", "ignored 2 nodes", nodal),
	gives(withElements("1 2 0 1 2 3", "2 1 0 3 9", "3 1 0 2 3", "4 1 0 9 4"), "1-2 2-4"),                                                                                             // two beams, and a side
	gives(strings.Replace(withElements("1 4 0 1 2 3 4", "2 3 0 3 4 9 8", "3 2 0 1 2 3", "4 1 0 8 9", "5 3 0 8 9 7 6"), "5\n1 0", "8\n6 5 5 5\n7 6 6 6\n8 7 7 7\n1 0", 1), "1-2 2-5"), // two shells
	gives(withElements("1 2 1 7 1 2 3", "2 2 1 8 1 3 2", "3 2 1 7 2 3 4"), "1-3"),
	gives(strings.Replace(withElements("1 2 0 1 2 3"), "2.2", "2.200000", 1), "1"),
	gives(withElements("1 2 0 1 2 3", "2 2 0 3 4 9"), "1 2"),
	with(withElements("1 2 0 1 2 3", "2 2 0 3 4 9"), "1-2", "", Options{Common: 1}),
	gives(withElements("1 1 0 1 2", "2 8 0 2 3 9", "3 1 0 4 9"), "1-2 3"),
	notes(withElements("1 2 1 7 1 2 3", "2 2 1 8 1 2 3", "3 2 1 7 2 3 4"), "1-3", "physical group"),
	gives("\ufeff"+strings.ReplaceAll(withElements("1  2\t0 1 2 3 ", "2 2 0 2 3 4"), "\n", "\r\n\r\n"), "1-2"),
	gives("$Comments\nhello\n$EndComments\n"+withElements("1 2 0 1 2 3")+gmsh2+"$NodeData\n1\n$EndNodeData", "1"),
	gives(gmsh2+"$ParametricNodes\n2\n1 0 0 0 0 1\n2 1 0 0 2 1 .5 .5\n$EndParametricNodes\n$Elements\n1\n4 1 0 1 2\n$EndElements\n", "4"),
	with(gmsh4+"$Nodes\n1 2 3 8\n1 1 1 2\n8 3\n0 0 0 0\n1 0 0 1\n$EndNodes\n$Elements\n1 1 4 4\n1 1 1 1\n4 3 8\n$EndElements\n", "3-8", "", nodal),
	gives(withElements("1 2 0 1 2 5"), ":14: element 1 has the node 5, which is not in $Nodes"),
	gives(withElements("1 2 0 1 2"), ":14: the line has too few numbers"),
	gives(withElements("1 2 0 1 2 3 4"), `:14: the line goes on with "4"`),
	gives(withElements("1 34 0 1 2 3"), ":14: elements of Gmsh's type 34 are unsupported"),
	gives(withElements("3000000000 2 0 1 2 3"), ":14: want a count or number from 0 to the limit"),
	gives(withElements("1 2 0 1 2 3", "1 2 0 2 3 4"), ": two elements have the number 1"),
	gives(withElements("1 15 0 1"), ": the file has no elements of one dimension or more"),
	gives(strings.Replace(withElements("1 2 0 1 2 3"), "9 2 2", "4 2 2", 1), ": two nodes have the number 4"),
	gives(strings.Replace(withElements("1 2 0 1 2 3"), "9 2 2", "9 2,5 2", 1), `:10: want a coordinate, but found "2,5"`),
	gives(strings.Replace(withElements("1 2 0 1 2 3"), "9 2 2", "9 nan 2", 1), ":10: the coordinates [NaN 2 0] are not finite"),
	gives(withElements("1 2 0 1 2 3")+fiveNodes, ":16: $Nodes must come before $Elements"),
	gives(gmsh2+"$Nodes\n2000000000\n1 0 0 0\n$EndNodes\n", `:7: "$EndNodes" comes before all that the counts in $Nodes announce`),
	gives(gmsh2+"$Nodes\n1\n1 0 0 0\n2 0 0 0\n$EndNodes\n", ":7: want $EndNodes"),
	gives(gmsh2+"$Nodes\n2\n1 0 0 0\n", ":6: the file ends within $Nodes"),
	gives(gmsh4+"$Nodes\n1 2 1 2\n0 1 0 1\n1\n0 0 0\n$EndNodes\n", ":8: the blocks of $Nodes do not have as many nodes"),
	gives(gmsh4+"$Entities\n1\n", ":4: the file ends within $Entities"),
	gives(gmsh4+"$Elements\n", ":4: there are no nodes before $Elements"),
	gives("$MeshFormat\n4 0 8\n$EndMeshFormat\n", `:2: version "4" of Gmsh's format is unsupported`),
	gives("$MeshFormat\n4.1 1 8\n\x02\x00\x00\x00\n$EndMeshFormat\n", ": near byte 24: the binary data does not start with the number 1"),
	gives("$NOD\n1\n", ":1: version 1 of Gmsh's format is unsupported"),
	gives("(0 \"Fluent\")\n", ":1: a Gmsh mesh starts with $MeshFormat"),
}

func TestGmsh(t *testing.T) {
	checkExamples(t, "x.msh", gmshExamples)
	checkExamples(t, "x.txt", gmshExamples[:1])
}

func gmshFixtures(t testing.TB) map[string]string { return fixtures(t, "../meshes/*.msh") }

// faceCounts returns how many faces the elements have, and how many of those lie between two.
func faceCounts(in *Input) (faces, inner int) {
	cornersOfFaces := map[int][]string{
		4: {"012", "013", "023", "123"}, 5: {"0123", "014", "124", "234", "034"},
		6: {"012", "345", "0134", "1245", "0235"}, 8: {"0123", "4567", "0145", "1256", "2367", "0347"},
	}
	seen := map[string]bool{}
	m := in.meshFile.CornersOf(in.Mesh)
	for e := range m.ElementCount() {
		corners := m.Nodes[m.Offsets[e]:m.Offsets[e+1]]
		for _, face := range cornersOfFaces[len(corners)] {
			var nodes []int32
			for _, corner := range face {
				nodes = append(nodes, corners[corner-'0'])
			}
			key := fmt.Sprint(slices.Sorted(slices.Values(nodes)))
			faces, inner, seen[key] = faces+1, inner+bit(seen[key]), true
		}
	}
	return faces, inner
}

// Gmsh itself has written one mesh of all four solids, in each version, and in binary at the second order.
func TestFilesOfGmsh(t *testing.T) {
	files := gmshFixtures(t)
	want := mustRead(t, "x", files["msh41.msh"], Options{})
	shapes := map[int64]bool{}
	for e := range want.Mesh.ElementCount() {
		shapes[want.Mesh.Offsets[e+1]-want.Mesh.Offsets[e]] = true
	}
	if len(shapes) != 4 {
		t.Fatalf("the shapes are %v", shapes)
	}
	for name, text := range files {
		in, nodes := mustRead(t, "x", text, Options{}), mustRead(t, "x.gz", string(compressed(t, "gzip", []byte(text))), nodal).Graph.N()
		faces, inner := faceCounts(in)
		if wantFaces, _ := faceCounts(want); in.Graph.M() != int64(inner) || in.Graph.M() != want.Graph.M() || faces != wantFaces {
			t.Errorf("%s has %d edges, and %d of %d faces are shared", name, in.Graph.M(), inner, faces)
		}
		if nodes != in.Mesh.NodeCount || nodes > want.Mesh.NodeCount != strings.Contains(name, "order2") {
			t.Errorf("%s has %d nodes", name, nodes)
		}
		for end := 0; end < len(text)-2; end += 37 {
			if _, err := readText(t, "x.msh", text[:end], Options{}); !isClear(err, []byte(text[:end])) {
				t.Fatalf("the first %d bytes of %s give %v", end, name, err)
			}
		}
	}
}

// gmshFile writes triangles in any version, as text if order is nil. The first number of each is its tag.
func gmshFile(version int, order binary.ByteOrder, nodeTags []int, triangles [][4]int) []byte {
	var file bytes.Buffer
	record := func(kinds string, values ...int) { // of int, size_t and double
		for i, value := range values {
			switch kind := kinds[i]; {
			case order == nil:
				fmt.Fprint(&file, value, " ")
			case kind == 'd':
				binary.Write(&file, order, float64(value))
			case kind == 's':
				binary.Write(&file, order, int64(value))
			default:
				binary.Write(&file, order, int32(value))
			}
		}
		file.WriteString("\n"[:bit(order == nil)])
	}
	fmt.Fprintf(&file, "$MeshFormat\n%s %d 8\n", map[int]string{2: "2.2", 4: "4.1"}[version], bit(order != nil))
	if order != nil {
		record("i", 1)
	}
	file.WriteString("\n$EndMeshFormat\n$Junk\n" + strings.Repeat("\x00$End", 30_000) + "\n$EndJunk\n$Nodes\n")
	if version == 2 {
		fmt.Fprintln(&file, len(nodeTags))
		for _, tag := range nodeTags {
			record("iddd", tag, tag, -tag, 0)
		}
		fmt.Fprintf(&file, "\n$EndNodes\n$Elements\n%d\n", len(triangles))
		for _, t := range triangles {
			if order == nil {
				record("iiiiiii", t[0], 2, 1, 99, t[1], t[2], t[3])
			} else {
				record("iiiiiiii", 2, 1, 1, t[0], 99, t[1], t[2], t[3])
			}
		}
	} else {
		record("ssss", len(nodeTags), len(nodeTags), 0, 0)
		for _, tag := range nodeTags {
			record("iiis", 2, 1, 0, 1)
			record("s", tag)
			record("ddd", tag, -tag, 0)
		}
		file.WriteString("\n$EndNodes\n$Elements\n")
		record("ssss", 1, len(triangles), 0, 0)
		record("iiis", 2, 1, 2, len(triangles))
		for _, t := range triangles {
			record("ssss", t[:]...)
		}
	}
	return append(file.Bytes(), "\n$EndElements\n"...)
}

// A strip of triangles, with numbers in any order and with gaps, is a path in every encoding.
func TestGmshEncodings(t *testing.T) {
	const length = 6000
	random := rand.New(rand.NewPCG(7, 8))
	nodeTags, elementTags := random.Perm(3 * length)[:length+9], random.Perm(2 * length)[:length]
	var triangles [][4]int
	var path strings.Builder
	for e, tag := range elementTags {
		triangles = append(triangles, [4]int{tag, nodeTags[e], nodeTags[e+1], nodeTags[e+2]})
		fmt.Fprintln(&path, tag, elementTags[max(0, e-1)])
	}
	want := edgeSet(mustRead(t, "x.txt", path.String(), Options{Header: new(false)}))
	for _, version := range []int{2, 4} {
		for _, order := range []binary.ByteOrder{nil, binary.LittleEndian, binary.BigEndian} {
			data := gmshFile(version, order, nodeTags, triangles)
			in, err := ReadFile(t.Context(), graphtest.Workspace(t, 3), tempFile(t, "x", data), Options{})
			if err != nil || !slices.Equal(edgeSet(in), want) {
				t.Fatalf("version %d, %v: %v", version, order, err)
			}
			in = mustRead(t, "x", string(data), nodal)
			for v, p := range in.meshFile.Points {
				if in.Graph.N() != length+2 || in.IDs.Name(int32(v)) != fmt.Sprint(p[0]) {
					t.Fatalf("version %d, %v: node %s of %d is at %v", version, order, in.IDs.Name(int32(v)), in.Graph.N(), p)
				}
			}
		}
	}
}

func TestMeshCoordinates(t *testing.T) {
	flat := withElements("7 8 0 1 2 9", "5 1 0 3 4")
	upright := strings.Replace(withElements("1 1 0 1 2"), "2 1 0 0", "2 0 4 6", 1)
	for _, c := range []struct {
		text  string
		nodal bool
		want  string
	}{
		{flat, false, "[[0.5 0.5] [1 0]]"}, {flat, true, "[[0 1 0 1 2] [0 0 1 1 2]]"}, {upright, false, "[[2] [3]]"},
		{strings.Replace(upright, "2 0 4 6", "2 2 4 6", 1), false, "[[1] [2] [3]]"},
	} {
		if got := fmt.Sprint(mustRead(t, "x", c.text, Options{KeepDrawing: true, Nodal: c.nodal}).Coordinates); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestOtherPartition(t *testing.T) {
	for _, c := range []struct {
		name, text string
		Options
		block []int32
		want  string
	}{
		{"x.msh", withElements("7 1 0 1 2", "5 1 0 4 9"), Options{}, []int32{0, 1}, "1\t1\n2\t1\n4\t0\n9\t0\n"},
		{"x.msh", withElements("7 1 0 1 2", "5 1 0 4 9"), nodal, []int32{0, 0, 1, 1}, "5\t1\n7\t0\n"},
		{"x.mesh", "2\n3 4\n1 2\n", Options{}, []int32{0, 1}, "1\n1\n0\n0\n"},
	} {
		var text strings.Builder
		other, block, err := mustRead(t, c.name, c.text, c.Options).OtherPartition(nil, c.block)
		if err != nil || other.WritePartition(nil, &text, block) != nil || text.String() != c.want {
			t.Errorf("%q: got %q, %v", c.text, text.String(), err)
		}
	}
	if _, _, err := mustRead(t, "x.txt", "1 2\n", Options{}).OtherPartition(nil, []int32{0, 1}); !errors.Is(err, ErrOptions) {
		t.Errorf("a graph gives %v", err)
	}
}

// vtuArrays returns the words of each array, under the name of its parent and its own.
func vtuArrays(t *testing.T, in *Input, block []int32) map[string]string {
	var text bytes.Buffer
	var file struct {
		Piece struct {
			Parts []struct {
				XMLName   xml.Name
				DataArray []struct {
					Name   string `xml:",attr"`
					Values string `xml:",chardata"`
				}
			} `xml:",any"`
		} `xml:"UnstructuredGrid>Piece"`
	}
	if err := errors.Join(in.WritePartitionAs(nil, &text, block, VTU), xml.Unmarshal(text.Bytes(), &file)); err != nil {
		t.Fatal(err)
	}
	arrays := map[string]string{}
	for _, part := range file.Piece.Parts {
		for _, array := range part.DataArray {
			arrays[part.XMLName.Local+"."+array.Name] = strings.Join(strings.Fields(array.Values), " ")
		}
	}
	return arrays
}

// The faces of a polyhedron turn outwards if the volumes of the cones over them add up to its own.
func TestPrismsOfVTU(t *testing.T) {
	in := mustRead(t, "x", gmshFixtures(t)["msh41.msh"], Options{})
	arrays := vtuArrays(t, in, make([]int32, in.Graph.N()))
	points, faces := strings.Fields(arrays["Points.Points"]), strings.NewReader(arrays["Cells.faces"])
	next := func() (x int) {
		fmt.Fscan(faces, &x)
		return x
	}
	var volumes []float64
	for faces.Len() > 0 {
		var volume float64
		for range next() {
			corners := make([][3]float64, next())
			for i := range corners {
				fmt.Sscan(strings.Join(points[3*next():][:3], " "), &corners[i][0], &corners[i][1], &corners[i][2])
			}
			for i := 2; i < len(corners); i++ {
				a, b, c := corners[0], corners[i-1], corners[i]
				volume += a[0]*(b[1]*c[2]-b[2]*c[1]) + a[1]*(b[2]*c[0]-b[0]*c[2]) + a[2]*(b[0]*c[1]-b[1]*c[0])
			}
		}
		volumes = append(volumes, volume/6)
	}
	if got := fmt.Sprintf("%.3f", volumes); got != "[0.500 0.500]" || !strings.Contains(arrays["Cells.faceoffsets"], "24 48") {
		t.Errorf("the volumes are %s, and the offsets %s", got, arrays["Cells.faceoffsets"])
	}
}

func TestVTU(t *testing.T) {
	text := withElements("7 8 0 1 2 3", "5 1 0 4 9")
	want := map[string]string{
		"PointData.block": "1 1 1 0 0", "PointData.id": "1 2 3 4 9", "CellData.block": "0 1", "CellData.id": "5 7",
		"Points.Points": "0 0 0 1 0 0 0 1 0 1 1 0 2 2 0", "Cells.connectivity": "3 4 0 1", "Cells.offsets": "2 4", "Cells.types": "3 3",
	}
	for _, got := range []map[string]string{
		vtuArrays(t, mustRead(t, "x", text, Options{}), []int32{0, 1}), vtuArrays(t, mustRead(t, "x", text, nodal), []int32{1, 1, 1, 0, 0}),
	} {
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %q", got)
		}
	}
	if err := mustRead(t, "x.mesh", "1\n1 2\n", Options{}).WritePartitionAs(nil, new(bytes.Buffer), []int32{0}, VTU); !errors.Is(err, ErrOptions) {
		t.Errorf("a mesh without coordinates gives %v", err)
	}
}

// fuzzMesh requires what other formats do, and that a mesh can be written with its blocks.
func fuzzMesh(f *testing.F, format Format, seeds []example) {
	for i, e := range seeds {
		if len(e.text) < 20_000 {
			f.Add([]byte(e.text), uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, options uint8) {
		if format == METISMesh && manyVertices.Match(text) {
			return
		}
		o := Options{Format: format, KeepArcs: true, KeepDrawing: true, Common: int(options % 6 % 5), Nodal: options%6 == 5}
		checkAnyText(t, text, o)
		if in, err := readText(t, "x", string(text), o); err == nil && in.Format == Gmsh {
			vtuArrays(t, in, make([]int32, in.Graph.N()))
		} else if err == nil {
			if _, _, err := in.OtherPartition(nil, make([]int32, in.Graph.N())); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzMETISMesh(f *testing.F) { fuzzMesh(f, METISMesh, metisMeshExamples) }

func FuzzGmsh(f *testing.F) {
	seeds := append(slices.Clone(gmshExamples), example{text: gmshFixtures(f)["msh41-order2-bin.msh"]})
	for _, version := range []int{2, 4} {
		for _, order := range []binary.ByteOrder{nil, binary.LittleEndian, binary.BigEndian} {
			data := gmshFile(version, order, []int{4, 2, 3, 7}, [][4]int{{2, 4, 2, 3}, {1, 2, 3, 7}})
			seeds = append(seeds, example{text: strings.ReplaceAll(string(data), "\x00$End", "")})
		}
	}
	fuzzMesh(f, Gmsh, seeds)
}
