package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// A Preset trades time against the cut.
type Preset int

// Fast is quicker than any peer, Default is for everyday use, and Strong for the smallest cut.
const (
	Fast Preset = iota
	Default
	Strong
)

// leastWork is what each preset may spend on a graph however small, in arcs. It hides behind the start of
// a process, and one edge is a large share of a small cut. Fast is also called thousands of times in a row.
var leastWork = [...]float64{Fast: 1 << 8, Default: 1 << 17, Strong: 1 << 17}

// For returns the preset's plan for p, with no options.
func (preset Preset) For(ws *csr.Workspace, p *partition.Problem) Config {
	return Config{Plan: preset.Plan(Measure(ws, p.Graph, p.K(), 1+len(p.ExtraLimits)))}
}

// Plan returns all that the preset does on a problem with the given measures.
func (preset Preset) Plan(m Measures) Plan {
	plan := Plan{Shape: m.Shape, Coarsening: coarsening(preset, m), Effort: effort(preset, m.Shape)}
	if m.Shape == Network && m.Spread < 2 { // circuits and irregular meshes, whose splits and coarse levels decide the cut
		plan.BlockVertices, plan.Final.Finest.Annealing.Sweeps = 100, max(plan.Final.Finest.Annealing.Sweeps, 8)
		if coarse := &plan.Final.Coarse.Annealing; preset == Default {
			plan.ForkCut, coarse.MaxSweeps, coarse.Work, coarse.Hot = 0.2, 200, 2, 0.5
		}
	}
	if preset == Default && m.Shape == Network && m.Blocks <= 4 { // few blocks withstand more heat
		draft, finest := &plan.Draft.Coarse.Annealing, &plan.Final.Finest.Annealing
		draft.MaxSweeps, draft.Hot, draft.Loose = 40, 0.5, 0.9
		finest.MaxSweeps, finest.Hot = 200, 0.65
	}
	if preset == Default && m.Shape == Network && m.Triangles >= closeKnit {
		plan.ForkWork, plan.MaxAttempts, plan.ForkCut = 0.6, 4, 0.2 // small cuts between communities vary much with the seed
	}
	if m.size() > forkShare*forkSize {
		plan.ForkCut = 0 // attempts then cost a few hundredths of a pass, and help where communities must be packed into blocks
	}
	if m.Shape == Network && m.size() > hugeSize {
		for _, coarse := range []*Refiners{&plan.Draft.Coarse, &plan.Final.Coarse} {
			coarse.Annealing.MaxSweeps, coarse.Annealing.Hot, coarse.Annealing.InnerHeat, coarse.FM.Reward = 400, 0.5, true, 0.3
		}
	}
	if m.Blocks > 8 && (preset == Default && m.Shape == Mesh || preset == Fast && m.Shape == Sparse) {
		plan.ForkWork = 0 // the luck of many splits evens out
	}
	if m.Weights > 1 {
		// Blocks then often have several pieces, which only long annealing on coarse levels finds, and
		// the cut varies much with the seed. A network gains more from further sweeps than from large attempts.
		long := refine.Annealing{Sweeps: 30, MaxSweeps: 50, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}
		forkWork := 1.0
		if m.Shape == Network {
			long.Sweeps, forkWork = 50, 0.3
		}
		for _, r := range []*Refiners{&plan.Draft.Coarse, &plan.Draft.Finest, &plan.Final.Coarse, &plan.Final.Finest} {
			if r.Annealing.Sweeps < long.Sweeps {
				r.Annealing = long
			}
		}
		plan.ForkWork, plan.MaxAttempts, plan.ForkCut = max(plan.ForkWork, forkWork), max(plan.MaxAttempts, 4), 0
	} else if m.Shape == Lattice && m.Blocks > 2 && (preset != Fast || 2*m.Edges >= 7*m.Vertices) {
		plan.Late, plan.Split.Sliding, plan.MaxAttempts = true, true, 1
		plan.Split.Starts = 8 // with fewer, all may cut a long strip twice
	}
	plan.Phases = (m.Shape != Network || m.Spread < 2) && m.Weights > 1 && m.Blocks >= 16 // with 8 blocks a descent cuts 3 to 8% less, and with 64 up to 13% more
	plan.OnlyPhases = preset == Fast && m.Blocks >= 32
	plan.Subtrees = m.Shape == Sparse && m.Blocks == 2 && m.Weights == 1 && m.Edges <= m.Vertices+m.Vertices/1000
	// What the input leaves of the least work buys whole partitions, in place of attempts.
	plan.ExactSteps = int64(4 * leastWork[preset])
	if extra := int(leastWork[preset] / (m.size() + splitSize*float64(m.Blocks))); extra > 0 {
		plan.Population, plan.ForkWork = max(plan.Population, min(1+extra, 8)), 0
	}
	plan.ShortCycle = plan.Sketch && m.Blocks > 8 && m.Weights == 1 && m.size() > 16*leastWork[preset]
	return plan
}

