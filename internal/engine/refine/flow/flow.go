// Package flow lowers the cut of a partition by minimum cuts between pairs of
// adjacent blocks, after Sanders and Schulz, "Engineering Multilevel Graph
// Partitioning Algorithms", and Gottesbüren, Heuer and Sanders, "Parallel
// Flow-Based Hypergraph Partitioning".
//
// For each pair, a region around the boundary becomes a flow network whose
// terminals are the rest of the two blocks. Pairs are solved side by side, from a
// frozen partition. With few blocks, a block may be in two of them; their moves
// count only if they still gain and fit when they are made.
package flow

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// Options says how hard Refine tries. With the zero value it does nothing.
type Options struct {
	// Rounds is the most passes over the pairs of blocks.
	Rounds int
	// Depth is the most layers of vertices on each side of a region.
	Depth int
	// Share is the part of a block's weight that a region may take, beyond what
	// the other block has room for. The smallest cuts of a large region are far from balance.
	Share float64
	// MinGain ends the rounds when one gains less than this part of the cut.
	MinGain float64
	// Effort bounds the work, in arcs visited per vertex and arc of the graph.
	Effort int
	// Reward, unless 0, adds so much to Effort for each hundredth of the cut that is gained.
	Reward float64 `json:",omitzero"`
	// Arcs is the most arcs of one region, or a 64th of the graph's if that is
	// more. One thread solves a region, so this bounds the serial work.
	Arcs int
}

func (o Options) Refine(ws *csr.Workspace, l *refine.Level, seed uint64) { o.refine(ws, l, seed) }

// Strong returns the options for which cut matters more than time.
func Strong() Options {
	return Options{Rounds: 5, Depth: 8, Share: 0.4, MinGain: 0.001, Effort: 22, Arcs: 1 << 22}
}

const (
	// hubFactor is the multiple of the mean degree above which a vertex stays
	// where it is. A hub borders on every block, so each pair would scan its row.
	hubFactor = 20
	// stepsPerArc bounds the work on one network. Meshes need 5 to 30.
	stepsPerArc = 200
	// Below fewBlocks, pairs without a common block would be too few for the
	// workers, so a batch has two layers of such pairs.
	fewBlocks = 64
)

type refiner struct {
	Options
	*partition.State
	// The problem has a graph or nets. rows has the offsets of the vertices' arcs or nets.
	graph *refine.Level
	nets  *Nets
	rows  []int64
	fixed []int32
	move  func(v, to int32) (gain int64)
	ws    *csr.Workspace

	active []bool // whether a block's cut fell in the last round

	local            [][]int32 // for each layer: each vertex's node in the region that holds it, or outside
	seenBy           [][]bool  // for each worker, a mark per block; false between uses
	shift            uint      // capacities are edge weights without so many low bits
	maxDegree        int       // vertices of a higher degree stay where they are
	regionArcs       int64
	cut              int64 // when the round began
	gain             int64
	steps, lastBatch int64 // in all, and in the last batch, which foretells the next
}

// Refine improves block and returns the fall in its cut, which is never
// negative. No block is emptied or taken over its limit, one that is over gains
// no weight, and fixed vertices stay. Problems with several weights per vertex
// or with home blocks are left as they are.
func Refine(ws *csr.Workspace, p *partition.Problem, block []int32, options Options, seed uint64) (gain int64) {
	defer work.Mark(ws).Release()
	return options.refine(ws, refine.NewLevel(ws, refine.Request{Problem: p}, block), seed)
}

func (o Options) refine(ws *csr.Workspace, l *refine.Level, seed uint64) (gain int64) {
	if o.Rounds <= 0 || l.K() < 2 || len(l.Block) == 0 || len(l.ExtraLimits) > 0 || l.Home != nil {
		return 0
	}
	defer work.Mark(ws).Release()
	return newGraphRefiner(ws, l, o).run(seed)
}

