package graphio

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// readNPZ reads a sparse matrix, or else the edges among the arrays of numpy.savez.
func (r *reader) readNPZ() error {
	if r.arrays == nil {
		return r.errorAt(0, "the file is not a zip archive of NumPy's arrays")
	}
	r.typed = true
	var names []string
	var quoted [][]byte
	for _, member := range r.arrays {
		names = append(names, strings.TrimSuffix(member.Name, ".npy"))
		quoted = append(quoted, []byte(names[len(names)-1]))
	}
	has := func(name string) bool { return slices.Contains(names, name) }
	switch {
	case has("format") && has("shape"):
		return r.readSparse("", has)
	case has("adj_indptr") && has("adj_shape"): // as benchmarks of graph learning save a CSR matrix beside features
		return r.readSparse("adj_", has)
	}
	wanted := []string{r.SourceColumn, r.TargetColumn}
	if tail, head := idColumns(quoted); tail >= 0 && !has(r.SourceColumn) {
		wanted = []string{names[tail], names[head]}
	}
	if at := slices.IndexFunc(names, func(name string) bool { return name == "edge_index" || name == "edges" || len(names) == 1 }); at >= 0 {
		wanted = names[at : at+1]
	} else if !has(wanted[0]) || !has(wanted[1]) {
		return r.errorAt(0, "the arrays %.200q are no sparse matrix, and none is called edge_index or edges; --source-column and --target-column name two", names)
	} else if r.SourceColumn, r.TargetColumn = "1", "2"; has(r.WeightColumn) {
		wanted, r.WeightColumn = append(wanted, r.WeightColumn), "3"
	}
	return r.readSavedArrays(wanted)
}

// readSavedArrays reads a table that is one array, or has an array for each column.
func (r *reader) readSavedArrays(names []string) error {
	arrays, err := r.loadArrays(names...)
	if err != nil {
		return err
	}
	table, err := arrays[0].table()
	if err != nil {
		return binaryFault(r.name, NPZ, err)
	}
	if len(arrays) > 1 {
		var columns []arrayColumn
		for _, a := range arrays {
			if columns = append(columns, a.flat()); len(a.shape) != 1 || a.count != arrays[0].count {
				return r.errorAt(0, "the arrays %.200q are not vectors of one length", names)
			}
		}
		table = arrayTable(columns, nil, arrays[0].count)
	}
	r.notef("read the %s %.200q", []string{"array", "arrays"}[bit(len(names) > 1)], strings.Join(names, ", "))
	return r.readEdgeTable(r.tableOf(table))
}

func (r *reader) tableOf(file *columnFile) *columnTable {
	return &columnTable{source: r.source, format: NPZ, files: []*columnFile{file}, starts: []int64{0, file.rows}, vectors: make([]vector, work.Threads(r.ws))}
}

// loadArrays unpacks members of the archive in parallel.
func (r *reader) loadArrays(names ...string) ([]*array, error) {
	arrays := make([]*array, len(names))
	return arrays, r.runSteps(NPZ, len(names), func(int) string { return r.name }, func(_, i int) error {
		at := slices.IndexFunc(r.arrays, func(f *zip.File) bool { return f.Name == names[i]+".npy" })
		if at < 0 {
			return errors.New("it lacks the array " + names[i])
		}
		if r.arrays[at].UncompressedSize64 > uint64(expansionLimit(r.raw.count)) {
			return expandsTooMuch()
		}
		member, err := openMember(r.arrays[at])
		if err != nil {
			return err
		}
		data := make([]byte, r.arrays[at].UncompressedSize64+1) // the extra byte finds the end, and the checksum
		n, err := readSome(member, data)
		if err == nil {
			arrays[i], err = openArray(data[:n])
		}
		return err
	})
}

// A sparseMatrix has a row and a column for each entry, or for one of them the start of each's entries.
type sparseMatrix struct {
	shape      [2]int64
	indexes    [2]arrayColumn
	compressed int // the axis that has starts, or -1
	entries    int
	values     *array
}

