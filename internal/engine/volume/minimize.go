package volume

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

type Config struct {
	// Mesh says that the degrees are even. Unless the graph has sizes or edge
	// weights, its own cut then serves better than the surrogate.
	Mesh bool
	Plan
	Effort     int
	Watch      search.Watcher
	Greedy     bool // ends each try with [Greedy]
	Contiguous bool // needs a start with connected blocks
}

type Plan struct {
	Cycles int // without any, only the input is annealed
	// A cycle has Sweeps on the finest level, and CoarseSweeps on a coarse level of about its size. Smaller levels get more.
	Sweeps, CoarseSweeps int
	// MaxSweeps bounds those on a small finest level. Where a block sends only a hundred units, half of them cost 5 to 15%.
	MaxSweeps int
}

func PlanOf(preset multilevel.Preset) Plan {
	return [...]Plan{
		multilevel.Fast:    {Cycles: 1, Sweeps: 22, CoarseSweeps: 7, MaxSweeps: 30},
		multilevel.Default: {Cycles: 1, Sweeps: 42, CoarseSweeps: 17, MaxSweeps: 80},
		multilevel.Strong:  {Cycles: 5, Sweeps: 200, CoarseSweeps: 60},
	}[preset]
}

// Least returns the plan that takes about as long on a mesh as METIS does. A cycle would gain 2% there in twice the time.
// A lattice needs more sweeps, since its least cut runs along the axes and its least volume along the diagonals.
func Least(lattice bool) Plan {
	if lattice {
		return Plan{Sweeps: 18, MaxSweeps: 60}
	}
	return Plan{Sweeps: 10, MaxSweeps: 16}
}

func anneal(sweeps, maxSweeps int) hyper.Annealing {
	return hyper.Annealing{Sweeps: sweeps, MaxSweeps: maxSweeps, Hot: 0.27, Cold: 0.06, Soft: 0.35, Loose: 0.9, Repairs: 20}
}

// polish never overfills a block.
func polish(sweeps int) hyper.Annealing {
	return hyper.Annealing{Sweeps: sweeps, Hot: 0.12, Cold: 0.06, Soft: 0.35, Repairs: 20}
}

// In the levels of a plan, limits have only a price until the finest.
func (p Plan) levels() multilevel.HyperPlan {
	coarse := hyper.Annealing{Sweeps: p.CoarseSweeps, MaxSweeps: 4 * p.CoarseSweeps, Hot: 0.28, Cold: 0.06, Soft: 0.3, Loose: 1}
	return multilevel.HyperPlan{
		Schedule: multilevel.Schedule{CycleVertices: 20}, BlockClusters: 10, LeastPass: 1 << 20,
		Styles: []hyper.Style{{Rounds: 1, Likeness: 0.5, Shrink: 4, AllPins: 3}},
		Final:  multilevel.HyperRefinement{Coarse: hyper.Refiners{Annealing: coarse}, Finest: hyper.Refiners{Annealing: anneal(p.Sweeps, p.MaxSweeps)}},
	}
}

// A graph with fewer pins than tinyPins gets up to tinyTries further tries.
// They take a few milliseconds, and one try often misses its optimum.
const tinyPins, tinyTries = 1024, 8

// A Starter writes a valid partition with a small cut, or says why it found none. It may get other edge weights than [Minimize].
type Starter func(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) error

// Minimize writes a valid partition, or fails as the start does. It is no worse than the result for
// a lower c.Effort, nor than the start unless c.Greedy trades the total for the maximum.
func Minimize(ws *csr.Workspace, p *partition.Problem, objective Objective, c Config, start Starter, seed uint64, block []int32) error {
	if p.K() == 1 {
		return start(ws, p, seed, block)
	}
	defer work.MarkAll(ws).Release()
	m := method{Config: c, objective: objective, input: p, model: model(ws, p, objective), start: start}
	free := min(tinyTries, tinyPins/len(m.model.Pins))
	s := search.Search{
		Effort: free + min(c.Effort, math.MaxInt32/2),
		Create: m.create,
		Score:  m.model.Score,
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
			m.cycle(ws, other, seed, new(m.scored(ws, block)))
		},
	}
	if c.Watch != nil {
		s.Watch = func(ws *csr.Workspace, tries int, changed bool, block []int32) {
			if tries >= free {
				c.Watch(ws, tries-free, changed || tries == free, block)
			}
		}
	}
	if c.Greedy {
		s.Finish = func(ws *csr.Workspace, seed uint64, block []int32) error {
			Greedy(ws, p, block, c.Contiguous, seed)
			return nil
		}
	}
	return s.Run(ws, seed, block)
}

