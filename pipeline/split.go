package pipeline

import (
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// SplitOptions steers [Split].
type SplitOptions struct {
	K      int  // 0 means the highest block number plus one
	ByArcs bool // the partition has a block for each arc, and not for each vertex
}

// Shards is a graph divided for distributed work.
type Shards struct {
	Owner []int32 // of each vertex
	// Block b owns Order[Offsets[b]:Offsets[b+1]], which ascends.
	Order   []int32
	Offsets []int
	Blocks  []Shard
}

// A Shard is what one block holds.
type Shard struct {
	Vertices []int32    // its own, a part of [Shards.Order]
	Halo     []int32    // the ends of its arcs that other blocks own, ascending
	Arcs     [][2]int32 // tails and heads, in the graph's order
	Weights  []int64    // of the arcs, if the graph has any
}

// Split divides d into a shard for each block. For an undirected graph, pass [csr.Graph.Oriented].
// To write shards to files, see graphio's Input.WriteShards.
//
// Given a block for each vertex, a shard holds every arc with an end that it owns. Given one for each
// arc, a vertex is owned by one of the blocks with an arc of it, chosen to even out their numbers
// of vertices. Vertices without an arc then go to the blocks in turn.
func Split(ctx context.Context, d *csr.Digraph, block []int32, options SplitOptions) (*Shards, error) {
	return run(ctx, once(), &options, 1, nil, func(ws *csr.Workspace) *Shards {
		d := wholeArcs(ws, d)
		item, count := "vertex", d.N()
		if options.ByArcs {
			item, count = "arc", int(d.M())
		}
		s := &Shards{Blocks: make([]Shard, countBlocks(item, count, block, options.K))}
		s.dealArcs(ws, d, block, options.ByArcs)
		s.listEnds(ws, d.N())
		if options.ByArcs {
			s.chooseOwners(ws, d.N())
		} else {
			s.Owner = slices.Clone(block)
		}
		s.orderVertices(ws)
		return s
	})
}

func (s *Shards) dealArcs(ws *csr.Workspace, d *csr.Digraph, block []int32, byArcs bool) {
	eachCopy := func(visit func(b, tail int32, arc int64)) {
		for tail := range int32(d.N()) {
			work.Poll(ws, tail)
			for arc := d.Offsets[tail]; arc < d.Offsets[tail+1]; arc++ {
				if byArcs {
					visit(block[arc], tail, arc)
					continue
				}
				visit(block[tail], tail, arc)
				if other := block[d.Heads[arc]]; other != block[tail] {
					visit(other, tail, arc)
				}
			}
		}
	}
	counts := make([]int, len(s.Blocks))
	eachCopy(func(b, _ int32, _ int64) { counts[b]++ })
	for b, count := range counts {
		s.Blocks[b].Arcs = make([][2]int32, 0, count)
		if d.Weights != nil {
			s.Blocks[b].Weights = make([]int64, 0, count)
		}
	}
	eachCopy(func(b, tail int32, arc int64) {
		shard := &s.Blocks[b]
		shard.Arcs = append(shard.Arcs, [2]int32{tail, d.Heads[arc]})
		if d.Weights != nil {
			shard.Weights = append(shard.Weights, d.Weights[arc])
		}
	})
}

// listEnds sets each Halo to all ends of the shard's arcs, its own included.
func (s *Shards) listEnds(ws *csr.Workspace, n int) {
	lastShard := slices.Repeat([]int32{-1}, n)
	for b := range int32(len(s.Blocks)) {
		shard := &s.Blocks[b]
		for i, arc := range shard.Arcs {
			work.Poll(ws, i)
			for _, v := range arc {
				if lastShard[v] != b {
					lastShard[v] = b
					shard.Halo = append(shard.Halo, v)
				}
			}
		}
	}
}

// chooseOwners picks among the shards that list a vertex.
func (s *Shards) chooseOwners(ws *csr.Workspace, n int) {
	s.Owner = slices.Repeat([]int32{-1}, n)
	owned := make([]int, len(s.Blocks))
	for b := range s.Blocks {
		work.Check(ws)
		for _, v := range s.Blocks[b].Halo {
			if s.Owner[v] < 0 {
				s.Owner[v] = int32(b)
				owned[b]++
			}
		}
	}
	// So far the low blocks have all shared vertices. They pass them on to lighter ones.
	for b := range s.Blocks {
		work.Check(ws)
		for _, v := range s.Blocks[b].Halo {
			if owner := s.Owner[v]; owned[b]+1 < owned[owner] {
				s.Owner[v] = int32(b)
				owned[owner]--
				owned[b]++
			}
		}
	}
	turn := 0
	for v, owner := range s.Owner {
		if owner < 0 {
			s.Owner[v] = int32(turn % len(s.Blocks))
			turn++
		}
	}
}

// orderVertices sorts the vertices by owner, and takes each shard's own out of its halo.
func (s *Shards) orderVertices(ws *csr.Workspace) {
	starts := make([]int32, len(s.Blocks)+1)
	s.Order, s.Offsets = make([]int32, len(s.Owner)), []int{0}
	work.Bucket(ws, s.Owner, starts, s.Order)
	for b := range s.Blocks {
		work.Check(ws)
		shard := &s.Blocks[b]
		shard.Vertices, s.Offsets = slices.Clip(s.Order[starts[b]:starts[b+1]]), append(s.Offsets, int(starts[b+1]))
		shard.Halo = slices.DeleteFunc(shard.Halo, func(v int32) bool { return int(s.Owner[v]) == b })
		slices.Sort(shard.Halo)
	}
}
