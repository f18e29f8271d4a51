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

	"github.com/cleave-graph/cleave/internal/base/files"
)

// A shardFolder replaces and removes only the files of the split whose manifest
// it holds, and those only if they still have the lines or bytes that it lists.
type shardFolder struct {
	job      *job
	path     string
	inputs   []fs.FileInfo
	earlier  map[string]listedFile // that split's files, until they are replaced
	buffer   [64 << 10]byte        // for counting lines
	manifest *output
	err      error // the first failure of write
}

func openShardFolder(j *job, path string, inputs ...string) (f *shardFolder, err error) {
	if err := j.files.MakeFolder(path); err != nil {
		return nil, err
	}
	f = &shardFolder{job: j, path: path, inputs: j.statInputs(inputs), earlier: earlierFiles(filepath.Join(path, manifestName))}
	f.manifest, err = f.claim(manifestName)
	return f, err
}

// earlierFiles returns nothing unless the manifest is split's. It derives the
// names anew, so an edited manifest cannot point at other files.
func earlierFiles(manifestPath string) map[string]listedFile {
	if !isRegular(manifestPath) {
		return nil
	}
	var m manifest
	text, err := os.ReadFile(manifestPath)
	if err != nil || json.Unmarshal(text, &m) != nil || m.Format != manifestFormat || !slices.Contains([]partitionFormat{"", "parquet", "npy"}, m.To) {
		return nil
	}
	files := map[string]listedFile{manifestName: {Lines: bytes.Count(text, []byte("\n"))}, m.permutationName(): m.Permutation}
	for b, shard := range m.Blocks {
		for content, listed := range shard.byContent() {
			if listed != nil {
				files[m.shardName(b, content)] = *listed
			}
		}
	}
	return files
}

// isEarlier reports whether a file is as the earlier split left it.
func (f *shardFolder) isEarlier(name string) bool {
	path := filepath.Join(f.path, name)
	want, listed := f.earlier[name]
	if info, err := os.Lstat(path); !listed || err != nil || !info.Mode().IsRegular() {
		return false
	} else if want.Bytes > 0 {
		return info.Size() == want.Bytes
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	for {
		n, err := file.Read(f.buffer[:])
		want.Lines -= bytes.Count(f.buffer[:n], []byte("\n"))
		if err != nil {
			return err == io.EOF && want.Lines == 0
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

// write writes a file, and returns its bytes.
func (f *shardFolder) write(name string, fill func(w io.Writer) error) int64 {
	var out *output
	if f.err == nil {
		out, f.err = f.claim(name)
	}
	var counter files.Counter
	if f.err == nil {
		f.err = out.write(func(w io.Writer) error { return fill(io.MultiWriter(w, &counter)) })
	}
	return int64(counter)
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
