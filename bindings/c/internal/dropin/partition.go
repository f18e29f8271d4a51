package dropin

import (
	"errors"
	"math"
	"strings"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

const (
	ptypeKway, objtypeVolume = 1, 1
	// From largeNetwork vertices and arcs on, the default preset takes about METIS's time on a network
	// whose degrees have a wideSpread. On one that is nearly a mesh it takes up to three times as long.
	largeNetwork, wideSpread = 1 << 17, 2
)

// A goal is what a call asks of a partition.
type goal struct {
	metis.Options
	blocks  int
	targets [][]float64
}

// goal also forgets the array that the objective does not use: it may hold anything.
func (c *Call) goal(recursive bool) goal {
	o, blocks, kinds := c.options("NCUTS"), c.Count("nparts", 1, math.MaxInt32), 1
	if _, takesKinds := c.Arguments["ncon"]; takesKinds {
		kinds = c.Count("ncon", 1, math.MaxInt32)
	}
	o.Recursive, o.Volume, o.UBVec = recursive, c.checked("OBJTYPE", 0, 1) == objtypeVolume, c.Decimals("ubvec", kinds)
	o.Contig, o.MinConn = c.option("CONTIG") == 1 && blocks > 1, c.option("MINCONN") == 1
	if !recursive {
		c.checked("CONTIG", 0, 1)
		c.checked("MINCONN", 0, 1)
	}
	c.Require(!recursive || !o.Volume, "recursive bisection minimizes only the cut")
	if o.Volume {
		c.Arguments["adjwgt"] = nil
	} else {
		c.Arguments["vsize"] = nil
	}
	return goal{o, blocks, c.Targets(blocks, kinds)}
}

func (c *Call) partGraph() {
	asked := c.goal(c.Function == "METIS_PartGraphRecursive")
	c.Need("part", c.n)
	c.withGraph(func(g *csr.Graph) { caller.Store(c.Call, "part", c.base, c.partition(g, asked)...) })
}

// partition returns the blocks, and stores their cut or volume.
func (c *Call) partition(g *csr.Graph, asked goal) (block []int32) {
	if asked.Contig {
		work.Must(g.Validate(nil))
		asked.Contig = csr.Components(nil, g, make([]int32, g.N())) <= 1
		if !asked.Contig && !asked.Recursive { // METIS's recursive bisection does not look at CONTIG
			work.Must(errors.New("contiguous blocks are asked for, but the graph is not connected"))
		}
	}
	o := must(asked.Partition(g, asked.blocks))
	o.TargetWeights, o.BestEffort, o.Preset, o.Threads = asked.targets, true, c.presetOrFast(), c.Threads
	if !asked.Volume && c.preset == "" && c.Size >= largeNetwork {
		if _, spread := multilevel.DegreeShape(new(csr.Workspace), g); spread >= wideSpread {
			o.Preset = pipeline.PresetDefault
		}
	}
	metrics := new(pipeline.Metrics)
	if o.K < g.N() {
		result := must(c.engine.Partition(ctx, g, o))
		block, metrics = result.Block, &result.Metrics
	} else if g.N() > 0 {
		block = identity(g.N())
		metrics = must(c.engine.Evaluate(ctx, g, block, pipeline.EvalOptions{Threads: c.Threads}))
	}
	if asked.Volume {
		caller.Store(c.Call, "objval", 0, metrics.Volume)
	} else {
		caller.Store(c.Call, "objval", 0, metrics.Cut)
	}
	return block
}

func identity(n int) []int32 {
	numbers := make([]int32, n)
	for v := range numbers {
		numbers[v] = int32(v)
	}
	return numbers
}

func (c *Call) nodal() bool { return strings.HasSuffix(c.Function, "Nodal") }

// meshGraph returns the caller's mesh, and the graph of its elements or nodes.
func (c *Call) meshGraph() (*mesh.Mesh, *csr.Graph) {
	m := &mesh.Mesh{NodeCount: c.nodes}
	m.Offsets, m.Nodes = c.rows()
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	if c.nodal() {
		return m, must(m.Nodal(ws))
	}
	return m, must(m.Dual(ws, int(max(1, c.At("ncommon", 0, 1)))))
}

func (c *Call) meshToGraph() {
	clear(caller.Array[uintptr](c.Call, "xadj", 1)) // for a caller that frees them after an error
	clear(caller.Array[uintptr](c.Call, "adjncy", 1))
	if c.At("numflag", 0, unset) != unset {
		c.base = int64(c.Count("numflag", 0, 1))
	}
	_, g := c.meshGraph()
	if !c.WideIndices && len(g.Adj) >= math.MaxInt32 {
		work.Must(mesh.ErrTooDense)
	}
	work.Must(caller.Export(c.Call, c.base, g.Offsets, g.Adj))
}

func (c *Call) partMesh() {
	asked := c.goal(c.option("PTYPE") != ptypeKway && c.option("PTYPE") != unset)
	c.Need("epart", c.n)
	c.Need("npart", c.nodes)
	m, g := c.meshGraph()
	c.weigh(g)
	block := c.partition(g, asked)
	own, other, induce := "epart", "npart", m.NodeBlocks
	if c.nodal() {
		own, other, induce = "npart", "epart", m.ElementBlocks
	}
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	caller.Store(c.Call, other, c.base, must(induce(ws, block))...)
	caller.Store(c.Call, own, c.base, block...)
}
