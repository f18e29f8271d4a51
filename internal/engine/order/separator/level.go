package separator

// Nested dissection coarsens thousands of small graphs, so this is a serial
// matching and contraction with no set-up, whose inner loops have no branches.

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type level struct {
	offsets  []int64
	adj      []int32
	strength []float32 // the edges of the input behind each arc; nil means one
	weight   []int64   // what a vertex costs in the separator
	load     []int64   // what it counts on a side
}

func newLevel(g *csr.Graph, load []int64) *level {
	return &level{g.Offsets, g.Adj, nil, g.VertexWeights, load}
}

func (l *level) n() int { return len(l.weight) }

func (l *level) neighbors(v int32) []int32 { return l.adj[l.offsets[v]:l.offsets[v+1]] }

func (l *level) row(v int32) (heads []int32, strength []float32) {
	if l.strength != nil {
		strength = l.strength[l.offsets[v]:]
	}
	return l.neighbors(v), strength
}

type clustering struct {
	cluster []int32 // of each vertex, or -1
	first   []int32 // member of each cluster
	next    []int32 // member of the same cluster, or -1
}

func (c *clustering) join(v, member int32) {
	c.cluster[v], c.next[v], c.next[member] = c.cluster[member], c.next[member], v
}

// shuffleWindow vertices at a time are visited in a random order, so that their rows stay in the cache.
const shuffleWindow = 256

// coarsen merges up to size vertices, and leaves those of over maxLoad alone.
// It returns the next level and the cluster of each vertex, in the workspace.
func (l *level) coarsen(ws *csr.Workspace, size int, maxLoad int64, seed uint64) (level, []int32) {
	defer work.Mark(ws).Release()
	n := l.n()
	c := clustering{work.Keep[int32](ws, n), work.Scratch[int32](ws, n)[:0], work.Scratch[int32](ws, n)}
	// An arc is rated by its strength times the appeal of its head, which is 0 once that is taken.
	appeal, visits := work.Scratch[float32](ws, n), work.Scratch[int32](ws, n)
	for v := range appeal {
		hash := rng.Hash(seed, v)
		c.cluster[v], appeal[v] = -1, 0
		if l.load[v] <= maxLoad {
			appeal[v] = float32(2048+int32(hash&255)) / float32(l.weight[v]+1)
		}
		swap := v - rng.Below(hash, v&(shuffleWindow-1)+1)
		visits[v] = visits[swap]
		visits[swap] = int32(v)
	}
	for i, v := range visits {
		work.Poll(ws, i)
		if c.cluster[v] >= 0 {
			continue
		}
		c.cluster[v], c.next[v], c.first = int32(len(c.first)), -1, append(c.first, v)
		if appeal[v] == 0 {
			continue
		}
		appeal[v] = 0
		for members, load := 1, l.load[v]; members < size && load <= maxLoad; members++ {
			u := l.favourite(v, appeal)
			if u < 0 {
				break
			}
			c.join(u, v)
			appeal[u], load = 0, load+l.load[u]
		}
	}
	if 3*len(c.first) > 2*n {
		l.pairLeftovers(ws, &c, maxLoad)
	}
	return l.contract(ws, &c), c.cluster
}

// favourite returns a neighbour, or -1.
func (l *level) favourite(v int32, appeal []float32) int32 {
	var best uint64 // the bits of positive floats sort as the floats do
	row, strength := l.row(v)
	for i, u := range row {
		rating := appeal[u]
		if i < len(strength) {
			rating *= strength[i]
		}
		best = max(best, uint64(math.Float32bits(rating))<<32|uint64(u))
	}
	if best>>32 == 0 {
		return -1
	}
	return int32(best)
}

// pairLeftovers pairs lone vertices with the same first neighbour, or none: a matching cannot shrink a star.
func (l *level) pairLeftovers(ws *csr.Workspace, c *clustering, maxLoad int64) {
	waiting := work.Zeroed[int32](ws, l.n()+1) // 1 + a lone neighbour of each vertex
	firsts := c.first
	c.first = c.first[:0]
	for _, v := range firsts {
		if c.next[v] < 0 && l.load[v] <= maxLoad {
			hub := int32(l.n())
			if row := l.neighbors(v); len(row) > 0 {
				hub = row[0]
			}
			if mate := waiting[hub] - 1; mate >= 0 {
				c.join(v, mate)
				waiting[hub] = 0
				continue
			}
			waiting[hub] = v + 1
		}
		for u := v; u >= 0; u = c.next[u] {
			c.cluster[u] = int32(len(c.first))
		}
		c.first = append(c.first, v)
	}
}

func (l *level) contract(ws *csr.Workspace, c *clustering) level {
	n, cluster := len(c.first), c.cluster
	coarse := level{offsets: work.Keep[int64](ws, n+1), weight: work.Keep[int64](ws, n), load: work.Keep[int64](ws, n)}
	adj, strength := work.Keep[int32](ws, len(l.adj)+2), work.Scratch[float32](ws, len(l.adj)+2)
	slot, end := work.Scratch[int](ws, n), 0 // slot has the latest arc to each cluster
	for x := range slot {
		slot[x] = -1
	}
	for x, v := range c.first {
		work.Poll(ws, x)
		// The row starts with a loop, which collects the arcs inside the cluster.
		start := end
		coarse.offsets[x], slot[x], strength[start] = int64(start), start, 0
		end++
		var weight, load int64
		for ; v >= 0; v = c.next[v] {
			weight, load = weight+l.weight[v], load+l.load[v]
			end = l.mergeRow(v, cluster, slot, adj, strength, start, end)
		}
		end--
		if end > start {
			adj[start], strength[start], slot[adj[end]] = adj[end], strength[end], start
		}
		coarse.weight[x], coarse.load[x], slot[x] = weight, load, -1
	}
	coarse.offsets[n], coarse.adj = int64(end), work.Trim(ws, adj, end)
	coarse.strength = append(work.Keep[float32](ws, end)[:0], strength[:end]...)
	return coarse
}

// mergeRow adds v's arcs to the coarse row from start to end, and returns its new end.
func (l *level) mergeRow(v int32, cluster []int32, slot []int, adj []int32, strength []float32, start, end int) int {
	row, fine := l.row(v)
	strength = strength[:len(adj)]
	for i, u := range row {
		x, s := cluster[u], float32(1)
		if i < len(fine) {
			s = fine[i]
		}
		at := slot[x]
		adj[end], strength[end] = x, 0
		fresh := (at - start) >> 63 // all ones for a head that the row lacks
		at += (end - at) & fresh
		end -= fresh
		slot[x] = at
		strength[at] += s
	}
	return end
}
