package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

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
