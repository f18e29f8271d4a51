package multilevel

import (
	"math/bits"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A Level is a problem on a graph or on a hypergraph.
type Level[L any] interface {
	N() int
	K() int
	Size() float64 // the work of one pass
	// Weights has the vertices' weights of each kind. The first is nil if all are 1.
	Weights() [][]int64
	Degree(v int32) int64 // the weight of v's edges or nets
	Terms() *partition.Constraints
	// Under returns the same vertices and links under other constraints.
	Under(partition.Constraints) L
	Score(ws *csr.Workspace, block []int32) partition.Score
}

// A method has the inner loops of one kind of level. Its results live in the workspace.
type method[L any] interface {
	// coarsen builds a hierarchy over p, down to about so many vertices. It merges only within groups, which may be nil.
	coarsen(ws *csr.Workspace, p L, style, vertices int, groups []int32, seed uint64) []coarsen.Stage[L]
	coarsestVertices(style int) int
	// In refine, budgets of work refer to the level top.
	refine(ws *csr.Workspace, p L, how care, top L, carry *refine.Carry, seed uint64, block []int32)
	// pieces calls visit for ranges of labels that cover all, with a way to cut out the vertices of each.
	pieces(ws *csr.Workspace, p L, d division, visit func(lo, hi int, piece pieceMaker[L]))
	// bisect divides a piece, whose vertices it gives the one kind of weight to be balanced.
	bisect(ws *csr.Workspace, piece L, weights []int64, try int, seed uint64, side []int32) partition.Score
}

// A pieceMaker returns the level on the vertices that have a label, without constraints.
type pieceMaker[L any] func(ws *csr.Workspace, label int) L

// A care chooses between a plan's Draft and Final.
type care int

const (
	draft care = iota
	final
)

// A descent splits, uncoarsens and runs V-cycles on either kind of level.
type descent[L Level[L]] struct {
	method[L]
	Schedule
	input L
}

// A fork needs minAttempts attempts, on a level with forkVertices vertices per block.
const minAttempts, forkVertices = 3, 20

// Attempts run side by side. To bound their memory, their work is counted in passes
// over at most forkSize, or over one part in forkShare of a larger graph.
const forkSize, forkShare = 5 << 20, 6

// coarseningShare is the part of a pass that coarsening takes, for progress reports.
const coarseningShare = 0.3

// solve partitions the first of the levels, with several attempts where the schedule affords them.
func (d descent[L]) solve(ws *csr.Workspace, levels []coarsen.Stage[L], style int, seed uint64, block []int32) {
	fork, count := d.forkPoint(levels)
	if count < minAttempts {
		d.unfold(ws, levels, nil, nil, final, seed, block)
		return
	}
	p := levels[fork].Problem
	attempts := search.Search{
		Population: count, Parents: 2, SideBySide: true, Score: p.Score,
		Create: func(ws *csr.Workspace, i int, seed uint64, block []int32) error {
			own := levels[fork:]
			if i > 0 {
				own = d.coarsen(ws, p, style+i, d.coarsestVertices(style+i), nil, seed)
			}
			d.unfold(ws, own, nil, nil, draft, seed, block)
			return nil
		},
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
			d.cycle(ws, p, other, style, seed, block)
		},
	}
	labels := work.Scratch[int32](ws, p.N())
	work.Span(ws, coarseningShare, 0.6, func() { _ = attempts.Run(ws, seed, labels) }) // no attempt fails
	d.refineUp(ws, levels[:fork+1], fork, labels, seed, block)
}

// forkPoint returns the finest level at which ForkWork buys several attempts, and how many.
func (d descent[L]) forkPoint(levels []coarsen.Stage[L]) (depth, attempts int) {
	budget := d.ForkWork * min(d.input.Size(), max(forkSize, d.input.Size()/forkShare))
	for depth, level := range levels {
		if depth > 0 && level.Problem.N() < forkVertices*level.Problem.K() {
			break
		}
		attempts := min(d.MaxAttempts, int(budget/level.Problem.Size()))
		if attempts >= minAttempts {
			return depth, attempts
		}
	}
	return 0, 1
}

