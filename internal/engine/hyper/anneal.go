package hyper

// A sweep visits the vertices in batches, which depend on the problem alone. Those of a batch draw moves in parallel from
// the frozen state. Moves that still pay at the present prices are granted, which reads no net, and then all threads
// update the nets. Two moves may thus count on the same saving; rating them again in order gave no lower volume.

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

type Annealing struct {
	// A level whose border has a share x of a pass gets Sweeps/√x sweeps, but from Sweeps to MaxSweeps.
	Sweeps, MaxSweeps int
	// Hot and Cold are the first and the last temperature, in units of a vertex's heat.
	Hot, Cold float64
	// Soft is that of a heatbath.Visit. On networks it lowers the volume by 1 to 15%.
	Soft float64
	// Loose is the share of the sweeps in which limits only have a price. If it is
	// below 1, Soft fades, and the result is the best partition on the way, the start included.
	Loose float64
	// Repairs is the most sweeps that are added while a block is outside its limits.
	Repairs int
}

const (
	// A sweep has at least leastBatches batches. One of batchPins pins is still in the cache when its moves are made.
	leastBatches, batchPins, chunkPins = 8, 1 << 20, 2048

	shareMoves = 256 // the least proposals in a share, beside four for each block
	softEnd    = 0.8 // the share of the sweeps over which Soft fades
	// A net of over largeNet pins adds less heat: once it has spread to a block, the disorder of many pins keeps it there.
	largeNet = 10
	// Cheap traffic is cooler, down to the share leastHeat, or blocks that send little would melt until they send most.
	leastHeat = 0.2
	// Under Cut fewer nets hold a vertex. This share of the temperature gives 2% less.
	cutHeat = 0.6

	// A vertex whose move costs c temperatures rests for min(maxRest, c/restCost + r*nets/netsPerRest) sweeps, with r
	// uniform in [0, 2). If none of its nets is cut, it rests innerRest times as long, or until one is.
	restCost, maxRest, netsPerRest, innerRest = 2, 12, 512, 10
)

type annealer struct {
	Annealing
	*State
	prices
	guard  *contiguous.Guard // may be nil
	raters []work.Padded[Rater]
	shares refine.Shares
	heats  []float32 // of the vertices, or 0 until their first visit
	due    []uint8   // the next sweep that visits each vertex, modulo 256

	// These are fixed during a sweep.
	now  uint8
	hard bool
	seed uint64

	batches      int
	bounds       []int32   // the first vertex of each chunk; batch i has the chunks i, i+batches, ...
	temperatures []float32 // of the blocks, in the present batch
	proposals    [][]Move  // of each of its chunks
	granted      []Move
}

func newAnnealer(ws *csr.Workspace, s *State, carry *refine.Carry) *annealer {
	n := s.N()
	a := &annealer{State: s, prices: newPrices(ws, s, carry), heats: work.Zeroed[float32](ws, n), due: work.Scratch[uint8](ws, n),
		temperatures: make([]float32, s.K()), batches: max(leastBatches, len(s.Nets)/batchPins)}
	a.raters = s.NewRaters(ws, a.Quotes)
	// The first sweep visits the woken vertices. The others come later, the more nets hold them.
	work.Each(ws, n, func(v int32) {
		a.due[v] = uint8(rng.Below(rng.Hash(0, v), 1+min(innerRest*maxRest, 32*len(s.NetsOf(v)))))
	})
	a.proposals = make([][]Move, work.Chunks(len(s.Nets)+n, a.batches*chunkPins))
	chunks := int64(a.batches * len(a.proposals))
	for chunk := range chunks + 1 {
		at := int64(len(s.Nets)+n) * chunk / chunks
		a.bounds = append(a.bounds, int32(sort.Search(n, func(v int) bool { return s.VertexOffsets[v]+int64(v) >= at })))
	}
	return a
}

