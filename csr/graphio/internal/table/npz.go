package table

import (
	"archive/zip"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// An archive is a .npz file.
type archive struct{ src *source.Source }

func (z archive) names() (names [][]byte) {
	for _, member := range z.src.Arrays {
		names = append(names, []byte(strings.TrimSuffix(member.Name, ".npy")))
	}
	return names
}

func (z archive) has(name string) bool {
	return slices.ContainsFunc(z.src.Arrays, func(f *zip.File) bool { return f.Name == name+".npy" })
}

// ReadNPZ reads a sparse matrix, or else the edges among the arrays of numpy.savez.
func (e *Edges) ReadNPZ(src *source.Source) error {
	z := archive{src}
	src.Typed = true
	switch {
	case z.has("format") && z.has("shape"):
		return e.readSparse(z, "")
	case z.has("adj_indptr") && z.has("adj_shape"): // as benchmarks of graph learning save a CSR matrix beside features
		return e.readSparse(z, "adj_")
	}
	names, o := z.names(), &e.Options
	wanted := []string{o.SourceColumn, o.TargetColumn}
	if tail, head := idColumns(names); tail >= 0 && !z.has(o.SourceColumn) {
		wanted = []string{string(names[tail]), string(names[head])}
	}
	if at := columnAmong(names, "edgeindex edges"); at >= 0 || len(names) == 1 {
		wanted = []string{string(names[max(at, 0)])}
	} else if !z.has(wanted[0]) || !z.has(wanted[1]) {
		return src.ErrorAt(0, "the arrays %.200q are no sparse matrix, and none is called edge_index or edges; --source-column and --target-column name two", names)
	} else {
		o.SourceColumn, o.TargetColumn = "1", "2"
	}
	weights := o.WeightColumn
	if at := columnAmong(names, "weight weights edgeweight edgeweights"); at >= 0 && weights == "" && !o.Unweighted {
		weights = string(names[at])
	}
	if z.has(weights) {
		wanted = append(wanted, weights)
	}
	file, err := z.join(wanted)
	if err != nil {
		return err
	}
	if z.has(weights) {
		o.WeightColumn = strconv.Itoa(len(file.kinds))
	}
	count, stated, err := z.nodeCount()
	if err != nil {
		return err
	}
	src.Notef("read %.200q from the archive", strings.Join(wanted, ", "))
	t, err := (&typedTable{src: src, format: "npz", files: []*typedFile{file}}).open()
	if err != nil {
		return err
	}
	return e.readTyped(t, count, stated)
}

// join returns a table with the columns of some arrays.
func (z archive) join(names []string) (*typedFile, error) {
	arrays, err := z.loadArrays(names...)
	if err != nil {
		return nil, err
	}
	joined := new(typedFile)
	var runs []func() []*run
	for i, a := range arrays {
		file, err := a.table()
		if err != nil {
			return nil, binaryFault(z.src.Name, "npz", err)
		}
		if i == 0 {
			*joined = typedFile{names: file.names, rows: file.rows, doubt: file.doubt}
		} else if file.rows != joined.rows || len(file.kinds) != 1 {
			return nil, z.src.ErrorAt(0, "the arrays %.200q do not have one value for each edge", names)
		}
		for column, kind := range file.kinds {
			joined.kinds, runs = append(joined.kinds, kind), append(runs, func() []*run { return file.runs(column) })
		}
	}
	joined.runs = func(column int) []*run { return runs[column]() }
	return joined, nil
}

// nodeCount returns the number of nodes that an array states, or that a matrix of their features has rows for, or else 0.
func (z archive) nodeCount() (count int64, stated bool, err error) {
	names := z.names()
	const counts, features = "numnodes nnodes numberofnodes numnodeslist numvertices nvertices", " n x nodefeat nodefeatures"
	at, stated := columnAmong(names, counts+features), columnAmong(names, counts) >= 0
	if at < 0 {
		return 0, false, nil
	}
	arrays, err := z.loadArrays(string(names[at]))
	if err != nil {
		return 0, false, err
	}
	a := arrays[0]
	if !stated && len(a.shape) > 0 {
		return int64(a.shape[0]), false, nil
	}
	v := a.flat().load(0, min(a.count, 1))
	if a.count == 1 {
		if count, ok := v.count(0); ok && count <= csr.MaxVertices {
			return count, stated, nil
		}
	}
	return 0, false, z.src.ErrorAt(0, "the array %q is not one number of nodes, up to the limit of %d", names[at], csr.MaxVertices)
}

// loadArrays unpacks members of the archive in parallel.
func (z archive) loadArrays(names ...string) ([]*array, error) {
	arrays := make([]*array, len(names))
	return arrays, runSteps(z.src.WS, "npz", len(names), func(int) string { return z.src.Name }, func(i int) error {
		at := slices.IndexFunc(z.src.Arrays, func(f *zip.File) bool { return f.Name == names[i]+".npy" })
		if at < 0 {
			return errors.New("it lacks the array " + names[i])
		}
		if z.src.Arrays[at].UncompressedSize64 > uint64(source.ExpansionLimit(z.src.Stored())) {
			return source.ExpandsTooMuch()
		}
		member, err := source.OpenMember(z.src.Arrays[at])
		if err != nil {
			return err
		}
		data := make([]byte, z.src.Arrays[at].UncompressedSize64+1) // the extra byte finds the end, and the checksum
		n, err := source.ReadSome(member, data)
		if err == nil {
			arrays[i], err = openArray(data[:n])
		}
		return err
	})
}
