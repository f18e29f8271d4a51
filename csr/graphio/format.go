package graphio

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A Format is a kind of graph file.
type Format string

// The formats. All but GEXF and VTU can be read; [Input.Write] says which can be written.
const (
	METIS         Format = "metis"
	EdgeList      Format = "edgelist" // read with any delimiter, written with tabs
	CSV           Format = "csv"      // read as an EdgeList, written with commas and a header
	MatrixMarket  Format = "mtx"
	Pajek         Format = "pajek"
	GML           Format = "gml"
	GraphML       Format = "graphml"
	DIMACS        Format = "dimacs"
	AdjacencyList Format = "adjlist" // a vertex and its neighbours on each line
	Parquet       Format = "parquet"
	NPY           Format = "npy" // an array of NumPy
	NPZ           Format = "npz" // a sparse matrix of SciPy
	GEXF          Format = "gexf"
	METISMesh     Format = "mesh"
	Gmsh          Format = "gmsh"
	VTU           Format = "vtu"    // a mesh with its blocks, for ParaView
	Binary        Format = "cleave" // Cleave's own, whose rows can stay on the disk
)

func (name Format) isMesh() bool { return name == METISMesh || name == Gmsh }

// goesByLines reports whether line i of a partition file stands for vertex i, as in METIS's programs.
func (in *Input) goesByLines() bool {
	return in.Format == METIS || in.Format == METISMesh || in.byLines
}

type formatEntry struct {
	name       Format
	read       func(*reader) error
	extensions string // which are names for the format too
	aliases    string
}

func formats() []formatEntry {
	return []formatEntry{
		{METIS, (*reader).readMETISOrHypergraph, "graph metis mgraph chaco", ""},
		{EdgeList, (*reader).readEdgeList, "edges edgelist el tsv konect ncol", "snap edge-list txt"},
		{CSV, (*reader).readEdgeList, "csv", ""},
		{MatrixMarket, (*reader).readMatrixMarket, "mtx mm", "matrixmarket matrix-market"},
		{Pajek, (*reader).readPajek, "net paj pajek", ""},
		{GML, (*reader).readGML, "gml", ""},
		{GraphML, (*reader).readGraphML, "graphml", ""},
		{DIMACS, (*reader).readDIMACS, "dimacs col clq gr", ""},
		{AdjacencyList, (*reader).readAdjacencyList, "adjlist", ""},
		{Parquet, (*reader).readColumns, "parquet parq pq", ""},
		{NPY, (*reader).readColumns, "npy", ""},
		{NPZ, (*reader).readNPZ, "npz", ""},
		{GEXF, (*reader).refuseGEXF, "gexf", ""},
		{METISMesh, (*reader).readMETISMesh, "mesh", ""},
		{Gmsh, (*reader).readGmsh, "msh msh2 msh22 msh4 msh41", ""},
		{VTU, (*reader).refuseVTK, "vtu", ""},
		{Binary, (*reader).readBinary, "cleave", ""},
	}
}

func (name Format) entry() formatEntry {
	all := formats()
	return all[slices.IndexFunc(all, func(f formatEntry) bool { return f.name == name })]
}

// canonical returns the constant for a format that is given by any of its names. It keeps "".
func (name Format) canonical() (Format, error) {
	if name == "" {
		return "", nil
	}
	var names []string
	for _, f := range formats() {
		if slices.Contains(strings.Fields(f.extensions+" "+f.aliases+" "+string(f.name)), strings.ToLower(string(name))) {
			return f.name, nil
		}
		if f.name != GEXF && f.name != VTU { // which are only written
			names = append(names, string(f.name))
		}
	}
	return "", fmt.Errorf("%w: the format %q is not one of %s", ErrOptions, name, strings.Join(names, ", "))
}

// extensionOf returns a file's extension in lower case, under that of any compression.
func extensionOf(path string) string {
	name := strings.ToLower(filepath.Base(path))
	for slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".zip"}, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return filepath.Ext(name)
}

// FormatOf returns the format that a file's extension stands for, under that of any compression, or "".
func FormatOf(path string) Format {
	extension := strings.TrimPrefix(extensionOf(path), ".")
	for _, f := range formats() {
		if slices.Contains(strings.Fields(f.extensions), extension) {
			return f.name
		}
	}
	return ""
}
