package dropin

import (
	"cmp"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/pipeline"
)

func (c *Call) presetFor(g *csr.Graph) pipeline.Preset          { return cmp.Or(c.Preset, "default") }
func (c *Call) orderPresetFor(g *csr.Graph) pipeline.Preset     { return cmp.Or(c.Preset, "default") }
func (c *Call) separatorPresetFor(g *csr.Graph) pipeline.Preset { return cmp.Or(c.Preset, "default") }
