package mapping

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// maxGroups bounds a worker's table to 512 kB, and a try to a few milliseconds.
	maxGroups, maxTries = 256, 4
	// A try takes under 1% of the fast preset's time on a graph with tryArcs arcs for each group.
	tryArcs = 1 << 14
)

// Contacts is the edge weight between groups of blocks, which a pass over the rows adds up on its way.
// Each block is a group, unless there are more than maxGroups. A group then has the consecutive
// blocks that the engine has split from one.
type Contacts struct {
	Group  []int32 // of each block
	sizes  []int64
	tables [][]int64 // of each worker
}

// NewContacts returns empty tables for k blocks. Unless they are wanted, more than maxGroups blocks are one group.
func NewContacts(ws *csr.Workspace, k int, wanted bool) *Contacts {
	c := &Contacts{sizes: []int64{int64(k)}, tables: make([][]int64, work.Threads(ws))}
	for (wanted || k <= maxGroups) && len(c.sizes) < min(k, maxGroups) {
		var halves []int64
		for _, size := range c.sizes {
			halves = append(halves, (size+1)/2, size/2)
		}
		c.sizes = slices.DeleteFunc(halves, func(size int64) bool { return size == 0 })
	}
	for group, size := range c.sizes {
		for range size {
			c.Group = append(c.Group, int32(group))
		}
	}
	return c
}

// Rows returns a worker's table, and the length of a row. The weight from group a to b goes to a·length + b.
func (c *Contacts) Rows(worker int) (table []int64, length int32) {
	if c.tables[worker] == nil {
		c.tables[worker] = make([]int64, len(c.sizes)*len(c.sizes)+16) // padded against false sharing
	}
	return c.tables[worker], int32(len(c.sizes))
}

// Neighbors returns for each block how many others it has an edge to. The tables must be complete.
func (c *Contacts) Neighbors(ws *csr.Workspace, input *csr.Graph, block []int32) []int {
	defer work.MarkAll(ws).Release()
	neighbors := make([]int, len(c.Group))
	var g *csr.Graph
	if len(c.sizes) == len(c.Group) && !slices.Contains(input.EdgeWeights, 0) && (input.Store == nil || input.EdgeWeights == nil) {
		g = c.graph(ws)
	} else {
		g = csr.Contract(ws, input, block, len(c.Group))
	}
	for b := range neighbors {
		neighbors[b] = g.Degree(int32(b))
	}
	return neighbors
}

func (c *Contacts) graph(ws *csr.Workspace) *csr.Graph {
	defer work.Mark(ws).Release()
	own, n := c.Rows(0)
	sums := work.Zeroed[int64](ws, len(own))
	work.Range(ws, len(sums), work.Grain/4, func(_, lo, hi int) {
		for _, table := range c.tables {
			for i := lo; i < min(hi, len(table)); i++ {
				sums[i] += table[i]
			}
		}
	})
	g := &csr.Graph{Offsets: make([]int64, n+1), VertexWeights: c.sizes}
	for a := range n {
		for b, weight := range sums[a*n:][:n] {
			if weight > 0 && int32(b) != a {
				g.Adj, g.EdgeWeights = append(g.Adj, int32(b)), append(g.EdgeWeights, weight)
			}
		}
		g.Offsets[a+1] = int64(len(g.Adj))
	}
	return g
}

// Numbers returns a new number for each block, such that little weight lies between the halves of the numbers, between
// the halves of those, and so on. It makes so many tries, or more if they are cheap beside the input graph.
func (c *Contacts) Numbers(ws *csr.Workspace, input *csr.Graph, tries int) []int32 {
	g, numbers := c.graph(ws), make([]int32, len(c.Group))
	tries = min(maxTries, tries+int(partition.Size(int64(input.N()), input.M()))/tryArcs/g.N())
	best, least := upTo(g.N()), math.Inf(1)
	for try := 0; try <= tries && tries > 0; try++ {
		groups := upTo(g.N())
		if spread := orderHalves(ws, g, groups, try); spread < least {
			best, least = groups, spread
		}
	}
	var next int32
	for _, group := range best {
		first, _ := slices.BinarySearch(c.Group, group)
		for b := range int(c.sizes[group]) {
			numbers[first+b] = next
			next++
		}
	}
	return numbers
}

// orderHalves halves the groups again and again. From try 1 on, a fresh bisection competes with the present halves.
// It returns the sum of the cuts between halves, quarters and so on, each with half the weight of the one before.
func orderHalves(ws *csr.Workspace, g *csr.Graph, groups []int32, try int) (spread float64) {
	if len(groups) <= 4 {
		return 0
	}
	defer work.MarkAll(ws).Release()
	lower := (len(groups) + 1) / 2
	p := partition.New(csr.Subgraph(ws, g, groups), int64(lower), int64(len(groups)-lower))
	sizes, side := p.Graph.VertexWeights, make([]int32, len(groups))
	p.Graph.VertexWeights = nil
	work.Fill(ws, side[lower:], 1)
	fresh := slices.Clone(side)
	if try == 0 || !bisect.Bisect(ws, p, bisect.Options{Starts: 2}, rng.Hash(uint64(try), groups[0]), fresh).Less(p.Score(ws, side)) {
		copy(fresh, side)
	}
	// Groups of one size change places, so that no half ends inside a group.
	for i := range lower {
		for j := lower; side[i] != fresh[i] && j < len(side); j++ {
			if side[j] != fresh[j] && sizes[i] == sizes[j] {
				groups[i], groups[j], side[i], side[j] = groups[j], groups[i], 1, 0
			}
		}
	}
	return float64(partition.Cut(ws, p.Graph, side)) + float64((orderHalves(ws, g, groups[:lower], try)+orderHalves(ws, g, groups[lower:], try))/2)
}
