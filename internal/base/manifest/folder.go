package manifest

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/outfile"
)

// A Folder replaces and removes only the files of the split whose manifest
// it holds, and those only if they still have the lines or bytes that it lists.
type Folder struct {
	set      *outfile.Set
	inputs   []fs.FileInfo
	path     string
	earlier  map[string]File // that split's files, until they are replaced
	manifest *outfile.File
	buffer   *bufio.Writer // is reused, because a split may write a million small files
}

// Open prepares a folder. Its files appear when the set is committed, and none of them replaces an input.
func Open(set *outfile.Set, path string, inputs ...fs.FileInfo) (f *Folder, err error) {
	if err := set.MakeFolder(path); err != nil {
		return nil, err
	}
	f = &Folder{set: set, inputs: inputs, path: path, earlier: earlierFiles(filepath.Join(path, Name)), buffer: bufio.NewWriterSize(nil, 64<<10)}
	f.manifest, err = f.claim(Name)
	return f, err
}

type folderKey struct{}

// Within returns a context under which shards go into an open folder. The command thus commits them with its other files.
func Within(ctx context.Context, f *Folder) context.Context {
	return context.WithValue(ctx, folderKey{}, f)
}

// Fill calls body with the folder of the context, or else with that at a path, whose files then appear if it succeeds.
func Fill(ctx context.Context, path string, body func(f *Folder) error) error {
	if f, ok := ctx.Value(folderKey{}).(*Folder); ok {
		return body(f)
	}
	var set outfile.Set
	defer set.Discard()
	f, err := Open(&set, path)
	if err != nil {
		return err
	}
	if err := body(f); err != nil {
		return err
	}
	return set.Commit(ctx, func() error { return nil })
}

// earlierFiles returns nothing unless the manifest is split's. It derives the
// names anew, so an edited manifest cannot point at other files.
func earlierFiles(manifestPath string) map[string]File {
	if info, err := os.Stat(manifestPath); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	var m Manifest
	text, err := os.ReadFile(manifestPath)
	if err != nil || json.Unmarshal(text, &m) != nil || m.Format != formatName || !slices.Contains([]string{"tsv", "csv", "parquet", "npy"}, cmp.Or(m.To, "tsv")) {
		return nil
	}
	listed := map[string]File{Name: {Bytes: int64(len(text))}, m.PermutationName(): m.Permutation}
	for b, shard := range m.Blocks {
		for _, content := range []string{"edges", "vertices", "halo", "ids", "weights", "data", "pins", "nets"} {
			if file, ok := shard[content]; ok {
				listed[m.ShardName(b, content)] = file
			}
		}
	}
	return listed
}

// A lineCounter is a writer that only counts the lines.
type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte("\n")))
	return len(p), nil
}

// isEarlier reports whether a file is as the earlier split left it.
func (f *Folder) isEarlier(name string) bool {
	path := filepath.Join(f.path, name)
	want, listed := f.earlier[name]
	if info, err := os.Lstat(path); !listed || err != nil || !info.Mode().IsRegular() {
		return false
	} else if want.Bytes > 0 || want.Lines == 0 {
		return info.Size() == want.Bytes
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var lines lineCounter
	_, err = io.Copy(&lines, file)
	return err == nil && int(lines) == want.Lines
}

func (f *Folder) claim(name string) (*outfile.File, error) {
	path := filepath.Join(f.path, name)
	if _, err := os.Lstat(path); err == nil && !f.isEarlier(name) {
		return nil, fmt.Errorf("%s is not from an earlier split, or has changed since, and is not overwritten; remove it or choose another folder", path)
	}
	delete(f.earlier, name)
	return f.set.Claim(path, f.inputs...)
}

// Write writes a table with so many rows, and returns its entry.
func (f *Folder) Write(name string, rows int, fill func(w io.Writer) error) (File, error) {
	file, err := f.claim(name)
	if err != nil {
		return File{}, err
	}
	var size files.Counter
	err = file.Write(func(w io.Writer) error {
		f.buffer.Reset(io.MultiWriter(w, &size))
		return cmp.Or(fill(f.buffer), f.buffer.Flush())
	})
	return File{name, rows, int64(size)}, err
}

// Finish gives up the shards that the earlier split had beyond this one's, and writes the manifest last.
func (f *Folder) Finish(m *Manifest) error {
	for _, name := range slices.Sorted(maps.Keys(f.earlier)) {
		if !f.isEarlier(name) {
			continue
		}
		file, err := f.claim(name)
		if err != nil {
			return err
		}
		file.Remove()
	}
	m.Format, m.Version = formatName, version
	return f.manifest.Write(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}
