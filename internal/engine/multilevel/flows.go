package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/flow"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// flows makes flow refinement a refine.Refiner.
type flows flow.Options

func (f flows) Refine(ws *csr.Workspace, r refine.Request, block []int32) {
	flow.Refine(ws, r.Problem, block, flow.Options(f), r.Seed)
}
