package dropin

import (
	"cmp"
	"errors"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

const (
	ptypeBisection, ptypeKway = 0, 1
	objtypeCut, objtypeVolume = 0, 1
	// shareTolerance is how far METIS lets tpwgts be from adding up to 1.
	shareTolerance = 0.01
	// From largeNetwork vertices and arcs on, the default preset takes about METIS's time on a network.
	largeNetwork = 1 << 17
)

var errDisconnected = errors.New("contiguous blocks are asked for, but the graph is not connected")

// PartGraph is METIS_PartGraphKway, or by Ptype METIS_PartGraphRecursive.
func (c *Call) PartGraph(objval, part Indices) error {
	if err := cmp.Or(c.checkPartition(), required("part", part, c.N)); err != nil {
		return err
	}
	return c.withGraph(func(g *csr.Graph) error {
		block, value, err := c.partition(g)
		if err == nil {
			Store(objval, 0, value)
			Store(part, c.Base(), block...)
		}
		return err
	})
}

func (c *Call) checkPartition() error {
	switch {
	case c.Nparts < 1 || c.Ncon < 1:
		return badOption("nparts is %d and ncon %d, want at least 1", c.Nparts, c.Ncon)
	case c.Ptype == ptypeBisection && c.Objtype == objtypeVolume:
		return badOption("recursive bisection minimizes only the cut")
	}
	return cmp.Or(checkOption("PTYPE", c.Ptype, ptypeBisection, ptypeKway), checkOption("OBJTYPE", c.Objtype, objtypeCut, objtypeVolume),
		checkOption("NCUTS", c.Ncuts, 1, math.MaxInt32), checkOption("UFACTOR", c.Ufactor, 1, math.MaxInt32), checkOption("CONTIG", c.Contig, 0, 1),
		checkOption("MINCONN", c.Minconn, 0, 1))
}

// partition returns the blocks, and their cut or volume.
func (c *Call) partition(g *csr.Graph) (block []int32, value int64, err error) {
	o := pipeline.Options{
		K: int(c.Nparts), Balance: partition.DropInBalance, BestEffort: true, Contiguous: c.Contig == 1 && c.Ptype != ptypeBisection && c.Nparts > 1,
		FewNeighbors: c.Minconn == 1, Preset: cmp.Or(c.Preset, pipeline.PresetFast), Effort: int(max(0, c.Ncuts-1)), Seed: c.seed(), Threads: c.Threads,
	}
	if c.Objtype == objtypeVolume {
		o.Objective = pipeline.ObjectiveVolume
	} else if c.Preset == "" && c.Size() >= largeNetwork && multilevel.ShapeOf(new(csr.Workspace), g) == multilevel.Network {
		o.Preset = pipeline.PresetDefault
	}
	imbalances, err := c.imbalances()
	if err != nil {
		return nil, 0, err
	}
	o.Imbalance, o.ExtraImbalances = &imbalances[0], imbalances[1:]
	o.TargetWeights, err = c.targets()
	if err != nil || g.N() == 0 {
		return nil, 0, err
	}
	if o.Contiguous {
		if err := checkConnected(g); err != nil {
			return nil, 0, err
		}
	}
	block, metrics, err := c.divide(g, o)
	if err != nil {
		return nil, 0, err
	}
	if c.Objtype == objtypeVolume {
		return block, metrics.Volume, nil
	}
	return block, metrics.Cut, nil
}

// divide gives each vertex a block of its own if there are enough.
func (c *Call) divide(g *csr.Graph, o pipeline.Options) ([]int32, *pipeline.Metrics, error) {
	if o.K >= g.N() {
		block := identity(g.N())
		metrics, err := c.Engine.Evaluate(ctx, g, block, pipeline.EvalOptions{Threads: c.Threads})
		return block, metrics, err
	}
	solve := c.Engine.Partition
	if c.Size() > SmallSize { // the engine would fill its cache, which no later call uses
		solve = pipeline.Partition
	}
	result, err := solve(ctx, g, o)
	if err != nil {
		return nil, nil, err
	}
	return result.Block, &result.Metrics, nil
}

func identity(n int) []int32 {
	numbers := make([]int32, n)
	for v := range numbers {
		numbers[v] = int32(v)
	}
	return numbers
}

func checkConnected(g *csr.Graph) error {
	if err := g.Validate(nil); err != nil {
		return err
	}
	if csr.Components(nil, g, make([]int32, g.N())) > 1 {
		return errDisconnected
	}
	return nil
}

// imbalances returns one for each kind of weight.
func (c *Call) imbalances() ([]float64, error) {
	ufactor := int64(30)
	if c.Ptype == ptypeBisection {
		ufactor = 1
		if c.Ncon > 1 {
			ufactor = 10
		}
	}
	imbalances := make([]float64, c.Ncon)
	for kind := range imbalances {
		imbalances[kind] = c.imbalance(ufactor)
		if c.Ubvec.Data == nil {
			continue
		}
		factor := c.Ubvec.at(kind)
		if !(factor >= 1) {
			return nil, badOption("ubvec[%d] is %g, want at least 1", kind, factor)
		}
		imbalances[kind] = math.Round((min(factor, math.MaxInt32)-1)*1e9) / 1e9 // 1.03 - 1 is not quite 0.03
	}
	return imbalances, nil
}

// targets returns tpwgts, scaled to add up to 1, or nil if they are all the same.
func (c *Call) targets() ([][]float64, error) {
	if c.Tpwgts.Data == nil {
		return nil, nil
	}
	targets, sums, even := make([][]float64, c.Nparts), make([]float64, c.Ncon), true
	for b := range targets {
		targets[b] = make([]float64, len(sums))
		for kind := range sums {
			share := c.Tpwgts.at(b*len(sums) + kind)
			if !(share > 0) {
				return nil, badOption("block %d has %g in tpwgts, want more than 0", b, share)
			}
			targets[b][kind], sums[kind] = share, sums[kind]+share
			even = even && share == targets[0][kind]
		}
	}
	for kind, sum := range sums {
		if math.Abs(sum-1) > shareTolerance {
			return nil, badOption("the tpwgts of weight %d add up to %g, want 1", kind, sum)
		}
		for _, shares := range targets {
			shares[kind] /= sum
		}
	}
	if even {
		return nil, nil
	}
	return targets, nil
}
