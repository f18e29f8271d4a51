package pipeline

import (
	"cmp"
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

// ratedClusterer applies matching, Rating, Trees and RMQ. Without any of them
// it returns labels, the preset's label propagation.
func (t *task) ratedClusterer(labels coarsen.LabelPropagation, g *csr.Graph) (coarsen.Clusterer, error) {
	by, err := t.edgeRating(g)
	if err != nil {
		return nil, err
	}
	switch coarsening := cmp.Or(t.Coarsening, CoarseningAuto); {
	case coarsening == CoarseningMatching && t.LabelRounds != 0:
		return nil, fmt.Errorf("%w: label rounds does not apply to the coarsening %s", ErrOptions, coarsening)
	case coarsening == CoarseningMatching:
		return matching.GPA{Rating: by}, nil
	case by == nil:
		return labels, nil
	case coarsening == CoarseningAuto || coarsening == CoarseningLabelProp:
		return rating.Guided{Clusterer: labels, Rating: by}, nil
	default:
		return nil, fmt.Errorf("%w: rating applies to the coarsenings matching and labelprop, not to %s", ErrOptions, coarsening)
	}
}

// edgeRating returns the chosen rating, or nil.
func (t *task) edgeRating(g *csr.Graph) (rating.Rating, error) {
	var by rating.Rating
	switch t.Rating {
	case "":
	case RatingExpansion:
		by = rating.Expansion{}
	case RatingAlgebraic:
		by = rating.Algebraic{}
	case RatingConductance:
		return t.conductanceRating(g)
	default:
		return nil, fmt.Errorf("%w: rating is %q, want expansion, algebraic or conductance", ErrOptions, t.Rating)
	}
	if t.Trees != 0 {
		return nil, fmt.Errorf("%w: trees applies only to the rating conductance", ErrOptions)
	}
	if t.RMQ != "" {
		return nil, fmt.Errorf("%w: rmq applies only to the rating conductance", ErrOptions)
	}
	return by, nil
}

func (t *task) conductanceRating(g *csr.Graph) (rating.Rating, error) {
	if t.Trees < 0 || t.Trees > contrast.MaxTrees {
		return nil, fmt.Errorf("%w: trees is %d, want 1 to %d", ErrOptions, t.Trees, contrast.MaxTrees)
	}
	by := rating.Conductance{Trees: t.Trees, ShortestPaths: g.EdgeWeights != nil}
	switch t.RMQ {
	case "", RMQSparse:
	case RMQFischerHeun:
		by.RMQ = rmq.FischerHeun
	default:
		return nil, fmt.Errorf("%w: rmq is %q, want sparse or fischer-heun", ErrOptions, t.RMQ)
	}
	return by, nil
}
