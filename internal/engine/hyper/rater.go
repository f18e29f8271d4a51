package hyper

import (
	"math"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
)

const (
	// With hashed counts, a draw reads up to sampledNets nets and sampledSlots slots of each. As that is noisy itself, sampleNoise damps its noise.
	sampledNets, sampledSlots, sampleNoise = 32, 32, 0.4
	// Under Cut, a net costs a pin nothing if the others lie in several blocks. Soft of it draws them together from up to softBlocks.
	softBlocks = 3

	noiseLength = 1 << rng.NoiseBits
)

// noise holds Gumbel variates in a random order, so that any run of them serves as a sample. Its end repeats its start.
var noise = sync.OnceValue(func() (table []float32) {
	order, random := make([]int32, noiseLength), rng.New(0)
	random.Permute(order)
	for _, i := range append(order, order[:heatbath.Blocks]...) {
		table = append(table, float32(rng.Gumbel[i])/rng.NoiseOne)
	}
	return table
})

type Move struct {
	vertex, from, To int32
	Cost             float32 // the change in priced traffic, as it is drawn
	// allowance is at first the noise of the target, or 0 if that is not near, and then the most that the move may cost.
	allowance float32
	inner     bool  // no other block is near
	sent      int64 // by the vertex
}

// NewQuotes prices traffic at 1, and room at 0.
func NewQuotes(k int) heatbath.Quotes {
	absent := slices.Repeat([]float32{heatbath.Absent}, heatbath.Blocks)
	return heatbath.Quotes{Price: slices.Repeat([]float32{1}, k+len(absent)), RoomPrice: make([]float32, k+len(absent)), Charge: append(make([]float32, k), absent...)}
}

// A Rater draws moves for one worker, and only reads the state. Its user sets Weight, Step and Temperature.
type Rater struct {
	heatbath.Visit
	state  *State
	noise  []float32
	draw   heatbath.Draw // nil for hashed counts
	blocks []int32       // for those: the blocks with a Gain, which is 0 between draws

	// These serve the annealer.
	due     []int32
	drawn   []Move
	charges [heatbath.Blocks]float32
}

// NewRaters returns one for each worker, in scratch memory.
func (s *State) NewRaters(ws *csr.Workspace, quotes heatbath.Quotes) []work.Padded[Rater] {
	raters := make([]work.Padded[Rater], work.Threads(ws))
	for worker, gain := range perWorker[float32](ws, max(s.K(), heatbath.Blocks)) {
		r := &raters[worker].Value
		r.Quotes, r.Gain, r.Nets, r.state, r.noise = quotes, gain, s.nets, s, noise()
		if s.hashed == nil {
			r.draw = heatbath.For(s.K(), simd.Active.Name)
		} else {
			r.blocks = work.Scratch[int32](ws, sampledNets*sampledSlots+2)
		}
		r.soften(0)
	}
	return raters
}

func (r *Rater) soften(soft float32) {
	r.Soft = soft
	for blocks := range r.Shares {
		r.Shares[blocks] = 1
		if r.state.capped() && blocks > 1 {
			r.Shares[blocks] = soft * float32(oneIf(blocks <= softBlocks))
		}
	}
}

// Prefetch brings the nets of some vertices into the cache. The result keeps the compiler from dropping loads.
//
//go:noinline
func (s *State) Prefetch(vertices []int32) (sum int64) {
	prefetch.Rows(s.VertexOffsets, s.Nets, nil, vertices)
	prefetch.Gather(s.Block, vertices)
	prefetch.Gather(s.VertexWeights, vertices)
	if s.hashed == nil {
		prefetch.Heads(s.nets, nil, s.VertexOffsets, s.Nets, vertices)
		return 0
	}
	for _, v := range vertices {
		for _, e := range s.NetsOf(v) {
			head, _ := s.row(e)
			sum += int64(head.pins) + s.NetWeight(e)
		}
	}
	return sum
}

func (r *Rater) Draw(m *Move, v int32, hash uint64) {
	s := r.state
	m.vertex, m.from = v, s.Block[v]
	if r.draw == nil {
		r.sample(m, hash)
		return
	}
	first, end := s.sentBy(v)
	r.From, r.IDs, r.Sent, r.Noise = int(m.from), s.NetsOf(v), s.nets[first:end], r.noise[hash%noiseLength:]
	to, near := r.draw(&r.Visit)
	m.To, m.Cost = int32(to), r.Gain[m.from]-r.Gain[to]
	m.allowance, m.inner = float32(near>>(to&63)&1)*r.Noise[to], near&^(1<<(m.from&63)) == 0
}

