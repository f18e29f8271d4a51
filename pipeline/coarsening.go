package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/ensemble"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/noi"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
)

// A Coarsening is a way to choose the vertices that merge on each level.
type Coarsening string

// The coarsenings. The empty string means CoarseningAuto.
const (
	CoarseningAuto         Coarsening = "auto"          // chosen by the graph's structure
	CoarseningLabelProp    Coarsening = "labelprop"     // size-constrained label propagation
	CoarseningMatching     Coarsening = "matching"      // global path matching
	CoarseningNOIBasic     Coarsening = "noi-basic"     // merging during one CAPFOREST scan
	CoarseningNOIPresort   Coarsening = "noi-presort"   // merging in order of CAPFOREST rating
	CoarseningNOIMultiRun  Coarsening = "noi-multirun"  // the same, on the ratings of several scans
	CoarseningNOILabelProp Coarsening = "noi-labelprop" // label propagation on CAPFOREST ratings
)

// A coarsener is a Coarsening with the options that it takes.
type coarsener struct {
	name Coarsening
	make func(c choices) coarsen.Clusterer
	// runs and rounds are the standard Runs and LabelRounds. With 0 it takes no
	// such option, and with presetRounds it has the preset's label propagation.
	runs, rounds int
	rated        bool // it takes a Rating
	// lowDegree is the standard LowDegreeShare on networks and on meshes, for a
	// coarsener that merges those vertices itself.
	lowDegree *[2]float64
}

// choices are the options for a coarsener, with its standard ones filled in.
type choices struct {
	labels    coarsen.LabelPropagation
	rating    rating.Rating
	runs      int
	lowDegree float64
}

const presetRounds = -1

// coarseners has a line for each Coarsening. The figures are those that Niedermüller tuned.
func coarseners() []coarsener {
	return []coarsener{
		{name: CoarseningAuto, rounds: presetRounds, rated: true, make: guidedLabels},
		{name: CoarseningLabelProp, rounds: presetRounds, rated: true, make: guidedLabels},
		{name: CoarseningMatching, rated: true, make: func(c choices) coarsen.Clusterer { return matching.GPA{Rating: c.rating} }},
		{name: CoarseningNOIBasic, lowDegree: &[2]float64{0.001, 0.1}, make: func(c choices) coarsen.Clusterer { return noi.Basic{LowDegreeShare: c.lowDegree} }},
		{name: CoarseningNOIPresort, lowDegree: &[2]float64{0, 0.1}, make: sortedEdges},
		{name: CoarseningNOIMultiRun, runs: 10, lowDegree: &[2]float64{0, 0.1}, make: sortedEdges},
		{name: CoarseningNOILabelProp, runs: 3, rounds: 10, make: func(c choices) coarsen.Clusterer { return noi.Rated{Runs: c.runs, Then: c.labels} }},
	}
}

func guidedLabels(c choices) coarsen.Clusterer {
	if c.rating == nil {
		return c.labels
	}
	return rating.Guided{Clusterer: c.labels, Rating: c.rating}
}

func sortedEdges(c choices) coarsen.Clusterer {
	return noi.Sorted{Runs: max(1, c.runs), LowDegreeShare: c.lowDegree}
}

// Coarsenings lists all coarsenings.
func Coarsenings() (names []Coarsening) {
	for _, c := range coarseners() {
		names = append(names, c.name)
	}
	return names
}

// maxRepeats bounds Runs and Ensemble. The ratings of all runs share 31 bits.
const maxRepeats = 1000

// clusterer applies the options for coarsening. Without any it returns labels,
// the preset's label propagation.
func (t *task) clusterer(labels coarsen.LabelPropagation, g *csr.Graph) (_ coarsen.Clusterer, err error) {
	at := slices.Index(Coarsenings(), cmp.Or(t.Coarsening, CoarseningAuto))
	if at < 0 {
		return nil, fmt.Errorf("%w: there is no coarsening %q", ErrOptions, t.Coarsening)
	}
	method := coarseners()[at]
	c := choices{labels: labels, runs: cmp.Or(t.Runs, method.runs)}
	if method.rounds != presetRounds {
		c.labels = coarsen.LabelPropagation{Rounds: method.rounds}
	}
	c.labels.Rounds = cmp.Or(t.LabelRounds, c.labels.Rounds)
	switch {
	case t.LowDegreeShare != nil:
		c.lowDegree = *t.LowDegreeShare
	case method.lowDegree != nil && t.config.Shape != multilevel.Network:
		c.lowDegree = method.lowDegree[1]
	case method.lowDegree != nil:
		c.lowDegree = method.lowDegree[0]
	}
	c.rating, err = t.edgeRating(g)
	if err != nil {
		return nil, err
	}
	if err := t.checkChoices(method, c); err != nil {
		return nil, err
	}
	chosen := method.make(c)
	if c.lowDegree > 0 && method.lowDegree == nil {
		chosen = noi.LowDegreeFirst{Share: c.lowDegree, Then: chosen}
	}
	if t.Ensemble > 1 {
		chosen = ensemble.Overlay{Clusterer: chosen, Size: t.Ensemble}
	}
	return chosen, nil
}

func (t *task) checkChoices(method coarsener, c choices) error {
	switch {
	case c.rating != nil && !method.rated:
		return fmt.Errorf("%w: rating applies to the coarsenings matching and labelprop, not to %s", ErrOptions, method.name)
	case t.Runs < 0 || t.Runs > maxRepeats:
		return fmt.Errorf("%w: runs is %d, want 1 to %d", ErrOptions, t.Runs, maxRepeats)
	case t.Ensemble < 0 || t.Ensemble > maxRepeats:
		return fmt.Errorf("%w: ensemble is %d, want 1 to %d", ErrOptions, t.Ensemble, maxRepeats)
	case !(c.lowDegree >= 0 && c.lowDegree <= 1):
		return fmt.Errorf("%w: the low-degree share is %v, want 0 to 1", ErrOptions, c.lowDegree)
	case t.Runs != 0 && method.runs == 0:
		return fmt.Errorf("%w: runs needs the coarsening %s or %s", ErrOptions, CoarseningNOIMultiRun, CoarseningNOILabelProp)
	case t.LabelRounds != 0 && method.rounds == 0:
		return fmt.Errorf("%w: the coarsening %s has no label rounds", ErrOptions, method.name)
	}
	return nil
}
