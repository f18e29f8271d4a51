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
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// Options says how hard flows try. The zero value does nothing.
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

	locals           [][]int32 // for each layer: each vertex's node in the region that holds it, or outside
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
	layers := 1
	if k > 2 && k < fewBlocks {
		layers = 2
	}
	local := work.Filled[int32](ws, layers*n, outside)
	r.locals = slices.Collect(slices.Chunk(local, n))
	for range work.Threads(ws) {
		r.seenBy = append(r.seenBy, work.Zeroed[bool](ws, k))
	}
	return r
}

func (r *refiner) degree(v int32) int { return int(r.rows[v+1] - r.rows[v]) }

func (r *refiner) mayMove(v int32) bool {
	return r.degree(v) <= r.maxDegree && (r.fixed == nil || r.fixed[v] == partition.Free)
}

// round improves each active pair once, while the steps last.
func (r *refiner) round(seed uint64) {
	defer work.Mark(r.ws).Release()
	pairs := r.activePairs()
	r.shift = uint(bits.Len64(uint64(r.cut / maxCapacity)))
	clear(r.active)
	for layers := range slices.Chunk(layersOf(pairs, len(r.Count)), len(r.locals)) {
		if !r.affordable() {
			break
		}
		r.lastBatch = 0
		for layer, pairs := range layers {
			for _, pair := range pairs {
				pair.local = r.locals[layer]
			}
		}
		batch := slices.Concat(layers...)
		slices.SortStableFunc(batch, longerFirst)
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
	r.steps, r.lastBatch = r.steps+pair.spent, r.lastBatch+pair.spent
	excessA, excessB := r.Excess(a), r.Excess(b)
	moves := slices.DeleteFunc(pair.moves, func(v int32) bool { return r.Block[v] != a && r.Block[v] != b })
	flip := func() {
		for _, v := range moves {
			gain += r.move(v, r.Block[v]^a^b)
		}
	}
	flip()
	if gain < 0 || gain == 0 && !pair.roomier || r.Excess(a) > excessA || r.Excess(b) > excessB || r.Count[a] == 0 || r.Count[b] == 0 {
		flip()
	}
	if gain > 0 {
		r.active[a], r.active[b] = true, true
	}
	return gain
}

// A blockPair is the task of improving the cut between two adjacent blocks, and its outcome.
type blockPair struct {
	blocks   [2]int32
	boundary []int32 // as it was when the round began
	local    []int32 // of its layer

	moves   []int32 // the vertices that change sides
	roomier bool    // that leaves the fuller block more room
	spent   int64   // steps
}

// A contact says that a vertex of one of two blocks has a neighbour in the other.
type contact struct{ low, high, vertex int32 }

// contacts lists the contacts of the active blocks, in the order of their
// vertices. It measures the cut on the way.
func (r *refiner) contacts() []contact {
	if r.nets != nil {
		return r.netContacts()
	}
	const grain = 64 // words of the border
	g, block, border := r.graph.Graph, r.Block, r.graph.Border(r.ws)
	chunks := make([][]contact, work.Chunks(len(border), grain))
	r.cut = work.Sum(r.ws, len(border), grain, func(worker, lo, hi int) (cut int64) {
		var found []contact
		var others []int32
		for word := lo; word < hi; word++ {
			for set := border[word]; set != 0; set &= set - 1 {
				v := int32(word<<6 | bits.TrailingZeros64(set))
				others = others[:0]
				for u, weight := range g.Edges(v) {
					if block[u] != block[v] {
						cut += weight
						others = append(others, block[u])
					}
				}
				found = r.appendContacts(found, r.seenBy[worker], v, others)
			}
		}
		chunks[lo/grain] = found
		return cut
	}) / 2
	return slices.Concat(chunks...)
}

func (r *refiner) appendContacts(found []contact, seenBy []bool, v int32, blocks []int32) []contact {
	own, first := r.Block[v], len(found)
	for _, other := range blocks {
		if other != own && !seenBy[other] && (r.active[own] || r.active[other]) {
			seenBy[other] = true
			found = append(found, contact{min(own, other), max(own, other), v})
		}
	}
	for _, c := range found[first:] {
		seenBy[c.low], seenBy[c.high] = false, false
	}
	return found
}

// activePairs returns the pairs of adjacent blocks of which one is active. Their boundaries are scratch memory.
func (r *refiner) activePairs() (pairs []*blockPair) {
	contacts := r.contacts()
	r.steps += int64(len(contacts))
	keys := work.Scratch[int32](r.ws, len(contacts))
	for i, c := range contacts {
		keys[i] = c.high
	}
	_, byHigh := work.Buckets(r.ws, keys, len(r.Count))
	for i, at := range byHigh {
		keys[i] = contacts[at].low
	}
	_, byLow := work.Buckets(r.ws, keys, len(r.Count))

	vertices, first := keys, 0
	for i, at := range byLow {
		c := contacts[byHigh[at]]
		if blocks := [2]int32{c.low, c.high}; i == 0 || blocks != pairs[len(pairs)-1].blocks {
			pairs, first = append(pairs, &blockPair{blocks: blocks}), i
		}
		vertices[i] = c.vertex
		pairs[len(pairs)-1].boundary = vertices[first : i+1]
	}
	slices.SortStableFunc(pairs, longerFirst)
	return pairs
}

func longerFirst(x, y *blockPair) int { return len(y.boundary) - len(x.boundary) }

// layersOf deals the pairs into layers in which no block occurs twice, each
// pair to the first that it fits, as far as the bits of a word can tell.
func layersOf(pairs []*blockPair, k int) (layers [][]*blockPair) {
	busy, after := make([]uint64, k), make([]int, k)
	for _, pair := range pairs {
		a, b := pair.blocks[0], pair.blocks[1]
		layer := bits.TrailingZeros64(^(busy[a] | busy[b]))
		if layer == 64 {
			layer = max(layer, after[a], after[b])
			after[a], after[b] = layer+1, layer+1
		}
		busy[a] |= 1 << layer
		busy[b] |= 1 << layer
		if layer == len(layers) {
			layers = append(layers, nil)
		}
		layers[layer] = append(layers[layer], pair)
	}
	return layers
}