// heat returns the size of the chance differences between v's choices, which grows like the root of its degree. At one temperature,
// leaves would be in disorder long before hubs could move. The cheapest net sets the unit, lest a costly one drown the others.
func (p *Problem) heat(v int32) float32 {
	sum, least := 0.0, int64(math.MaxInt64)
	for _, e := range p.NetsOf(v) {
		if weight := p.NetWeight(e); weight > 0 {
			sum += float64(weight) * largeNet / float64(max(largeNet, p.NetSize(e)))
			least = min(least, weight)
		}
	}
	return float32(math.Sqrt(max(sum*float64(least), 0.1)))
}

// Improve keeps the blocks connected in graph, unless that is nil.
func (options Annealing) Improve(ws *csr.Workspace, p *Problem, graph *partition.Problem, seed uint64, block []int32) partition.Score {
	defer work.Mark(ws).Release()
	a := newAnnealer(ws, NewState(ws, p, block), nil)
	if graph != nil {
		a.guard = contiguous.NewGuard(ws, graph, block)
	}
	a.run(ws, options, p.Size(), seed)
	return a.Score()
}

func (a *annealer) run(ws *csr.Workspace, options Annealing, pass float64, seed uint64) {
	a.Annealing = options
	a.Sweeps = max(a.Sweeps, min(a.MaxSweeps, int(float64(a.Sweeps)*math.Sqrt(pass/float64(1+a.takeWoken(ws))))))
	best := search.Candidate{Block: a.Block, Score: a.Score()}
	if a.Loose < 1 {
		best.Block = work.Clone(ws, a.Block)
	}
	for sweep := 0; sweep < a.Sweeps || !a.Balanced() && sweep < a.Sweeps+a.Repairs; sweep++ {
		a.sweep(ws, sweep, seed)
		if a.Loose < 1 {
			best.Offer(ws, a.Block, a.Score())
		}
	}
	for v, b := range best.Block {
		if b != a.Block[v] {
			a.Move(int32(v), b)
		}
	}
}

// takeWoken makes the woken vertices due, and returns the number of their pins.
func (a *annealer) takeWoken(ws *csr.Workspace) int64 {
	return work.Sum(ws, len(a.woken), work.Grain/16, func(_, lo, hi int) (pins int64) {
		for word := lo; word < hi; word++ {
			for set := a.woken[word]; set != 0; set &= set - 1 {
				v := word<<6 | bits.TrailingZeros64(set)
				a.due[v] = a.now
				pins += 1 + a.VertexOffsets[v+1] - a.VertexOffsets[v]
			}
		}
		clear(a.woken[lo:hi])
		return pins
	})
}

// wakeCrowded visits the blocks that should give up weight.
func (a *annealer) wakeCrowded(ws *csr.Workspace) {
	underloaded := slices.ContainsFunc(a.Kinds, func(kind partition.Kind) bool { return kind.Underloaded() })
	work.Each(ws, a.N(), func(v int32) {
		if underloaded || a.Excess(a.Block[v]) > 0 {
			a.due[v] = a.now
		}
	})
}

func (a *annealer) sweep(ws *csr.Workspace, number int, seed uint64) {
	done, soft := min(1, float64(number+1)/float64(a.Sweeps)), a.Soft
	a.now, a.hard, a.seed = uint8(number), done > a.Loose, rng.Hash(seed, number)
	a.takeWoken(ws)
	if number >= a.Sweeps {
		a.wakeCrowded(ws)
	}
	if a.Loose < 1 {
		soft *= max(0, 1-done/softEnd)
	}
	for worker := range a.raters {
		a.raters[worker].Value.soften(float32(soft))
	}
	temperature := a.Cold + float64((a.Hot-a.Cold)*(1-done)*(1-float64(done/2)))
	if a.capped() {
		temperature *= cutHeat
	}
	a.adjustLoads(done)
	for batch := range a.batches {
		a.adjustTraffic(done)
		a.quote(float32(temperature))
		work.For(ws, len(a.proposals), func(worker, i int) {
			a.proposals[i] = a.propose(&a.raters[worker].Value, batch+i*a.batches, a.proposals[i])
		})
		a.grantAll(ws)
		a.granted = a.granted[:0]
		for _, moves := range a.proposals {
			a.granted = append(a.granted, moves...)
		}
		a.moveAllPins(ws, a.granted)
	}
}

