package partition

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A State is a partition with the sums that every refiner needs.
type State struct {
	// Block is the block of each vertex, or Free while it has none. Change it through Move.
	Block []int32
	Count []int64 // of each block's vertices
	Kinds []Kind  // the graph's first weight first
}

type Kind struct {
	Weights []int64 // nil when all are 1
	Limits  []int64 // of each block
	// Room is each block's limit less its load.
	Room []int64
	// Spans is each block's limit less its floor, and nil without floors.
	Spans []int64
	// Total is the weight of all vertices, and Share its reciprocal.
	Total int64
	Share float64
}

func (kind *Kind) Weight(v int32) int64 {
	if kind.Weights == nil {
		return 1
	}
	return kind.Weights[v]
}

func (kind *Kind) Load(b int32) int64 { return kind.Limits[b] - kind.Room[b] }

// State keeps and changes block.
func (p *Problem) State(ws *csr.Workspace, block []int32) *State {
	return NewState(ws, p.Weights(), p.AllLimits(), block).WithFloors(p.Floors)
}

func NewState(ws *csr.Workspace, weights, limits [][]int64, block []int32) *State {
	k := len(limits[0])
	s := &State{Block: block, Count: Loads(ws, nil, block, k), Kinds: make([]Kind, len(limits))}
	for c := range s.Kinds {
		kind, loads := Kind{Weights: weights[c], Limits: limits[c], Room: slices.Clone(limits[c]), Total: int64(len(block))}, s.Count
		if kind.Weights != nil {
			loads, kind.Total = Loads(ws, kind.Weights, block, k), Total(ws, kind.Weights)
		}
		for b, load := range loads {
			kind.Room[b] -= load
		}
		kind.Share = 1 / float64(max(1, kind.Total))
		s.Kinds[c] = kind
	}
	return s
}

// Clone returns a state with sums of its own over the same Block.
func (s *State) Clone() *State {
	clone := &State{s.Block, slices.Clone(s.Count), slices.Clone(s.Kinds)}
	for c := range clone.Kinds {
		clone.Kinds[c].Room = slices.Clone(s.Kinds[c].Room)
		clone.Kinds[c].Spans = slices.Clone(s.Kinds[c].Spans)
	}
	return clone
}

// Loads returns the sum of weights over each of k blocks; nil weights count the vertices.
func Loads(ws *csr.Workspace, weights []int64, block []int32, k int) []int64 {
	grain, stride := max(work.Grain, 8*k, work.Chunks(len(block), work.Threads(ws))), k+16
	sums := make([]int64, max(1, work.Chunks(len(block), grain))*stride)
	work.Range(ws, len(block), grain, func(_, lo, hi int) {
		loads := sums[lo/grain*stride:] // the first is for Free
		for v, b := range block[lo:hi] {
			if weights == nil {
				loads[b+1]++
			} else {
				loads[b+1] += weights[lo+v]
			}
		}
	})
	for part := range slices.Chunk(sums[stride:], stride) {
		for b, load := range part {
			sums[b] += load
		}
	}
	return sums[1 : k+1 : k+1]
}

func Total(ws *csr.Workspace, weights []int64) int64 {
	return work.Sum(ws, len(weights), 2*work.Grain, func(_, lo, hi int) (sum int64) {
		for _, weight := range weights[lo:hi] {
			sum += weight
		}
		return sum
	})
}

// Move puts v into block to, which may be Free, whether or not that is allowed.
func (s *State) Move(v, to int32) {
	if from := s.Block[v]; from != Free {
		s.add(v, from, -1)
	}
	s.Block[v] = to
	if to != Free {
		s.add(v, to, 1)
	}
}

// Transfer changes the sums as a move of v would, and leaves Block to the caller.
func (s *State) Transfer(v, from, to int32) {
	s.add(v, from, -1)
	s.add(v, to, 1)
}

func (s *State) add(v, b int32, sign int64) {
	s.Count[b] += sign
	for c := range s.Kinds {
		s.Kinds[c].Room[b] -= sign * s.Kinds[c].Weight(v)
	}
}

// Fits reports whether v would add to no overload of block b, and take its own block below no floor.
func (s *State) Fits(v, b int32) bool {
	for c := range s.Kinds {
		if s.Kinds[c].Weight(v) > max(0, s.Kinds[c].Room[b]) {
			return false
		}
	}
	return s.Kinds[0].Spans == nil || s.canSpare(v)
}

// Excess returns the weight of all kinds by which block b exceeds its limits or misses its floors.
func (s *State) Excess(b int32) (sum int64) {
	for c := range s.Kinds {
		sum = min(sum, 4*csr.MaxTotalWeight) + s.Kinds[c].Excess(b, 0)
	}
	return sum
}