func (r *reader) openSparse(prefix string, has func(string) bool) (*sparseMatrix, error) {
	about, err := r.loadArrays([]string{prefix + "shape", "format"}[:1+bit(prefix == "")]...)
	if err != nil {
		return nil, err
	}
	m, v, layout := &sparseMatrix{compressed: -1}, new(vector), "csr"
	if about[0].count != 2 || about[0].fields[0].kind() == unusable || len(about) > 1 && (about[1].count != 1 || about[1].fields[0].kind() != textual) {
		return nil, r.errorAt(0, "the matrix does not have two sides and a format")
	}
	about[0].flat().load(v, 0, 2)
	for axis := range m.shape {
		m.shape[axis], _ = v.count(axis)
	}
	if len(about) > 1 {
		about[1].flat().load(v, 0, 1)
		layout = string(v.appendText(nil, 0))
	}
	names := []string{"row", "col"}
	switch {
	case layout == "csr":
		names, m.compressed = []string{prefix + "indptr", prefix + "indices"}, 0
	case layout == "csc":
		names, m.compressed = []string{"indices", "indptr"}, 1
	case layout != "coo":
		return nil, r.errorAt(0, "the sparse format %.20q is unsupported; save the matrix after tocsr()", layout)
	case has("coords"):
		return nil, r.errorAt(0, "the sparse array does not have two dimensions")
	}
	arrays, err := r.loadArrays(append(names, prefix+"data")[:2+bit(r.WeightColumn != "")]...)
	if err != nil {
		return nil, err
	}
	m.indexes, m.entries, m.values = [2]arrayColumn{arrays[0].flat(), arrays[1].flat()}, arrays[bit(m.compressed == 0)].count, arrays[len(arrays)-1]
	for i, a := range arrays {
		want, kind := int64(m.entries), a.fields[0].kind()
		if i == m.compressed {
			want = m.shape[i] + 1
		}
		if i == 2 && (kind == unusable || kind == textual) {
			return nil, r.badOption("--weight-column cannot use complex values, or those of another type than integers, float32 and float64")
		} else if int64(a.count) != want || i < 2 && kind != signed && kind != unsigned {
			return nil, r.errorAt(0, "the arrays of the matrix do not fit its shape or each other")
		}
	}
	return m, nil
}

func (r *reader) readSparse(prefix string, has func(string) bool) error {
	if _, ok := valueColumns()[strings.ToLower(r.WeightColumn)]; !ok && r.WeightColumn != "" && r.WeightColumn != "data" {
		return r.badOption("in a sparse matrix, the weights are --weight-column 3")
	} else if r.SourceColumn != "" || r.TargetColumn != "" {
		return r.badOption("--source-column and --target-column are for edge lists, but this is a sparse matrix")
	}
	m, err := r.openSparse(prefix, has)
	if err != nil {
		return err
	}
	if err := r.checkShape(m.shape[0], m.shape[1], 0); err != nil {
		return err
	}
	l := r.newArcList()
	l.pinned = true
	if _, err := l.extend(m.entries); err != nil {
		return err
	}
	if m.compressed >= 0 {
		if err := l.expandStarts(m); err != nil {
			return binaryFault(r.name, NPZ, err)
		}
	}
	vectors := make([]vector, work.Threads(r.ws))
	err = r.runSteps(NPZ, work.Chunks(m.entries, arrayPieceRows), func(int) string { return r.name }, func(worker, i int) error {
		return l.storeEntries(m, &vectors[worker], i*arrayPieceRows, min(m.entries, (i+1)*arrayPieceRows))
	})
	if err != nil {
		return err
	}
	if r.in.Directed = true; !l.weighted && has(prefix+"data") {
		r.notef("ignored the matrix's values; --absolute-weights reads them as weights, without their signs")
	}
	return l.buildMatrix(m.shape[0], m.shape[1], 0, 0)
}

// expandStarts sets the end of each arc that a compressed matrix leaves out.
func (l *arcList) expandStarts(m *sparseMatrix) error {
	v, axis := new(vector), m.compressed
	starts := make([]int64, m.shape[axis]+1)
	m.indexes[axis].load(v, 0, len(starts))
	for i := range starts {
		starts[i], _ = v.count(i)
	}
	if starts[0] != 0 || starts[len(starts)-1] != int64(m.entries) || !slices.IsSorted(starts) {
		return errors.New("indptr does not ascend from 0 to the number of entries")
	}
	work.Rows(l.ws, starts, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			for entry := starts[u]; entry < starts[u+1]; entry++ {
				l.arcs[entry][axis] = int32(u)
			}
		}
	})
	return nil
}

func (l *arcList) storeEntries(m *sparseMatrix, v *vector, lo, hi int) error {
	arcs := l.arcs[lo:hi]
	for axis, column := range m.indexes {
		if axis == m.compressed {
			continue
		}
		column.load(v, lo, len(arcs))
		if highest, ok := v.copyNumbers(arcs, axis); ok && highest < uint64(m.shape[axis]) {
			continue
		}
		for i := range arcs {
			index, ok := v.count(i)
			if arcs[i][axis] = int32(index); !ok || index >= m.shape[axis] {
				return fmt.Errorf("entry %d lies outside the matrix", lo+i)
			}
		}
	}
	if !l.weighted {
		return nil
	}
	m.values.flat().load(v, lo, len(arcs))
	buffer := make([]byte, 32)
	for i, arc := range arcs {
		var cause string
		if l.weights[lo+i], cause = v.weight(i, notation{absolute: l.absolute || arc[0] == arc[1] && !l.Bipartite}, buffer); cause != "" {
			return l.errorAt(0, "in row %d and column %d, %s", arc[0], arc[1], cause)
		}
	}
	return nil
}
