package multilevel

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A HyperPlan counts work in passes over the input's pins.
type HyperPlan struct {
	Schedule
	// Attempts and cycles take the Styles in turn.
	Styles []hyper.Style
	// No cluster is so heavy that fewer than LeastClusters would fill the hypergraph, or fewer than BlockClusters a block.
	LeastClusters, BlockClusters int
	TopVertices                  int // of the coarsest level
	Split                        hyper.Bisection
	LeastPass                    float64 // that the refiners count, in pins

	Draft, Final                 HyperRefinement
	Population, Parents, VCycles int
}

type HyperRefinement struct {
	Coarse, Finest hyper.Refiners `json:",omitzero"`
}

func (p HyperPlan) MarshalJSON() ([]byte, error) {
	type fields HyperPlan
	return snakeCase(fields(p))
}

type hyperEngine struct {
	HyperPlan
	input *hyper.Problem
}

// PartitionHypergraph reads only Tries and Watch of c.
func PartitionHypergraph(ws *csr.Workspace, p *hyper.Problem, plan HyperPlan, c Config, seed uint64, block []int32) error {
	e := &hyperEngine{plan, p}
	if p.K() == 1 {
		clear(block)
		return e.finish(ws, seed, block)
	}
	s := e.search()
	s.Effort, s.Watch = c.Tries, c.Watch
	if p.Home != nil {
		s.Population, s.Create = 1, e.resume
	}
	return s.Run(ws, seed, block)
}

// Cycle is one V-cycle. The result may be worse than the start, or even break a limit.
func (plan HyperPlan) Cycle(ws *csr.Workspace, p *hyper.Problem, other []int32, seed uint64, block []int32) {
	(&hyperEngine{plan, p}).descent().cycle(ws, p, other, 0, seed, block)
}

func (e *hyperEngine) descent() descent[*hyper.Problem] {
	return descent[*hyper.Problem]{e, e.Schedule, e.input}
}

func (e *hyperEngine) search() search.Search {
	p, sketch := e.input, *e
	if e.Population > 1 { // the final refinement is left to recombination
		sketch.Final = e.Draft
	}
	return search.Search{
		Population: e.Population, Parents: e.Parents, Cycles: e.VCycles, SideBySide: p.Size() <= sideBySideSize, Finish: e.finish, Score: p.Score,
		Create: func(ws *csr.Workspace, style int, seed uint64, block []int32) error {
			mark := work.MarkAll(ws)
			sketch.descent().solve(ws, e.coarsen(ws, p, style, e.TopVertices, nil, seed), style, seed, block)
			mark.Release()
			if style%len(e.Styles) == 0 {
				sketch.descent().tryPeeling(ws, style, seed, block)
			}
			e.repair(ws, seed, block)
			return nil
		},
		Cycle: func(ws *csr.Workspace, style int, seed uint64, other, block []int32) {
			e.descent().cycle(ws, p, other, style, seed, block)
			e.repair(ws, seed, block)
		},
	}
}

// packingProblem returns the input without its nets, in scratch memory.
func (e *hyperEngine) packingProblem(ws *csr.Workspace) *partition.Problem {
	p := e.input
	g := &csr.Graph{Offsets: work.Zeroed[int64](ws, p.N()+1), VertexWeights: p.VertexWeights, ExtraWeights: p.ExtraWeights}
	return &partition.Problem{Graph: g, Constraints: p.Constraints}
}

// repair meets the limits that refinement has not: by annealing, or else with no regard for the nets, and then refines again.
func (e *hyperEngine) repair(ws *csr.Workspace, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	if !e.input.Loads(ws, block).Balanced() {
		hyper.Annealing{Sweeps: 4, Hot: 0.1, Cold: 0.05, Repairs: 30}.Improve(ws, e.input, nil, seed, block)
	}
	if !e.input.Loads(ws, block).Feasible() && packing.Repair(ws, e.packingProblem(ws), block) {
		e.refine(ws, e.input, final, e.input, nil, seed, block)
	}
}

