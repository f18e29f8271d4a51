package hyper

import (
	"sync"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/volume/hyper/heatbath"
)

const (
	// A node misses a sweep for every skipCost temperatures that its move costs, up to maxSkip.
	skipCost = 3
	maxSkip  = 12

	// sampleMove reads this many nets, and this many slots of each.
	sampledNets  = 32
	sampledSlots = 32
	// sampleNoise damps the noise of sampleMove, whose sample is noisy itself.
	sampleNoise = 0.4

	// Where traffic is cheap the temperature is lower, down to the share
	// leastHeat, or blocks that send little would melt until they send most.
	leastHeat = 0.2

	noiseLength = 1 << rng.NoiseBits
)

// A noiseTable holds Gumbel variates in a random order, so that any run of
// them serves as a sample. Its end repeats its start.
type noiseTable [noiseLength + heatbath.Blocks]float32

var noise = sync.OnceValue(func() *noiseTable {
	var table noiseTable
	var order [noiseLength]int32
	random := rng.New(0)
	random.Permute(order[:])
	for i := range table {
		table[i] = float32(rng.Gumbel[order[i%noiseLength]]) / rng.NoiseOne
	}
	return &table
})

// A move is a proposal. It is made if it still costs no more than its allowance.
type move struct {
	node, to int32
	// traffic is the change in priced traffic when the move was proposed.
	traffic, allowance float32
}

// A proposer is the scratch memory of one worker.
type proposer struct {
	rows   heatbath.Rows
	gains  []float32 // by block; zero between calls of sampleMove
	blocks []int32
}

func (a *annealer) proposeChunk(own *proposer, chunk int) {
	own.rows = a.rows
	first, end := a.bounds[chunk], a.bounds[chunk+1]
	// Both loops write every entry and keep some, which spares a branch that cannot be predicted.
	moves, skips, awake := a.moves[first:end], a.skips[first:end], 0
	for i, skip := range skips {
		moves[awake].node, skips[i] = first+int32(i), skip-1
		awake += int(oneIf(skip == 0))
	}
	proposed := 0
	for i := range awake {
		m, worthwhile := a.propose(own, moves[i].node)
		moves[proposed] = m
		proposed += int(oneIf(worthwhile))
	}
	a.proposed[chunk] = int32(proposed)
}

// propose draws a move for v, reports whether it is worth making, and sets how many sweeps v skips.
func (a *annealer) propose(own *proposer, v int32) (m move, worthwhile bool) {
	if a.isFixed(v) {
		a.skips[v] = 255
		return m, false
	}
	from, hash, temperature := a.Block[v], rng.Hash(a.seed, v), a.temperature*a.heat[v]
	if price := a.prices.traffic[from]; price < 1 {
		temperature *= price + float32((1-price)*leastHeat)
	}
	var luck float32
	if a.draw != nil {
		m, luck = a.drawMove(&own.rows, v, from, hash, temperature)
	} else {
		m, luck = a.sampleMove(own, v, from, hash, temperature)
	}
	m.allowance = temperature * (luck - a.noise[hash>>16%noiseLength])
	cost := m.traffic + a.placeCost(v, from, m.to)
	skip := partition.Positive(float64(cost / (skipCost * temperature)))
	if !(skip < maxSkip) {
		skip = maxSkip
	}
	a.skips[v] = uint8(skip)
	return m, cost <= m.allowance
}

// drawMove rates all blocks. It returns the move to one of them, and that one's noise.
func (a *annealer) drawMove(rows *heatbath.Rows, v, from int32, hash uint64, temperature float32) (move, float32) {
	if len(a.Weights) > 1 || a.Home != nil {
		for b := range int32(a.K()) {
			charge := float64(a.prices.home * float64(a.Displacement(v, b)))
			for c := 1; c < len(a.Weights); c++ {
				charge += a.prices.loads[c].Cost(b, float64(a.Weights[c][v]))
			}
			rows.Charge[b] = a.rows.Charge[b] + float32(charge)
		}
	}
	noise := (*[heatbath.Blocks]float32)(a.noise[hash%noiseLength:])
	lo, hi := a.sentBy(v)
	weight := float32(a.Weights[0][v])
	to, near := a.draw(rows, a.nets, a.netsOf(v), a.nets[lo:hi], int(from),
		weight, weight*float32(a.prices.loads[0].Slope[0]/2), temperature, noise)
	return move{node: v, to: int32(to), traffic: rows.Gain[from] - rows.Gain[to]}, float32(float32(near>>to&1) * noise[to])
}

