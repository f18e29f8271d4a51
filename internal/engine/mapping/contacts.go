package mapping

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A contact is one block's record of a neighbour.
type contact struct {
	block, edges int32
	weight       int64
	condemned    bool
}

// A contactGraph is the graph of the blocks, which follows the moves of vertices.
type contactGraph struct {
	contacts  [][]contact // of each block, ascending
	condemned []int32     // the number of such contacts at each block
	cap       int         // on a block's contacts
	cut       int64
}

func newContactGraph(ws *csr.Workspace, g *csr.Graph, block []int32, k int) contactGraph {
	defer work.MarkAll(ws).Release()
	s := contactGraph{contacts: make([][]contact, k), condemned: make([]int32, k)}
	weights := minor.Contract(ws, g, block, k, minor.Thinning{})
	edges := minor.Contract(ws, &csr.Graph{Offsets: g.Offsets, Adj: g.Adj}, block, k, minor.Thinning{})
	for b := range int32(k) {
		for arc := edges.Offsets[b]; arc < edges.Offsets[b+1]; arc++ {
			s.contacts[b] = append(s.contacts[b], contact{block: edges.Adj[arc], edges: int32(edges.EdgeWeight(arc))})
		}
		slices.SortFunc(s.contacts[b], func(x, y contact) int { return cmp.Compare(x.block, y.block) })
		for arc := weights.Offsets[b]; arc < weights.Offsets[b+1]; arc++ {
			s.find(b, weights.Adj[arc]).weight = weights.EdgeWeight(arc)
		}
	}
	s.cut = weights.TotalEdgeWeight()
	return s
}

func (s *contactGraph) mostNeighbors() (most int) {
	for _, row := range s.contacts {
		most = max(most, len(row))
	}
	return most
}

// lowestCap is a quarter above the mean. Below that, most blocks would have to change.
func (s *contactGraph) lowestCap() int {
	sum := 0
	for _, row := range s.contacts {
		sum += len(row)
	}
	return 1 + 5*sum/(4*len(s.contacts))
}

func (s *contactGraph) search(a, b int32) (at int, found bool) {
	return slices.BinarySearchFunc(s.contacts[a], b, func(c contact, b int32) int { return int(c.block - b) })
}

// find returns a's record of b, or nil.
func (s *contactGraph) find(a, b int32) *contact {
	if at, found := s.search(a, b); found {
		return &s.contacts[a][at]
	}
	return nil
}

// condemn marks, at each block that is above the cap, as many of the lightest contacts as must go, and
// some spare ones, since not every contact can be closed. It reports whether there is such a block.
func (s *contactGraph) condemn(spare int) (crowded bool) {
	for b, row := range s.contacts {
		for i := 0; i < len(row) && s.condemned[b] > 0; i++ {
			if c := &row[i]; c.condemned && max(len(row), len(s.contacts[c.block])) <= s.cap {
				c.condemned = false
				s.condemned[b]--
			}
		}
	}
	for b, row := range s.contacts {
		for len(row) > s.cap && int(s.condemned[b]) < min(len(row), len(row)-s.cap+spare) {
			var lightest *contact
			for i := range row {
				if c := &row[i]; !c.condemned && (lightest == nil || c.weight < lightest.weight) {
					lightest = c
				}
			}
			lightest.condemned, s.find(lightest.block, int32(b)).condemned = true, true
			s.condemned[b]++
			s.condemned[lightest.block]++
		}
		crowded = crowded || len(row) > s.cap
	}
	return crowded
}

// growth returns how the root of a condemned contact's edges changes with so many more. By the root, a
// move gains that takes edges from a light contact to a heavy one.
func (c *contact) growth(edges int32) float64 {
	if !c.condemned {
		return 0
	}
	return math.Sqrt(float64(c.edges+edges)) - math.Sqrt(float64(c.edges))
}

// change adds a link to the contact that it makes with block b, or takes it away.
func (s *contactGraph) change(b int32, l contact, sign int32) {
	if l.block == b {
		return
	}
	s.cut += int64(sign) * l.weight
	for _, ends := range [2][2]int32{{b, l.block}, {l.block, b}} {
		row := &s.contacts[ends[0]]
		at, found := s.search(ends[0], ends[1])
		if !found {
			*row = slices.Insert(*row, at, contact{block: ends[1]})
		}
		c := &(*row)[at]
		c.edges += sign * l.edges
		c.weight += int64(sign) * l.weight
		if c.edges > 0 {
			continue
		}
		if c.condemned {
			s.condemned[ends[0]]--
		}
		*row = slices.Delete(*row, at, at+1)
	}
}
