package pipeline

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Metrics describes a partition. That of a hypergraph has no volumes, neighbours or pieces.
type Metrics struct {
	// Cut is the weight of the edges between blocks, or of the nets that touch several.
	Cut int64
	// Connectivity is the sum over the nets of weight x (blocks touched - 1), and
	// CutNets counts those that touch several. Both are 0 for a graph.
	Connectivity int64
	CutNets      int
	// Volume is the sum over the vertices of size x (other blocks with a neighbour),
	// and MCV the largest such sum over one block.
	Volume, MCV int64
	// MappingCost is the sum over the edges of weight x distance between their blocks. Tiers has each
	// tier of a hierarchy, or else each distance that an edge spans. Both need a machine.
	MappingCost int64
	Tiers       []Tier
	// MaxNeighbors is the most Neighbors of a block, and Pieces the sum over all.
	MaxNeighbors, Pieces int
	// MaxBlock and Limit are the first weight and the limit of the block that is fullest for its limit.
	// MinBlock and Floor are those of the emptiest. Floor is 0 without an underload.
	MaxBlock, Limit, MinBlock, Floor int64
	// Feasible reports that no block is empty, over a limit, below a floor, or in pieces under Contiguous.
	Feasible bool
	Blocks   []BlockMetrics
}

// BlockMetrics describes one block.
type BlockMetrics struct {
	Vertices int
	// These have an entry for each kind of weight that is balanced. Floors is nil without an underload.
	Weights, Limits, Floors []int64
	Degrees                 int64 // the sum over its vertices
	Nets                    int   // with a pin in it
	Cut                     int64 // the weight of the edges or nets that leave it
	// Send is the volume of its vertices, and Receive the size of the others with a neighbour in it.
	Send, Receive int64
	// Neighbors counts the blocks that it has an edge to, and Pieces its connected parts.
	Neighbors, Pieces int
}

// EvalOptions steers [Evaluate]. Its fields mean what they do in [Options].
type EvalOptions struct {
	// K is 0 for the highest block number plus one, or for the Machine's number of processors.
	K               int
	Machine         *Machine
	Imbalance       *float64 `flag:"imbalance" takes:"fraction" rest:"ExtraImbalances" help:"let a block exceed its share by {X}, as for partition (default 3%)"`
	ExtraImbalances []float64
	Underload       *float64 `flag:"underload" takes:"fraction" most:"1" help:"let no block lack more than {X} of its share"`
	Balance         Balance  `flag:"balance" takes:"vertices|edges|both" help:"what the blocks share evenly (default vertices)"`
	TargetWeights   [][]float64
	Contiguous      bool `flag:"contiguous" help:"count a block that is not connected as infeasible"`
	Threads         int
}

// Evaluate measures a partition, given as the block of each vertex.
func Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (*Metrics, error) {
	return once().Evaluate(ctx, g, block, options)
}

// Evaluate is the package's [Evaluate].
func (e *Engine) Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (*Metrics, error) {
	return e.evaluate(ctx, g, block, options)
}

// EvaluateHypergraph is [Evaluate] for a hypergraph. It refuses Machine and Contiguous.
func EvaluateHypergraph(ctx context.Context, h *csr.Hypergraph, block []int32, options EvalOptions) (*Metrics, error) {
	return once().evaluate(ctx, h, block, options)
}

func (e *Engine) evaluate(ctx context.Context, in input, block []int32, o EvalOptions) (*Metrics, error) {
	t := newTask(Options{
		K: o.K, Machine: o.Machine, Imbalance: o.Imbalance, ExtraImbalances: o.ExtraImbalances, Underload: o.Underload,
		Balance: o.Balance, TargetWeights: o.TargetWeights, Contiguous: o.Contiguous,
	})
	return run(ctx, e, &t.Options, o.Threads, nil, func(ws *csr.Workspace) *Metrics {
		g := t.accept(ws, in)
		t.K = countBlocks("vertex", g.N(), block, t.K)
		t.limit(ws, g)
		m := t.measure(ws, block, false)
		m.Feasible = m.Feasible && (!t.Contiguous || m.Pieces == t.K)
		return &m
	})
}

