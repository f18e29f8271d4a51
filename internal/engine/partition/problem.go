// Package partition states a task in the form that all phases of the engine share,
// and keeps the blocks' loads, limits and prices for their refiners.
package partition

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Free marks a vertex that is not fixed, or has no home block.
const Free = -1

type Problem struct {
	Graph *csr.Graph
	Constraints
}

// Constraints are what a partition of a graph or of a hypergraph must meet, and what it pays for moves.
type Constraints struct {
	// Limits is the most first weight that each block may hold. The blocks'
	// ideal weights are in proportion to it.
	Limits []int64
	// ExtraLimits[c][b] is the most of the further weight c that block b may hold.
	ExtraLimits [][]int64
	// Floors[c][b] is the least that block b may hold, with c = 0 for the first weight. It may be nil.
	Floors [][]int64
	// Fixed is the block that each vertex must have, or Free. It may be nil.
	Fixed []int32
	// Home is the block that each vertex had before, or Free; Stay is what it
	// costs, in units of the objective, to put it elsewhere. Both may be nil.
	Home []int32
	Stay []int64
	// MoveWeights is what each vertex of the input counts in [Constraints.Moves]. Nil means 1.
	MoveWeights []int64
	// Hasty says that the caller would rather miss the limits than wait: their repairs get small budgets.
	Hasty bool
	// Names may have those of the kinds of weight, for messages.
	Names []string
}

// Name returns what a message calls a kind of weight, or "" if it is the only one and has no name.
func (c *Constraints) Name(kind int) string {
	switch {
	case kind < len(c.Names) && c.Names[kind] != "":
		return fmt.Sprintf("the weight %q", c.Names[kind])
	case len(c.ExtraLimits) > 0:
		return fmt.Sprint("vertex weight ", kind+1)
	}
	return ""
}

// About puts the Name of a kind of weight before an error about it.
func (c *Constraints) About(kind int, err error) error {
	if name := c.Name(kind); name != "" {
		return fmt.Errorf("in %s, %w", name, err)
	}
	return err
}

func New(g *csr.Graph, limits ...int64) *Problem { return &Problem{g, Constraints{Limits: limits}} }

func Balanced(g *csr.Graph, k int, imbalance float64) *Problem {
	ideal := (g.TotalVertexWeight() + int64(k) - 1) / int64(k)
	return New(g, slices.Repeat([]int64{Limit(ideal, imbalance)}, k)...)
}

// Ideal returns ceil(share * total), and reads the share as [Limit] reads the imbalance.
func Ideal(total int64, share float64) int64 {
	return int64(math.Ceil(float64(float64(share*float64(total)) * (1 - 0x1p-50))))
}

// Limit returns floor((1 + imbalance) * ideal), where the imbalance is read as
// the decimal number that the user wrote: 0.03 of 100 is 3, not 2.999.
func Limit(ideal int64, imbalance float64) int64 {
	slack := float64(float64(imbalance*float64(ideal)) * (1 + 0x1p-50))
	return ideal + int64(min(math.Floor(slack), csr.MaxTotalWeight))
}

func (p *Constraints) K() int { return len(p.Limits) }

// Terms serves code that is written for any kind of problem.
func (p *Constraints) Terms() *Constraints { return p }

// AllLimits returns the limits of each kind of weight, the first one first.
func (p *Constraints) AllLimits() [][]int64 { return append([][]int64{p.Limits}, p.ExtraLimits...) }

func (p *Problem) N() int { return p.Graph.N() }

func (p *Problem) Size() float64 { return Size(int64(p.Graph.N()), p.Graph.M()) }

// Size returns the work of one pass over n vertices and m edges, in arcs.
func Size(n, m int64) float64 { return float64(2*m + 8*n + 1) }

func (p *Problem) Weights() [][]int64 {
	return append([][]int64{p.Graph.VertexWeights}, p.Graph.ExtraWeights...)
}

func (p *Problem) Degree(v int32) int64 { return p.Graph.WeightedDegree(v) }

func (p *Problem) Under(c Constraints) *Problem { return &Problem{p.Graph, c} }

func (p *Constraints) IsFixed(v int32) bool { return p.Fixed != nil && p.Fixed[v] != Free }

