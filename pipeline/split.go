package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// SplitOptions steers [Split].
type SplitOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one.
	K int
	// ByArcs says that the partition has a block for each arc, as a vertex-cut
	// has, and not for each vertex.
	ByArcs bool
	// TempDir is the folder for the arcs of a graph that has a [csr.Store]; "" means the system's.
	TempDir string
}

// Shards is a graph divided for distributed work.
type Shards struct {
	// Owner is the block that owns each vertex.
	Owner []int32
	// Order lists the vertices by owner, ascending within each. Block b owns
	// Order[Offsets[b]:Offsets[b+1]].
	Order   []int32
	Offsets []int
	// Blocks has an entry for each block.
	Blocks []Shard

	stored *storedArcs
}

// A Shard is what one block holds.
type Shard struct {
	// Vertices are its own vertices, a part of Shards.Order.
	Vertices []int32
	// Halo lists, ascending, the ends of its arcs that other blocks own.
	Halo []int32
	// Arcs has the tail and the head of each arc, in the graph's order.
	Arcs [][2]int32
	// Weights has the weight of each of those, or is nil if the graph has none.
	Weights []int64
}

// Split divides d into a shard for each block, in time linear in its size but
// for sorting the halos. For an undirected graph, pass [csr.Graph.Oriented].
//
// Given a block for each vertex, a shard holds every arc with an end that it
// owns. A cut arc is thus in two shards, and the halos' lengths add up to the
// communication volume at vertex size 1.
//
// Given a block for each arc, every arc is in one shard. A vertex is owned by
// one of the blocks that hold an arc of it, chosen to even out their numbers of
// vertices, and the halos are its other replicas. Vertices without an arc go
// to the blocks in turn.
//
// Given a block for each vertex of a graph with a [csr.Store], the shards have only their Vertices
// in memory. [Shards.ReadArcs] and [Shards.ReadHalo] give the rest, until [Shards.Close].
func Split(ctx context.Context, d *csr.Digraph, block []int32, options SplitOptions) (*Shards, error) {
	var e Engine
	defer e.Close()
	return e.Split(ctx, d, block, options)
}

// Split is the package's [Split] on the engine's memory.
func (e *Engine) Split(ctx context.Context, d *csr.Digraph, block []int32, options SplitOptions) (*Shards, error) {
	s := new(Shards)
	err := e.run(ctx, 1, nil, func(ws *csr.Workspace) error {
		var err error
		if options.ByArcs {
			d, err = d.Load(ws)
		}
		if err = cmp.Or(err, d.Validate()); err != nil {
			return err
		}
		k, err := options.check(d, block)
		if err != nil {
			return err
		}
		s.Blocks = make([]Shard, k)
		s.dealArcs(ws, d, block, options)
		s.listEnds(ws, d.N())
		if options.ByArcs {
			s.chooseOwners(ws, d.N())
		} else {
			s.Owner = slices.Clone(block)
		}
		s.orderVertices(ws)
		return nil
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (o SplitOptions) check(d *csr.Digraph, block []int32) (k int, err error) {
	count, items := int64(d.N()), "vertices"
	if o.ByArcs {
		count, items = d.M(), "arcs"
	}
	if int64(len(block)) != count || count == 0 {
		return 0, fmt.Errorf("%w: the partition has %d entries for %d %s", ErrOptions, len(block), count, items)
	}
	if lowest := slices.Min(block); lowest < 0 {
		return 0, fmt.Errorf("%w: the partition has the block %d", ErrOptions, lowest)
	}
	used := int(slices.Max(block)) + 1
	if k = o.K; k == 0 {
		k = used
	}
	if k < used || int64(k) > min(count, math.MaxInt32) {
		return 0, fmt.Errorf("%w: k is %d, with blocks up to %d and %d %s", ErrOptions, k, used-1, count, items)
	}
	return k, nil
}

// dealArcs fills in every shard's Arcs and Weights, or for a stored graph writes them to a file.
func (s *Shards) dealArcs(ws *csr.Workspace, d *csr.Digraph, block []int32, options SplitOptions) {
	eachCopy := func(part *csr.Graph, lo, hi int, visit func(b, tail int32, arc int64)) {
		for tail := int32(lo); tail < int32(hi); tail++ {
			work.Poll(ws, tail)
			for arc := part.Offsets[tail]; arc < part.Offsets[tail+1]; arc++ {
				if options.ByArcs {
					visit(block[arc], tail, arc)
					continue
				}
				visit(block[tail], tail, arc)
				if other := block[part.Adj[arc]]; other != block[tail] {
					visit(other, tail, arc)
				}
			}
		}
	}
	counts := make([]int, len(s.Blocks))
	count := func(part *csr.Graph, lo, hi int) { eachCopy(part, lo, hi, func(b, _ int32, _ int64) { counts[b]++ }) }
	if d.Store != nil {
		stream.Each(ws, stream.RowsOf[csr.Graph](d), count)
		s.stored = newStoredArcs(options.TempDir, counts, d.Weights != nil)
	}
	stream.Each(ws, stream.RowsOf[csr.Graph](d), func(part *csr.Graph, lo, hi int) {
		clear(counts)
		count(part, lo, hi)
		for b, count := range counts {
			shard := &s.Blocks[b]
			if shard.Arcs = roomFor[[2]int32](ws, count, s.stored != nil); d.Weights != nil {
				shard.Weights = roomFor[int64](ws, count, s.stored != nil)
			}
		}
		eachCopy(part, lo, hi, func(b, tail int32, arc int64) {
			shard := &s.Blocks[b]
			shard.Arcs = append(shard.Arcs, [2]int32{tail, part.Adj[arc]})
			if d.Weights != nil {
				shard.Weights = append(shard.Weights, part.EdgeWeights[arc])
			}
		})
		if s.stored != nil {
			s.stored.take(s.Blocks)
		}
	})
}

// roomFor returns an empty slice that can take n elements. A temporary one lies in scratch memory.
func roomFor[T comparable](ws *csr.Workspace, n int, temporary bool) []T {
	if temporary {
		return work.Records[T](ws, n)[:0]
	}
	return make([]T, 0, n)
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

// chooseOwners gives each vertex to one of the shards that list it.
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
	s.Order, s.Offsets = make([]int32, len(s.Owner)), make([]int, len(s.Blocks)+1)
	for _, b := range s.Owner {
		s.Offsets[b+1]++
	}
	for b := range s.Blocks {
		work.Check(ws)
		s.Offsets[b+1] += s.Offsets[b]
		shard := &s.Blocks[b]
		shard.Vertices = s.Order[s.Offsets[b]:s.Offsets[b]:s.Offsets[b+1]]
		shard.Halo = slices.DeleteFunc(shard.Halo, func(v int32) bool { return int(s.Owner[v]) == b })
		slices.Sort(shard.Halo)
	}
	for v, b := range s.Owner {
		s.Blocks[b].Vertices = append(s.Blocks[b].Vertices, int32(v))
	}
}
