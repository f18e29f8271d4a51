package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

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

// A shardFolder replaces and removes only the files of the split whose manifest it holds.
type shardFolder struct {
	job      *job
	path     string
	inputs   []string
	earlier  map[string]bool // that split's files, until they are replaced
	manifest *output
	err      error // the first failure of writeLines
}

func openShardFolder(j *job, path string, inputs ...string) (f *shardFolder, err error) {
	if err := j.claimFolder(path); err != nil {
		return nil, err
	}
	f = &shardFolder{job: j, path: path, inputs: inputs, earlier: earlierFiles(filepath.Join(path, manifestName))}
	f.manifest, err = f.claim(manifestName)
	return f, err
}

// earlierFiles returns nothing unless the manifest is split's. It derives the
// names anew, so an edited manifest cannot point at other files.
func earlierFiles(manifestPath string) map[string]bool {
	var m manifest
	if !isRegular(manifestPath) {
		return nil
	}
	if text, err := os.ReadFile(manifestPath); err != nil || json.Unmarshal(text, &m) != nil || m.Format != manifestFormat {
		return nil
	}
	names := map[string]bool{manifestName: true, permutationName: true}
	for b := range m.Blocks {
		files := newShardFiles(b, new(pipeline.Shard))
		names[files.Edges.File], names[files.Vertices.File], names[files.Halo.File] = true, true, true
	}
	return names
}

func (f *shardFolder) claim(name string) (*output, error) {
	path := filepath.Join(f.path, name)
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case !f.earlier[name] || !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not from an earlier split, and is not overwritten; choose another folder", path)
	}
	delete(f.earlier, name)
	return f.job.claim(path, f.inputs...)
}

// writeLines writes a file whose i'th line is what appendLine adds to a buffer.
func (f *shardFolder) writeLines(file listedFile, appendLine func(line []byte, i int) []byte) {
	var out *output
	if f.err == nil {
		out, f.err = f.claim(file.File)
	}
	if f.err != nil {
		return
	}
	f.err = out.write(func(w io.Writer) (err error) {
		var line []byte
		for i := 0; i < file.Lines && err == nil; i++ {
			line = append(appendLine(line[:0], i), '\n')
			_, err = w.Write(line)
		}
		return err
	})
}

// finish writes the manifest, last, and gives up the shards that the earlier split had beyond this one's.
func (f *shardFolder) finish(fill func(w io.Writer) error) error {
	if f.err != nil {
		return f.err
	}
	for _, name := range slices.Sorted(maps.Keys(f.earlier)) {
		if path := filepath.Join(f.path, name); isRegular(path) {
			if _, err := f.job.claim(path, f.inputs...); err != nil {
				return err
			}
			f.job.files.obsolete = append(f.job.files.obsolete, path)
		}
	}
	return f.manifest.write(fill)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
