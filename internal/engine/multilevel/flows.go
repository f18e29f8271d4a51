package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// Flows makes flow refinement a refine.Refiner.
type Flows flow.Options

// Refine implements refine.Refiner.
func (f Flows) Refine(ws *csr.Workspace, r refine.Request, block []int32) {
	flow.Refine(ws, r.Problem, block, flow.Options(f), r.Seed)
}