// finish is that of a graph, for an invalid partition.
func (e *hyperEngine) finish(ws *csr.Workspace, seed uint64, block []int32) error {
	defer work.Mark(ws).Release()
	if e.input.Loads(ws, block).Feasible() {
		return nil
	}
	return newEngine(e.packingProblem(ws), Config{}).finish(ws, seed, block)
}

// resume starts from the homes and makes only the moves that are needed or that pay. If they are
// stale, and in all further tries, it takes a fresh partition whose blocks are named after them.
func (e *hyperEngine) resume(ws *csr.Workspace, number int, seed uint64, block []int32) error {
	defer work.Mark(ws).Release()
	p, s := e.input, e.search()
	best := search.Candidate{Block: block, Score: partition.Score{Overload: math.MaxInt64}}
	if number == 0 {
		newcomers := settleNewcomers(ws, &p.Constraints, p.Neighbors(ws), block)
		stale := isStale(newcomers, p.Loads(ws, block))
		best.Score = p.Score(ws, block)
		s.Improve(ws, 0, seed, nil, &best)
		if !stale && best.Score.Overload == 0 {
			return nil
		}
	}
	homeless, fresh := p.Constraints, search.Candidate{Block: work.Scratch[int32](ws, p.N())}
	homeless.Home, homeless.Stay = nil, nil
	_ = (&hyperEngine{e.HyperPlan, p.Under(homeless)}).search().Create(ws, number, seed, fresh.Block) // which cannot fail
	rename(&p.Constraints, fresh.Block)
	fresh.Score = p.Score(ws, fresh.Block)
	s.Improve(ws, number, seed, nil, &fresh)
	best.Offer(ws, fresh.Block, fresh.Score)
	return nil
}

func (e *hyperEngine) coarsen(ws *csr.Workspace, p *hyper.Problem, style, vertices int, groups []int32, seed uint64) []hyper.Level {
	work.Phase(ws, "coarsen")
	maxShare := 1 / float64(max(e.LeastClusters, e.BlockClusters*p.K()))
	levels := e.Styles[style%len(e.Styles)].Coarsen(ws, p, vertices, maxShare, groups, seed)
	if levels[0].Free != nil {
		work.Vacate(ws)
	}
	work.Progress(ws, coarseningShare)
	return levels
}

func (e *hyperEngine) coarsestVertices(int) int { return e.TopVertices }

func (e *hyperEngine) refine(ws *csr.Workspace, p *hyper.Problem, how care, top *hyper.Problem, carry *refine.Carry, seed uint64, block []int32) {
	work.Phase(ws, "refine")
	with := e.Final
	if how == draft {
		with = e.Draft
	}
	refiners := with.Coarse
	if p.N() == e.input.N() {
		refiners = with.Finest
	}
	refiners.Refine(ws, p, carry, max(top.Size(), e.LeastPass), seed, block)
}

func (e *hyperEngine) pieces(_ *csr.Workspace, p *hyper.Problem, d division, visit func(lo, hi int, piece pieceMaker[*hyper.Problem])) {
	visit(0, len(d.starts)-1, func(ws *csr.Workspace, i int) *hyper.Problem { return p.Piece(ws, d.vertices(i)) })
}

func (e *hyperEngine) bisect(ws *csr.Workspace, piece *hyper.Problem, weights []int64, _ int, seed uint64, side []int32) partition.Score {
	piece.VertexWeights, piece.ExtraWeights = weights, nil
	return e.Split.Bisect(ws, piece, seed, side)
}

