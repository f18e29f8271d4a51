package main

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/engine/shard"
)

const (
	manifestName    = "manifest.json"
	manifestFormat  = "cleave-shards"
	manifestVersion = 1
)

// A manifest describes the files of a split.
type manifest struct {
	Format    string `json:"format"`
	Version   int    `json:"version"`
	Graph     string `json:"graph"`
	Partition string `json:"partition"`    // "vertices" or "edges"
	To        string `json:"to,omitempty"` // unless the files are text with tabs
	Directed  bool   `json:"directed"`
	N         int    `json:"n"`
	M         int64  `json:"m"`
	K         int    `json:"k"`
	Dropped   struct {
		Loops   int64 `json:"loops"`
		Repeats int64 `json:"repeats"`
	} `json:"dropped"`
	Columns struct {
		Edges       []string `json:"edges"`
		Vertices    []string `json:"vertices"`
		Halo        []string `json:"halo"`
		Permutation []string `json:"permutation"`
	} `json:"columns"`
	Permutation listedFile   `json:"permutation"`
	Offsets     []int        `json:"offsets"`
	Blocks      []shardFiles `json:"blocks"`
}

type shardFiles struct {
	Edges    listedFile `json:"edges"`
	Vertices listedFile `json:"vertices"`
	Halo     listedFile `json:"halo"`
	// NumPy's edges have local numbers, and nothing else.
	IDs     *listedFile `json:"ids,omitempty"`
	Weights *listedFile `json:"weights,omitempty"`
}

// A listedFile has lines if it is a text with tabs, and otherwise so many rows and bytes.
type listedFile struct {
	File  string `json:"file"`
	Lines int    `json:"lines"`
	Bytes int64  `json:"bytes,omitempty"`
}

// byContent returns the files of a shard by the middle of their names.
func (f *shardFiles) byContent() map[string]*listedFile {
	return map[string]*listedFile{"edges": &f.Edges, "vertices": &f.Vertices, "halo": &f.Halo, "ids": f.IDs, "weights": f.Weights}
}

func (m *manifest) extension() string { return "." + cmp.Or(m.To, "tsv") }

func (m *manifest) permutationName() string { return "permutation" + m.extension() }

func (m *manifest) shardName(b int, content string) string {
	return fmt.Sprintf("%05d.%s%s", b, content, m.extension())
}

func newManifest(in *input, shards *shard.Shards, byArcs bool, to string) *manifest {
	m := &manifest{
		Format: manifestFormat, Version: manifestVersion, Graph: filepath.Base(in.name), Partition: "vertices",
		Directed: in.Directed, N: in.Arcs.N(), M: in.Arcs.M(), K: len(shards.Blocks),
		Offsets: shards.Offsets, Blocks: make([]shardFiles, len(shards.Blocks)),
	}
	if to != string(graphio.EdgeList) {
		m.To = to
	}
	if byArcs {
		m.Partition = "edges"
	}
	m.Dropped.Loops, m.Dropped.Repeats = in.Loops, in.Repeats
	m.Columns.Edges = []string{"source", "target"}
	if in.Arcs.Weights != nil && to != "npy" {
		m.Columns.Edges = append(m.Columns.Edges, "weight")
	}
	names, _ := vertexColumns(in.Graph)
	m.Columns.Vertices = append([]string{"id"}, names...)
	m.Columns.Halo, m.Columns.Permutation = []string{"id", "owner"}, []string{"id", "position"}
	return m
}

// vertexColumns returns the numbers that g's vertices carry.
func vertexColumns(g *csr.Graph) (names []string, columns [][]int64) {
	add := func(name string, column []int64) {
		if column != nil {
			names, columns = append(names, name), append(columns, column)
		}
	}
	add("weight", g.VertexWeights)
	for i, column := range g.ExtraWeights {
		add(fmt.Sprint("weight", i+2), column)
	}
	add("size", g.Sizes)
	return names, columns
}
