package graphio

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/shards"
	"github.com/cleave-graph/cleave/internal/base/manifest"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ShardOptions steer [Input.WriteShards].
type ShardOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one.
	K int
	// ArcBlocks, unless nil, has a block for each of the Arcs, as a vertex-cut does. pipeline.Split finds the owners for it.
	ArcBlocks []int32
	// Format is one of [Input.WriteTable].
	Format Format
	// Memory, unless 0, is the bytes that the rows may take until they are written. The rest waits in a file in TempDir.
	Memory  int64
	TempDir string
}

// ShardCounts sum up what [Input.WriteShards] has written.
type ShardCounts struct {
	K int
	// Edges counts each edge once, and Halo each vertex in every halo that has it.
	// For a hypergraph they count the pins, and the blocks that each net touches beyond its first.
	Edges, Halo int64
}

// KeepsRows reports whether the shards get the rows of the edges' table, with its loops, repeats and further columns, and not the Arcs.
func (in *Input) KeepsRows() bool { return in.edgeLayout != nil }

// WriteShards writes into a folder what the command split does: for each block its edges, the vertices that it owns and
// its halo, and a manifest. The files appear all at once or not at all. They replace those of an earlier split, and no others.
//
// The graph must have been read with [Options.KeepColumns] or for the bare graph [Options.KeepArcs].
func (in *Input) WriteShards(ctx context.Context, ws *csr.Workspace, folder string, owner []int32, o ShardOptions) (counts ShardCounts, err error) {
	defer work.Catch(&err)
	ws = work.OrNew(ws)
	s := &shards.Split{Result: in.result(), Manifest: in.newManifest(owner, o), WS: ws, Owner: owner, ArcBlocks: o.ArcBlocks,
		Edges: in.edgeLayout, Vertices: in.vertexLayout, WeightNames: in.WeightNames, Memory: o.Memory, TempDir: o.TempDir, Form: formOf(o.Format)}
	err = manifest.Fill(ctx, folder, func(folder *manifest.Folder) error {
		return work.Run(ctx, ws, nil, func() error {
			if o.ArcBlocks != nil {
				s.Arcs = must(s.Arcs.Load(ws))
			}
			s.Write(folder)
			return nil
		})
	})
	return ShardCounts{K: s.K, Edges: cmp.Or(s.Pins, s.M), Halo: s.Copies}, public(err)
}

// newManifest checks the options, and fills in what is known before the files are written.
func (in *Input) newManifest(owner []int32, o ShardOptions) *manifest.Manifest {
	const spareBlocks = 1 << 20 // beyond one for each vertex or arc, a stray number must not claim gigabytes
	switch {
	case in.Hypergraph != nil && o.ArcBlocks != nil:
		refuse("a hypergraph has no arcs to give blocks to")
	case in.Arcs == nil && in.Hypergraph == nil:
		refuse("shards need an Input that was read with KeepColumns or KeepArcs")
	case len(owner) != in.Graph.N() || len(owner) == 0:
		refuse("%d owners for %d vertices", len(owner), in.Graph.N())
	}
	m := &manifest.Manifest{Graph: filepath.Base(in.name), Partition: "vertices", Directed: in.Directed, N: len(owner),
		To: map[Format]string{CSV: "csv", RawCSV: "csv", Parquet: "parquet", NPY: "npy"}[o.Format]}
	if o.ArcBlocks != nil {
		in.checkArcBlocks(o.ArcBlocks)
		m.Partition = "edges"
	}
	lowest, highest := slices.Min(owner), slices.Max(owner)
	for _, b := range o.ArcBlocks {
		lowest, highest = min(lowest, b), max(highest, b)
	}
	m.K = cmp.Or(o.K, int(highest)+1)
	if lowest < 0 || m.K <= int(highest) || m.K > max(len(owner), len(o.ArcBlocks), spareBlocks) {
		refuse("k is %d, with blocks from %d to %d and %d vertices", m.K, lowest, highest, len(owner))
	}
	if !in.KeepsRows() {
		m.Dropped.Loops, m.Dropped.Repeats = in.Loops, in.Repeats
	}
	return m
}
