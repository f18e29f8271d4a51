package packing

import (
	"math"

	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Unplaced is the block of a vertex that is in none yet.
const Unplaced = -1

// A Ledger tracks what each block holds of each kind of weight while vertices
// move. Where kinds must be compared, each counts as a share of its total.
type Ledger struct {
	// Block is the block of each vertex, or Unplaced. Change it through Move.
	Block []int32
	// Count is the number of vertices in each block.
	Count []int32
	// Kinds lists the kinds of weight, the graph's first weight first.
	Kinds []Kind
}

// A Kind is the account of one kind of vertex weight.
type Kind struct {
	weights []int64 // nil when all are 1
	// Limits is the most that each block may hold.
	Limits []int64
	// Room is each block's limit less its load; it is negative in an overloaded block.
	Room []int64
	// Total is the weight of all vertices, and Share its reciprocal.
	Total int64
	Share float64
}

// Weight returns v's weight of this kind.
func (kind *Kind) Weight(v int32) int64 {
	if kind.weights == nil {
		return 1
	}
	return kind.weights[v]
}

// NewLedger returns the ledger of block, which it keeps and changes.
func NewLedger(p *partition.Problem, block []int32) *Ledger {
	l := &Ledger{Block: block, Count: make([]int32, p.K()), Kinds: kindsOf(p)}
	for v, b := range block {
		if b != Unplaced {
			l.add(int32(v), b, 1)
		}
	}
	return l
}

func kindsOf(p *partition.Problem) []Kind {
	kinds := []Kind{{weights: p.Graph.VertexWeights, Limits: p.Limits}}
	for c, limits := range p.ExtraLimits {
		kinds = append(kinds, Kind{weights: p.Graph.ExtraWeights[c], Limits: limits})
	}
	for c := range kinds {
		kind := &kinds[c]
		for v := range int32(p.Graph.N()) {
			kind.Total += kind.Weight(v)
		}
		kind.Room = append(kind.Room, kind.Limits...)
		kind.Share = 1 / float64(max(1, kind.Total))
	}
	return kinds
}

func (l *Ledger) add(v, b, sign int32) {
	l.Count[b] += sign
	for c := range l.Kinds {
		l.Kinds[c].Room[b] -= int64(sign) * l.Kinds[c].Weight(v)
	}
}

// Move puts v in block to, which may be Unplaced.
func (l *Ledger) Move(v, to int32) {
	if from := l.Block[v]; from != Unplaced {
		l.add(v, from, -1)
	}
	if l.Block[v] = to; to != Unplaced {
		l.add(v, to, 1)
	}
}

// Fits reports whether block b has room for v.
func (l *Ledger) Fits(v, b int32) bool {
	for c := range l.Kinds {
		if l.Kinds[c].Weight(v) > l.Kinds[c].Room[b] {
			return false
		}
	}
	return true
}

// Room returns the room in block b for the kind of which it has least, as a
// share. It is negative exactly if the block is overloaded.
func (l *Ledger) Room(b int32) float64 {
	room := math.Inf(1)
	for c := range l.Kinds {
		if kind := &l.Kinds[c]; kind.Total > 0 {
			room = min(room, float64(kind.Room[b])*kind.Share)
		}
	}
	return room
}

// Size returns the largest of v's weights, as a share.
func (l *Ledger) Size(v int32) (size float64) {
	for c := range l.Kinds {
		size = max(size, float64(l.Kinds[c].Weight(v))*l.Kinds[c].Share)
	}
	return size
}

// Feasible reports whether no block is overloaded or empty.
func (l *Ledger) Feasible() bool {
	for b, count := range l.Count {
		if count == 0 || l.Room(int32(b)) < 0 {
			return false
		}
	}
	return true
}

// spare returns the sum of the limits less the total weight. A sum of limits
// that is beyond all need is capped, so that it cannot overflow.
func (kind *Kind) spare() int64 {
	var sum int64
	for _, limit := range kind.Limits {
		sum = min(sum+min(limit, 1<<61), 1<<62)
	}
	return sum - kind.Total
}
