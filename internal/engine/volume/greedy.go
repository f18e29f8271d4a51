package volume

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/volume/hyper"
)

const (
	greedyRounds = 20
	// greedyTargets bounds the blocks tried for one vertex, which keeps a round
	// linear in the number of edges for any k.
	greedyTargets = 8
	// greedyBatch is the number of vertices whose nets are fetched into the cache together.
	greedyBatch = 32
	// Targets are screened by the change in total volume, in which that of the
	// blocks at the maximum counts peakPrice times.
	peakPrice = 1024
)

// Greedy lowers the maximum communication volume of block in place, by the 20
// rounds of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and
// Partitioning of Complex Networks", section 4. A round visits the vertices
// that are on the boundary at its start, in random order, and moves each to the
// other block if that lowers or keeps the maximum. (The paper's appendix C
// reads as if ties were undone; section 4 keeps them.)
//
// The paper does not mention constraints. Here a move never overfills or
// empties a block, fixed vertices stay, and the cost of leaving home is added
// to the maximum.
//
// With more than two blocks, most moves leave the maximum as it is, and taking
// them all would let every block drift up to it. So a vertex goes to the best
// of up to 8 neighbouring blocks by (maximum, blocks at the maximum, total
// volume), if that is no worse than staying. One pass over its nets first rules
// out the blocks that would raise the total and not relieve those at the maximum.
func Greedy(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "greedy")
	g, state := p.Graph, hyper.NewState(ws, model(ws, p, Maximum), block)
	search := greedy{state: hyper.NewScreen(state), peaks: newPeakTree(state.Traffic),
		pending: make([]int64, state.K()), random: rng.New(seed)}
	search.setPrices()
	boundary := work.Scratch[int32](ws, g.N())
	for round := range greedyRounds {
		boundary = boundary[:0]
		for v := range int32(g.N()) {
			if state.Spread(v) > 1 {
				boundary = append(boundary, v)
			}
		}
		search.random.Shuffle(boundary)
		for batch := range slices.Chunk(boundary, greedyBatch) {
			work.Check(ws)
			state.Prefetch(batch)
			for _, v := range batch {
				search.visit(v)
			}
		}
		work.Progress(ws, float64(round+1)/greedyRounds)
	}
}

type greedy struct {
	state           *hyper.Screen
	peaks           peakTree
	random          rng.Stream
	changes, chosen []hyper.Change // of the last move that was rated, and of the best
	pending         []int64        // zero between calls of preview
}

// An outcome is how a move changes the maximum (with the cost of leaving
// home), the number of blocks at the maximum, and the total volume.
type outcome [3]int64

func (g *greedy) visit(v int32) {
	s := g.state
	if s.Spread(v) == 1 || !s.CanLeave(v) {
		return
	}
	var buffer [greedyTargets]int32
	targets := buffer[:0]
	if s.K() > 2 {
		allowance := peakPrice * float32(s.Displacement(v, s.Block[v]))
		targets = s.Targets(targets, v, v, allowance, g.random.Uint64())
	} else if to := 1 - s.Block[v]; s.Fits(v, to) {
		targets = append(targets, to)
	}
	best, target := outcome{}, int32(-1)
	for _, to := range targets {
		if result, ok := g.rate(v, to); ok && slices.Compare(result[:], best[:]) <= 0 {
			best, target = result, to
			g.changes, g.chosen = g.chosen, g.changes
		}
	}
	if target < 0 {
		return
	}
	before := g.peaks.top()
	g.peaks.add(g.chosen, 1)
	s.Move(v, target)
	for _, c := range g.chosen {
		g.setPrice(c.Block)
	}
	if g.peaks.top().volume != before.volume {
		g.setPrices()
	}
}

func (g *greedy) setPrices() {
	for b := range int32(g.state.K()) {
		g.setPrice(b)
	}
}

func (g *greedy) setPrice(b int32) {
	g.state.Price[b] = 1
	if g.state.Traffic[b] == g.peaks.top().volume {
		g.state.Price[b] = peakPrice
	}
}

// rate returns the outcome of a move, or false if it is plainly a loss.
func (g *greedy) rate(v, to int32) (outcome, bool) {
	s, before := g.state, g.peaks.top()
	displacement := s.Displacement(v, to) - s.Displacement(v, s.Block[v])
	changes := g.preview(v, to)
	total, atPeak := int64(0), false
	for _, c := range changes {
		if s.Traffic[c.Block]+c.Amount+displacement > before.volume {
			return outcome{}, false
		}
		total += c.Amount
		atPeak = atPeak || s.Traffic[c.Block]+max(0, c.Amount) >= before.volume
	}
	after := before
	if atPeak {
		g.peaks.add(changes, 1)
		after = g.peaks.top()
		g.peaks.add(changes, -1)
	}
	if s.K() == 2 {
		return outcome{after.volume - before.volume + displacement}, true
	}
	return outcome{after.volume - before.volume + displacement, after.blocks - before.blocks, total}, true
}

// preview returns the changes of a move, one for each block whose volume changes.
func (g *greedy) preview(v, to int32) []hyper.Change {
	g.changes = g.state.Preview(g.changes[:0], v, to)
	for _, c := range g.changes {
		g.pending[c.Block] += c.Amount
	}
	merged := g.changes[:0]
	for _, c := range g.changes {
		if amount := g.pending[c.Block]; amount != 0 {
			merged = append(merged, hyper.Change{Block: c.Block, Amount: amount})
			g.pending[c.Block] = 0
		}
	}
	g.changes = merged
	return merged
}

// A peak is the largest volume in a set of blocks, and how many of them have it.
type peak struct{ volume, blocks int64 }

// A peakTree is a tournament over k blocks: entry k+b is block b, and entry i
// joins entries 2i and 2i+1.
type peakTree []peak

func newPeakTree(volumes []int64) peakTree {
	k := len(volumes)
	t := make(peakTree, 2*k)
	for b, volume := range volumes {
		t[k+b] = peak{volume, 1}
	}
	for i := k - 1; i > 0; i-- {
		t.join(i)
	}
	return t
}

func (t peakTree) top() peak { return t[1] }

func (t peakTree) join(i int) {
	left, right := t[2*i], t[2*i+1]
	if left.volume == right.volume {
		left.blocks += right.blocks
	} else if left.volume < right.volume {
		left = right
	}
	t[i] = left
}

// add applies changes, or with a sign of -1 takes them back.
func (t peakTree) add(changes []hyper.Change, sign int64) {
	for _, c := range changes {
		i := len(t)/2 + int(c.Block)
		t[i].volume += sign * c.Amount
		for i /= 2; i > 0; i /= 2 {
			t.join(i)
		}
	}
}
