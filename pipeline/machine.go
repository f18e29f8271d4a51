package pipeline

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
)

// numberAndMeasure gives near blocks near numbers, unless something fixes those, and returns the metrics.
func (t *task) numberAndMeasure(ws *csr.Workspace, block []int32) Metrics {
	free := t.K > 2 && t.Initial == nil && t.problem.Interchangeable()
	contacts := mapping.NewContacts(ws, t.K, free)
	m := measure(ws, t.problem, block, contacts)
	if free {
		tries, _ := choosePreset(t.Preset, 0, 1, 4) // configure has checked it
		numbers := contacts.Numbers(ws, t.problem.Graph, tries)
		work.Gather(ws, block, numbers, block)
		for b, metrics := range slices.Clone(m.Blocks) {
			m.Blocks[numbers[b]] = metrics
		}
	}
	return m
}