func newGraphRefiner(ws *csr.Workspace, l *refine.Level, options Options) *refiner {
	r := newRefiner(ws, l.State, options, len(l.Graph.Adj))
	r.graph, r.rows, r.fixed, r.move = l, l.Graph.Offsets, l.Fixed, l.Move
	return r
}

func (r *refiner) run(seed uint64) (gain int64) {
	for round := 0; round < r.Rounds && r.affordable(); round++ {
		before := r.gain
		r.round(rng.Hash(seed, round))
		if float64(r.gain-before) <= r.MinGain*float64(r.cut) {
			break
		}
	}
	return r.gain
}

// affordable reports whether most of another batch fits the effort.
func (r *refiner) affordable() bool {
	effort := float64(r.Effort) + 100*r.Reward*float64(r.gain)/float64(r.cut+1)
	return float64(r.steps+r.lastBatch*2/3) < effort*float64(int64(len(r.Block))+r.rows[len(r.Block)])
}

func newRefiner(ws *csr.Workspace, s *partition.State, options Options, arcs int) *refiner {
	n, k := len(s.Block), len(s.Count)
	r := &refiner{
		Options: options, ws: ws, State: s,
		active:     slices.Repeat([]bool{true}, k),
		regionArcs: int64(min(max(options.Arcs, arcs/64), maxRegionArcs)),
		maxDegree:  hubFactor * (1 + arcs/n),
	}
	for len(r.local) == 0 || len(r.local) == 1 && k > 2 && k < fewBlocks {
		r.local = append(r.local, work.Scratch[int32](ws, n))
		work.Fill(ws, r.local[len(r.local)-1], outside)
	}
	for range work.Threads(ws) {
		r.seenBy = append(r.seenBy, work.Zeroed[bool](ws, k))
	}
	return r
}

func (r *refiner) degree(v int32) int { return int(r.rows[v+1] - r.rows[v]) }

func (r *refiner) mayMove(v int32) bool {
	return r.degree(v) <= r.maxDegree && (r.fixed == nil || r.fixed[v] == partition.Free)
}

func (r *refiner) load(b int32) int64 { return r.Kinds[0].Load(b) }

// round improves each active pair once, while the steps last.
func (r *refiner) round(seed uint64) {
	defer work.Mark(r.ws).Release()
	pairs := r.activePairs()
	r.shift = uint(bits.Len64(uint64(r.cut / maxCapacity)))
	clear(r.active)
	for layers := range slices.Chunk(layers(pairs, len(r.Count)), len(r.local)) {
		if !r.affordable() {
			break
		}
		r.lastBatch = 0
		for layer, pairs := range layers {
			for _, pair := range pairs {
				pair.local = r.local[layer]
			}
		}
		batch := slices.Concat(layers...)
		slices.SortStableFunc(batch, func(x, y *blockPair) int { return cmp.Compare(len(y.boundary), len(x.boundary)) })
		work.Tasks(r.ws, len(batch), func(ws *csr.Workspace, task int) {
			r.improve(ws, batch[task], rng.Hash(seed, task))
		})
		for _, pair := range batch {
			r.gain += r.apply(pair)
		}
	}
}

// apply makes a pair's moves, unless those of another have spoilt them, and returns the gain.
func (r *refiner) apply(pair *blockPair) (gain int64) {
	a, b := pair.blocks[0], pair.blocks[1]
	r.steps, r.lastBatch = r.steps+pair.steps, r.lastBatch+pair.steps
	excessA, excessB := r.Excess(a), r.Excess(b)
	moves := slices.DeleteFunc(pair.moves, func(v int32) bool { return r.Block[v] != a && r.Block[v] != b })
	for _, v := range moves {
		gain += r.move(v, r.Block[v]^a^b)
	}
	if gain < 0 || gain == 0 && !pair.roomier || r.Excess(a) > excessA || r.Excess(b) > excessB || r.Count[a] == 0 || r.Count[b] == 0 {
		for _, v := range moves {
			gain += r.move(v, r.Block[v]^a^b)
		}
	}
	if gain > 0 {
		r.active[a], r.active[b] = true, true
	}
	return gain
}
