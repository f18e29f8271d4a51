package volume

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
	"github.com/cleave-graph/cleave/internal/engine/volume/hyper"
)

// A Config is a preset, and the options that change it.
type Config struct {
	// Starts is the number of partitions with a small cut that a try begins
	// with. The last, and every second before it, is made for the surrogate weights.
	Starts int
	// Mesh says that the degrees are even. Unless the graph has sizes or edge
	// weights, its own cut then serves better than the surrogate.
	Mesh bool
	// Cycles is the number of multilevel cycles in a try, and Plan the work of each.
	Cycles int
	Plan   hyper.Plan
	// Effort is the number of further tries, each recombined with the best so far.
	Effort int
	// Watch, unless nil, sees the result of each Effort.
	Watch search.Watcher
	// Greedy ends each try with the rounds of [Greedy].
	Greedy bool
}

// Fast returns the preset that adds least to the time for the cut.
func Fast() Config {
	return Config{Starts: 1, Cycles: 1, Plan: hyper.Plan{Sweeps: 22, CoarseSweeps: 7}}
}

// Default returns the preset for everyday use.
func Default() Config {
	return Config{Starts: 1, Cycles: 1, Plan: hyper.Plan{Sweeps: 38, CoarseSweeps: 17}}
}

// Strong returns the preset for the lowest volume.
func Strong() Config {
	return Config{Starts: 2, Cycles: 4, Plan: hyper.Plan{Sweeps: 200, CoarseSweeps: 60}}
}

// A graph with fewer pins than tinyPins gets up to tinyTries further tries.
// They take a few milliseconds, and one try often misses its optimum.
const tinyPins, tinyTries = 1024, 8

// A Starter writes a valid partition with a small cut to block, or says why it
// found none. Its problem may have other edge weights than that of [Minimize].
type Starter func(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) error

// Minimize writes to block a valid partition with a low objective. It is no
// worse than any start, unless c.Greedy trades the total for the maximum, and no
// worse than the result for a lower c.Effort. The error is that of the first start.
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
		Score:  func(ws *csr.Workspace, block []int32) partition.Score { return hyper.Measure(ws, m.model, block) },
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
			m.cycle(ws, [][]int32{block, other}, seed, &search.Candidate{Block: block, Score: hyper.Measure(ws, m.model, block)})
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
			Greedy(ws, p, block, seed)
			return nil
		}
	}
	return s.Run(ws, seed, block)
}

// step runs body as the ith of several equal parts of the progress.
func step(ws *csr.Workspace, i, steps int, body func()) {
	work.Span(ws, float64(i)/float64(steps), float64(i+1)/float64(steps), body)
}

// A method makes and changes the partitions of a search.
type method struct {
	Config
	objective Objective
	input     *partition.Problem
	model     *hyper.Problem
	start     Starter
}

// create writes a valid partition.
func (s *method) create(ws *csr.Workspace, _ int, seed uint64, block []int32) (err error) {
	defer work.MarkAll(ws).Release()
	var starts [][]int32
	result := &search.Candidate{Block: block}
	step(ws, 0, 1+s.Cycles, func() { starts, err = s.gatherStarts(ws, seed, result) })
	for cycle := 0; cycle < s.Cycles && err == nil && result.Score.Cost > 0; cycle++ {
		step(ws, 1+cycle, 1+s.Cycles, func() { s.cycle(ws, starts, rng.Hash(^seed, cycle), result) })
		starts = [][]int32{block}
	}
	return err
}

// gatherStarts returns partitions to start from, in the workspace, and copies
// the best valid one to result.
func (s *method) gatherStarts(ws *csr.Workspace, seed uint64, result *search.Candidate) (starts [][]int32, err error) {
	result.Score = partition.Score{Overload: 1}
	add := func(block []int32) {
		starts = append(starts, block)
		if score := hyper.Measure(ws, s.model, block); score.Overload == 0 {
			result.Offer(ws, search.Candidate{Block: block, Score: score})
		}
	}
	for i := range s.Starts {
		block := work.Keep[int32](ws, len(result.Block))
		step(ws, i, s.Starts, func() {
			defer work.Mark(ws).Release()
			p := s.input
			if alike := s.Mesh && p.Graph.Sizes == nil && p.Graph.EdgeWeights == nil; !alike && (s.Starts-i)%2 == 1 {
				p = surrogate(ws, p, s.objective)
			}
			err = s.start(ws, p, seed, block)
		})
		if err == nil {
			add(block)
		} else if i == 0 {
			return nil, err
		}
		seed = rng.Hash(seed, i)
	}
	if s.model.Home != nil {
		// The starts have moved vertices for the sake of the cut, which need not pay here.
		block := work.Keep[int32](ws, len(result.Block))
		for v, home := range s.model.Home {
			if home == partition.Free || s.input.IsFixed(int32(v)) {
				home = result.Block[v]
			}
			block[v] = home
		}
		add(block)
	}
	return starts, nil
}

// cycle improves result by one cycle from the given starts.
func (s *method) cycle(ws *csr.Workspace, starts [][]int32, seed uint64, result *search.Candidate) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "volume")
	next := search.Candidate{Block: work.Scratch[int32](ws, len(result.Block))}
	next.Score = hyper.Cycle(ws, s.model, starts, s.Plan, seed, next.Block)
	if next.Score.Overload > 0 && packing.Repair(ws, s.input, next.Block) {
		next.Score = hyper.Polish(ws, s.model, s.Plan.Sweeps/4, seed, next.Block)
	}
	if !result.Offer(ws, next) {
		result.Score = hyper.Polish(ws, s.model, s.Plan.Sweeps/4, seed, result.Block)
	}
}
