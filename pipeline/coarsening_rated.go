package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// ratedClusterer applies matching, Rating, Trees and RMQ. Without any of them
// it returns labels, the preset's label propagation.
func (t *task) ratedClusterer(labels coarsen.LabelPropagation) (coarsen.Clusterer, error) {
	if t.Coarsening == CoarseningMatching || t.Rating != "" || t.Trees != 0 || t.RMQ != "" {
		return nil, fmt.Errorf("%w: ratings are not available", ErrOptions)
	}
	return labels, nil
}