func (a *annealer) quote(temperature float32) {
	for b, price := range a.loads[0].Price {
		cheapness := min(1, a.Price[b])
		a.temperatures[b] = temperature * (cheapness + float32((1-cheapness)*leastHeat))
		a.RoomPrice[b], a.Charge[b] = float32(price), heatbath.Barred*float32(oneIf(a.hard && a.Kinds[0].Room[b] <= 0))
	}
}

// propose returns the worthwhile moves of a chunk, in the memory of buffer.
// Its steps are loops of their own, so that the processor overlaps the long sums of several vertices.
func (a *annealer) propose(r *Rater, chunk int, buffer []Move) []Move {
	due := r.due[:0]
	for v := a.bounds[chunk]; ; v++ {
		gap := bytes.IndexByte(a.due[v:a.bounds[chunk+1]], a.now)
		if gap < 0 {
			break
		}
		v += int32(gap)
		if !a.IsFixed(v) {
			due = append(due, v)
		}
	}
	moves := slices.Grow(r.drawn[:0], len(due))[:len(due)]
	r.due, r.drawn = due, moves
	if len(a.Pins) > cachedPins {
		a.Prefetch(due)
	}
	if a.now == 0 {
		prefetch.Heads(a.Offsets, nil, a.VertexOffsets, a.Nets, due)
	}
	for _, v := range due {
		if a.heats[v] == 0 {
			a.heats[v] = a.heat(v)
		}
	}
	for i, v := range due {
		r.Weight, r.Temperature = float32(a.Kinds[0].Weight(v)), a.temperatures[a.Block[v]]*a.heats[v]
		r.Step = r.Weight * float32(a.loads[0].Slope[0]/2)
		if r.draw != nil && (len(a.Kinds) > 1 || a.Home != nil) {
			a.charge(r, v)
		}
		r.Draw(&moves[i], v, rng.Hash(a.seed, v))
	}
	kept := 0
	for i := range moves {
		pays := a.judge(&moves[i], r.noise)
		moves[kept] = moves[i]
		kept += int(oneIf(pays))
	}
	for i := range kept {
		moves[i].sent = a.sends(moves[i].vertex)
	}
	return append(buffer[:0], moves[:kept]...)
}

// charge adds what v pays in each block for its displacement and its further weights.
func (a *annealer) charge(r *Rater, v int32) {
	r.Charge = append(r.charges[:0], a.Charge[:heatbath.Blocks]...)
	for b := range int32(a.K()) {
		charge := float64(a.homePrice() * float64(a.Displacement(v, b)))
		for c := 1; c < len(a.Kinds); c++ {
			charge += a.loads[c].Cost(b, float64(a.Kinds[c].Weights[v]))
		}
		if a.hard && !a.Fits(v, b) {
			charge = heatbath.Barred
		}
		r.Charge[b] = float32(charge)
	}
}

// judge sets the allowance of a move and the rest of its vertex, and reports whether the move pays.
func (a *annealer) judge(m *Move, noise []float32) bool {
	temperature, cost := a.temperatures[m.from]*a.heats[m.vertex], a.cost(m)
	hash := rng.Hash(a.seed, m.vertex)
	m.allowance = float32(temperature * (m.allowance - noise[hash>>16%noiseLength]))
	rest := float32(partition.Positive(float64(cost)))/(restCost*temperature) + float32(len(a.NetsOf(m.vertex))*int(hash>>56)/(128*netsPerRest))
	// As integers, the bits of these floats compare without a branch, and NaN is large.
	rest = math.Float32frombits(min(math.Float32bits(rest), math.Float32bits(maxRest)))
	a.due[m.vertex] = a.now + 1 + uint8(rest)*uint8(1+(innerRest-1)*oneIf(m.inner))
	return cost <= m.allowance
}

