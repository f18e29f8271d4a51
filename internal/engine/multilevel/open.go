package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A block that gives weight to new blocks keeps its share, or this part of
	// its load if that is less. Refinement takes the rest from the others.
	keptLoad = 0.75
	// pieceSlack is the imbalance of the pieces into which it is cut.
	pieceSlack = 0.03
)

// openBlocks gives each block that is nobody's home, and not half full, a piece
// of one of the fullest. Refinement can grow a block, but not found one.
func openBlocks(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) {
	k, kind, homes := int32(p.K()), p.State(ws, block).Kinds[0], partition.Loads(ws, nil, p.Home, p.K())
	fill := float64(kind.Total) / max(1, part{0, k}.capacity(p.Limits))
	share := func(b int32) float64 { return float64(fill * float64(p.Limits[b])) }
	var donors costqueue.Queue // by share less load
	var fresh []int32
	for b := range k {
		load := float64(kind.Load(b))
		if homes[b] > 0 {
			donors.Push(b, share(b)-load)
		} else if 2*load < share(b) {
			fresh = append(fresh, b)
		}
	}
	if fresh == nil || donors == nil {
		return
	}
	heirs := make([][]int32, k)
	for _, b := range fresh {
		donor, lack := donors.Pop()
		heirs[donor] = append(heirs[donor], b)
		donors.Push(donor, lack+share(b))
	}
	defer work.Mark(ws).Release()
	n := len(block)
	starts, members, position := work.Scratch[int32](ws, p.K()+1), work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	work.Bucket(ws, block, starts, members)
	for i, v := range members {
		position[v] = int32(i)
	}
	work.Tasks(ws, p.K(), func(ws *csr.Workspace, donor int) {
		vertices, names := members[starts[donor]:starts[donor+1]], append([]int32{int32(donor)}, heirs[donor]...)
		if len(names) == 1 || len(names) > len(vertices) {
			return
		}
		pieces := &partition.Problem{Graph: minor.Subgraph(ws, p.Graph, vertices, position, starts[donor])}
		pieces.Graph.ExtraWeights = nil
		load, wanted := float64(kind.Load(names[0])), 0.0
		for _, b := range names[1:] {
			wanted += share(b)
		}
		kept := max(load-wanted, min(share(names[0]), keptLoad*load))
		pieces.Limits = []int64{partition.Limit(int64(kept)+1, pieceSlack)}
		for _, b := range names[1:] {
			pieces.Limits = append(pieces.Limits, partition.Limit(int64((load-kept)*(share(b)/wanted))+1, pieceSlack))
		}
		piece := work.Scratch[int32](ws, len(vertices))
		_ = Partition(ws, pieces, Fast.For(ws, pieces), rng.Hash(seed, donor), piece) // uneven pieces serve too
		for i, v := range vertices {
			if !p.IsFixed(v) {
				block[v] = names[piece[i]]
			}
		}
	})
}