func (preset Preset) HyperPlan(h *csr.Hypergraph, k int) HyperPlan {
	size := float64(len(h.Pins) + h.N() + 1)
	// Circuits prefer the first two styles, and sets and formulas the others. Recombination takes the best of each.
	plain := hyper.Style{Rounds: 1, Fringe: 0.1, Shrink: 6, Communities: 2}
	careful := hyper.Style{Rounds: 2, Shrink: 6, Communities: 3}
	alike := hyper.Style{Rounds: 1, Likeness: 1, Fringe: 0.3, Shrink: 6}
	layered := hyper.Style{Rounds: 1, Likeness: 0.2, Fringe: 0.5, Shrink: 6}
	annealing := hyper.Annealing{Sweeps: 12, MaxSweeps: 60, Hot: 0.3, Cold: 0.06, Soft: 0.4, Loose: 0.9, Repairs: 3}
	plan := HyperPlan{
		Schedule: Schedule{BlockVertices: 100, CycleVertices: 10, SplitWork: 0.5, MaxTries: 4, TriedParts: 64},
		Styles:   []hyper.Style{plain, alike}, LeastClusters: 100, BlockClusters: 4, TopVertices: 400, Population: 2,
		Split: hyper.Bisection{Style: hyper.Style{Rounds: 1, Likeness: 0.5, Shrink: 6}, Vertices: 35, Options: bisect.Options{Starts: 3, Passes: 3}},
	}
	if k == 2 {
		// One cut varies much with the seed: half of all descents miss a circuit's best by a quarter. Small inputs can afford most.
		annealing.Sweeps, annealing.MaxSweeps = 6, 12
		plan.Peel, plan.SplitWork, plan.ForkWork, plan.MaxAttempts = true, 0.1, 0.4, 6
		plan.Population, plan.Parents = 2*min(3, 1+int(2e5/size)), 2
		plan.Styles = append(plan.Styles, plain, careful)
	} else if size < 1.2e5 {
		plan.Population, plan.Parents = 4, 2
	}
	draft := hyper.Refiners{Annealing: annealing, Passes: 3}
	plan.Draft = HyperRefinement{draft, draft}
	plan.Draft.Finest.Annealing.Repairs = 20
	plan.Final = plan.Draft
	coarse, finest, flows := &plan.Final.Coarse.Annealing, &plan.Final.Finest.Annealing, &plan.Final.Finest.Flows
	finest.Sweeps += annealing.Sweeps / 2
	switch preset {
	case Fast:
		plain.Communities, plain.Likeness, plain.PinShare, alike.PinShare = 0, 0.1, 0.6, 0.6
		plan.Styles, plan.Population, plan.Parents = []hyper.Style{plain, alike}, 1, 0
		plan.BlockVertices = 70
		coarse.Sweeps, coarse.MaxSweeps = min(9, annealing.Sweeps), annealing.MaxSweeps/2
		if size > hyper.ThinPins { // time and memory come first
			plan.ForkWork, coarse.Sweeps, coarse.MaxSweeps, finest.Sweeps = 0, 6, 12, 10
		} else if k > 2 {
			*flows = flow.Options{Rounds: 2, Depth: 4, Share: 0.3, MinGain: 0.005, Effort: 2, Reward: 8, Arcs: 1 << 17}
		}
	case Default:
		finest.Sweeps = 2 * annealing.Sweeps
		plan.Draft.Coarse.Annealing.MaxSweeps /= 2
		plan.Draft.Finest.Annealing.MaxSweeps /= 2
		*flows = flow.Options{Rounds: 2, Depth: 4, Share: 0.3, MinGain: 0.001, Effort: 3, Reward: 15, Arcs: 1 << 19}
	case Strong:
		plan.Styles, plan.Population, plan.Parents = []hyper.Style{plain, alike, careful, layered}, 8, 0
		plan.Peel, plan.VCycles = true, 1
		if k > 2 {
			plan.Population = 12
		}
		coarse.Sweeps, coarse.MaxSweeps = 20, 100
		finest.Sweeps, finest.MaxSweeps = 40, 100
		*flows = flow.Options{Rounds: 4, Depth: 6, Share: 0.4, MinGain: 0.001, Effort: 6, Reward: 30, Arcs: 1 << 20}
	}
	// What the input leaves of the least work buys whole partitions.
	plan.Population = max(plan.Population, min(16, int(leastWork[preset]/(4*size+splitSize*float64(k)))))
	return plan
}
