package packing

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Up to smallVertices vertices are searched exhaustively for smallSteps steps, a few milliseconds.
const smallVertices, smallSteps = 64, 1 << 21

// Check returns an error that names the cause if a quick argument shows that p has no
// solution. Messages call vertex v by name(v), or by its index if name is nil.
func Check(ws *csr.Workspace, p *partition.Problem, name func(v int32) string) error {
	n, k := p.N(), p.K()
	if k > n {
		return fmt.Errorf("%d blocks cannot be made of %d vertices without leaving one empty", k, n)
	}
	if name == nil {
		name = func(v int32) string { return fmt.Sprint(v) }
	}
	defer work.Mark(ws).Release()
	l := fixedOnly(ws, p)
	free, empty := n, 0
	for _, count := range l.Count {
		free -= int(count)
		if count == 0 {
			empty++
		}
	}
	if free < empty {
		return fmt.Errorf("%d blocks have no fixed vertex, but only %d vertices are free to fill them", empty, free)
	}
	for c, kind := range l.Kinds {
		if err := checkKind(l, &kind, name); err != nil {
			return p.About(c, err)
		}
	}
	for c := 1; c < len(l.Kinds); c++ {
		limit := slices.Max(l.Kinds[c].Limits)
		if v, least := heaviestBlock(l, &l.Kinds[c]); least > limit {
			return fmt.Errorf("the block of vertex %s cannot take its share of %s without at least %d of %s, above the limit of %d",
				name(v), p.Name(0), least, p.Name(c), limit)
		}
	}
	if !searchable(p) || !insoluble(ws, p) {
		return nil
	}
	if p.Floors != nil && !insoluble(ws, WithoutFloors(p)) {
		return errors.New("no partition within the limits gives every block its least weight; allow more underload")
	}
	return errors.New("no partition keeps every block within its limit; allow more imbalance")
}

func searchable(p *partition.Problem) bool {
	return !p.Hasty && p.N() <= smallVertices && (p.Graph.VertexWeights != nil || len(p.ExtraLimits) > 0)
}

// Hard reports whether p is small and [Repair] finds no solution even with no regard for the cut.
func Hard(ws *csr.Workspace, p *partition.Problem) bool {
	return searchable(p) && !Repair(ws, p, make([]int32, p.N()))
}

func WithoutFloors(p *partition.Problem) *partition.Problem {
	p = new(*p)
	p.Floors = nil
	return p
}

// insoluble reports whether a short exhaustive search proves that p has no solution.
func insoluble(ws *csr.Workspace, p *partition.Problem) bool {
	s := newExactSearch(ws, p, make([]int32, p.N()), smallSteps)
	return s.run() == nil && s.steps > 0
}

// heaviestBlock returns the heaviest vertex of a further kind, and a lower bound
// on that kind's weight in its block. The block must hold as much of the first
// kind as the others cannot, and each unit of it brings some of the further kind.
func heaviestBlock(l *partition.State, kind *partition.Kind) (heaviest int32, least int64) {
	first, ratio := &l.Kinds[0], math.Inf(1)
	for v := range int32(len(l.Block)) {
		if kind.Weight(v) > kind.Weight(heaviest) {
			heaviest = v
		}
		if first.Weight(v) > 0 {
			ratio = min(ratio, float64(kind.Weight(v))/float64(first.Weight(v)))
		}
	}
	missing := min(slices.Min(first.Limits), 1<<61) - spareRoom(first) - first.Weight(heaviest)
	if missing <= 0 {
		return heaviest, kind.Weight(heaviest)
	}
	const belowRounding = 1 - 0x1p-48
	return heaviest, kind.Weight(heaviest) + int64(ratio*float64(missing)*belowRounding)
}

// fixedOnly places only the fixed vertices, in scratch memory.
func fixedOnly(ws *csr.Workspace, p *partition.Problem) *partition.State {
	block := work.Filled[int32](ws, p.N(), partition.Free)
	copy(block, p.Fixed)
	return p.State(ws, block)
}

// spareRoom returns the sum of the limits, which is capped so that it cannot overflow, less the total weight.
func spareRoom(kind *partition.Kind) int64 {
	var sum int64
	for _, limit := range kind.Limits {
		sum = min(sum+min(limit, 1<<61), 1<<62)
	}
	return sum - kind.Total
}