// unfold goes from the coarsest level, whose labels name parts, to the finest.
// It splits the parts as soon as they have enough vertices.
func (d descent[L]) unfold(ws *csr.Workspace, levels []coarsen.Stage[L], parts []part, labels []int32, how care, seed uint64, block []int32) {
	top := levels[0].Problem
	if parts == nil { // nothing has been split yet
		parts, labels = []part{{0, int32(d.input.K())}}, make([]int32, levels[len(levels)-1].Problem.N())
	}
	Uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		level, seed := levels[depth].Problem, rng.Hash(seed, -1-depth)
		due := func() bool {
			return len(parts) < level.K() && (depth == 0 || len(parts) == 1 || !d.Late && level.N() >= len(parts)*d.BlockVertices)
		}
		improve := func(how care) { d.refine(ws, d.among(ws, level, parts), how, top, carry, seed, labels) }
		if d.Late && len(parts) > 1 && due() {
			improve(how)
		}
		for due() {
			work.Phase(ws, "split")
			parts = d.split(ws, level, parts, labels, d.tries(top, level, len(parts)), rng.Hash(seed, len(parts)))
			carry.Border = nil
			// Bisection balances a blend of the weights; only refinement balances each.
			if due() && (d.Late || len(level.Terms().ExtraLimits) > 0) {
				improve(draft)
			}
		}
		improve(how)
	})
}

// cycle coarsens p within the blocks, and within those of other unless that is
// nil, and refines on the way back.
func (d descent[L]) cycle(ws *csr.Workspace, p L, other []int32, style int, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	levels := d.coarsen(ws, p, style, p.K()*d.CycleVertices, coarsen.Overlay(ws, block, other), seed)
	d.refineUp(ws, levels, len(levels), coarsen.RestrictAll(ws, levels, block), seed, block)
}

// refineUp is Uncoarsen with the Final refinement of so many of the finest levels.
func (d descent[L]) refineUp(ws *csr.Workspace, levels []coarsen.Stage[L], count int, labels []int32, seed uint64, block []int32) {
	Uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		if depth < count {
			d.refine(ws, levels[depth].Problem, final, d.input, carry, rng.Hash(seed, -1-depth), labels)
		}
	})
}

// Uncoarsen visits each level, from the coarsest with the given labels to the finest with block.
func Uncoarsen[L Level[L]](ws *csr.Workspace, levels []coarsen.Stage[L], labels, block []int32, visit func(depth int, labels []int32, carry *refine.Carry)) (carry refine.Carry) {
	var total, done float64
	for _, level := range levels {
		total += level.Problem.Size()
	}
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, finer := levels[depth], block
		if depth > 0 {
			finer = work.Scratch[int32](ws, level.Problem.N())
		}
		if depth == len(levels)-1 {
			work.Copy(ws, finer, labels)
		} else {
			work.Gather(ws, finer, labels, level.Parent)
			carry.Project(ws, level.Parent, levels[depth+1].Thinned)
		}
		labels = finer
		if level.Free != nil {
			level.Free()
		}
		visit(depth, labels, &carry)
		done += level.Problem.Size()
		work.Progress(ws, coarseningShare+(1-coarseningShare)*done/total)
	}
	return carry
}

// A part is a block that has yet to be split into a range of the final ones.
type part struct{ first, count int32 }

func (p part) halves() [2]part {
	lower := (p.count + 1) / 2
	return [2]part{{p.first, lower}, {p.first + lower, p.count - lower}}
}

func (p part) splitsLeft() int { return bits.Len32(uint32(p.count - 1)) }

func (p part) capacity(limits []int64) (sum float64) {
	for _, limit := range limits[p.first : p.first+p.count] {
		sum += float64(limit)
	}
	return sum
}

// A part that has all its splits to come keeps back this share of its slack for them.
const reservedSlack = 0.8

// limit returns the most weight that a part may hold, when a share fill of all
// capacity is needed. Some slack is kept back for the splits to come.
func (p part) limit(limits []int64, fill float64, allSplits int) int64 {
	if p.count == 1 {
		return limits[p.first]
	}
	reserve := float64(reservedSlack*float64(p.splitsLeft())) / float64(allSplits)
	return int64(min(float64(p.capacity(limits)*(1-float64(reserve*max(0, 1-fill))))+0.5, csr.MaxTotalWeight))
}

func (d descent[L]) among(ws *csr.Workspace, level L, parts []part) L {
	if len(parts) == level.K() {
		return level
	}
	whole, blocks, weights := part{0, int32(level.K())}, level.Terms(), level.Weights()
	limits := blocks.AllLimits()
	for kind, each := range limits {
		fill := float64(partition.TotalOf(ws, level.N(), weights[kind])) / max(1, whole.capacity(each))
		limits[kind] = make([]int64, len(parts))
		for i, p := range parts {
			limits[kind][i] = p.limit(each, fill, whole.splitsLeft())
		}
	}
	c := partition.Constraints{Limits: limits[0], ExtraLimits: limits[1:]}
	for _, each := range blocks.Floors {
		floors := make([]int64, len(parts))
		for i, p := range parts {
			floors[i] = int64(p.capacity(each))
		}
		c.Floors = append(c.Floors, floors)
	}
	if blocks.Fixed != nil {
		c.Fixed = work.Keep[int32](ws, level.N())
		for v, b := range blocks.Fixed {
			c.Fixed[v] = int32(sort.Search(len(parts), func(i int) bool { return parts[i].first > b }) - 1)
		}
	}
	return level.Under(c)
}

