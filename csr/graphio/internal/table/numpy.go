package table

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type array struct {
	shape   []int
	fortran bool
	names   []string // of the fields, if the elements are records
	fields  []vector // each has all elements
}

// arrayFields matches a type such as '<i8', and in a record its name before it.
const arrayFields = `(?:\('([^']*)', )?'([<>|=])([A-Za-z])(\d{0,6})(?:\[\w+\])?'([,)]?)`

var arrayKinds = map[string]cellKind{"i1": signed, "i2": signed, "i4": signed, "i8": signed, "u1": unsigned, "u2": unsigned, "u4": unsigned, "u8": unsigned,
	"b1": boolean, "f4": floating, "f8": floating}

func openArray(data []byte) *array {
	const versionAt, lengthAt, maxHeaderBytes = 6, 8, 1<<16 - 1
	require(source.Magic(data) == source.NumPyMagic, "it is no array of NumPy")
	requireLength(len(data) >= lengthAt+4)
	switch {
	case data[versionAt] > 2:
		unsupported("version %d of NumPy's format is unsupported; give the fields names in ASCII", data[versionAt])
	case data[versionAt] == 2 && binary.LittleEndian.Uint32(data[lengthAt:]) > maxHeaderBytes:
		unsupported("its header is longer than the limit of %d bytes", maxHeaderBytes)
	}
	rest := bytes.NewReader(data)
	file, err := npy.NewReader(rest)
	work.Must(err)
	about, data := file.Header.Descr, data[len(data)-rest.Len():]
	a, stride, count := &array{shape: about.Shape, fortran: about.Fortran}, 0, 1
	for _, match := range regexp.MustCompile(arrayFields).FindAllStringSubmatch(about.Type, maxColumns) {
		name, order, letter, size := match[1], match[2], match[3], match[4]
		if letter == "O" || match[5] == "," {
			unsupported("it holds Python objects or nested arrays, which are unsupported; save numbers, or text after astype(str)")
		}
		field := vector{kind: unusable, data: data[min(stride, len(data)):], bigEndian: order == ">", utf32: letter == "U"}
		if kind, ok := arrayKinds[letter+size]; ok {
			field.kind = kind
		} else if among("U S", letter) {
			field.kind = textual
		}
		field.width, _ = strconv.Atoi(size)
		field.width <<= 2 * bit(field.utf32)
		a.names, a.fields, stride = append(a.names, name), append(a.fields, field), stride+field.width
	}
	if stride == 0 || strings.Count(about.Type, "('") > len(a.fields) {
		unsupported("the type %.100s is unsupported", about.Type)
	}
	for _, side := range a.shape {
		requireLength(side == 0 || side > 0 && count <= len(data)/stride/side)
		count *= side
	}
	requireLength(len(data) >= count*stride)
	if len(data) > count*stride {
		unsupported("more data follows the array; save one array in a file")
	}
	for i := range a.fields {
		a.fields[i].stride, a.fields[i].rows = stride, count
	}
	if slices.Equal(a.names, []string{""}) {
		a.names = nil
	}
	return a
}

// table makes columns of the fields of records, of the rows of a flat array, or else of its columns.
func (a *array) table() *typedFile {
	file := &typedFile{names: a.names, rows: int64(a.fields[0].rows)}
	if len(a.shape) == 1 {
		for _, field := range a.fields {
			file.columns = append(file.columns, columnOf(field))
		}
		return file
	}
	if len(a.shape) != 2 || a.names != nil {
		unsupported("the array has the shape %v, but edges are 2 by m or m by 2", a.shape)
	}
	rows, width := a.shape[0], a.shape[1]
	isFlat := rows == 2 && width > 1 || rows == 3 && width > 3
	if isFlat {
		rows, width = width, rows
	}
	if width > profileColumns || width > 3 && width >= rows {
		unsupported("the array is %d by %d, but edges are 2 by m or m by 2; save an adjacency matrix with scipy.sparse.save_npz", rows, width)
	}
	for i := range width {
		v := a.fields[0]
		if isFlat != a.fortran {
			v.first = i * rows
		} else {
			v.data, v.stride = v.data[min(i*v.stride, len(v.data)):], width*v.stride
		}
		v.rows = rows
		file.columns = append(file.columns, columnOf(v))
	}
	file.rows, file.isSquare = int64(rows*min(1, width)), rows == 3 && width == 3
	return file
}

type archive struct {
	*Edges
	names []string // of its arrays
}

func (z archive) has(name string) bool { return slices.Contains(z.names, name) }

