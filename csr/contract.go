package csr

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Contract returns the graph whose vertex c stands for all vertices v of g with
// cluster[v] == c, for c below clusters. Weights add up, edges inside a cluster
// vanish, and Sizes are dropped. The result lives in the workspace.
//
// It takes O(n + m) time and never sorts.
func Contract(ws *Workspace, g *Graph, cluster []int32, clusters int) *Graph {
	ws = work.OrNew(ws)
	return contract(ws, g, cluster, clusters, sieve{})
}

func contract(ws *Workspace, g *Graph, cluster []int32, clusters int, s sieve) *Graph {
	coarse := &Graph{
		Offsets:       work.Keep[int64](ws, clusters+1),
		VertexWeights: work.Keep[int64](ws, clusters),
	}
	for range g.ExtraWeights {
		coarse.ExtraWeights = append(coarse.ExtraWeights, work.Keep[int64](ws, clusters))
	}
	defer work.Mark(ws).Release()
	c := contraction{fine: g, coarse: coarse, cluster: cluster, sieve: s,
		starts: work.Scratch[int32](ws, clusters+1), members: work.Scratch[int32](ws, g.N())}
	work.Bucket(ws, cluster, c.starts, c.members)
	c.mergers = make([]work.Padded[merger], work.Threads(ws))
	for i := range c.mergers {
		c.mergers[i].Value.slots = work.Scratch[uint32](ws, min(clusters, workerSlots))
	}
	c.writeRows(ws, c.sumVertices(ws))
	return coarse
}

type contraction struct {
	fine, coarse    *Graph
	cluster         []int32
	sieve           sieve
	starts, members []int32 // the fine vertices of each cluster
	mergers         []work.Padded[merger]
}

// sumVertices sets the coarse vertex weights. It returns the prefix sums of
// the clusters' fine degrees, which bound the lengths of the coarse rows.
func (c *contraction) sumVertices(ws *Workspace) []int64 {
	clusters := c.coarse.N()
	bounds := work.Scratch[int64](ws, clusters+1)
	work.Range(ws, c.fine.N()+1, 4096, func(_, lo, hi int) {
		first := sort.Search(clusters, func(x int) bool { return int(c.starts[x]) >= lo })
		for x := first; x < clusters && int(c.starts[x]) < hi; x++ {
			members := c.members[c.starts[x]:c.starts[x+1]]
			var weight, degree int64
			for _, v := range members {
				weight += c.fine.VertexWeight(v)
				degree += int64(c.fine.Degree(v))
			}
			c.coarse.VertexWeights[x], bounds[x] = weight, degree
			for i, column := range c.fine.ExtraWeights {
				weight = 0
				for _, v := range members {
					weight += column[v]
				}
				c.coarse.ExtraWeights[i][x] = weight
			}
		}
	})
	bounds[clusters] = work.PrefixSum(ws, bounds[:clusters])
	return bounds
}

// A piece is a run of coarse rows that one task merges, into a buffer.
type piece struct {
	lo, hi  int
	adj     []int32
	weights []int64
	slots   []uint32 // nil unless the worker's own are too few
}

// inWaves cuts the rows, whose lengths the bounds limit, into pieces. It takes a
// wave of them at a time, so that their buffers stay small and in the cache: it
// calls merge for each in parallel, and then finish for all.
func (c *contraction) inWaves(ws *Workspace, bounds []int64, merge func(m *merger, p *piece), finish func(wave []piece)) {
	whole := c.fine
	stream.Groups(ws, whole, c.cluster, bounds, func(part *Graph, lo, hi int) {
		c.fine = part
		c.wavesOfPart(ws, bounds, lo, hi, merge, finish)
	})
	c.fine = whole
}

