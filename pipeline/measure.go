package pipeline

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// traffic is what one worker has counted of one block.
type traffic struct {
	degrees, cut, send, receive int64
	lastSender                  int32 // 1 + the latest vertex counted in receive
	group                       int32 // among the contacts
}

// measure returns the metrics of a partition. If asked to renumber, it gives a graph's near blocks near numbers.
func (t *task) measure(ws *csr.Workspace, block []int32, renumber bool) Metrics {
	if t.nets != nil {
		m := countNets(ws, t.nets, block, t.K)
		m.weigh(ws, t.problem, block)
		return m
	}
	g, contacts := t.problem.Graph, mapping.NewContacts(ws, t.K, renumber)
	m := countEdges(ws, g, block, t.K, contacts)
	m.weigh(ws, t.problem, block)
	if t.Machine != nil {
		t.Machine.measure(ws, g, block, &m)
	}
	if renumber {
		numbers := contacts.Numbers(ws, g, byPreset(t.Preset, 0, 1, 4))
		work.Gather(ws, block, numbers, block)
		for b, metrics := range slices.Clone(m.Blocks) {
			m.Blocks[numbers[b]] = metrics
		}
	}
	return m
}

// countEdges returns the metrics that depend on the edges alone. On the way it fills contacts.
func countEdges(ws *csr.Workspace, g *csr.Graph, block []int32, k int, contacts *mapping.Contacts) Metrics {
	defer work.Mark(ws).Release()
	var counts [][]traffic
	var pieces []int64
	if k <= 256 { // the cache holds four times as many labels
		labels := work.Scratch[uint8](ws, len(block))
		work.Range(ws, len(block), work.Grain, func(_, lo, hi int) {
			for i, b := range block[lo:hi] {
				labels[lo+i] = uint8(b)
			}
		})
		counts, pieces = countTraffic(ws, g, labels, contacts), partition.Pieces(ws, g, labels, k)
	} else {
		counts, pieces = countTraffic(ws, g, block, contacts), partition.Pieces(ws, g, block, k)
	}
	m := Metrics{Blocks: make([]BlockMetrics, k)}
	for _, count := range counts {
		for b, t := range count {
			sum := &m.Blocks[b]
			sum.Degrees, sum.Cut = sum.Degrees+t.degrees, sum.Cut+t.cut
			sum.Send, sum.Receive = sum.Send+t.send, sum.Receive+t.receive
		}
	}
	for b, neighbors := range contacts.Neighbors(ws, g, block) {
		own := &m.Blocks[b]
		own.Neighbors, own.Pieces = neighbors, int(pieces[b])
		m.MaxNeighbors, m.Pieces = max(m.MaxNeighbors, neighbors), m.Pieces+own.Pieces
		m.Cut, m.Volume, m.MCV = m.Cut+own.Cut, m.Volume+own.Send, max(m.MCV, own.Send)
	}
	m.Cut /= 2
	return m
}

// weigh adds the blocks' vertices, weights and bounds, and sets Feasible.
func (m *Metrics) weigh(ws *csr.Workspace, p *partition.Problem, block []int32) {
	counts, limits := partition.Loads(ws, nil, block, p.K()), append([][]int64{p.Limits}, p.ExtraLimits...)
	m.Feasible = !slices.Contains(counts, 0)
	for kind, weights := range append([][]int64{p.Graph.VertexWeights}, p.Graph.ExtraWeights...) {
		loads := counts
		if weights != nil {
			loads = partition.Loads(ws, weights, block, p.K())
		}
		for b, load := range loads {
			own := &m.Blocks[b]
			own.Vertices, own.Weights, own.Limits = int(counts[b]), append(own.Weights, load), append(own.Limits, limits[kind][b])
			m.Feasible = m.Feasible && load <= limits[kind][b]
			if p.Floors != nil {
				own.Floors = append(own.Floors, p.Floors[kind][b])
				m.Feasible = m.Feasible && load >= p.Floors[kind][b]
			}
		}
	}
	fullest, emptiest := slices.MaxFunc(m.Blocks, byFullness), slices.MinFunc(m.Blocks, byFullness)
	m.MaxBlock, m.Limit, m.MinBlock = fullest.Weights[0], fullest.Limits[0], emptiest.Weights[0]
	if emptiest.Floors != nil {
		m.Floor = emptiest.Floors[0]
	}
}

// countTraffic returns each worker's counts, from one pass over the rows. Masks take the
// place of branches, which no predictor could learn.
func countTraffic[Label uint8 | int32](ws *csr.Workspace, g *csr.Graph, block []Label, contacts *mapping.Contacts) [][]traffic {
	counts, k := make([][]traffic, work.Threads(ws)), len(contacts.Group)
	stream.Rows(ws, g, func(g *csr.Graph, worker, lo, hi int) {
		if counts[worker] == nil {
			counts[worker] = make([]traffic, k, k+4)
			for b, group := range contacts.Group {
				counts[worker][b].group = group
			}
		}
		links, groups := contacts.Rows(worker)
		count := counts[worker]
		for v := lo; v < hi; v++ {
			count[block[v]].degrees += g.Offsets[v+1] - g.Offsets[v]
		}
		var run adjacency.Run
		var places adjacency.Places
		for run.Next(g.Offsets, lo, hi) {
			for _, place := range adjacency.Crossing(&run, g.Adj, block, &places) {
				v, arc := run.Tail(place), run.First+int64(place)
				own, other, weight := &count[block[v]], &count[block[g.Adj[arc]]], g.EdgeWeight(arc)
				fresh := g.Size(v) & (-int64(other.lastSender^(v+1)) >> 63)
				other.receive, other.lastSender = other.receive+fresh, v+1
				own.cut, own.send = own.cut+weight, own.send+fresh
				links[own.group*groups+other.group] += weight
			}
		}
	})
	return counts
}

// byFullness compares the first weights of two blocks in relation to their limits, and else as they are.
func byFullness(a, b BlockMetrics) int {
	high, low := bits.Mul64(uint64(a.Weights[0]), uint64(b.Limits[0]))
	otherHigh, otherLow := bits.Mul64(uint64(b.Weights[0]), uint64(a.Limits[0]))
	return cmp.Or(cmp.Compare(high, otherHigh), cmp.Compare(low, otherLow), cmp.Compare(a.Weights[0], b.Weights[0]))
}
