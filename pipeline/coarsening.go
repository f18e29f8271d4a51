package pipeline

import (
	"cmp"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/ensemble"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/noi"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

// A Coarsening is a way to choose the vertices that merge on each level.
type Coarsening string

// The coarsenings; "" means auto.
const (
	CoarseningAuto         Coarsening = "auto"          // chosen by the graph's structure
	CoarseningLabelProp    Coarsening = "labelprop"     // size-constrained label propagation
	CoarseningMatching     Coarsening = "matching"      // global path matching
	CoarseningNOIBasic     Coarsening = "noi-basic"     // merging during one CAPFOREST scan
	CoarseningNOIPresort   Coarsening = "noi-presort"   // merging in order of CAPFOREST rating
	CoarseningNOIMultiRun  Coarsening = "noi-multirun"  // the same, on the ratings of several scans
	CoarseningNOILabelProp Coarsening = "noi-labelprop" // label propagation on CAPFOREST ratings
)

// A Rating scores edges for contraction.
type Rating string

// The ratings; "" means expansion for matching, and the edge weights for label propagation.
const (
	RatingExpansion   Rating = "expansion"   // w(u,v)² / (c(u)c(v))
	RatingAlgebraic   Rating = "algebraic"   // that, divided by the algebraic distance
	RatingConductance Rating = "conductance" // by the conductance of fundamental cuts
)

// An RMQ is a structure for range minimum queries. The choice changes speed and
// memory, never the result.
type RMQ string

// The structures; "" means the faster one.
const (
	RMQSparse      RMQ = "sparse"
	RMQFischerHeun RMQ = "fischer-heun"
)

func (o *Options) checkCoarsening() {
	scans := o.Coarsening == CoarseningNOIMultiRun || o.Coarsening == CoarseningNOILabelProp
	labels := o.propagatesLabels() || o.Coarsening == CoarseningNOILabelProp
	switch {
	case o.Trees != 0 && o.Rating != RatingConductance:
		refuse("trees applies only to the rating conductance")
	case o.RMQ != "" && o.Rating != RatingConductance:
		refuse("rmq applies only to the rating conductance")
	case o.Trees > contrast.MaxTrees:
		refuse("trees is %d, want 1 to %d", o.Trees, contrast.MaxTrees)
	case o.Rating != "" && !o.propagatesLabels() && o.Coarsening != CoarseningMatching:
		refuse("rating applies to the coarsenings matching and labelprop, not to %s", o.Coarsening)
	case o.Runs != 0 && !scans:
		refuse("runs needs the coarsening %s or %s", CoarseningNOIMultiRun, CoarseningNOILabelProp)
	case o.LabelRounds != 0 && !labels:
		refuse("the coarsening %s has no label rounds", o.Coarsening)
	}
}

func (o *Options) propagatesLabels() bool {
	return o.Coarsening == "" || o.Coarsening == CoarseningAuto || o.Coarsening == CoarseningLabelProp
}

// clusterer applies the options for coarsening. Without any it returns labels,
// the preset's label propagation. The defaults are those that Niedermüller tuned.
func (t *task) clusterer(labels coarsen.LabelPropagation, g *csr.Graph) (chosen coarsen.Clusterer) {
	lowDegree := func(onNetworks, onMeshes float64) float64 {
		if t.config.Shape == multilevel.Network {
			return *cmp.Or(t.LowDegreeShare, &onNetworks)
		}
		return *cmp.Or(t.LowDegreeShare, &onMeshes)
	}
	afterLowDegrees := func(then coarsen.Clusterer) coarsen.Clusterer {
		if share := lowDegree(0, 0); share > 0 {
			return noi.LowDegreeFirst{Share: share, Then: then}
		}
		return then
	}
	labels.Rounds = cmp.Or(t.LabelRounds, labels.Rounds)
	conductance := rating.Conductance{Trees: t.Trees, ShortestPaths: g.EdgeWeights != nil}
	if t.RMQ == RMQFischerHeun {
		conductance.RMQ = rmq.FischerHeun
	}
	by := map[Rating]rating.Rating{RatingExpansion: rating.Expansion{}, RatingAlgebraic: rating.Algebraic{}, RatingConductance: conductance}[t.Rating]
	switch t.Coarsening {
	case CoarseningNOIBasic:
		chosen = noi.Basic{LowDegreeShare: lowDegree(0.001, 0.1)}
	case CoarseningNOIPresort:
		chosen = noi.Sorted{Runs: 1, LowDegreeShare: lowDegree(0, 0.1)}
	case CoarseningNOIMultiRun:
		chosen = noi.Sorted{Runs: cmp.Or(t.Runs, 10), LowDegreeShare: lowDegree(0, 0.1)}
	case CoarseningNOILabelProp:
		chosen = afterLowDegrees(noi.Rated{Runs: cmp.Or(t.Runs, 3), Then: coarsen.LabelPropagation{Rounds: cmp.Or(t.LabelRounds, 10)}})
	case CoarseningMatching:
		chosen = afterLowDegrees(matching.GPA{Rating: by})
	default:
		chosen = afterLowDegrees(labels)
		if by != nil {
			chosen = afterLowDegrees(rating.Guided{Clusterer: labels, Rating: by})
		}
	}
	if t.Ensemble > 1 {
		return ensemble.Overlay{Clusterer: chosen, Size: t.Ensemble}
	}
	return chosen
}