func (p *Constraints) AllFixed() iter.Seq2[int32, int32] {
	return func(yield func(v, b int32) bool) {
		for v, b := range p.Fixed {
			if b != Free && !yield(int32(v), b) {
				return
			}
		}
	}
}

// Interchangeable reports whether a valid partition stays valid however its blocks are numbered.
func (p *Constraints) Interchangeable() bool {
	uneven := func(bounds []int64) bool { return slices.Min(bounds) != slices.Max(bounds) }
	return p.Fixed == nil && !uneven(p.Limits) && !slices.ContainsFunc(slices.Concat(p.ExtraLimits, p.Floors), uneven)
}

func Cut(ws *csr.Workspace, g *csr.Graph, block []int32) int64 {
	return stream.Sum(ws, g, func(g *csr.Graph, _, lo, hi int) (cut int64) {
		var run adjacency.Run
		var places adjacency.Places
		for run.Next(g.Offsets, lo, hi) {
			crossing := adjacency.Crossing(&run, g.Adj, block, &places)
			if g.EdgeWeights == nil {
				cut += int64(len(crossing))
				continue
			}
			for _, place := range crossing {
				cut += g.EdgeWeights[run.First+int64(place)]
			}
		}
		return cut
	}) / 2
}

func OutsideWeight[Label uint8 | int32](g *csr.Graph, block []Label, v int32) (outside, degree int64) {
	return adjacency.Outside(g.Adj, g.EdgeWeights, g.Offsets[v], g.Offsets[v+1], block, block[v])
}

type Score struct {
	// Overload is the excess weight plus the number of empty blocks.
	Overload int64
	// Cost is the objective plus what it costs to have vertices away from home.
	Cost int64
	// Tie decides between equal costs, for objectives that have many.
	Tie int64
}

// Compare orders scores, the better first: balance comes before cost.
func (s Score) Compare(other Score) int {
	return cmp.Or(cmp.Compare(s.Overload, other.Overload), cmp.Compare(s.Cost, other.Cost), cmp.Compare(s.Tie, other.Tie))
}

// Less reports whether s is better than other. It is written out so that it
// inlines: FM calls it after every move.
func (s Score) Less(other Score) bool {
	return s.Overload < other.Overload || s.Overload == other.Overload && (s.Cost < other.Cost || s.Cost == other.Cost && s.Tie < other.Tie)
}

func (p *Problem) Feasible(ws *csr.Workspace, block []int32) bool {
	return p.State(ws, block).Feasible()
}

func (p *Problem) Score(ws *csr.Workspace, block []int32) Score {
	return Score{Overload: p.State(ws, block).Overload(), Cost: Cut(ws, p.Graph, block) + p.MoveCost(ws, block)}
}

func (p *Constraints) MoveCost(ws *csr.Workspace, block []int32) int64 {
	return p.sumAway(ws, p.Stay, block)
}

func (p *Constraints) Moves(ws *csr.Workspace, block []int32) int64 {
	return p.sumAway(ws, p.MoveWeights, block)
}

func (p *Constraints) sumAway(ws *csr.Workspace, weights []int64, block []int32) int64 {
	return work.Sum(ws, len(p.Home), work.Grain, func(_, lo, hi int) (sum int64) {
		kind := Kind{Weights: weights}
		for v := int32(lo); v < int32(hi); v++ {
			if p.isAway(v, block[v]) {
				sum += kind.Weight(v)
			}
		}
		return sum
	})
}

func (p *Constraints) isAway(v, b int32) bool {
	return p.Home != nil && p.Home[v] != Free && p.Home[v] != b
}

// Away returns v's move weight if it has a home other than b, and else 0.
func (p *Constraints) Away(v int, b int32) int64 {
	if !p.isAway(int32(v), b) {
		return 0
	}
	return p.MoveWeight(v)
}

// Displacement returns what it costs to have v in block b rather than at home.
func (p *Constraints) Displacement(v, b int32) int64 {
	if !p.isAway(v, b) {
		return 0
	}
	return p.Stay[v]
}

func (p *Constraints) MoveWeight(v int) int64 {
	if p.MoveWeights == nil {
		return 1
	}
	return p.MoveWeights[v]
}
