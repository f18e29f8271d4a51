// Package manifest keeps a folder of shards: the list of its files, and the rule by which a later split replaces them.
package manifest

import (
	"cmp"
	"fmt"
)

// Name is that of a manifest's file.
const Name = "manifest.json"

const formatName, version = "cleave-shards", 1

// A Manifest describes the files of a split.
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

// PermutationName returns the name of that file.
func (m *Manifest) PermutationName() string { return "permutation." + cmp.Or(m.To, "tsv") }

// ShardName returns the name of one of a block's files.
func (m *Manifest) ShardName(b int, content string) string {
	return fmt.Sprintf("%05d.%s.%s", b, content, cmp.Or(m.To, "tsv"))
}
