package main

import (
	"fmt"
	"path/filepath"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/pipeline"
)

const (
	manifestName    = "manifest.json"
	manifestFormat  = "cleave-shards"
	manifestVersion = 1
	permutationName = "permutation.tsv"
)

// A manifest describes the files of a split.
type manifest struct {
	Format    string `json:"format"`
	Version   int    `json:"version"`
	Graph     string `json:"graph"`
	Partition string `json:"partition"` // "vertices" or "edges"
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
}

type listedFile struct {
	File  string `json:"file"`
	Lines int    `json:"lines"`
}

func newShardFiles(b int, shard *pipeline.Shard) shardFiles {
	file := func(content string, lines int) listedFile {
		return listedFile{fmt.Sprintf("%05d.%s.tsv", b, content), lines}
	}
	return shardFiles{file("edges", len(shard.Arcs)), file("vertices", len(shard.Vertices)), file("halo", len(shard.Halo))}
}

func newManifest(in *input, shards *pipeline.Shards, byArcs bool) *manifest {
	m := &manifest{
		Format: manifestFormat, Version: manifestVersion, Graph: filepath.Base(in.name), Partition: "vertices",
		Directed: in.Directed, N: in.Arcs.N(), M: in.Arcs.M(), K: len(shards.Blocks),
		Permutation: listedFile{permutationName, len(shards.Order)}, Offsets: shards.Offsets,
	}
	if byArcs {
		m.Partition = "edges"
	}
	m.Dropped.Loops, m.Dropped.Repeats = in.Loops, in.Repeats
	m.Columns.Edges = []string{"source", "target"}
	if in.Arcs.Weights != nil {
		m.Columns.Edges = append(m.Columns.Edges, "weight")
	}
	names, _ := vertexColumns(in.Graph)
	m.Columns.Vertices = append([]string{"id"}, names...)
	m.Columns.Halo, m.Columns.Permutation = []string{"id", "owner"}, []string{"id", "position"}
	for b := range shards.Blocks {
		m.Blocks = append(m.Blocks, newShardFiles(b, &shards.Blocks[b]))
	}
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
