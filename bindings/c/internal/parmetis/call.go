// Package parmetis answers the calls of ParMETIS's interface, with its conventions.
// Each rank reads its arguments and notes the first fault, and then all ranks agree
// on an error or on none. Results are written only once nothing can fail.
package parmetis

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/distributed/dual"
	"github.com/cleave-graph/cleave/internal/engine/distributed/geometric"
)

// most bounds ncon, ndims and the tries for a separator.
const most = 1 << 10

// A call is one rank's share of a call.
type call[I caller.Index] struct {
	*caller.Call
	comm comm.Comm
	ws   *csr.Workspace
	rows distributed.Rows[I]
	own  int // the number of rows
}

// Serve returns an error on all ranks or on none.
func Serve(c *caller.Call, ranks comm.Comm) error {
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	work.MapMemory(ws)
	if c.WideIndices {
		return (&call[int64]{Call: c, comm: ranks, ws: ws}).serve()
	}
	return (&call[int32]{Call: c, comm: ranks, ws: ws}).serve()
}

func (c *call[I]) serve() (err error) {
	defer work.Catch(&err)
	c.Verbose = c.At("dbglvl", 0, c.option(1)) != 0
	switch c.Function {
	case "ParMETIS_V3_PartGeom":
		c.partGeom()
	case "ParMETIS_V3_Mesh2Dual":
		c.Need("xadj", 1)
		c.Need("adjncy", 1)
		c.readDual()
		if err := caller.Export(c.Call, 0, c.rows.Offsets, c.rows.Heads); err != nil {
			panic(err) // which ends the job
		}
	case "ParMETIS_V3_NodeND", "ParMETIS_V32_NodeND":
		c.nodeND()
	case "ParMETIS_V3_PartMeshKway":
		c.readDual()
		c.partition("elmwgt", c.At("wgtflag", 0, 0)&^1)
	default:
		c.readRows("vtxdist", "xadj", "adjncy")
		c.partition("vwgt", c.At("wgtflag", 0, 0))
	}
	return nil
}

// agree raises the same fault on all ranks, if one has a fault, or other ranges or shared values than the rest.
func (c *call[I]) agree(shared ...any) {
	raise := func() {
		if c.Err != nil {
			c.Err = fmt.Errorf("rank %d: %w", c.comm.Rank(), c.Err)
		}
		comm.Agree(c.comm, c.Err)
	}
	raise()
	hash := fnv.New64()
	fmt.Fprintln(hash, c.rows.Starts, shared)
	own := int64(hash.Sum64())
	c.Require(comm.Reduce(c.comm, comm.Max, own) == own, "the ranks disagree on their ranges, a count, a share or a factor")
	raise()
}

// option returns options[i], or 0 if options[0] asks for the defaults.
func (c *call[I]) option(i int) int64 {
	if c.At("options", 0, 0) == 0 {
		return 0
	}
	return c.At("options", i, 0)
}

// seed returns the largest of all ranks, since ParMETIS lets them differ.
func (c *call[I]) seed() uint64 {
	return uint64(comm.Reduce(c.comm, comm.Max, c.At("seed", 0, c.option(2))))
}

// imbalances returns what n factors mean, if there are any.
func (c *call[I]) imbalances(name string, n int, otherwise float64) []float64 {
	imbalances := slices.Repeat([]float64{otherwise}, n)
	for i, factor := range c.Reals(name, n) {
		c.Require(factor >= 1, "%s has %g, want at least 1", name, factor)
		imbalances[i] = math.Round((min(factor, math.MaxInt32)-1)*1e6) / 1e6 // a float's 1.03 is a little less
	}
	return imbalances
}

func (c *call[I]) indices(name string, n int) []I { return caller.Array[I](c.Call, name, n) }

// readStarts reads vtxdist or elmdist.
func (c *call[I]) readStarts(name string) {
	starts := c.indices(name, c.comm.Size()+1)
	c.Require(slices.IsSorted(starts), "%s decreases", name)
	if c.Err == nil {
		c.rows.Starts, c.own = starts, int(starts[c.comm.Rank()+1]-starts[c.comm.Rank()])
	}
}

// readRows reads a graph or a mesh without weights.
func (c *call[I]) readRows(starts, offsets, heads string) {
	rows := &c.rows
	rows.Base = I(c.Count("numflag", 0, 1))
	c.readStarts(starts)
	rows.Offsets = []I{rows.Base}
	if c.own > 0 {
		rows.Offsets = c.indices(offsets, c.own+1)
	}
	if c.Err == nil {
		c.Require(rows.Starts[0] == rows.Base && rows.Offsets[0] == rows.Base, "%s and %s must start at numflag", starts, offsets)
		c.Require(slices.IsSorted(rows.Offsets), "%s decreases", offsets)
		rows.Heads = c.indices(heads, int(rows.Offsets[c.own]-rows.Base))
	}
}

// readDual makes the rows those of the graph of the mesh's elements.
func (c *call[I]) readDual() {
	c.readRows("elmdist", "eptr", "eind")
	c.Require(len(c.rows.Heads) == 0 || slices.Min(c.rows.Heads) >= c.rows.Base, "eind has a node below numflag")
	common := c.Count("ncommonnodes", 1, math.MaxInt32)
	c.agree(common)
	offsets, heads, err := dual.Rows(c.ws, c.comm, c.rows, common)
	work.Must(err)
	c.rows.Offsets, c.rows.Heads = offsets, heads
}

