package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// An archive is a .npz file.
type archive struct {
	*Edges
	names []string // of its arrays
}

func (z archive) has(name string) bool { return slices.Contains(z.names, name) }

func (z archive) steps(count int, step func(i int)) {
	runSteps(z.src.WS, "npz", count, func(int) string { return z.src.Name }, step)
}

func (z archive) load(names ...string) []*array {
	arrays := make([]*array, len(names))
	z.steps(len(names), func(i int) {
		require(z.has(names[i]), "it lacks the array "+names[i])
		file := z.src.Arrays[slices.Index(z.names, names[i])]
		if file.UncompressedSize64 > uint64(source.ExpansionLimit(z.src.Stored())) {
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
	e.start(&Table{src: src})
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

// readEdges joins the arrays of the ends and the weights to a table.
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
		z.src.Fail(0, "the arrays %.200q are no sparse matrix, and none is called edge_index or edges; --source-column and --target-column name two", z.names)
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
			z.src.Fail(0, "the arrays %.200q do not have one value for each edge", wanted)
		}
		joined.columns = append(joined.columns, file.columns[0])
	}
	if z.has(z.WeightColumn) {
		z.WeightColumn = strconv.Itoa(len(joined.columns))
	}
	count, stated := z.nodeCount()
	z.src.Notef("read %.200q from the archive", strings.Join(wanted, ", "))
	z.readTyped((&typedTable{src: z.src, format: "npz", files: files[:1]}).open(), count, stated)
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
		z.src.Fail(0, "the array %q is not one number of nodes, up to the limit of %d", z.names[at], csr.MaxVertices)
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
	weighted := z.WeightColumn != "" || z.Build.AbsoluteWeights
	if z.WeightColumn != "" && !among("3 weight value data", strings.ToLower(z.WeightColumn)) {
		z.src.FailOption("in a sparse matrix, the weights are --weight-column 3")
	} else if z.SourceColumn != "" || z.TargetColumn != "" {
		z.src.FailOption("--source-column and --target-column are for edge lists, but this is a sparse matrix")
	}
	m, list := z.openSparse(prefix, weighted), build.NewList(z.src, z.Build, z.Out, weighted)
	list.Pinned = true
	list.CheckShape(m.shape[0], m.shape[1], 0)
	list.Extend(m.entries)
	if m.compressed >= 0 {
		z.expandStarts(m, list.Arcs)
	}
	z.steps(work.Chunks(m.entries, arrayRunRows), func(i int) { m.store(list, i*arrayRunRows, min(m.entries, (i+1)*arrayRunRows)) })
	if !weighted && !list.MakesNets() && z.has(prefix+"data") {
		z.src.Notef("ignored the matrix's values; --absolute-weights reads them as weights, without their signs")
	}
	list.BuildMatrix(m.shape[0], m.shape[1], 0, 0)
}

func (z archive) openSparse(prefix string, weighted bool) *sparseMatrix {
	m, shape, layout := &sparseMatrix{compressed: -1}, z.load(prefix + "shape")[0].fields[0], "csr"
	if shape.rows != 2 || shape.kind > floating {
		z.src.Fail(0, "the sparse array does not have two dimensions")
	}
	for axis := range m.shape {
		m.shape[axis], _ = shape.count(axis)
	}
	if prefix == "" {
		format := z.load("format")[0].fields[0]
		if format.rows != 1 || format.kind != textual {
			z.src.Fail(0, "the matrix does not name its format")
		}
		layout = string(format.appendText(nil, 0))
	}
	names := []string{"row", "col"}
	switch {
	case layout == "csr":
		names, m.compressed = []string{prefix + "indptr", prefix + "indices"}, 0
	case layout == "csc":
		names, m.compressed = []string{"indices", "indptr"}, 1
	case layout != "coo":
		z.src.Fail(0, "the sparse format %.20q is unsupported; save the matrix after tocsr()", layout)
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
			z.src.FailOption("--weight-column cannot use complex values, or those of another type than integers, float32 and float64")
		} else if int64(v.rows) != want || i < 2 && v.kind > unsigned {
			z.src.Fail(0, "the arrays of the matrix do not fit its shape or each other")
		}
	}
	return m
}

// expandStarts sets the end of each arc that a compressed matrix leaves out.
func (z archive) expandStarts(m *sparseMatrix, arcs [][2]int32) {
	axis := m.compressed
	starts := make([]int64, m.shape[axis]+1)
	for i := range starts {
		starts[i], _ = m.vectors[axis].count(i)
	}
	if starts[0] != 0 || starts[len(starts)-1] != int64(m.entries) || !slices.IsSorted(starts) {
		z.src.Fail(0, "the npz data is damaged: indptr does not ascend from 0 to the number of entries")
	}
	work.Rows(z.src.WS, starts, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			for entry := starts[u]; entry < starts[u+1]; entry++ {
				arcs[entry][axis] = int32(u)
			}
		}
	})
}

// store sets the other ends and the weights of the entries from lo to hi-1.
func (m *sparseMatrix) store(l *build.List, lo, hi int) {
	arcs, buffer := l.Arcs[lo:hi], make([]byte, 32)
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