func (z archive) steps(count int, step func(i int)) {
	z.typed.runSteps(count, func(int) string { return z.Name }, step)
}

func (z archive) load(names ...string) []*array {
	arrays := make([]*array, len(names))
	z.steps(len(names), func(i int) {
		require(z.has(names[i]), "it lacks the array "+names[i])
		file := z.Arrays[slices.Index(z.names, names[i])]
		if file.UncompressedSize64 > uint64(source.ExpansionLimit(z.Stored())) {
			work.Must(source.ExpandsTooMuch())
		}
		member, err := source.OpenMember(file)
		work.Must(err)
		data := make([]byte, file.UncompressedSize64+1) // the extra byte finds the end, and the checksum
		n, err := source.ReadSome(member, data)
		work.Must(err)
		arrays[i] = openArray(data[:n])
	})
	return arrays
}

func (e *Edges) ReadNPZ(src *source.Source) {
	e.start(&Table{Source: src, typed: &typedTable{Source: src, format: "npz"}})
	z := archive{Edges: e}
	for _, member := range src.Arrays {
		z.names = append(z.names, strings.TrimSuffix(member.Name, ".npy"))
	}
	src.Typed = true
	switch {
	case z.has("format") && z.has("shape"):
		z.readSparse("")
	case z.has("adj_indptr") && z.has("adj_shape"): // as benchmarks of graph learning save a CSR matrix beside features
		z.readSparse("adj_")
	default:
		z.readEdges()
	}
}

func (z archive) readEdges() {
	wanted := []string{z.SourceColumn, z.TargetColumn}
	if tail, head := idColumns(z.names); tail >= 0 && !z.has(z.SourceColumn) {
		wanted = []string{z.names[tail], z.names[head]}
	}
	switch at := columnAmong(z.names, "edgeindex edges"); {
	case at >= 0, len(z.names) == 1:
		wanted = []string{z.names[max(at, 0)]}
	case all(wanted, z.has):
		z.SourceColumn, z.TargetColumn = "1", "2"
	default:
		z.Fail(0, "the arrays %.200q are no sparse matrix, and none is called edge_index or edges; --source-column and --target-column name two", z.names)
	}
	if at := columnAmong(z.names, "weight weights edgeweight edgeweights"); at >= 0 && z.WeightColumn == "" && !z.Unweighted {
		z.WeightColumn = z.names[at]
	}
	if z.has(z.WeightColumn) {
		wanted = append(wanted, z.WeightColumn)
	}
	arrays, files := z.load(wanted...), make([]*typedFile, len(wanted))
	z.steps(len(arrays), func(i int) { files[i] = arrays[i].table() })
	joined := files[0]
	for _, file := range files[1:] {
		if file.rows != joined.rows || len(file.columns) != 1 {
			z.Fail(0, "the arrays %.200q do not have one value for each edge", wanted)
		}
		joined.columns = append(joined.columns, file.columns[0])
	}
	if z.has(z.WeightColumn) {
		z.WeightColumn = strconv.Itoa(len(joined.columns))
	}
	z.typed.files = files[:1]
	z.typed.nodes, z.typed.statesNodes = z.nodeCount()
	z.Notef("read %.200q from the archive", strings.Join(wanted, ", "))
	z.ReadTyped(z.typed.open())
}

// nodeCount returns the number of nodes that an array states, or that a matrix of their features has rows for, or else 0.
func (z archive) nodeCount() (count int64, stated bool) {
	const counts, features = "numnodes nnodes numberofnodes numnodeslist numvertices nvertices", " n x nodefeat nodefeatures"
	at, stated := columnAmong(z.names, counts+features), columnAmong(z.names, counts) >= 0
	if at < 0 {
		return 0, false
	}
	a, ok := z.load(z.names[at])[0], false
	if !stated && len(a.shape) > 0 {
		return int64(a.shape[0]), false
	}
	if a.fields[0].rows == 1 {
		count, ok = a.fields[0].count(0)
	}
	if !ok || count > csr.MaxVertices {
		z.Fail(0, "the array %q is not one number of nodes, up to the limit of %d", z.names[at], csr.MaxVertices)
	}
	return count, stated
}

// A sparseMatrix has a row and a column for each entry, or for one of them the start of each's entries.
type sparseMatrix struct {
	shape      [2]int64
	vectors    []vector // the rows, the columns and perhaps the values
	compressed int      // the axis that has starts, or -1
	entries    int
}

