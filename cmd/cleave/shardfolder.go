package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/cleave-graph/cleave/pipeline"
)

// A shardFolder replaces and removes only the files of the split whose manifest
// it holds, and those only if they still have the lines that it lists.
type shardFolder struct {
	job      *job
	path     string
	inputs   []fs.FileInfo
	earlier  map[string]int // the lines of that split's files, until they are replaced
	buffer   [64 << 10]byte // for counting lines
	manifest *output
	err      error // the first failure of writeLines
}

func openShardFolder(j *job, path string, inputs ...string) (f *shardFolder, err error) {
	if err := j.files.MakeFolder(path); err != nil {
		return nil, err
	}
	f = &shardFolder{job: j, path: path, inputs: statInputs(inputs), earlier: earlierFiles(filepath.Join(path, manifestName))}
	f.manifest, err = f.claim(manifestName)
	return f, err
}

// earlierFiles returns nothing unless the manifest is split's. It derives the
// names anew, so an edited manifest cannot point at other files.
func earlierFiles(manifestPath string) map[string]int {
	if !isRegular(manifestPath) {
		return nil
	}
	var m manifest
	text, err := os.ReadFile(manifestPath)
	if err != nil || json.Unmarshal(text, &m) != nil || m.Format != manifestFormat {
		return nil
	}
	lines := map[string]int{manifestName: bytes.Count(text, []byte("\n")), permutationName: m.Permutation.Lines}
	for b, listed := range m.Blocks {
		files := newShardFiles(b, new(pipeline.Shard))
		lines[files.Edges.File], lines[files.Vertices.File], lines[files.Halo.File] = listed.Edges.Lines, listed.Vertices.Lines, listed.Halo.Lines
	}
	return lines
}

// isEarlier reports whether a file is as the earlier split left it.
func (f *shardFolder) isEarlier(name string) bool {
	path := filepath.Join(f.path, name)
	want, listed := f.earlier[name]
	if info, err := os.Lstat(path); !listed || err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	for {
		n, err := file.Read(f.buffer[:])
		want -= bytes.Count(f.buffer[:n], []byte("\n"))
		if err != nil {
			return err == io.EOF && want == 0
		}
	}
}

func (f *shardFolder) claim(name string) (*output, error) {
	path := filepath.Join(f.path, name)
	_, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case !f.isEarlier(name):
		return nil, fmt.Errorf("%s is not from an earlier split, or has changed since, and is not overwritten; remove it or choose another folder", path)
	}
	delete(f.earlier, name)
	return f.job.claimBeside(path, f.inputs)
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
		if f.isEarlier(name) {
			out, err := f.job.claimBeside(filepath.Join(f.path, name), f.inputs)
			if err != nil {
				return err
			}
			out.file.Remove()
		}
	}
	return f.manifest.write(fill)
}