// Straighten adds to a fast plan what lowers a mesh's cut most for its time: up to 8% for a quarter more.
// A network gets peeling, since a dense core that is spread over many blocks joins them all. With several weights,
// a small one gets the default plan, which cuts up to a sixth less there.
func (plan *Plan) Straighten(m Measures) {
	switch {
	case m.Shape == Lattice:
		plan.BlockVertices, plan.Split.Passes = 100, 5
	case m.Shape == Network && m.Weights > 1 && m.size() < leastWork[Default]:
		*plan = Default.Plan(m)
	case m.Shape == Network:
		plan.Peel = m.Spread >= 2
	case m.Edges < 4*m.Vertices:
		plan.Final.Finest.Flows = effort(Fast, Lattice).Final.Finest.Flows
	}
}

// Hasten takes from a fast plan what lowers a mesh's cut least for its time: with few blocks, 1% for a fifth.
func (plan *Plan) Hasten(m Measures) {
	if m.Shape == Network || m.Weights > 1 {
		return
	}
	plan.Final.Coarse.FM.Reward /= 4
	plan.Final.Finest.FM.Reward /= 4
	if m.Shape != Lattice {
		plan.MaxTries = 1
	}
}

// Web and co-author graphs have Triangles of 0.45 and more, and CoreFirst costs them 3 to 10% in cut.
// Social networks have about 0.3, and it saves them up to 15% of the time.
const closeKnit = 0.38

// Above hugeSize, the coarsest levels of a network cost next to nothing. Long annealing there
// rejoins communities that the splits have parted, which was worth 8% of the cut.
const hugeSize = 1 << 25

// Splitting a block takes at least as long as a descent takes for splitSize arcs.
const splitSize = 1024

func coarsening(preset Preset, m Measures) Coarsening {
	// Annealing moves borders far, so splits can be rough. Sparse graphs are not annealed.
	c := Coarsening{Split: bisect.Options{Starts: 3, Passes: 1, Growth: 6}, BlockVertices: 25}
	switch {
	case preset == Strong:
		c = Coarsening{Split: bisect.Options{Starts: 5, Passes: 5, Growth: 4}, BlockVertices: 100}
	case m.Shape == Sparse:
		c = Coarsening{Split: bisect.Options{Starts: 4, Passes: 4, Growth: 5}, BlockVertices: 100}
	case m.Shape == Lattice, m.Weights > 1, m.Shape == Network && (m.Spread < 2 || m.size() > hugeSize):
		c = Coarsening{Split: bisect.Options{Starts: 4, Passes: 2, Growth: 6}, BlockVertices: 50}
	}
	if m.Shape == Network {
		c.Split.Core = true
		// The styles differ in what they see. With almost no bound on growth, a hub takes all
		// its leaves and can move with them; with a tight one, the core stays apart from its fringe.
		communities := func(rounds int, resolution float64) coarsen.LabelPropagation {
			return coarsen.LabelPropagation{Rounds: rounds, Resolution: resolution, Loyalty: 0.5, CoreFirst: m.Triangles < closeKnit}
		}
		style := func(resolution, growth float64, deep bool) Style {
			return Style{Clusterer: communities(2, resolution), Within: communities(1, resolution), Deep: deep, Growth: growth, Shrink: 100}
		}
		c.Styles = []Style{style(1, 1000, false), style(0.3, 1000, true), style(3, 16, false), style(0, 1000, true), style(1, 8, false)}
		c.Styles[0].EdgeShare = [...]float64{Fast: 0.15, Strong: 0}[preset]
		c.Labels, c.TopVertices = communities(2, 1), 4000
		c.LeastClusters, c.CycleVertices, c.StreamedEdges = 30, 5, 1.1
		return c
	}
	labels := coarsen.LabelPropagation{Rounds: 1, Resolution: 1}
	if m.Shape == Sparse {
		labels.Rounds = 2
	}
	balls := Style{Clusterer: coarsen.Balls{Size: 5, Else: labels}, Growth: 8, Shrink: 8, TwoHopShare: 0.5}
	pairs, small := Style{Clusterer: matching.GPA{}, Growth: 4, Shrink: 4}, Style{Clusterer: labels, Growth: 4, Shrink: 4}
	c.Styles, c.Labels = []Style{balls}, labels
	c.LeastClusters, c.CycleVertices, c.StreamedEdges = 100, 50, 2
	switch {
	case m.Shape == Sparse:
		c.LeastClusters, c.CycleVertices, c.Styles[0].Growth = 30, 5, 16
	case m.Shape == Lattice && !m.EdgeWeights:
		c.Split.Clusterer, c.Split.Growth, c.TopVertices = coarsen.Bricks{Else: balls.Clusterer}, 32, 4000
		c.Styles = []Style{{Clusterer: c.Split.Clusterer, Growth: 32, Shrink: 16, TwoHopShare: 0.5}}
	case m.Shape == Mesh && preset == Strong:
		c.Styles = nil
	}
	if preset == Strong {
		c.Styles = append(c.Styles, pairs, small)
	}
	return c
}