func (z archive) readSparse(prefix string) {
	weighted := z.WeightColumn != "" || z.AbsoluteWeights
	if z.WeightColumn != "" && !among("3 weight value data", strings.ToLower(z.WeightColumn)) {
		z.FailOption("in a sparse matrix, the weights are --weight-column 3")
	} else if z.SourceColumn != "" || z.TargetColumn != "" {
		z.FailOption("--source-column and --target-column are for edge lists, but this is a sparse matrix")
	}
	m, list := z.openSparse(prefix, weighted), build.NewList(z.Source, z.Build, z.Out, weighted)
	list.Pinned = true
	list.CheckShape(m.shape[0], m.shape[1], 0)
	list.Extend(m.entries)
	if m.compressed >= 0 {
		z.expandStarts(m, list.Arcs)
	}
	z.steps(work.Chunks(m.entries, arrayRunRows), func(i int) { m.store(list, i*arrayRunRows) })
	if !weighted && !list.MakesNets() && z.has(prefix+"data") {
		z.Notef("ignored the matrix's values; --absolute-weights reads them as weights, without their signs")
	}
	list.BuildMatrix(m.shape[0], m.shape[1], 0, 0)
}

func (z archive) openSparse(prefix string, weighted bool) *sparseMatrix {
	m, shape, layout := &sparseMatrix{compressed: -1}, z.load(prefix + "shape")[0].fields[0], "csr"
	if shape.rows != 2 || shape.kind > floating {
		z.Fail(0, "the sparse array does not have two dimensions")
	}
	for axis := range m.shape {
		m.shape[axis], _ = shape.count(axis)
	}
	if prefix == "" {
		format := z.load("format")[0].fields[0]
		if format.rows != 1 || format.kind != textual {
			z.Fail(0, "the matrix does not name its format")
		}
		layout = string(format.appendText(nil, 0))
	}
	names := []string{"row", "col"}
	switch layout {
	case "coo":
	case "csr":
		names, m.compressed = []string{prefix + "indptr", prefix + "indices"}, 0
	case "csc":
		names, m.compressed = []string{"indices", "indptr"}, 1
	default:
		z.Fail(0, "the sparse format %.20q is unsupported; save the matrix after tocsr()", layout)
	}
	for _, a := range z.load(append(names, prefix+"data")[:2+bit(weighted)]...) {
		m.vectors = append(m.vectors, a.fields[0])
	}
	m.entries = m.vectors[bit(m.compressed == 0)].rows
	for i, v := range m.vectors {
		want := int64(m.entries)
		if i == m.compressed {
			want = m.shape[i] + 1
		}
		if i == 2 && v.kind > floating {
			z.FailOption("--weight-column cannot use complex values, or those of another type than integers, float32 and float64")
		} else if int64(v.rows) != want || i < 2 && v.kind > unsigned {
			z.Fail(0, "the arrays of the matrix do not fit its shape or each other")
		}
	}
	return m
}

func (z archive) expandStarts(m *sparseMatrix, arcs [][2]int32) {
	axis := m.compressed
	starts := make([]int64, m.shape[axis]+1)
	for i := range starts {
		starts[i], _ = m.vectors[axis].count(i)
	}
	if starts[0] != 0 || starts[len(starts)-1] != int64(m.entries) || !slices.IsSorted(starts) {
		z.Fail(0, "the npz data is damaged: indptr does not ascend from 0 to the number of entries")
	}
	work.EachRow(z.WS, starts, func(u int32) {
		for entry := starts[u]; entry < starts[u+1]; entry++ {
			arcs[entry][axis] = u
		}
	})
}

// store sets the ends that are not compressed, and the weights, of a run of entries.
func (m *sparseMatrix) store(l *build.List, lo int) {
	arcs, buffer := l.Arcs[lo:min(lo+arrayRunRows, m.entries)], make([]byte, 32)
	for axis, v := range m.vectors[:2] {
		if axis == m.compressed {
			continue
		}
		v.cut(lo)
		if highest, ok := v.copyNumbers(arcs, axis); ok && highest < uint64(m.shape[axis]) {
			continue
		}
		for i := range arcs {
			index, ok := v.count(i)
			require(ok && index < m.shape[axis], "an entry lies outside the matrix")
			arcs[i][axis] = int32(index)
		}
	}
	for i, arc := range arcs[:len(arcs)*bit(l.Weighted)] {
		w, cause := m.vectors[2].weight(lo+i, build.Notation{Absolute: l.Absolute || arc[0] == arc[1] && !l.Bipartite}, buffer)
		if cause != "" {
			unsupported("in row %d and column %d, %s", arc[0], arc[1], cause)
		}
		l.Weights[lo+i] = w
	}
}
