package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// A shardFolder replaces and removes only the files of the split whose manifest
// it holds, and those only if they still have the lines or bytes that it lists.
type shardFolder struct {
	job      *job
	path     string
	earlier  map[string]listedFile // that split's files, until they are replaced
	buffer   [64 << 10]byte        // for counting lines
	manifest *output
}

func openShardFolder(j *job, path string) *shardFolder {
	j.fail(j.files.MakeFolder(path))
	f := &shardFolder{job: j, path: path, earlier: earlierFiles(filepath.Join(path, manifestName))}
	f.manifest = f.claim(manifestName)
	return f
}

// earlierFiles returns nothing unless the manifest is split's. It derives the
// names anew, so an edited manifest cannot point at other files.
func earlierFiles(manifestPath string) map[string]listedFile {
	if !isRegular(manifestPath) {
		return nil
	}
	var m manifest
	text, err := os.ReadFile(manifestPath)
	if err != nil || json.Unmarshal(text, &m) != nil || m.Format != manifestFormat || !slices.Contains(tableFormats, cmp.Or(m.To, "tsv")) {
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

func (f *shardFolder) claim(name string) *output {
	path := filepath.Join(f.path, name)
	_, err := os.Lstat(path)
	if err == nil && !f.isEarlier(name) {
		f.job.fail(fmt.Errorf("%s is not from an earlier split, or has changed since, and is not overwritten; remove it or choose another folder", path))
	}
	delete(f.earlier, name)
	return f.job.reserve(&output{name: path})
}

// finish writes the manifest, last, and gives up the shards that the earlier split had beyond this one's.
func (f *shardFolder) finish(m *manifest) {
	for _, name := range slices.Sorted(maps.Keys(f.earlier)) {
		if f.isEarlier(name) {
			f.job.remove(filepath.Join(f.path, name))
		}
	}
	f.job.fill(f.manifest, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}