// grantAll keeps the proposals that it grants. Many are dealt into shares, unless senders or a guard tie them together.
func (a *annealer) grantAll(ws *csr.Workspace) {
	proposed := 0
	for _, moves := range a.proposals {
		proposed += len(moves)
	}
	shares := min(len(a.proposals), proposed/(shareMoves+4*a.K()))
	if shares < 3 || a.Sent != nil || a.guard != nil {
		a.grantShare(0, 1)
		return
	}
	a.displaced += a.shares.Divide(ws, a.State.State, a.loads, shares, a.seed, func(share int, sums *partition.State, loads []partition.Prices) int64 {
		own := annealer{State: &State{Problem: a.Problem, State: sums}, prices: a.prices, hard: a.hard, proposals: a.proposals}
		own.loads = loads
		own.grantShare(share, shares)
		return own.displaced
	})
}

func (a *annealer) grantShare(share, shares int) {
	for i := share; i < len(a.proposals); i += shares {
		a.proposals[i] = slices.DeleteFunc(a.proposals[i], func(m Move) bool { return !a.grant(&m) })
	}
}

// grant moves a vertex if that still pays at the present prices. Its pins have yet to follow.
func (a *annealer) grant(m *Move) bool {
	if !a.CanLeave(m.vertex) || a.hard && !a.Fits(m.vertex, m.To) {
		return false
	}
	if a.cost(m)+a.crowding(m) > m.allowance || !a.guard.Allows(m.vertex, m.To) {
		return false
	}
	a.guard.Move(m.vertex, m.To)
	a.moveVertex(m.vertex, m.To, m.sent)
	for c := range a.loads {
		a.loads[c].Update(m.from)
		a.loads[c].Update(m.To)
	}
	return true
}

// Refiners run in this order, but for those that are zero. Senders allow only annealing.
type Refiners struct {
	// Passes bounds two-way FM, which runs where two blocks have only limits on one weight.
	Passes    int          `json:",omitzero"`
	Annealing Annealing    `json:",omitzero"`
	Flows     flow.Options `json:",omitzero"`
}

// Annealing adds little to two-way FM on a cut of less than one part in smallCut of the nets,
// and flows add nothing to annealing at a cost of over one part in largeCut.
const smallCut, largeCut = 25, 3

// Refine takes prices from level to level in carry, which may be nil. Pass is the unit of work, in pins.
func (r Refiners) Refine(ws *csr.Workspace, p *Problem, carry *refine.Carry, pass float64, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	total := partition.TotalOf(ws, p.M(), p.NetWeights)
	if r.Passes > 0 && p.K() == 2 && len(p.ExtraLimits) == 0 && p.Home == nil && p.Floors == nil {
		mark := work.Mark(ws)
		sides := work.Clone(ws, block)
		score := bisect.Options{Passes: r.Passes}.Improve(ws, bisect.Level{Constraints: p.Constraints, Nets: &p.Hypergraph}, seed, sides)
		if slices.Contains(sides, 0) && slices.Contains(sides, 1) { // FM may empty a side
			work.Copy(ws, block, sides)
		}
		mark.Release()
		if score.Overload == 0 && score.Cost < total/smallCut {
			r.Annealing = Annealing{}
		}
	}
	if r == (Refiners{Passes: r.Passes}) {
		return
	}
	s := NewState(ws, p, block)
	if r.Annealing.Sweeps > 0 {
		mark := work.Mark(ws)
		newAnnealer(ws, s, carry).run(ws, r.Annealing, pass, rng.Hash(seed, 0))
		mark.Release()
	}
	if r.Flows.Rounds > 0 && len(p.ExtraLimits) == 0 && p.Home == nil && s.Score().Cost <= total/largeCut {
		r.Flows.RefineNets(ws, flow.Nets{Hypergraph: &p.Hypergraph, Fixed: p.Fixed, State: s.State, Counts: s, Whole: p.Objective == Cut}, rng.Hash(seed, 2))
	}
}