func (s *State) Balanced() bool {
	return !slices.ContainsFunc(s.Kinds, func(kind Kind) bool { return slices.Min(kind.Room) < 0 || kind.Underloaded() })
}

func (s *State) Feasible() bool { return s.Balanced() && !slices.Contains(s.Count, 0) }

func (s *State) Overload() (sum int64) {
	for b, count := range s.Count {
		sum = min(sum, 2*csr.MaxTotalWeight) + s.Excess(int32(b)) + 1 - min(count, 1)
	}
	return sum
}

// Room returns the room in block b for the kind of which it has least, as a
// share of that kind's total. It is negative exactly if the block is overloaded.
func (s *State) Room(b int32) float64 {
	room := math.Inf(1)
	for c := range s.Kinds {
		if kind := &s.Kinds[c]; kind.Total > 0 {
			room = min(room, float64(kind.Room[b])*kind.Share)
		}
	}
	return room
}

// Size returns the largest of v's weights, as a share.
func (s *State) Size(v int32) (size float64) {
	for c := range s.Kinds {
		size = max(size, float64(s.Kinds[c].Weight(v))*s.Kinds[c].Share)
	}
	return size
}

func (s *State) WithFloors(floors [][]int64) *State {
	for c := range floors {
		kind := &s.Kinds[c]
		kind.Spans = slices.Clone(kind.Limits)
		for b, floor := range floors[c] {
			kind.Spans[b] -= floor
		}
	}
	return s
}

// Spare returns block b's load less its floor.
func (kind *Kind) Spare(b int32) int64 {
	if kind.Spans == nil {
		return math.MaxInt64 / 2
	}
	return kind.Spans[b] - kind.Room[b]
}

// Excess returns by how much block b, with added weight, is over its limit or below its floor.
func (kind *Kind) Excess(b int32, added int64) int64 {
	return max(0, added-kind.Room[b], -added-kind.Spare(b))
}

func (kind *Kind) Underloaded() bool {
	for b, span := range kind.Spans {
		if kind.Room[b] > span {
			return true
		}
	}
	return false
}

func (s *State) canSpare(v int32) bool {
	for c := range s.Kinds {
		if kind := &s.Kinds[c]; s.Block[v] != Free && kind.Weight(v) > max(0, kind.Spare(s.Block[v])) {
			return false
		}
	}
	return true
}

// Admit raises p's limits and lowers its floors, in new lists, until s meets them.
func (p *Constraints) Admit(s *State) {
	limits, floors := make([][]int64, len(s.Kinds)), slices.Clone(p.Floors)
	for c, kind := range s.Kinds {
		for b, limit := range kind.Limits {
			limits[c] = append(limits[c], max(limit, kind.Load(int32(b))))
		}
	}
	for c := range floors {
		floors[c] = slices.Clone(floors[c])
		for b, floor := range floors[c] {
			floors[c][b] = min(floor, s.Kinds[c].Load(int32(b)))
		}
	}
	p.Limits, p.ExtraLimits, p.Floors = limits[0], limits[1:], floors
}

// DropInBalance names the balance of METIS's stand-ins: that of the vertices, which also aims at an underload
// equal to each weight's imbalance, and settles for less where it must. No command line or C string can spell it.
const DropInBalance = "\x00drop-in"

// Blend returns g with a single weight per vertex, in which all kinds count
// alike, for steps that can mind only one. The result is g itself or lives in
// the workspace.
func Blend(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	if len(g.ExtraWeights) == 0 {
		return g
	}
	blend := *g
	blend.VertexWeights, blend.ExtraWeights = BlendWeights(ws, g.N(), append([][]int64{g.VertexWeights}, g.ExtraWeights...)), nil
	return &blend
}

func BlendWeights(ws *csr.Workspace, n int, kinds [][]int64) []int64 {
	if len(kinds) == 1 {
		return kinds[0]
	}
	const blendTotal = 1 << 40 // of each kind
	blend := work.Keep[int64](ws, n)
	work.Clear(ws, blend)
	for _, weights := range kinds {
		kind, unit := Kind{Weights: weights}, blendTotal/float64(max(1, TotalOf(ws, n, weights)))
		work.Each(ws, n, func(v int32) { blend[v] += int64(unit * float64(kind.Weight(v))) })
	}
	return blend
}

func TotalOf(ws *csr.Workspace, n int, weights []int64) int64 {
	if weights == nil {
		return int64(n)
	}
	return Total(ws, weights)
}
