package format

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// spooledArcs arcs are collected before they are written.
const spooledArcs = 1 << 20

// overflows reports whether so many arcs must go to the disk. They may take half the memory.
func (p *metisReader) overflows(arcs int64) bool {
	return p.o.Build.Spills(int64(8+16*p.edgeWeights), arcs)
}

// heldArcs returns the most arcs that should lie in memory, by the header.
func (p *metisReader) heldArcs() int64 {
	if p.spool != nil || p.overflows(2*p.m) {
		return 2 * min(p.m, spooledArcs)
	}
	return 2 * p.m
}

// spill moves the rows that have been read to the disk, if they are many and the graph is too large.
// The offsets of the later rows then count from 0 again.
func (p *metisReader) spill(last bool) error {
	if !p.overflows(max(2*p.m, p.spooledArcs+int64(p.arcs))) || int64(p.arcs) < min(spooledArcs, p.o.Build.Memory/64) && !(last && p.spool != nil) {
		return nil
	}
	if p.spool == nil {
		p.spool = ondisk.NewSpool(p.o.Build.TempDir)
		p.src.OnClose(p.spool.Close)
		p.o.Build.BeginSpill(p.src)
	}
	if err := p.checkEdgeWeights(); err != nil {
		return err
	}
	offsets := p.offsets[p.spooledRows : p.rows+1]
	p.spool.Append(p.src.WS, &ondisk.Rows{First: p.spooledRows, Offsets: offsets, Heads: p.adj, Weights: p.weights})
	for v := range offsets {
		offsets[v] += p.spooledArcs
	}
	p.weighs = p.weighs || unlessAllOne(p.weights) != nil
	p.highest = max(p.highest, highestOf(p.adj))
	p.spooledRows, p.spooledArcs = p.rows, p.offsets[p.rows]
	p.arcs, p.adj, p.weights, p.offsets[p.rows] = 0, p.adj[:0], p.weights[:0], 0
	return nil
}

func highestOf(heads []int32) (highest int32) {
	highest = -1
	for _, u := range heads {
		highest = max(highest, u)
	}
	return highest
}

// spooledGraph returns the graph once all rows are read, or else why they make none.
func (p *metisReader) spooledGraph() (*csr.Graph, error) {
	if err := p.spill(true); err != nil {
		return nil, err
	}
	p.offsets[p.rows] = p.spooledArcs
	table := p.spool.Table(p.offsets, p.edgeWeights > 0, false)
	p.out.Files = append(p.out.Files, table)
	if p.checksum != 0 || p.unclean {
		sorter := ondisk.NewSorter(p.src.WS, p.rows, table.Weighted, p.o.Build.Memory, p.o.Build.TempDir)
		defer sorter.Close()
		sorter.AddRows(new(table.Graph()))
		if !p.o.Build.Lenient {
			return nil, p.unmirrored(*sorter.Unmirrored())
		}
		weightsDiffer := table.Weighted && sorter.Pairs().Unequal > 0
		_ = table.Close()
		var distinct int64
		table, distinct = sorter.Table(adjacency.Larger, false)
		if table.Total < 0 || table.Total > csr.MaxTotalWeight {
			_ = table.Close()
			return nil, p.src.ErrorAt(0, build.EdgeWeightsTooLarge)
		}
		p.noteRepair(sorter.Loops, sorter.Entries-sorter.Loops-distinct, table.Offsets[p.rows]-distinct, weightsDiffer)
		p.weighs = table.Weighted && stream.Sum(p.src.WS, new(table.Graph()), func(g *stream.Graph, _, lo, hi int) int64 {
			return int64(len(unlessAllOne(g.EdgeWeights[g.Offsets[lo]:g.Offsets[hi]])))
		}) > 0
	}
	table.Valid, p.out.Files = true, append(p.out.Files, table)
	p.out.SetTable(p.src.WS, table, false)
	g := p.out.Graph
	if !p.weighs {
		g.EdgeWeights = nil
	}
	work.Progress(p.src.WS, 1)
	return g, nil
}