func (c *contraction) wavesOfPart(ws *Workspace, bounds []int64, lo, hi int, merge func(m *merger, p *piece), finish func(wave []piece)) {
	const pieceSize = 1 << 12 // in arcs and rows
	clusters, waveSize := c.coarse.N(), int64(50+7*work.Threads(ws))*pieceSize
	var wave []piece
	var order []*piece
	for ; lo < hi; wave = wave[:0] {
		mark := work.Mark(ws)
		for end := bounds[lo] + waveSize; lo < hi && bounds[lo] < end; {
			rows := sort.Search(min(pieceSize, hi-lo), func(rows int) bool { return bounds[lo+rows]-bounds[lo]+int64(rows) >= pieceSize })
			arcs := int(bounds[lo+rows] - bounds[lo])
			p := piece{lo: lo, hi: lo + rows, adj: work.Scratch[int32](ws, arcs), weights: work.Scratch[int64](ws, arcs)}
			if min(arcs, clusters) > workerSlots {
				p.slots = work.Scratch[uint32](ws, min(clusters, 1<<bits.Len(uint(arcs))))
			}
			wave, lo = append(wave, p), p.hi
		}
		order = order[:0]
		for i := range wave {
			order = append(order, &wave[i])
		}
		// Pieces with a very long row go first.
		slices.SortStableFunc(order, func(p, q *piece) int { return max(len(q.adj), 2*pieceSize) - max(len(p.adj), 2*pieceSize) })
		work.For(ws, len(wave), func(worker, i int) { merge(&c.mergers[worker].Value, order[i]) })
		finish(wave)
		mark.Release()
	}
}

// writeRows merges the rows and copies them to their places. The coarse arrays
// are sized for the worst case, but pages that are never touched cost nothing.
func (c *contraction) writeRows(ws *Workspace, bounds []int64) {
	coarse, clusters := c.coarse, c.coarse.N()
	most := int(min(bounds[clusters], int64(clusters)*int64(clusters)))
	if c.sieve.maxArcs > 0 {
		most = int(min(int64(most), 2*min(c.sieve.maxArcs, int64(most)))) // unless the sample misleads
	}
	coarse.Adj, coarse.EdgeWeights = work.Keep[int32](ws, most), work.Keep[int64](ws, most)
	c.sieve.calibrate(ws, c, bounds)
	var arcs int64
	var starts []int64
	c.inWaves(ws, bounds, func(m *merger, p *piece) {
		prefetch.Rows(c.fine.Offsets, c.fine.Adj, c.fine.EdgeWeights, c.members[c.starts[p.lo]:c.starts[p.hi]])
		length := 0
		for x := int32(p.lo); x < int32(p.hi); x++ {
			coarse.Offsets[x] = int64(length)
			row, weights := p.adj[length:], p.weights[length:]
			length += c.sieve.pass(x, row[:c.merge(m, p.slots, x, row, weights)], weights)
		}
		p.adj, p.weights = p.adj[:length], p.weights[:length]
	}, func(wave []piece) {
		starts = starts[:0]
		for i := range wave {
			starts, arcs = append(starts, arcs), arcs+int64(len(wave[i].adj))
		}
		if adj, weights := coarse.Adj, coarse.EdgeWeights; int(arcs) > len(adj) {
			coarse.Adj, coarse.EdgeWeights = work.Keep[int32](ws, 2*int(arcs)), work.Keep[int64](ws, 2*int(arcs))
			work.Copy(ws, coarse.Adj, adj)
			work.Copy(ws, coarse.EdgeWeights, weights)
		}
		work.For(ws, len(wave), func(_, i int) {
			p := &wave[i]
			for x := p.lo; x < p.hi; x++ {
				coarse.Offsets[x] += starts[i]
			}
			copy(coarse.Adj[starts[i]:], p.adj)
			copy(coarse.EdgeWeights[starts[i]:], p.weights)
		})
	})
	coarse.Offsets[clusters] = arcs
	coarse.Adj, coarse.EdgeWeights = coarse.Adj[:arcs:arcs], work.Trim(ws, coarse.EdgeWeights, int(arcs))
}