type traffic struct {
	degrees, cut, send, receive int64
	lastSender                  int32 // 1 + the latest vertex counted in receive
	group                       int32 // among the contacts
}

// measure may renumber a graph's blocks, so that near ones get near numbers.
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
		m.Tiers, m.MappingCost = t.Machine.tiers(ws, g, block)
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
			sum.Degrees += t.degrees
			sum.Cut += t.cut
			sum.Send += t.send
			sum.Receive += t.receive
		}
	}
	for b, neighbors := range contacts.Neighbors(ws, g, block) {
		own := &m.Blocks[b]
		own.Neighbors, own.Pieces = neighbors, int(pieces[b])
		m.MaxNeighbors, m.MCV = max(m.MaxNeighbors, neighbors), max(m.MCV, own.Send)
		m.Pieces += own.Pieces
		m.Cut += own.Cut
		m.Volume += own.Send
	}
	m.Cut /= 2
	return m
}

func (m *Metrics) weigh(ws *csr.Workspace, p *partition.Problem, block []int32) {
	counts, limits := partition.Loads(ws, nil, block, p.K()), p.AllLimits()
	m.Feasible = !slices.Contains(counts, 0)
	for kind, weights := range p.Weights() {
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
				other.lastSender = v + 1
				other.receive += fresh
				own.send += fresh
				own.cut += weight
				links[own.group*groups+other.group] += weight
			}
		}
	})
	return counts
}

// countNets returns the metrics that depend on the nets alone. It shares no code with the engine's own counts.
func countNets(ws *csr.Workspace, h *csr.Hypergraph, block []int32, k int) Metrics {
	type netCount struct {
		pins, nets, cut int64
		lastNet         int // 1 + the latest net with a pin in the block
	}
	type share struct {
		Metrics
		counts  []netCount
		touched []int32
	}
	shares := make([]work.Padded[share], work.Threads(ws))
	work.Rows(ws, h.Offsets, func(worker, lo, hi int) {
		prefetch.Gather(block, h.Pins[h.Offsets[lo]:h.Offsets[hi]])
		s := &shares[worker].Value
		if s.counts == nil {
			s.counts, s.touched = make([]netCount, k, k+4), make([]int32, k+16)
		}
		for e := lo; e < hi; e++ {
			blocks := 0
			for _, v := range h.Net(int32(e)) {
				count := &s.counts[block[v]]
				s.touched[blocks] = block[v]
				if count.lastNet != e+1 {
					blocks++
				}
				count.pins++
				count.lastNet = e + 1
			}
			var cut int64
			if blocks > 1 {
				cut = h.NetWeight(int32(e))
				s.CutNets++
				s.Cut += cut
				s.Connectivity += cut * int64(blocks-1)
			}
			for _, b := range s.touched[:blocks] {
				s.counts[b].nets++
				s.counts[b].cut += cut
			}
		}
	})
	m := Metrics{Blocks: make([]BlockMetrics, k)}
	for i := range shares {
		s := &shares[i].Value
		m.CutNets += s.CutNets
		m.Cut += s.Cut
		m.Connectivity += s.Connectivity
		for b, count := range s.counts {
			m.Blocks[b].Degrees += count.pins
			m.Blocks[b].Nets += int(count.nets)
			m.Blocks[b].Cut += count.cut
		}
	}
	return m
}

// byFullness compares the first weights of two blocks in relation to their limits, and else as they are.
func byFullness(a, b BlockMetrics) int {
	high, low := bits.Mul64(uint64(a.Weights[0]), uint64(b.Limits[0]))
	otherHigh, otherLow := bits.Mul64(uint64(b.Weights[0]), uint64(a.Limits[0]))
	return cmp.Or(cmp.Compare(high, otherHigh), cmp.Compare(low, otherLow), cmp.Compare(a.Weights[0], b.Weights[0]))
}
