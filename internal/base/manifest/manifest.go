// Package manifest keeps a folder of shards: the list of its files, and the rule by which a later split replaces them.
// It passes its failures to [work.Must].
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
	"github.com/cleave-graph/cleave/internal/base/work"
)

const Name, formatName, version = "manifest.json", "cleave-shards", 1

type Manifest struct {
	Format    string `json:"format"`
	Version   int    `json:"version"`
	Graph     string `json:"graph"`
	Partition string `json:"partition"`    // "vertices" or "edges"
	To        string `json:"to,omitempty"` // unless the files are text with tabs
	Directed  bool   `json:"directed"`
	N         int    `json:"n"`
	M         int64  `json:"m"`
	Pins      int64  `json:"pins,omitempty"` // of a hypergraph, whose M counts the nets
	K         int    `json:"k"`
	Dropped   struct {
		Loops   int64 `json:"loops"`
		Repeats int64 `json:"repeats"`
	} `json:"dropped"`
	// Columns and Blocks go by the content of a file.
	Columns     map[string][]string `json:"columns"`
	Permutation File                `json:"permutation"`
	Offsets     []int               `json:"offsets"`
	Blocks      []map[string]File   `json:"blocks"`
}

// A File has so many rows, which the manifest calls lines. Earlier releases list no bytes for a text with tabs.
type File struct {
	File  string `json:"file"`
	Lines int    `json:"lines"`
	Bytes int64  `json:"bytes,omitempty"`
}

func (m *Manifest) PermutationName() string { return "permutation." + cmp.Or(m.To, "tsv") }

func (m *Manifest) ShardName(b int, content string) string {
	return fmt.Sprintf("%05d.%s.%s", b, content, cmp.Or(m.To, "tsv"))
}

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
func Open(set *outfile.Set, path string, inputs ...fs.FileInfo) *Folder {
	work.Must(set.MakeFolder(path))
	f := &Folder{set: set, inputs: inputs, path: path, earlier: earlierFiles(filepath.Join(path, Name)), buffer: bufio.NewWriterSize(nil, 64<<10)}
	f.manifest = f.claim(Name)
	return f
}

type folderKey struct{}

// Within returns a context under which shards go into an open folder. The command thus commits them with its other files.
func Within(ctx context.Context, f *Folder) context.Context {
	return context.WithValue(ctx, folderKey{}, f)
}

// Fill calls body with the folder of the context, or else with that at a path, whose files then appear if it succeeds.
func Fill(ctx context.Context, path string, body func(*Folder)) {
	if f, ok := ctx.Value(folderKey{}).(*Folder); ok {
		body(f)
		return
	}
	var set outfile.Set
	defer set.Discard()
	body(Open(&set, path))
	work.Must(set.Commit(ctx, func() error { return nil }))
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

// isEarlier reports whether a file is as the earlier split left it.
func (f *Folder) isEarlier(name string) bool {
	path := filepath.Join(f.path, name)
	want, listed := f.earlier[name]
	info, err := os.Lstat(path)
	if !listed || err != nil || !info.Mode().IsRegular() {
		return false
	}
	if want.Bytes > 0 || want.Lines == 0 {
		return info.Size() == want.Bytes
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	for buffer, n := make([]byte, 32<<10), 0; err == nil; {
		n, err = file.Read(buffer)
		want.Lines -= bytes.Count(buffer[:n], []byte("\n"))
	}
	return err == io.EOF && want.Lines == 0
}

func (f *Folder) claim(name string) *outfile.File {
	path := filepath.Join(f.path, name)
	if _, err := os.Lstat(path); err == nil && !f.isEarlier(name) {
		work.Must(fmt.Errorf("%s is not from an earlier split, or has changed since, and is not overwritten; remove it or choose another folder", path))
	}
	delete(f.earlier, name)
	file, err := f.set.Claim(path, f.inputs...)
	work.Must(err)
	return file
}

func (f *Folder) Write(name string, rows int, fill func(io.Writer)) File {
	var size files.Counter
	work.Must(f.claim(name).Write(func(w io.Writer) (err error) {
		defer work.Catch(&err) // so that the failure gets the file's name
		f.buffer.Reset(io.MultiWriter(w, &size))
		fill(f.buffer)
		return f.buffer.Flush()
	}))
	return File{name, rows, int64(size)}
}

// Finish gives up the shards that the earlier split had beyond this one's, and writes the manifest last.
func (f *Folder) Finish(m *Manifest) {
	for _, name := range slices.Sorted(maps.Keys(f.earlier)) {
		if f.isEarlier(name) {
			f.claim(name).Remove()
		}
	}
	m.Format, m.Version = formatName, version
	work.Must(f.manifest.Write(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	}))
}
