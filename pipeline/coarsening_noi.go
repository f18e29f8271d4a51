package pipeline

import (
	"cmp"
	"fmt"

	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/ensemble"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/noi"
)

// The values that Niedermüller tuned.
const (
	multiRunRuns          = 10
	labelPropRuns         = 3
	labelPropRounds       = 10
	meshLowDegreeShare    = 0.1   // for all variants but noi-labelprop
	networkLowDegreeShare = 0.001 // for noi-basic alone
)

// maxRepeats bounds Runs and Ensemble. The ratings of all runs share 31 bits.
const maxRepeats = 1000

// noiClusterer applies the CAPFOREST coarsenings, Runs, LowDegreeShare and
// Ensemble. Without any of them it returns chosen.
func (t *task) noiClusterer(chosen coarsen.Clusterer) (coarsen.Clusterer, error) {
	if err := t.checkNOIOptions(); err != nil {
		return nil, err
	}
	share := t.lowDegreeShare()
	switch t.Coarsening {
	case CoarseningNOIBasic:
		chosen = noi.Basic{LowDegreeShare: share}
	case CoarseningNOIPresort:
		chosen = noi.Sorted{Runs: 1, LowDegreeShare: share}
	case CoarseningNOIMultiRun:
		chosen = noi.Sorted{Runs: cmp.Or(t.Runs, multiRunRuns), LowDegreeShare: share}
	case CoarseningNOILabelProp:
		chosen = noi.Rated{Runs: cmp.Or(t.Runs, labelPropRuns), Then: coarsen.LabelPropagation{Rounds: cmp.Or(t.LabelRounds, labelPropRounds)}}
	}
	if share > 0 && !t.Coarsening.contractsEdges() {
		chosen = noi.LowDegreeFirst{Share: share, Then: chosen}
	}
	if t.Ensemble > 1 {
		chosen = ensemble.Overlay{Clusterer: chosen, Size: t.Ensemble}
	}
	return chosen, nil
}

// contractsEdges reports whether c is a CAPFOREST variant without label propagation.
func (c Coarsening) contractsEdges() bool {
	return c == CoarseningNOIBasic || c == CoarseningNOIPresort || c == CoarseningNOIMultiRun
}

func (t *task) lowDegreeShare() float64 {
	switch {
	case t.LowDegreeShare != nil:
		return *t.LowDegreeShare
	case t.mesh && t.Coarsening.contractsEdges():
		return meshLowDegreeShare
	case t.Coarsening == CoarseningNOIBasic:
		return networkLowDegreeShare
	}
	return 0
}

func (t *task) checkNOIOptions() error {
	c := t.Coarsening
	switch share := t.lowDegreeShare(); {
	case t.Runs < 0 || t.Runs > maxRepeats:
		return fmt.Errorf("%w: runs is %d, want 1 to %d", ErrOptions, t.Runs, maxRepeats)
	case t.Ensemble < 0 || t.Ensemble > maxRepeats:
		return fmt.Errorf("%w: ensemble is %d, want 1 to %d", ErrOptions, t.Ensemble, maxRepeats)
	case !(share >= 0 && share <= 1):
		return fmt.Errorf("%w: the low-degree share is %v, want 0 to 1", ErrOptions, share)
	case t.Runs != 0 && c != CoarseningNOIMultiRun && c != CoarseningNOILabelProp:
		return fmt.Errorf("%w: runs needs the coarsening %s or %s", ErrOptions, CoarseningNOIMultiRun, CoarseningNOILabelProp)
	case t.LabelRounds != 0 && c.contractsEdges():
		return fmt.Errorf("%w: the coarsening %s has no label rounds", ErrOptions, c)
	}
	return nil
}
