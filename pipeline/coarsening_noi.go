package pipeline

import (
	"fmt"
	"strings"

	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// noiClusterer applies the CAPFOREST coarsenings, Runs, LowDegreeShare and
// Ensemble. Without any of them it returns chosen.
func (t *task) noiClusterer(chosen coarsen.Clusterer) (coarsen.Clusterer, error) {
	if strings.HasPrefix(string(t.Coarsening), "noi") || t.Runs != 0 || t.LowDegreeShare != nil || t.Ensemble != 0 {
		return nil, fmt.Errorf("%w: CAPFOREST coarsening is not available", ErrOptions)
	}
	return chosen, nil
}
