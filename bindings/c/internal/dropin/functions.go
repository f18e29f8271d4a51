package dropin

import (
	"errors"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/order"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

const (
	ptypeKway, objtypeVolume = 1, 1
	middle                   = separator.Middle
	// From largeNetwork vertices and arcs on, the default preset takes about METIS's time on a network
	// whose degrees have a wideSpread. On one that is nearly a mesh it takes up to three times as long.
	largeNetwork, wideSpread = 1 << 17, 2
)

type goal struct {
	metis.Options
	blocks  int
	targets [][]float64
}

// goal reads what a partition needs, and forgets the array that the objective does not use: it may hold anything.
func (c *Call) goal(recursive bool) goal {
	o, blocks, kinds := c.options("NCUTS"), c.Count("nparts", 1, math.MaxInt32), 1
	if c.Is("PartGraph") {
		kinds = c.Count("ncon", 1, math.MaxInt32)
	}
	o.Recursive, o.Volume, o.UBVec = recursive, c.checked("OBJTYPE", 0, 1) == objtypeVolume, c.Decimals("ubvec", kinds)
	o.Contig, o.MinConn = c.option("CONTIG") == 1 && blocks > 1, c.option("MINCONN") == 1
	if !recursive {
		c.checked("CONTIG", 0, 1)
		c.checked("MINCONN", 0, 1)
	}
	caller.Require(!recursive || !o.Volume, "recursive bisection minimizes only the cut")
	if o.Volume {
		c.Arguments["adjwgt"] = nil
	} else {
		c.Arguments["vsize"] = nil
	}
	return goal{o, blocks, c.Targets(blocks, kinds)}
}

func (c *Call) partGraph() {
	asked := c.goal(c.Is("Recursive"))
	c.Need(c.n, "part")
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
	value := metrics.Cut
	if asked.Volume {
		value = metrics.Volume
	}
	caller.Store(c.Call, "objval", 0, value)
	return block
}

func identity(n int) []int32 {
	numbers := make([]int32, n)
	for v := range numbers {
		numbers[v] = int32(v)
	}
	return numbers
}

func (c *Call) meshGraph() (*mesh.Mesh, *csr.Graph) {
	m := &mesh.Mesh{NodeCount: c.nodes}
	m.Offsets, m.Nodes = c.rows()
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	if c.Is("Nodal") {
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
	c.Need(c.n, "epart")
	c.Need(c.nodes, "npart")
	m, g := c.meshGraph()
	c.weighVertices(g)
	block := c.partition(g, asked)
	own, other, induce := "epart", "npart", m.NodeBlocks
	if c.Is("Nodal") {
		own, other, induce = "npart", "epart", m.ElementBlocks
	}
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	caller.Store(c.Call, other, c.base, must(induce(ws, block))...)
	caller.Store(c.Call, own, c.base, block...)
}

func (c *Call) nodeND() {
	c.ordering(func(g *csr.Graph, asked metis.Options) []int32 {
		o := asked.Order(g)
		o.Preset, o.Threads = c.presetOrFast(), c.Threads
		return must(c.engine.Order(ctx, withFewRows(g), o)).Position
	})
}

func (c *Call) ordering(solve func(*csr.Graph, metis.Options) []int32) {
	asked := c.options("NSEPS")
	c.Need(c.n, "perm", "iperm")
	c.withGraph(func(g *csr.Graph) {
		position := solve(g, asked)
		caller.Store(c.Call, "perm", c.base, inverse(position)...)
		caller.Store(c.Call, "iperm", c.base, position...)
	})
}

// withFewRows scales down the weights of a 64-bit caller, which may add up to more rows than an ordering takes.
func withFewRows(g *csr.Graph) *csr.Graph {
	if total, room := g.TotalVertexWeight(), max(1, order.MaxRows-int64(g.N())); g.VertexWeights != nil && total > room {
		g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, VertexWeights: slices.Clone(g.VertexWeights)}
		for v := range g.VertexWeights {
			g.VertexWeights[v] /= total/room + 1
		}
	}
	return g
}

func (c *Call) nodeNDP() {
	leaves := c.Count("npes", 1, math.MaxInt32/2)
	c.Need(1, "sizes")
	c.ordering(func(g *csr.Graph, asked metis.Options) []int32 {
		d := dissection{Call: c, asked: asked, ws: csr.NewWorkspace(1), starts: make([]int32, c.n), separators: make([]bool, c.n), sizes: make([]int64, 2*leaves-1)}
		defer d.ws.Close()
		work.MapMemory(d.ws)
		work.Must(g.Validate(d.ws))
		d.visit(g, identity(c.n), 0)
		caller.Store(c.Call, "sizes", 0, d.sizes...)
		return d.positions(g)
	})
}

// A dissection finds the top levels of a complete binary tree. Its nodes are numbered
// as in a heap, and sizes lists them backwards, so the child with the higher number comes first.
type dissection struct {
	*Call
	asked      metis.Options
	ws         *csr.Workspace
	starts     []int32 // the first position of each vertex's node
	separators []bool  // the vertices outside the leaves
	next       int32   // the first free position
	sizes      []int64
}

func (d *dissection) visit(g *csr.Graph, vertices []int32, node int) {
	if node >= len(d.sizes)/2 || g.N() == 0 {
		d.fill(node, vertices, g.TotalVertexWeight())
		return
	}
	side, weight := d.separate(g, d.asked)
	var local, global [3][]int32
	for v, s := range side {
		local[s], global[s] = append(local[s], int32(v)), append(global[s], vertices[v])
	}
	for s := range 2 {
		mark := work.MarkAll(d.ws)
		d.visit(csr.Subgraph(d.ws, g, local[s]), global[s], 2*node+2-s)
		mark.Release()
	}
	d.fill(node, global[middle], weight)
}

func (d *dissection) fill(node int, vertices []int32, weight int64) {
	for _, v := range vertices {
		d.starts[v], d.separators[v] = d.next, node < len(d.sizes)/2
	}
	d.sizes[len(d.sizes)-1-node] = weight
	d.next += int32(len(vertices))
}

// positions orders all leaves in one call, so that each sees the separators around it.
func (d *dissection) positions(g *csr.Graph) []int32 {
	presets := map[pipeline.Preset]order.Preset{pipeline.PresetFast: order.Fast, pipeline.PresetDefault: order.Default, pipeline.PresetStrong: order.Strong}
	o := d.asked.Order(g)
	preset := presets[d.presetOrFast()].WithEffort(o.Effort)
	preset.Imbalance, preset.DenseDegree, preset.Separators = o.Imbalance, o.DenseDegree, d.separators
	position, taken := make([]int32, g.N()), make([]int32, g.N())
	work.SetThreads(d.ws, d.Threads)
	order.Solve(d.ws, withFewRows(g), preset, o.Seed, position)
	for _, v := range inverse(position) {
		position[v] = d.starts[v] + taken[d.starts[v]]
		taken[d.starts[v]]++
	}
	return position
}

func inverse(position []int32) []int32 {
	sequence := make([]int32, len(position))
	for v, at := range position {
		sequence[at] = int32(v)
	}
	return sequence
}

func (c *Call) computeVertexSeparator() {
	asked := c.options("NSEPS")
	c.Need(c.n, "part")
	c.withGraph(func(g *csr.Graph) {
		side, weight := c.separate(g, asked)
		caller.Store(c.Call, "sepsize", 0, weight)
		caller.Store(c.Call, "part", 0, side...)
	})
}

func (c *Call) separate(g *csr.Graph, asked metis.Options) (side []int32, weight int64) {
	o := asked.Separator()
	o.Preset, o.Threads = c.presetOrFast(), c.Threads
	for range max(1, asked.Tries) {
		result, err := c.engine.Separator(ctx, g, o)
		if errors.Is(err, pipeline.ErrInfeasible) {
			return oneSided(g)
		}
		work.Must(err)
		o.Seed++
		if side == nil || result.Weights[middle] < weight {
			side, weight = result.Block, result.Weights[middle]
		}
	}
	return side, weight
}

// oneSided is METIS's answer for a graph without a separator, such as a clique:
// half of the vertices make one side, and the other is empty.
func oneSided(g *csr.Graph) (side []int32, weight int64) {
	side = make([]int32, g.N())
	for v := (g.N() + 1) / 2; v < g.N(); v++ {
		side[v], weight = middle, weight+g.VertexWeight(int32(v))
	}
	return side, weight
}

func (c *Call) nodeRefine() {
	where, factor := caller.Indices[int32](c.Call, "where", c.n, 0), c.Reals("ubfactor", 1)
	caller.Require(!slices.ContainsFunc(factor, math.IsNaN), "ubfactor is not a number")
	c.withGraph(func(g *csr.Graph) {
		if g.VertexWeights == nil {
			g.VertexWeights = slices.Repeat([]int64{1}, c.n)
		}
		ws := csr.NewWorkspace(1)
		defer ws.Close()
		work.Must(g.Validate(ws))
		var weights [3]int64
		side, barred := make([]uint8, c.n), make([]uint8, c.n)
		for v, s := range where {
			if s < 0 || s > middle || slices.ContainsFunc(g.Neighbors(int32(v)), func(u int32) bool { return s == 0 && where[u] == 1 }) {
				caller.Require(false, "where[%d] is %d, want 2, or else 0 or 1 with no neighbour on the other side", v, s)
			}
			side[v] = uint8(s)
			weights[s] += g.VertexWeights[v]
		}
		for v, to := range c.Optional("hmarker", c.n) {
			if to != unset {
				barred[v] = 0b11 &^ (1 << uint64(to))
			}
		}
		heavier := max(weights[0], weights[1])
		separator.Refine(ws, g, max(heavier, int64(min(max(1, factor[0])*float64(heavier), csr.MaxTotalWeight))), barred, side)
		caller.Store(c.Call, "where", 0, side...)
	})
}