// A division lists the vertices of a level by their labels.
type division struct{ labels, starts, members []int32 }

func (d division) vertices(label int) []int32 { return d.members[d.starts[label]:d.starts[label+1]] }

// split bisects every part of several blocks, renumbers labels, and returns the new parts.
func (d descent[L]) split(ws *csr.Workspace, level L, parts []part, labels []int32, tries int, seed uint64) []part {
	defer work.Mark(ws).Release()
	n := level.N()
	starts, members := work.Buckets(ws, labels, len(parts))
	byPart := division{labels, starts, members}
	meanWeight := float64(partition.TotalOf(ws, n, level.Weights()[0])) / float64(max(1, d.input.N())) // on the input
	sides, scores := work.Zeroed[int32](ws, tries*n), make([]partition.Score, tries*len(parts))
	d.pieces(ws, level, byPart, func(lo, hi int, cutOut pieceMaker[L]) {
		work.Tasks(ws, (hi-lo)*tries, func(own *csr.Workspace, task int) {
			task += lo * tries
			i, try := task/tries, task%tries
			if parts[i].count > 1 {
				piece, vertices := cutOut(own, i), byPart.vertices(i)
				weights := d.halve(own, level, parts[i], piece, vertices, meanWeight)
				scores[task] = d.bisect(own, piece, weights, try, rng.Hash(seed, task), sides[try*n+int(starts[i]):][:len(vertices)])
			}
		})
	})
	var next []part
	for i, p := range parts {
		best := 0
		for try := range tries {
			if scores[i*tries+try].Less(scores[i*tries+best]) {
				best = try
			}
		}
		for at := starts[i]; at < starts[i+1]; at++ {
			labels[members[at]] = int32(len(next)) + sides[best*n+int(at)]
		}
		halves := p.halves()
		next = append(next, halves[:min(p.count, 2)]...) // a single block is its own lower half
	}
	return next
}

func (d descent[L]) tries(top, level L, parts int) int {
	if parts > d.TriedParts {
		return 1
	}
	rounds := part{0, int32(level.K())}.splitsLeft()
	return max(1, min(d.MaxTries, int(d.SplitWork*top.Size()/level.Size()/float64(rounds))))
}

// halve gives piece, the level on a part's vertices, the constraints of its bisection. It returns the weights that those refer to.
func (d descent[L]) halve(ws *csr.Workspace, from L, whole part, piece L, vertices []int32, meanWeight float64) (weights []int64) {
	level, p, kinds := from.Terms(), piece.Terms(), piece.Weights()
	halves, total := whole.halves(), partition.TotalOf(ws, piece.N(), kinds[0])
	capacity := max(1, whole.capacity(level.Limits))
	fill := float64(total) / capacity
	ideal := func(half part) float64 { return float64(total) * half.capacity(level.Limits) / capacity }
	for s, half := range halves {
		limit, other := half.limit(level.Limits, fill, whole.splitsLeft()), halves[1-s]
		if fill > 1 { // share out the overload
			limit = int64(float64(limit)*fill) + 1
		}
		if from.N() < d.input.N() { // heavy vertices could meet a tight limit only at a cost that finer levels do not have
			limit = max(limit, int64(ideal(half)+float64(total)/float64(max(1, piece.N()))))
		}
		// However loose the limit, the other half needs a vertex for each of its blocks.
		needed := min(float64(other.count)*meanWeight, ideal(other))
		if floors := level.Floors; floors != nil { // it needs these too, which shrink alike if the total is too little
			needed = max(needed, other.capacity(floors[0])*min(1, float64(total)/max(1, whole.capacity(floors[0]))))
		}
		p.Limits = append(p.Limits, min(limit, total-int64(needed)))
	}
	weights = partition.BlendWeights(ws, piece.N(), kinds)
	if len(kinds) > 1 || total == 0 {
		if partition.TotalOf(ws, piece.N(), weights) == 0 {
			weights = nil // weightless vertices are shared out by number
		}
		for s, limit := range p.Limits {
			share := (float64(halves[s].count) + 0.25) / (float64(whole.count) + 0.25)
			if total > 0 {
				share = float64(limit) / float64(total)
			}
			p.Limits[s] = int64(share * float64(partition.TotalOf(ws, piece.N(), weights)))
		}
	}
	if level.Fixed != nil {
		p.Fixed = work.Keep[int32](ws, len(vertices))
		for i, v := range vertices {
			p.Fixed[i] = min(level.Fixed[v], 0)
			if level.Fixed[v] >= halves[1].first {
				p.Fixed[i] = 1
			}
		}
	}
	return weights
}
