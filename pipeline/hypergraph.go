package pipeline

import (
	"context"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// PartitionHypergraph is [Partition] for a hypergraph. Its objective is [ObjectiveConnectivity]
// or [ObjectiveCut], and a vertex's degree is the number of its nets.
//
// It refuses the options that are tagged as for graphs.
func PartitionHypergraph(ctx context.Context, h *csr.Hypergraph, options Options) (*Result, error) {
	return once().PartitionHypergraph(ctx, h, options)
}

// PartitionHypergraph is the package's [PartitionHypergraph] on the engine's memory.
func (e *Engine) PartitionHypergraph(ctx context.Context, h *csr.Hypergraph, options Options) (*Result, error) {
	return e.partition(ctx, h, options)
}

// EvaluateHypergraph is [Evaluate] for a hypergraph. It refuses Machine and Contiguous.
func EvaluateHypergraph(ctx context.Context, h *csr.Hypergraph, block []int32, options EvalOptions) (*Metrics, error) {
	return once().evaluate(ctx, h, block, options)
}

// minimizeNets is multilevel.Partition on the hypergraph, with p's weights.
func (t *task) minimizeNets(ws *csr.Workspace, p *partition.Problem, c multilevel.Config, block []int32) error {
	defer work.MarkAll(ws).Release()
	h, objective := *t.nets, hyper.Connectivity
	h.VertexWeights, h.ExtraWeights = p.Graph.VertexWeights, p.Graph.ExtraWeights
	if t.Objective == ObjectiveCut {
		objective = hyper.Cut
	}
	return multilevel.PartitionHypergraph(ws, hyper.New(ws, &h, p.Constraints, objective), t.netsPlan, c, t.Seed, block)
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
				count.pins, count.lastNet = count.pins+1, e+1
			}
			var cut int64
			if blocks > 1 {
				cut = h.NetWeight(int32(e))
				s.CutNets, s.Cut, s.Connectivity = s.CutNets+1, s.Cut+cut, s.Connectivity+cut*int64(blocks-1)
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
		m.CutNets, m.Cut, m.Connectivity = m.CutNets+s.CutNets, m.Cut+s.Cut, m.Connectivity+s.Connectivity
		for b, count := range s.counts {
			sum := &m.Blocks[b]
			sum.Degrees, sum.Nets, sum.Cut = sum.Degrees+count.pins, sum.Nets+int(count.nets), sum.Cut+count.cut
		}
	}
	return m
}
