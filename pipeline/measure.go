package pipeline

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// traffic is what one worker has counted of one block.
type traffic struct {
	vertices, degrees, cut, send, receive int64
	lastSender                            int32 // 1 + the latest vertex counted in receive
	group                                 int32 // among the contacts
}

// measure returns the metrics of a partition. On the way it fills contacts.
func measure(ws *csr.Workspace, p *partition.Problem, block []int32, contacts *mapping.Contacts) Metrics {
	g, k := p.Graph, p.K()
	counts := make([][]traffic, work.Threads(ws))
	stream.Rows(ws, g, func(g *csr.Graph, worker, lo, hi int) {
		if counts[worker] == nil {
			counts[worker] = make([]traffic, k, k+4)
			for b, group := range contacts.Group {
				counts[worker][b].group = group
			}
		}
		links, groups := contacts.Rows(worker)
		for v := int32(lo); v < int32(hi); v++ {
			countTraffic(g, block, v, counts[worker], links, groups)
		}
	})
	m := Metrics{Blocks: make([]BlockMetrics, k), Feasible: true}
	for _, count := range counts {
		for b, t := range count {
			sum := &m.Blocks[b]
			sum.Vertices, sum.Degrees, sum.Cut = sum.Vertices+int(t.vertices), sum.Degrees+t.degrees, sum.Cut+t.cut
			sum.Send, sum.Receive = sum.Send+t.send, sum.Receive+t.receive
		}
	}
	m.addWeights(ws, g.VertexWeights, p.Limits, block)
	for kind, limits := range p.ExtraLimits {
		m.addWeights(ws, g.ExtraWeights[kind], limits, block)
	}
	for kind, floors := range p.Floors {
		for b, floor := range floors {
			m.Blocks[b].Floors = append(m.Blocks[b].Floors, floor)
			m.Feasible = m.Feasible && m.Blocks[b].Weights[kind] >= floor
		}
	}
	m.MaxBlock, m.Limit = m.Blocks[0].Weights[0], m.Blocks[0].Limits[0]
	emptiest := m.Blocks[0]
	for _, b := range m.Blocks {
		if fuller(emptiest.Weights[0], emptiest.Limits[0], b.Weights[0], b.Limits[0]) {
			emptiest = b
		}
		m.Cut, m.Volume, m.MCV = m.Cut+b.Cut, m.Volume+b.Send, max(m.MCV, b.Send)
		m.Feasible = m.Feasible && b.Vertices > 0
		if fuller(b.Weights[0], b.Limits[0], m.MaxBlock, m.Limit) {
			m.MaxBlock, m.Limit = b.Weights[0], b.Limits[0]
		}
	}
	if m.MinBlock = emptiest.Weights[0]; emptiest.Floors != nil {
		m.Floor = emptiest.Floors[0]
	}
	m.Cut /= 2
	return m
}

func countTraffic(g *csr.Graph, block []int32, v int32, count []traffic, links []int64, groups int32) {
	own, row := block[v], g.Neighbors(v)
	mine := &count[own]
	mine.vertices++
	mine.degrees += int64(len(row))
	var differ int32
	for _, u := range row {
		differ |= block[u] ^ own
	}
	if differ == 0 {
		return
	}
	size, first := g.Size(v), g.Offsets[v]
	var cut, send int64
	mine.lastSender = v + 1
	links = links[mine.group*groups:]
	for i, u := range row {
		b := block[u]
		other := &count[b]
		// Masks instead of branches, which no predictor could learn.
		fresh := -int64(other.lastSender^(v+1)) >> 63
		weight := g.EdgeWeight(first + int64(i))
		cut += weight & (-int64(b^own) >> 63)
		links[other.group] += weight
		send += size & fresh
		other.receive += size & fresh
		other.lastSender = v + 1
	}
	mine.cut += cut
	mine.send += send
}

// addWeights appends one kind of weight and its limit to each block.
func (m *Metrics) addWeights(ws *csr.Workspace, weights, limits []int64, block []int32) {
	var loads []int64
	if weights != nil {
		loads = partition.Loads(ws, weights, block, len(limits))
	}
	for b, limit := range limits {
		metrics := &m.Blocks[b]
		load := int64(metrics.Vertices)
		if loads != nil {
			load = loads[b]
		}
		metrics.Weights, metrics.Limits = append(metrics.Weights, load), append(metrics.Limits, limit)
		m.Feasible = m.Feasible && load <= limit
	}
}

// fuller reports whether load/limit exceeds otherLoad/otherLimit, or equals it at a higher load.
func fuller(load, limit, otherLoad, otherLimit int64) bool {
	high, low := bits.Mul64(uint64(load), uint64(otherLimit))
	otherHigh, otherLow := bits.Mul64(uint64(otherLoad), uint64(limit))
	if high == otherHigh && low == otherLow {
		return load > otherLoad
	}
	return high > otherHigh || high == otherHigh && low > otherLow
}