// shortfall returns the weight that the blocks lack to their floors, and that which is in no block.
func shortfall(kind *partition.Kind) (lack, unplaced int64) {
	unplaced = kind.Total
	for b := range int32(len(kind.Spans)) {
		lack, unplaced = lack-min(0, kind.Spare(b)), unplaced-kind.Load(b)
	}
	return lack, unplaced
}

func checkKind(l *partition.State, kind *partition.Kind, name func(int32) string) error {
	for b, room := range kind.Room {
		if room < 0 {
			return fmt.Errorf("the vertices fixed in block %d weigh %d, above its limit of %d", b, kind.Limits[b]-room, kind.Limits[b])
		}
	}
	limit, room := slices.Max(kind.Limits), slices.Max(kind.Room)
	lightest, heaviest, divisor := kind.Total, int64(0), int64(0)
	for v := range int32(len(l.Block)) {
		if l.Block[v] != partition.Free {
			continue
		}
		weight := kind.Weight(v)
		if weight > limit {
			return fmt.Errorf("vertex %s weighs %d, above the block limit of %d", name(v), weight, limit)
		}
		if weight > room {
			return fmt.Errorf("vertex %s weighs %d, but the fixed vertices leave no block more room than %d", name(v), weight, room)
		}
		lightest, heaviest = min(lightest, weight), max(heaviest, weight)
		for rest := weight; rest != 0 && divisor != 1; { // Euclid's algorithm
			divisor, rest = rest, divisor%rest
		}
		if kind.Weights == nil {
			break // all are alike
		}
	}
	if spare := spareRoom(kind); spare < 0 {
		return fmt.Errorf("the vertices weigh %d, but the block limits add up to only %d", kind.Total, kind.Total+spare)
	}
	if err := checkFloors(l, kind); err != nil {
		return err
	}
	for b, count := range l.Count {
		if count == 0 && kind.Limits[b] < lightest {
			return fmt.Errorf("block %d must stay empty: its limit is %d, and the lightest free vertex weighs %d", b, kind.Limits[b], lightest)
		}
	}
	if heaviest <= 1 {
		return nil
	}
	return cmp.Or(checkPigeonholes(l, kind), checkMultiples(kind, divisor))
}

// checkFloors counts each free vertex with no more weight than one block lacks to its floor.
func checkFloors(l *partition.State, kind *partition.Kind) error {
	lack, useful := shortfall(kind)
	var most int64
	for b := range int32(len(kind.Spans)) {
		most = max(most, -kind.Spare(b))
	}
	for v := 0; lack > 0 && v < len(kind.Weights); v++ {
		if l.Block[v] == partition.Free {
			useful -= max(0, kind.Weights[v]-most)
		}
	}
	if lack > useful {
		return fmt.Errorf("the blocks need %d more to reach their least weights, but the free vertices can make up only %d of that; allow more underload", lack, useful)
	}
	return nil
}

// checkMultiples rounds each block's room down to a multiple of the divisor of all free weights.
func checkMultiples(kind *partition.Kind, divisor int64) error {
	left := kind.Total
	for b, room := range kind.Room {
		left = max(0, left-kind.Limits[b]+room%divisor)
	}
	if left > 0 {
		return fmt.Errorf("every free vertex weighs a multiple of %d, so the blocks cannot be filled to their limits, and a weight of %d is left over", divisor, left)
	}
	return nil
}

// checkPigeonholes counts, for a falling series of weights, the free vertices
// that are at least so heavy and the places that the blocks have for them.
func checkPigeonholes(l *partition.State, kind *partition.Kind) error {
	// Lighter vertices than this fit wherever the heavier ones are put.
	least := max(1, spareRoom(kind)/int64(len(kind.Room)))
	var weights []int64
	for v, weight := range kind.Weights {
		if weight >= least && l.Block[v] == partition.Free {
			weights = append(weights, weight)
		}
	}
	slices.Sort(weights)
	const maxSteps = 1 << 22
	for i, steps := len(weights)-1, 0; i >= 0 && steps < maxSteps; i-- {
		if i > 0 && weights[i-1] == weights[i] {
			continue
		}
		vertices, places := int64(len(weights)-i), int64(0)
		for _, room := range kind.Room {
			places += min(room/weights[i], vertices)
		}
		if places < vertices {
			return fmt.Errorf("%d vertices weigh %d or more, but the block limits leave room for only %d of them", vertices, weights[i], places)
		}
		steps += len(kind.Room)
	}
	return nil
}
