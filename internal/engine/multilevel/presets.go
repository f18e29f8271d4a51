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

func (preset Preset) For(ws *csr.Workspace, p *partition.Problem) Config {
	return Config{Plan: preset.Plan(Measure(ws, p.Graph, p.K(), 1+len(p.ExtraLimits)))}
}

func (preset Preset) Plan(m Measures) Plan {
	plan := effort(preset, m.Shape)
	plan.chooseSplits(preset, m)
	if m.Shape == Network {
		plan.suitNetwork(preset, m)
	} else {
		plan.suitMesh(preset, m)
	}
	if m.size() > forkShare*forkSize {
		plan.ForkCut = 0 // attempts then cost a few hundredths of a pass, and help where communities must be packed into blocks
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
	if m.Shape == Mesh { // better splits and more heat leave each block fewer neighbours
		plan.BlockVertices, plan.Split.Passes = 50, 2
		plan.Final.Coarse.Annealing.Hot, plan.Final.Finest.Annealing.Hot = 0.5, 0.5
	}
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

// Annealing moves borders far, so splits can be rough. Sparse graphs are not annealed.
func (plan *Plan) chooseSplits(preset Preset, m Measures) {
	plan.Split, plan.BlockVertices = bisect.Options{Starts: 3, Passes: 1, Growth: 6}, 25
	switch {
	case preset == Strong:
		plan.Split, plan.BlockVertices = bisect.Options{Starts: 5, Passes: 5, Growth: 4}, 100
	case m.Shape == Sparse:
		plan.Split, plan.BlockVertices = bisect.Options{Starts: 4, Passes: 4, Growth: 5}, 100
	case m.Shape == Lattice, m.Weights > 1, m.Shape == Network && (m.Spread < 2 || m.size() > hugeSize):
		plan.Split.Starts, plan.Split.Passes, plan.BlockVertices = 4, 2, 50
	}
}

func (plan *Plan) suitNetwork(preset Preset, m Measures) {
	communities := func(rounds int, resolution float64) coarsen.LabelPropagation {
		return coarsen.LabelPropagation{Rounds: rounds, Resolution: resolution, Loyalty: 0.5, CoreFirst: m.Triangles < closeKnit}
	}
	style := func(resolution, growth float64, deep bool) Style {
		return Style{Clusterer: communities(2, resolution), Within: communities(1, resolution), Deep: deep, Growth: growth, Shrink: 100}
	}
	// The styles differ in what they see. With almost no bound on growth, a hub takes all
	// its leaves and can move with them; with a tight one, the core stays apart from its fringe.
	plan.Styles = []Style{style(1, 1000, false), style(0.3, 1000, true), style(3, 16, false), style(0, 1000, true), style(1, 8, false)}
	if preset == Fast {
		plan.Styles[0].EdgeShare = 0.15
	}
	plan.Labels, plan.TopVertices, plan.Split.Core = communities(2, 1), 4000, true
	plan.LeastClusters, plan.CycleVertices, plan.StreamedEdges = 30, 5, 1.1

	draft, coarse, finest := &plan.Draft.Coarse.Annealing, &plan.Final.Coarse.Annealing, &plan.Final.Finest.Annealing
	if m.Spread < 2 { // circuits and irregular meshes, whose splits and coarse levels decide the cut
		plan.BlockVertices, finest.Sweeps = 100, max(finest.Sweeps, 8)
		if preset == Default {
			plan.ForkCut, coarse.MaxSweeps, coarse.Work, coarse.Hot = 0.2, 200, 2, 0.5
		}
	}
	if preset == Default && m.Blocks <= 4 { // few blocks withstand more heat
		draft.MaxSweeps, draft.Hot, draft.Loose = 40, 0.5, 0.9
		finest.MaxSweeps, finest.Hot = 200, 0.65
	}
	if preset == Default && m.Triangles >= closeKnit {
		plan.ForkWork, plan.MaxAttempts, plan.ForkCut = 0.6, 4, 0.2 // small cuts between communities vary much with the seed
	}
	if m.size() > hugeSize {
		for _, r := range []*Refiners{&plan.Draft.Coarse, &plan.Final.Coarse} {
			r.Annealing.MaxSweeps, r.Annealing.Hot, r.Annealing.InnerHeat, r.FM.Reward = 400, 0.5, true, 0.3
		}
	}
}

func (plan *Plan) suitMesh(preset Preset, m Measures) {
	labels := coarsen.LabelPropagation{Rounds: 1, Resolution: 1}
	first := Style{Growth: 8, Shrink: 8, TwoHopShare: 0.5}
	plan.LeastClusters, plan.CycleVertices, plan.StreamedEdges = 100, 50, 2
	if m.Shape == Sparse {
		plan.LeastClusters, plan.CycleVertices, labels.Rounds, first.Growth = 30, 5, 2, 16
	}
	first.Clusterer, plan.Labels = coarsen.Balls{Size: 5, Else: labels}, labels
	if m.Shape == Lattice && !m.EdgeWeights {
		first.Clusterer, first.Growth, first.Shrink = coarsen.Bricks{Else: first.Clusterer}, 32, 16
		plan.Split.Clusterer, plan.Split.Growth, plan.TopVertices = first.Clusterer, 32, 4000
	}
	if preset != Strong || m.Shape != Mesh {
		plan.Styles = []Style{first}
	}
	if preset == Strong {
		plan.Styles = append(plan.Styles, Style{Clusterer: matching.GPA{}, Growth: 4, Shrink: 4}, Style{Clusterer: labels, Growth: 4, Shrink: 4})
	}
}

// budgets has the work that a Schedule may spend, for each shape with Fast, Default and Strong.
var budgets = [shapes][3]struct {
	splitWork         float64
	tries, triedParts int
	forkWork          float64
	attempts          int
}{
	Network: {{0.3, 2, 1, 0.1, 3}, {1, 3, 1, 0.3, 3}, {1, 4, 64, 0, 4}},
	Mesh:    {{0.3, 3, 1, 0, 0}, {1, 3, 1, 0.25, 4}, {1, 3, 64, 0, 0}},
	Lattice: {{1, 3, 1, 0, 0}, {1, 4, 1, 0.4, 4}, {1, 3, 64, 0, 0}},
	Sparse:  {{0.3, 3, 64, 0.15, 3}, {1, 3, 64, 0.5, 3}, {1, 3, 64, 1, 6}},
}

// effort is the table of the presets. Annealing finds where the borders should run and
// shares out the slack. FM and minimum cuts then straighten them, where they are short.
func effort(preset Preset, shape Shape) Plan {
	type annealing = refine.Annealing
	fmWith := func(depth, reward float64) refine.FM {
		return refine.FM{Rounds: 2, Patience: 50, Depth: depth, Reward: reward}
	}
	var (
		fm = fmWith(0.5, 0)
		// These stop early where annealing has left little to gain.
		quickFM   = fmWith(0.5, 0.08)
		coarseFM  = fmWith(0.5, 0.03)
		networkFM = fmWith(1, 0.3)
		meshFM    = fmWith(0.5, 0.2)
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
			FM:        fmWith(1, 0), Flows: flow.Options{Rounds: 1, Depth: 4, Share: 0.15, Effort: 3, Arcs: 1 << 19},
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
		strongMesh = Plan{Draft: meshDraft, Final: Refinement{meshBreed, meshFinest}, Polish: meshPolish}

		// Chains and trees skip this annealing, and the dense coarse levels of roads and expanders get it.
		cool        = annealing{Sweeps: 20, MaxSweeps: 30, Work: 0.3, Hot: 0.3, Cold: 0.1, Loose: 0.7, LeastDegree: 4.5}
		sparseDraft = Refinement{Refiners{Annealing: cool, FM: chainFM}, Refiners{FM: chainFM}}
		sparseFinal = Refinement{
			Coarse: Refiners{Annealing: cool, FM: sparseFM, Flows: flow.Options{Rounds: 1, Depth: 4, Share: 0.3, Effort: 3, Arcs: 1 << 17}},
			Finest: Refiners{FM: sparseFM, Flows: flow.Options{Rounds: 2, Depth: 8, Share: 0.3, MinGain: 0.001, Effort: 6, Arcs: 1 << 19}},
		}
	)
	plan := [shapes][3]Plan{
		Network: {
			Fast:    {ForkCut: 0.1, Draft: networkDraft, Final: networkDraft},
			Default: {ForkCut: 0.1, Sketch: true, VCycles: 1, Draft: Refinement{Coarse: networkDraft.Coarse}, Final: Refinement{networkCoarse, networkFinest}},
			Strong:  {Draft: networkDraft, Final: Refinement{networkCoarse, networkBreed}, Polish: networkPolish},
		},
		Mesh: {
			Fast:    {Draft: meshDraft, Final: meshDraft},
			Default: {Draft: meshDraft, Final: Refinement{meshCoarse, meshFinest}},
			Strong:  strongMesh,
		},
		Lattice: {
			Fast:    {Draft: meshDraft, Final: latticeDraft},
			Default: {Draft: latticeDraft, Final: Refinement{meshCoarse, meshFinest}},
			Strong:  strongMesh,
		},
		Sparse: {
			Fast:    {Draft: sparseDraft, Final: sparseDraft},
			Default: {Draft: sparseDraft, Final: Refinement{sparseDraft.Coarse, sparseFinal.Finest}},
			Strong:  {Draft: sparseDraft, Final: sparseFinal, Polish: Refiners{Flows: flow.Strong()}},
		},
	}[shape][preset]
	b := budgets[shape][preset]
	plan.Shape, plan.Schedule = shape, Schedule{SplitWork: b.splitWork, MaxTries: b.tries, TriedParts: b.triedParts, ForkWork: b.forkWork, MaxAttempts: b.attempts}
	plan.Peel = shape == Network && preset != Fast
	if preset == Strong {
		plan.Population, plan.VCycles = 8, 1
	}
	return plan
}