// sampleMove is drawMove for any number of blocks. It chooses the target by a
// sample of the counts of v's nets, and rates only that exactly.
func (a *annealer) sampleMove(own *proposer, v, from int32, hash uint64, temperature float32) (move, float32) {
	to := int32(rng.Below(hash<<32, a.K()-1))
	to += int32(oneIf(to >= from))
	blocks, gains := a.sampleGains(append(own.blocks[:0], to, from), own.gains, v, hash), own.gains
	gains[from] = -heatbath.Absent
	best, weight, sent := float32(-heatbath.Barred), float32(a.Weights[0][v]), float32(a.sends(v))
	price, roomPrices, noise := a.prices.traffic, a.roomPrices, a.noise
	for _, b := range blocks {
		luck := float32(sampleNoise * temperature * noise[(hash+uint64(b))%noiseLength])
		if score := gains[b] - float32(sent*price[b]) - float32(weight*roomPrices[b]) + luck; score > best {
			to, best = b, score
		}
	}
	for _, b := range blocks {
		gains[b] = 0
	}
	own.blocks = blocks
	return move{node: v, to: to, traffic: a.trafficCost(v, from, to)}, noise[(hash+uint64(to))%noiseLength]
}

// sampleGains adds what v would save in some blocks to gains, and appends those
// blocks, with repeats. Empty slots add nothing but name a block too, which spares a branch.
func (a *annealer) sampleGains(blocks []int32, gains []float32, v int32, hash uint64) []int32 {
	nets := a.netsOf(v)
	if len(nets) > sampledNets {
		nets = nets[rng.Below(hash, len(nets)-sampledNets+1):][:sampledNets]
	}
	shares := [3]float32{0, 1 - a.soft, 1}
	for _, e := range nets {
		n, row := &a.nets[e], a.hashed.row(e)
		if len(row) > sampledSlots {
			row = row[rng.Below(hash<<16, len(row)/sampledSlots)*sampledSlots:][:sampledSlots]
		}
		gain := n.Cost * a.prices.traffic[n.Sender]
		for _, s := range row {
			blocks = append(blocks, s.block)
			gains[s.block] += float32(gain * shares[min(uint32(s.pins), 2)])
		}
	}
	if a.Displacement(v, a.Block[v]) > 0 {
		blocks = append(blocks, a.Home[v])
		gains[a.Home[v]] += float32(a.prices.home * float64(a.Stay[v]))
	}
	return blocks
}

// trafficCost returns the change in priced traffic if v moves.
func (a *annealer) trafficCost(v, from, to int32) (cost float32) {
	s, nets, price := a.State, a.nets, a.prices.traffic
	// The share of a net's cost that a pin pays if 0, 1 or more others are in its block.
	shares := [4]float32{1, a.soft, 0, 0}
	if s.hashed == nil {
		from, to := from&63, to&63
		for _, e := range s.netsOf(v) {
			n := &nets[e]
			there := n.Present>>to&1*2 - n.Single>>to&1
			here := 2 - n.Single>>from&1*2 - n.Double>>from&1
			cost += float32((shares[there&3] - shares[here&3]) * n.Cost * price[n.Sender])
		}
	} else {
		for _, e := range s.netsOf(v) {
			n, row := &nets[e], s.hashed.row(e)
			cost += float32((shares[min(row.count(to), 2)] - shares[min(row.count(from)-1, 2)]) * n.Cost * price[n.Sender])
		}
	}
	for e, end := s.sentBy(v); e < end; e++ {
		cost += float32(float32(s.Spread(e)+s.growth(e, from, to)-1) * nets[e].Cost * (price[to] - price[from]))
	}
	return cost
}

// placeCost returns the change in the penalties for weight and displacement if v moves.
func (a *annealer) placeCost(v, from, to int32) float32 {
	cost := a.prices.loadCost(v, from, to)
	if a.Home != nil {
		cost += float64(a.prices.home * float64(a.Displacement(v, to)-a.Displacement(v, from)))
	}
	return float32(cost)
}
