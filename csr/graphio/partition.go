package graphio

import (
	"context"
	"os"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Partition is the content of a partition file.
type Partition struct {
	// Blocks has the block of each vertex, or of each arc. It is -1 where the file has -1 or nothing.
	Blocks []int32
	// K is the highest block number in Blocks plus one.
	K int
	// Notes say what was ignored or assumed.
	Notes []string
}

// ReadPartition reads a partition of the vertices in either form: a line with a
// block number for each vertex in the order of IDs, or lines with an id and a
// block number. The latter may be in any order and leave vertices out. The file
// may be any table that an edge list may be, with a header and further columns.
func (in *Input) ReadPartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	return parseFile(ctx, ws, path, func(src *source.Source) *Partition {
		return (*Partition)(table.ReadPartition(src, in.IDs.ids.Fetch(), in.byLines))
	})
}

// ReadEdgePartition reads lines with a source, a target and a block number, and
// returns a block for each of the Arcs. An arc that the file lacks gets the block
// of the opposite arc.
func (in *Input) ReadEdgePartition(ctx context.Context, ws *csr.Workspace, path string) (*Partition, error) {
	if in.Arcs == nil {
		return nil, badOption(needsArcs)
	}
	return parseFile(ctx, ws, path, func(src *source.Source) *Partition {
		return (*Partition)(table.ReadEdgePartition(src, in.IDs.ids.Fetch(), must(in.Arcs.Load(src.WS))))
	})
}

// IsEdgePartition reports whether a partition file has columns for a source, a target and a
// block. It leaves a pipe unread, and takes it for a partition of the vertices.
func IsEdgePartition(ctx context.Context, path string) (edges bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return false, err
	}
	return parseFile(ctx, nil, path, table.IsEdgePartition)
}

// ReadTargetWeights reads the shares of k blocks in so many kinds of vertex weight, as gpmetis's -tpwgts does. A line is
//
//	BLOCK[-BLOCK][:KIND[-KIND]] = SHARE
//
// with blocks and kinds from 0. Without a kind it holds for all. Blocks that are
// not named divide the rest equally; if all are named, their shares are rescaled.
// The result is indexed by block and then by kind, and the shares of each kind add up to 1.
func ReadTargetWeights(ctx context.Context, path string, k, kinds int) ([][]float64, error) {
	if k < 1 || kinds < 1 {
		return nil, badOption("target weights need at least one block and one kind of weight")
	}
	return parseFile(ctx, nil, path, func(src *source.Source) [][]float64 { return table.ReadShares(src, k, kinds) })
}

// ReadDistances reads the distances between a machine's processors: a line for each, with a whole
// number for each. The table must be symmetric, with zeros on its diagonal.
func ReadDistances(ctx context.Context, path string) ([][]int64, error) {
	return parseFile(ctx, nil, path, table.ReadDistances)
}

func parseFile[T any](ctx context.Context, ws *csr.Workspace, path string, parse func(*source.Source) T) (result T, err error) {
	ws = work.OrNew(ws)
	err = work.Run(ctx, ws, nil, func() error {
		return source.Origin{Name: path}.Open(ws, func(src *source.Source) { result = parse(src) })
	})
	if err != nil {
		return *new(T), public(err)
	}
	return result, nil
}