// sample is Draw for hashed counts. It chooses among the blocks in a sample of them, a
// random block and the vertex's home. Unless the sample was all, it then rates that move exactly.
func (r *Rater) sample(m *Move, hash uint64) {
	s, v, gain := r.state, m.vertex, r.Gain
	blocks, exact := r.sampleGains(m, hash)
	m.To, m.inner = int32(rng.Below(hash<<32, s.K()-1)), len(blocks) == 0
	m.To += int32(oneIf(m.To >= m.from))
	blocks = append(blocks, m.To)
	if away := s.Displacement(v, m.from); away > 0 {
		blocks, exact = append(blocks, s.Home[v]), false
		gain[s.Home[v]] += float32(float32(s.homePrice()) * float32(away))
	}
	staying, best, sent := gain[m.from], float32(-heatbath.Barred), float32(s.sends(v))
	gain[m.from] = -heatbath.Absent
	for _, b := range blocks {
		room := float32(r.Weight*max(0, r.RoomPrice[b]+r.Step)) + r.Charge[b]
		luck := float32(sampleNoise * r.Temperature * r.noise[(hash+uint64(b))%noiseLength])
		if score := gain[b] - float32(sent*r.Price[b]) - room + luck; score > best {
			m.To, best = b, score
		}
	}
	m.Cost, m.allowance = staying-gain[m.To], r.noise[(hash+uint64(m.To))%noiseLength]
	for _, b := range blocks {
		gain[b] = 0
	}
	gain[m.from] = 0
	if !exact {
		m.Cost = r.exactCost(m)
	}
	for e, end := s.sentBy(v); e < end; e++ {
		m.Cost += float32(float32(s.NetWeight(e)*(s.Spread(e)+s.growth(e, m.from, m.To)-1)) * (r.Price[m.To] - r.Price[m.from]))
	}
}

// sampleGains adds to Gain what the vertex would save in some blocks. It lists those, and reports whether it has read all counts.
func (r *Rater) sampleGains(m *Move, hash uint64) (blocks []int32, complete bool) {
	s, from, gains, blocks, listed := r.state, m.from, r.Gain, r.blocks, 0
	nets, shares := s.NetsOf(m.vertex), [3]float32{0, 1 - r.Soft, 1} // by the other pins in a block
	complete = len(nets) <= sampledNets
	if !complete {
		nets = nets[rng.Below(hash, len(nets)-sampledNets+1):][:sampledNets]
	}
	for _, e := range nets {
		head, row := s.row(e)
		gain := r.costOf(e, head, from)
		if head.pins == 1 || gain == 0 {
			gains[from] += float32(gain * shares[min(s.NetSize(e)-1, 2)])
			continue
		}
		if len(row) > sampledSlots {
			row, complete = row[rng.Below(hash<<16, len(row)-sampledSlots+1):][:sampledSlots], false
		}
		for _, slot := range row { // an empty slot adds nothing, which spares a branch
			sum, others := &gains[slot.block], uint32(slot.pins)-uint32(oneIf(slot.block == from)&oneIf(slot.pins > 0))
			blocks[listed] = slot.block
			listed += int(oneIf(math.Float32bits(*sum) == 0) & oneIf(others > 0))
			*sum += float32(gain * shares[min(others, 2)])
		}
	}
	return blocks[:listed], complete
}

// costOf returns what a pin of e from that block pays for being alone in a block.
func (r *Rater) costOf(e int32, head *slot, from int32) float32 {
	cost := float32(r.state.NetWeight(e)) * r.Price[head.block]
	if r.state.Objective == Cut && head.pins > 1 {
		return cost * r.Shares[min(int64(head.pins)-oneIf(r.state.PinsIn(e, from) == 1), heatbath.Blocks)]
	}
	return cost
}

// exactCost returns the Cost of m from all its hashed counts, as if no net changed its sender.
func (r *Rater) exactCost(m *Move) (cost float32) {
	s, shares := r.state, [3]float32{1, r.Soft, 0} // by the other pins in a block
	for _, e := range s.NetsOf(m.vertex) {
		head, row := s.row(e)
		there, here := row.count(m.To, s.K()), row.count(m.from, s.K())-1
		cost += float32((shares[min(there, 2)] - shares[min(here, 2)]) * r.costOf(e, head, m.from))
	}
	return cost
}
