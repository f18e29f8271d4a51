package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
)

// CheckStream returns nil if [Partition] can leave the rows of a large graph in its
// [csr.Store], and otherwise names the option for which it must load them. The
// result of Partition is the same wherever the rows lie.
func (o Options) CheckStream() error {
	var option string
	switch {
	case o.Preset != PresetFast:
		option = "a preset other than fast"
	case o.Objective != "" && o.Objective != ObjectiveCut:
		option = "the objective " + string(o.Objective)
	case o.MCVRefine == MCVRefineGreedy:
		option = "greedy MCV refinement"
	case o.Machine != nil:
		option = "placing blocks on a machine"
	case o.Initial != nil:
		option = "an initial partition"
	case o.Contiguous:
		option = "making blocks contiguous"
	case o.FewNeighbors:
		option = "lowering the neighbours"
	case o.BestEffort:
		option = "best effort"
	case o.Coarsening != "" && o.Coarsening != CoarseningAuto && o.Coarsening != CoarseningLabelProp:
		option = "the coarsening " + string(o.Coarsening)
	case o.Rating != "" || o.LowDegreeShare != nil || o.Ensemble > 1:
		option = "a rating, a low-degree share or an ensemble"
	default:
		return nil
	}
	return fmt.Errorf("%s needs all edges in memory", option)
}

// whole replaces a graph by one with its rows in memory, and checks it.
func whole(ws *csr.Workspace, g **csr.Graph) (err error) {
	if *g, err = (*g).Load(ws); err != nil {
		return err
	}
	return (*g).Validate(ws)
}