type method struct {
	Config
	objective Objective
	input     *partition.Problem
	model     *hyper.Problem
	start     Starter
}

func (s *method) scored(ws *csr.Workspace, block []int32) search.Candidate {
	return search.Candidate{Block: block, Score: s.model.Score(ws, block)}
}

func (s *method) create(ws *csr.Workspace, _ int, seed uint64, block []int32) (err error) {
	defer work.MarkAll(ws).Release()
	steps := float64(1 + s.Cycles)
	work.Span(ws, 0, 1/steps, func() {
		defer work.Mark(ws).Release()
		p := s.input
		// Connected blocks are hard to change, so they start from the plain cut, which they then cannot lose to.
		// Without a cycle, only the start can steer clear of large vertices.
		if (!s.Contiguous || s.Cycles == 0) && (!s.Mesh || p.Graph.Sizes != nil || p.Graph.EdgeWeights != nil) {
			p = surrogate(ws, p, s.objective)
		}
		err = s.start(ws, p, seed, block)
	})
	if err != nil {
		return err
	}
	var other []int32
	result := new(s.scored(ws, block))
	if s.model.Home != nil {
		// The start has moved vertices for the sake of the cut, which need not pay here.
		first, home := slices.Clone(block), slices.Clone(block)
		for v, b := range s.model.Home {
			if b != partition.Free && !s.input.IsFixed(int32(v)) {
				home[v] = b
			}
		}
		if !s.Contiguous || contiguous.Mend(ws, s.input, home, seed) {
			result.Offer(ws, home, s.model.Score(ws, home))
		}
		other = coarsen.Overlay(ws, first, home)
	}
	if s.Cycles == 0 {
		var connected *partition.Problem
		if s.Contiguous {
			connected = s.input
		}
		a := polish(s.Sweeps)
		a.Hot, a.MaxSweeps = 0.2, s.MaxSweeps
		a.Improve(ws, s.model, connected, seed, block)
	}
	for cycle := 1; cycle <= s.Cycles && result.Score.Cost > 0; cycle++ {
		work.Span(ws, float64(cycle)/steps, float64(cycle+1)/steps, func() { s.cycle(ws, other, rng.Hash(^seed, cycle), result) })
		other = nil
	}
	return nil
}

// cycle improves result, with pieces of other unless that is nil.
func (s *method) cycle(ws *csr.Workspace, other []int32, seed uint64, result *search.Candidate) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "volume")
	block := work.Clone(ws, result.Block)
	s.levels().Cycle(ws, s.model, other, seed, block)
	if s.Contiguous {
		// Mending the blocks that the cycle has torn may cost all its gain, so result is annealed as well.
		result.Score = s.guarded(ws, seed, result.Block)
		if contiguous.Mend(ws, s.input, block, seed) {
			result.Offer(ws, block, s.guarded(ws, seed, block))
		}
		return
	}
	next := s.scored(ws, block)
	if next.Score.Overload > 0 && packing.Repair(ws, s.input, block) {
		next.Score = polish(s.Sweeps/4).Improve(ws, s.model, nil, seed, block)
	}
	if !result.Offer(ws, block, next.Score) {
		result.Score = polish(s.Sweeps/4).Improve(ws, s.model, nil, seed, result.Block)
	}
}

// guarded keeps the blocks connected, and cannot worsen the score.
func (s *method) guarded(ws *csr.Workspace, seed uint64, block []int32) partition.Score {
	anneal(2*s.Sweeps, 0).Improve(ws, s.model, s.input, seed, block)
	return polish(s.Sweeps/2).Improve(ws, s.model, s.input, seed, block)
}
