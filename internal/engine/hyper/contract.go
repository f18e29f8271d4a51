package hyper

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

const (
	// A worker's table of clusters has room for tablePins, until it meets a larger net.
	tablePins = 1 << 12
	// A worker remembers netSlots nets. Of two that share a slot, the older can merge no more.
	netSlots = 1 << 15
)

type contraction struct {
	*Problem
	cluster  []int32
	clusters int

	// For each fine net: its clusters (at the net's old offset), their number,
	// the first of them or -1 if the net vanishes, and a hash of them.
	pins, sizes, firsts []int32
	hashes              []uint64
	// The nets that have not vanished, by their first cluster, and their new weights: 0 once merged or dropped.
	order   []int32
	weights []int64
}

// contract returns the problem on the clusters, in the workspace and without the nets of its vertices.
// A cluster must agree in Fixed and Home.
//
// Only nets with the same sender merge. Scores stay exact, unless over maxPins are left and a sample stands for all.
func contract(ws *csr.Workspace, p *Problem, cluster []int32, clusters, maxPins int, seed uint64) *Problem {
	mark, nets := work.Mark(ws), p.M()
	defer mark.Release()
	c := contraction{Problem: p, cluster: cluster, clusters: clusters, pins: work.Scratch[int32](ws, len(p.Pins)),
		sizes: work.Scratch[int32](ws, nets), firsts: work.Scratch[int32](ws, nets), hashes: work.Scratch[uint64](ws, nets)}
	tables := perWorker[uint64](ws, 4<<bits.Len(uint(min(clusters, tablePins)-1)))
	work.Rows(ws, p.Offsets, func(worker, lo, hi int) { tables[worker] = c.mapPins(int32(lo), int32(hi), tables[worker]) })
	c.mergeEqual(ws)
	c.thin(ws, maxPins, seed)
	coarse := &Problem{Constraints: coarsen.Constrain(ws, p.Constraints, cluster, clusters), Objective: p.Objective}
	c.writeNets(ws, coarse)
	mark.Release()
	kinds := p.Weights()
	if kinds[0] == nil {
		kinds[0] = work.Filled[int64](ws, p.N(), 1)
	}
	for i, weights := range kinds {
		kinds[i] = coarsen.Accumulate(ws, weights, cluster, clusters)
	}
	coarse.VertexWeights, coarse.ExtraWeights = kinds[0], kinds[1:]
	return coarse
}

// mapPins lists the clusters of the nets from lo to hi-1. The first is the sender's, or else the lowest.
// It finds repeats in a hash table of (net+1, cluster), which it returns.
func (c *contraction) mapPins(lo, hi int32, table []uint64) []uint64 {
	cluster := c.cluster
	prefetch.Gather(cluster, c.Pins[c.Offsets[lo]:c.Offsets[hi]])
	for e := lo; e < hi; e++ {
		net := c.Net(e)
		if most := min(len(net), c.clusters); 2*most > len(table) {
			table = make([]uint64, 2<<bits.Len(uint(most)))
		}
		pins, size, mask := c.pins[c.Offsets[e]:][:len(net)], 0, uint32(len(table)-1)
		for _, v := range net {
			x := cluster[v]
			entry, i := uint64(e+1)<<32|uint64(x), uint32(x)*0x9e3779b1&mask
			for table[i]^entry-1 < 1<<32-1 { // another cluster of this net
				i = (i + 1) & mask
			}
			pins[size] = x
			size += int(oneIf(table[i] != entry))
			table[i] = entry
		}
		c.sizes[e], c.firsts[e] = int32(size), -1
		if size < 2 || c.NetWeight(e) == 0 {
			continue
		}
		c.hashes[e], c.firsts[e] = hashSet(pins[:size]), pins[0]
		if c.Sent == nil {
			c.firsts[e] = slices.Min(pins[:size])
		}
	}
	return table
}

// mergeEqual sorts the nets by their first cluster, and gives the weight of equal ones to the first.
// It compares only hashes: a mistake would merely mislead a coarse level.
func (c *contraction) mergeEqual(ws *csr.Workspace) {
	starts, order := work.Buckets(ws, c.firsts, c.clusters)
	c.order, c.weights = order, work.Scratch[int64](ws, len(order))
	slots := min(netSlots, 2<<bits.Len(uint(len(c.order))))
	tables := perWorker[int32](ws, slots) // of 1 + a place in order
	work.Range(ws, c.clusters, 1+c.clusters/1024, func(worker, lo, hi int) {
		table, hashes, weights := tables[worker], c.hashes, c.weights
		for x := lo; x < hi; x++ {
			for i := starts[x]; i < starts[x+1]; i++ {
				e := order[i]
				latest := &table[hashes[e]&uint64(slots-1)]
				if equal := *latest - 1; equal >= starts[x] && equal < i && hashes[order[equal]] == hashes[e] {
					weights[equal] += c.NetWeight(e)
					weights[i] = 0
				} else {
					weights[i], *latest = c.NetWeight(e), i+1
				}
			}
		}
	})
}

// thin keeps about maxPins pins or fewer. It keeps a net of weight w < t with probability w/t, and gives it weight t.
func (c *contraction) thin(ws *csr.Workspace, maxPins int, seed uint64) {
	// below returns the sum of pins x min(w, t).
	below := func(t int64) int64 {
		return work.Sum(ws, len(c.order), work.Grain, func(_, lo, hi int) (sum int64) {
			for i := lo; i < hi; i++ {
				sum += int64(c.sizes[c.order[i]]) * min(c.weights[i], t)
			}
			return sum
		})
	}
	if len(c.Pins) <= maxPins || below(1) <= int64(maxPins) {
		return
	}
	threshold := int64(csr.MaxTotalWeight)
	for range 3 { // every step keeps to maxPins, and comes closer
		threshold = below(threshold)/int64(maxPins) + 1
	}
	work.Each(ws, len(c.order), func(i int32) {
		if w := c.weights[i]; w < threshold {
			c.weights[i] = threshold * oneIf(int64(rng.Hash(seed, i)>>1)%threshold < w)
		}
	})
}

func (c *contraction) writeNets(ws *csr.Workspace, p *Problem) {
	work.Each(ws, len(c.order), func(i int32) {
		if c.weights[i] == 0 {
			c.order[i] = -1
		}
	})
	kept := work.Select(ws, c.order)
	p.VertexCount, p.Offsets, p.NetWeights = c.clusters, work.Keep[int64](ws, len(kept)+1), work.Keep[int64](ws, len(kept))
	work.Each(ws, len(kept), func(i int32) {
		e := c.order[kept[i]]
		p.Offsets[i], p.NetWeights[i], kept[i] = int64(c.sizes[e]), c.weights[kept[i]], e
	})
	p.Offsets[len(kept)] = work.PrefixSum(ws, p.Offsets[:len(kept)])
	p.Pins = work.Keep[int32](ws, int(p.Offsets[len(kept)]))
	work.EachRow(ws, p.Offsets, func(i int32) { copy(p.Net(i), c.pins[c.Offsets[kept[i]]:]) })
	if c.Sent != nil {
		p.Sent = work.Keep[int32](ws, c.clusters+1)
		work.Clear(ws, p.Sent)
		for _, e := range kept {
			p.Sent[c.firsts[e]]++
		}
		work.PrefixSum(ws, p.Sent)
	}
}