// effort is the table of the presets. Annealing finds where the borders should run and
// shares out the slack. FM and minimum cuts then straighten them, where they are short.
func effort(preset Preset, shape Shape) Effort {
	type annealing = refine.Annealing
	var (
		fm = refine.FM{Rounds: 2, Patience: 50, Depth: 0.5}
		// These stop early where annealing has left little to gain.
		quickFM   = refine.FM{Rounds: 2, Patience: 50, Depth: 0.5, Reward: 0.08}
		coarseFM  = refine.FM{Rounds: 2, Patience: 50, Depth: 0.5, Reward: 0.03}
		networkFM = refine.FM{Rounds: 2, Patience: 50, Depth: 1, Reward: 0.3}
		meshFM    = refine.FM{Rounds: 2, Patience: 50, Depth: 0.5, Reward: 0.2}
		chainFM   = refine.FM{Rounds: 3, Patience: 40, Depth: 0.5, Reward: 0.3}
		sparseFM  = refine.FM{Rounds: 3, Patience: 40, Depth: 1}

		networkDraft = Refinement{
			Coarse: Refiners{Annealing: annealing{Sweeps: 4, MaxSweeps: 20, Work: 0.3, Hot: 0.25, Cold: 0.1, Loose: 1}, FM: coarseFM},
			Finest: Refiners{Annealing: annealing{Sweeps: 4, MaxSweeps: 30, Work: 0.5, Hot: 0.25, Cold: 0.1, Loose: 0.9}, FM: quickFM},
		}
		networkCoarse = Refiners{Annealing: annealing{Sweeps: 10, MaxSweeps: 50, Work: 1, Hot: 0.35, Cold: 0.04, Loose: 0.9, Guard: true}, FM: quickFM}
		networkFinest = Refiners{Annealing: annealing{Sweeps: 30, MaxSweeps: 70, Work: 6, Hot: 0.38, Cold: 0.07, Loose: 0.9, Guard: true}, FM: networkFM}
		networkBreed  = Refiners{Annealing: annealing{Sweeps: 10, MaxSweeps: 100, Work: 2, Hot: 0.65, Cold: 0.05, Loose: 0.9, Guard: true}, FM: networkFM}
		networkPolish = Refiners{
			Annealing: annealing{Sweeps: 150, MaxSweeps: 1000, Work: 60, Hot: 0.7, Cold: 0.1, Loose: 0.9, Guard: true},
			FM:        refine.FM{Rounds: 2, Patience: 50, Depth: 1}, Flows: flow.Options{Rounds: 1, Depth: 4, Share: 0.15, Effort: 3, Arcs: 1 << 19},
		}

		meshDraft = Refinement{
			Coarse: Refiners{Annealing: annealing{Sweeps: 8, MaxSweeps: 40, Work: 0.3, Hot: 0.35, Cold: 0.1, Loose: 0.7, LeastDegree: 4.5}, FM: coarseFM},
			Finest: Refiners{Annealing: annealing{Sweeps: 14, MaxSweeps: 100, Work: 0.5, Hot: 0.35, Cold: 0.1, Loose: 0.7, LeastDegree: 3.5}, FM: quickFM},
		}
		latticeDraft = Refinement{meshDraft.Coarse, Refiners{
			Annealing: meshDraft.Finest.Annealing, FM: quickFM, Flows: flow.Options{Rounds: 1, Depth: 4, Share: 0.15, Effort: 1, Arcs: 1 << 17},
		}}
		flows      = flow.Options{Rounds: 2, Depth: 5, Share: 0.12, MinGain: 0.001, Effort: 4, Arcs: 1 << 19}
		meshCoarse = Refiners{Annealing: annealing{Sweeps: 15, MaxSweeps: 200, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.95, LeastDegree: 4.5, Guard: true}, FM: coarseFM}
		meshFinest = Refiners{annealing{Sweeps: 30, MaxSweeps: 300, Work: 2.5, Hot: 0.45, Cold: 0.1, Loose: 0.8, Guard: true}, meshFM, flows, meshFM}
		meshBreed  = Refiners{Annealing: annealing{Sweeps: 60, MaxSweeps: 600, Work: 6, Hot: 0.9, Cold: 0.1, Loose: 0.8, Guard: true}, FM: fm}
		meshPolish = Refiners{annealing{Sweeps: 100, MaxSweeps: 600, Work: 20, Hot: 0.7, Cold: 0.1, Loose: 0.8, Guard: true}, fm, flow.Strong(), fm}
		strongMesh = Effort{SplitWork: 1, MaxTries: 3, TriedParts: 64, Population: 8, VCycles: 1, Draft: meshDraft, Final: Refinement{meshBreed, meshFinest}, Polish: meshPolish}

		// Chains and trees skip this annealing, and the dense coarse levels of roads and expanders get it.
		cool        = annealing{Sweeps: 20, MaxSweeps: 30, Work: 0.3, Hot: 0.3, Cold: 0.1, Loose: 0.7, LeastDegree: 4.5}
		sparseDraft = Refinement{Refiners{Annealing: cool, FM: chainFM}, Refiners{FM: chainFM}}
		sparseFinal = Refinement{
			Coarse: Refiners{Annealing: cool, FM: sparseFM, Flows: flow.Options{Rounds: 1, Depth: 4, Share: 0.3, Effort: 3, Arcs: 1 << 17}},
			Finest: Refiners{FM: sparseFM, Flows: flow.Options{Rounds: 2, Depth: 8, Share: 0.3, MinGain: 0.001, Effort: 6, Arcs: 1 << 19}},
		}
	)
	return [shapes][3]Effort{
		Network: {
			Fast: {SplitWork: 0.3, MaxTries: 2, TriedParts: 1, ForkWork: 0.1, MaxAttempts: 3, ForkCut: 0.1, Draft: networkDraft, Final: networkDraft},
			Default: {SplitWork: 1, MaxTries: 3, TriedParts: 1, ForkWork: 0.3, MaxAttempts: 3, ForkCut: 0.1, Peel: true, Sketch: true, VCycles: 1,
				Draft: Refinement{Coarse: networkDraft.Coarse}, Final: Refinement{networkCoarse, networkFinest}},
			Strong: {SplitWork: 1, MaxTries: 4, TriedParts: 64, MaxAttempts: 4, Peel: true, Population: 8, VCycles: 1,
				Draft: networkDraft, Final: Refinement{networkCoarse, networkBreed}, Polish: networkPolish},
		},
		Mesh: {
			Fast:    {SplitWork: 0.3, MaxTries: 3, TriedParts: 1, Draft: meshDraft, Final: meshDraft},
			Default: {SplitWork: 1, MaxTries: 3, TriedParts: 1, ForkWork: 0.25, MaxAttempts: 4, Draft: meshDraft, Final: Refinement{meshCoarse, meshFinest}},
			Strong:  strongMesh,
		},
		Lattice: {
			Fast:    {SplitWork: 1, MaxTries: 3, TriedParts: 1, Draft: meshDraft, Final: latticeDraft},
			Default: {SplitWork: 1, MaxTries: 4, TriedParts: 1, ForkWork: 0.4, MaxAttempts: 4, Draft: latticeDraft, Final: Refinement{meshCoarse, meshFinest}},
			Strong:  strongMesh,
		},
		Sparse: {
			Fast:    {SplitWork: 0.3, MaxTries: 3, TriedParts: 64, ForkWork: 0.15, MaxAttempts: 3, Draft: sparseDraft, Final: sparseDraft},
			Default: {SplitWork: 1, MaxTries: 3, TriedParts: 64, ForkWork: 0.5, MaxAttempts: 3, Draft: sparseDraft, Final: Refinement{sparseDraft.Coarse, sparseFinal.Finest}},
			Strong: {SplitWork: 1, MaxTries: 3, TriedParts: 64, ForkWork: 1, MaxAttempts: 6, Population: 8, VCycles: 1,
				Draft: sparseDraft, Final: sparseFinal, Polish: Refiners{Flows: flow.Strong()}},
		},
	}[shape][preset]
}
