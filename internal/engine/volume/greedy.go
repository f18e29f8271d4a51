package volume

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
)

const (
	greedyRounds = 20
	// A round has at least minBatches batches of up to maxBatch vertices. The nets of a run are fetched into the cache together.
	maxBatch, minBatches, run = 2048, 32, 64
	// In a pick, a unit that a block at the maximum sends counts peakPrice times.
	peakPrice = 1024
)

// Greedy lowers the MCV by the 20 rounds of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and Partitioning of
// Complex Networks", section 4. A round visits the boundary as it is at the start, in random order, and moves each vertex
// to the other block unless that raises the maximum. (Appendix C reads as if ties were undone; section 4 keeps them.)
//
// Moves keep all constraints, and the cost of leaving home is added to the maximum.
// With connected, the blocks must be connected, and they stay so.
//
// With more blocks, most moves keep the maximum, and taking them all would let every block drift up to it. So a vertex picks
// the block that adds least to the priced volume, and goes there unless (maximum, blocks at it, total volume) rises. Picks
// are made in parallel, a batch ahead. The maximum moves faster than that, so a vertex whose block has it picks again.
func Greedy(ws *csr.Workspace, p *partition.Problem, block []int32, connected bool, seed uint64) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "greedy")
	s := hyper.NewState(ws, model(ws, p, Maximum), block)
	g := greedy{State: s, quotes: hyper.NewQuotes(s.K()), changes: make([]int64, s.K()), targets: make([]int32, maxBatch)}
	g.raters = s.NewRaters(ws, g.quotes)
	g.findPeak()
	if connected {
		g.guard = contiguous.NewGuard(ws, p, block)
	}
	random := rng.New(seed)
	for round := range greedyRounds {
		mark := work.Mark(ws)
		boundary := work.Filter(ws, s.N(), func(lo, hi int, found []int32) (count int) {
			for v := int32(lo); v < int32(hi); v++ {
				found[count] = v
				count += int(min(1, s.Spread(v)-1))
			}
			return count
		})
		random.Shuffle(boundary)
		g.seed = rng.Hash(seed, round)
		for batch := range slices.Chunk(boundary, min(maxBatch, len(boundary)/minBatches+1)) {
			work.Range(ws, len(batch), run, func(worker, lo, hi int) {
				if g.K() > 2 {
					g.Prefetch(batch[lo:hi])
				}
				for i := lo; i < hi; i++ {
					g.targets[i] = g.pick(worker, batch[i])
				}
			})
			g.visit(batch)
		}
		mark.Release()
		work.Progress(ws, float64(round+1)/greedyRounds)
	}
}

type greedy struct {
	*hyper.State
	guard        *contiguous.Guard // may be nil
	peak, atPeak int64             // the maximum, and the number of blocks that have it
	quotes       heatbath.Quotes
	raters       []work.Padded[hyper.Rater]
	seed         uint64
	targets      []int32 // for the batch; -1 is none
	changes      []int64 // by block; zero between tries
	changed      []int32
}

func (g *greedy) findPeak() {
	g.peak, g.atPeak = slices.Max(g.Traffic), 0
	for b, volume := range g.Traffic {
		g.atPeak += g.isPeak(volume)
		g.quote(int32(b))
	}
}

func (g *greedy) isPeak(volume int64) int64 {
	if volume == g.peak {
		return 1
	}
	return 0
}

// The price of b's room stands for the volume by which it would exceed the maximum.
func (g *greedy) quote(b int32) {
	g.quotes.Price[b], g.quotes.RoomPrice[b] = float32(1+(peakPrice-1)*g.isPeak(g.Traffic[b])), float32(g.Traffic[b]-g.peak)
	g.quotes.Charge[b] = heatbath.Barred * float32(1-min(1, max(0, g.Kinds[0].Room[b])))
}

// pick returns the target that v should try, or -1.
func (g *greedy) pick(worker int, v int32) int32 {
	if g.K() == 2 {
		return 1 - g.Block[v]
	}
	const tieBreak = 1.0 / 64
	var m hyper.Move
	r := &g.raters[worker].Value
	r.Weight, r.Temperature = peakPrice, tieBreak
	r.Step = float32(g.NetWeight(v) * (g.Spread(v) - 2)) // the least that v sends in its target
	r.Draw(&m, v, rng.Hash(g.seed, v))
	if m.Cost <= 0 {
		return m.To
	}
	if g.Displacement(v, g.Block[v]) > 0 {
		return g.Home[v]
	}
	return -1
}

func (g *greedy) visit(batch []int32) {
	for i, v := range batch {
		if i%run == 0 && g.K() == 2 {
			g.Prefetch(batch[i:min(len(batch), i+run)])
		}
		to := g.targets[i]
		if g.Traffic[g.Block[v]] == g.peak {
			to = g.pick(0, v)
		}
		if to >= 0 && g.Spread(v) > 1 && g.CanLeave(v) && g.Fits(v, to) && g.guard.Allows(v, to) {
			g.try(v, to)
		}
	}
}

func (g *greedy) try(v, to int32) {
	g.changed = g.Preview(g.changes, g.changed[:0], v, to)
	from, peak, atPeak, total := g.Block[v], g.peak, g.atPeak, int64(0)
	for _, b := range g.changed {
		before, change := g.Traffic[b], g.changes[b]
		peak, total = max(peak, before+change), total+change
		atPeak += g.isPeak(before+change) - g.isPeak(before)
		g.changes[b] = 0
	}
	rise := peak - g.peak + g.Displacement(v, to) - g.Displacement(v, from)
	if rise == 0 && g.K() > 2 {
		rise = cmp.Or(atPeak-g.atPeak, total)
	}
	if rise > 0 && (atPeak > 0 || peak > g.peak) {
		return
	}
	g.Move(v, to)
	if rise > 0 && rise+slices.Max(g.Traffic) > g.peak { // the maximum falls, but by less than the move costs
		g.Move(v, from)
		return
	}
	g.guard.Move(v, to)
	g.atPeak = atPeak
	for _, b := range g.changed {
		g.quote(b)
	}
	if atPeak == 0 || peak > g.peak {
		g.findPeak()
	}
}