func (c *call[I]) graph(shared ...any) *distributed.Graph {
	c.agree(shared...)
	g, err := distributed.NewGraph(c.ws, c.comm, c.rows)
	work.Must(err)
	return g
}

func (c *call[I]) partition(vwgt string, wgtflag int64) {
	kinds := c.Count("ncon", 1, most)
	c.rows.Kinds = kinds
	c.Require(wgtflag&^3 == 0, "wgtflag is %d, want 0 to 3", wgtflag)
	if wgtflag&1 != 0 {
		c.rows.EdgeWeights = c.indices("adjwgt", len(c.rows.Heads))
	}
	if wgtflag&2 != 0 {
		c.rows.VertexWeights = c.indices(vwgt, c.own*kinds)
	}
	o := distributed.Options{Blocks: c.Count("nparts", 1, math.MaxInt32), Imbalance: c.imbalances("ubvec", kinds, 0.05), Seed: c.seed()}
	if targets := c.Targets(o.Blocks, kinds); targets != nil {
		o.Shares = make([][]float64, kinds)
		for i, share := range slices.Concat(targets...) {
			o.Shares[i%kinds] = append(o.Shares[i%kinds], share)
		}
	}
	c.Need("part", c.own)
	switch c.Function {
	case "ParMETIS_V3_PartGeomKway":
		o.Points, o.Dimensions = c.points()
	case "ParMETIS_V3_AdaptiveRepart":
		c.readMoves(&o)
		fallthrough
	case "ParMETIS_V3_RefineKway":
		o.Home = c.home(o.Blocks)
	}
	g := c.graph(o.Blocks, o.Imbalance, o.Shares, o.MoveCost, o.Dimensions)
	block, cut := distributed.Partition(g, o)
	caller.Store(c.Call, "edgecut", 0, cut)
	caller.Store(c.Call, "part", int64(c.rows.Base), block[:c.own]...)
}

func (c *call[I]) readMoves(o *distributed.Options) {
	c.Need("itr", 1)
	for _, itr := range c.Reals("itr", 1) {
		c.Require(itr > 0, "itr is %g, want more than 0", itr)
		o.MoveCost = 1 / itr
	}
	if c.Has("vsize") {
		o.Sizes = caller.Indices[int64](c.Call, "vsize", c.own, 0)
		most := csr.MaxTotalWeight / int64(max(1, c.own)) / int64(c.comm.Size())
		c.Require(!slices.ContainsFunc(o.Sizes, func(size int64) bool { return size < 0 || size > most }), "vsize must be from 0 to %d", most)
	}
}

// home returns where a warm start begins: at each vertex's rank if there is a block for each rank, unless options[3] says part.
func (c *call[I]) home(blocks int) []int32 {
	const uncoupled = 2
	part, base := c.indices("part", c.own), c.rows.Base
	if blocks == c.comm.Size() && c.option(3) != uncoupled {
		part = slices.Repeat([]I{base + I(c.comm.Rank())}, len(part))
	}
	// ParMETIS reads part from 0 whatever numflag says, so programs pass it that way too.
	lowest := slices.Min(append([]I{base}, part...))
	first := -comm.Reduce(c.comm, comm.Max, -int64(max(0, lowest)))
	home := caller.Convert[int32](part, first)
	c.Require(!slices.ContainsFunc(home, func(b int32) bool { return b < 0 || int(b) >= blocks }), "part has a block outside the %d", blocks)
	return home
}

func (c *call[I]) points() (xyz []float64, dimensions int) {
	dimensions = c.Count("ndims", 1, most)
	c.Need("xyz", c.own)
	xyz = c.Reals("xyz", c.own*dimensions)
	c.Require(!slices.ContainsFunc(xyz, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }), "xyz is not finite")
	return xyz, dimensions
}

func (c *call[I]) partGeom() {
	c.readStarts("vtxdist")
	xyz, dimensions := c.points()
	c.Need("part", c.own)
	c.agree(dimensions)
	caller.Store(c.Call, "part", 0, geometric.Partition(c.comm, xyz, dimensions, c.comm.Size())...)
}

func (c *call[I]) nodeND() {
	c.readRows("vtxdist", "xadj", "adjncy")
	if c.Has("vwgt") {
		c.rows.VertexWeights = c.indices("vwgt", c.own)
	}
	o := distributed.Dissection{Imbalance: c.imbalances("ubfrac", 1, 0.2)[0], TopTries: c.tries("p_nseps"), Tries: c.tries("s_nseps"), Seed: c.seed()}
	c.Need("order", c.own)
	c.Need("sizes", 1)
	position, sizes := o.Order(c.graph(o.Imbalance, o.TopTries, o.Tries))
	caller.Store(c.Call, "order", int64(c.rows.Base), position...)
	caller.Store(c.Call, "sizes", 0, sizes...)
}

func (c *call[I]) tries(name string) int {
	if !c.Has(name) {
		return 1
	}
	return c.Count(name, 1, most)
}
