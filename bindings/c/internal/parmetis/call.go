// Package parmetis answers the calls of ParMETIS's interface. The ranks agree on
// a fault or on none, and write results only once nothing can fail.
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
)

const partGeom, mesh2Dual = "ParMETIS_V3_PartGeom", "ParMETIS_V3_Mesh2Dual"

// most bounds ncon, ndims and the tries for a separator.
const most = 1 << 10

type call[I caller.Index] struct {
	*caller.Call
	comm     comm.Comm
	ws       *csr.Workspace
	rows     distributed.Rows[I]
	own      int // the number of rows
	common   int // ncommonnodes
	goal     distributed.Options
	ordering distributed.Dissection
}

// Serve returns an error on all ranks or on none.
func Serve(c *caller.Call, ranks comm.Comm) error {
	ws := csr.NewWorkspace(c.Threads)
	defer ws.Close()
	work.MapMemory(ws)
	if c.WideIndices {
		return work.Try((&call[int64]{Call: c, comm: ranks, ws: ws}).serve)
	}
	return work.Try((&call[int32]{Call: c, comm: ranks, ws: ws}).serve)
}

func (c *call[I]) serve() {
	c.Verbose = c.At("dbglvl", 0, c.option(1)) != 0
	c.check(c.read)
	o, hash := &c.goal, fnv.New64()
	fmt.Fprintln(hash, c.rows.Starts, c.common, c.ordering, o.Blocks, o.Imbalance, o.Shares, o.MoveCost, o.Dimensions)
	own := int64(hash.Sum64())
	same := comm.Reduce(c.comm, comm.Max, own) == own
	c.check(func() { caller.Require(same, "the ranks disagree on their ranges, a count, a share or a factor") })
	if c.Is("Refine") || c.Is("Adaptive") {
		o.Home = c.home(o.Blocks)
	}
	if c.Is("Mesh") {
		c.rows.Dual(c.ws, c.comm, c.common)
	}
	switch c.Function {
	case partGeom:
		caller.Store(c.Call, "part", 0, distributed.Curve(c.comm, o.Points, o.Dimensions, c.comm.Size())...)
	case mesh2Dual:
		if err := caller.Export(c.Call, 0, c.rows.Offsets, c.rows.Heads); err != nil {
			panic(err) // which ends the job
		}
	default:
		c.solve()
	}
}

func (c *call[I]) solve() {
	g := distributed.NewGraph(c.ws, c.comm, c.rows)
	seed := uint64(comm.Reduce(c.comm, comm.Max, c.At("seed", 0, c.option(2)))) // ParMETIS lets them differ
	c.goal.Seed, c.ordering.Seed = seed, seed
	if c.Is("NodeND") {
		position, sizes := c.ordering.Order(g)
		caller.Store(c.Call, "order", int64(c.rows.Base), position...)
		caller.Store(c.Call, "sizes", 0, sizes...)
		return
	}
	block, cut := distributed.Partition(g, c.goal)
	caller.Store(c.Call, "edgecut", 0, cut)
	caller.Store(c.Call, "part", int64(c.rows.Base), block[:c.own]...)
}

// check raises on all ranks the first fault that one has in read, which must not communicate.
func (c *call[I]) check(read func()) { comm.Agree(c.comm, work.Try(read)) }

// option returns 0 if options[0] asks for the defaults.
func (c *call[I]) option(i int) int64 {
	if c.At("options", 0, 0) == 0 {
		return 0
	}
	return c.At("options", i, 0)
}

func (c *call[I]) imbalances(name string, n int, otherwise float64) []float64 {
	imbalances := slices.Repeat([]float64{otherwise}, n)
	for i, factor := range c.Reals(name, n) {
		caller.Require(factor >= 1, "%s has %g, want at least 1", name, factor)
		imbalances[i] = math.Round((min(factor, math.MaxInt32)-1)*1e6) / 1e6 // a float's 1.03 is a little less
	}
	return imbalances
}

func (c *call[I]) indices(name string, n int) []I { return caller.Array[I](c.Call, name, n) }

func (c *call[I]) readStarts(name string) {
	starts := c.indices(name, c.comm.Size()+1)
	caller.Require(slices.IsSorted(starts), "%s decreases", name)
	c.rows.Starts, c.own = starts, int(starts[c.comm.Rank()+1]-starts[c.comm.Rank()])
}

func (c *call[I]) readRows(starts, offsets, heads string) {
	rows := &c.rows
	rows.Base = I(c.Count("numflag", 0, 1))
	c.readStarts(starts)
	rows.Offsets = []I{rows.Base}
	if c.own > 0 {
		rows.Offsets = c.indices(offsets, c.own+1)
	}
	caller.Require(rows.Starts[0] == rows.Base && rows.Offsets[0] == rows.Base, "%s and %s must start at numflag", starts, offsets)
	caller.Require(slices.IsSorted(rows.Offsets), "%s decreases", offsets)
	rows.Heads = c.indices(heads, int(rows.Offsets[c.own]-rows.Base))
}

func (c *call[I]) read() {
	switch {
	case c.Function == partGeom:
		c.readStarts("vtxdist")
	case c.Is("Mesh"):
		c.readRows("elmdist", "eptr", "eind")
		caller.Require(len(c.rows.Heads) == 0 || slices.Min(c.rows.Heads) >= c.rows.Base, "eind has a node below numflag")
		c.common = c.Count("ncommonnodes", 1, math.MaxInt32)
	default:
		c.readRows("vtxdist", "xadj", "adjncy")
	}
	if c.Is("Geom") {
		dimensions := c.Count("ndims", 1, most)
		c.Need(c.own, "xyz")
		xyz := c.Reals("xyz", c.own*dimensions)
		caller.Require(!slices.ContainsFunc(xyz, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }), "xyz is not finite")
		c.goal.Points, c.goal.Dimensions = xyz, dimensions
	}
	switch {
	case c.Function == partGeom:
		c.Need(c.own, "part")
	case c.Function == mesh2Dual:
		c.Need(1, "xadj", "adjncy")
	case c.Is("NodeND"):
		if c.Has("vwgt") {
			c.rows.VertexWeights = c.indices("vwgt", c.own)
		}
		c.ordering.Imbalance = c.imbalances("ubfrac", 1, 0.2)[0]
		c.ordering.TopTries, c.ordering.Tries = c.Bounded("p_nseps", 1, most), c.Bounded("s_nseps", 1, most)
		c.Need(c.own, "order")
		c.Need(1, "sizes")
	case c.Is("Mesh"):
		c.readGoal("elmwgt", c.At("wgtflag", 0, 0)&^1)
	default:
		c.readGoal("vwgt", c.At("wgtflag", 0, 0))
	}
}

func (c *call[I]) readGoal(vwgt string, wgtflag int64) {
	o, kinds := &c.goal, c.Count("ncon", 1, most)
	c.rows.Kinds = kinds
	caller.Require(wgtflag&^3 == 0, "wgtflag is %d, want 0 to 3", wgtflag)
	if wgtflag&1 != 0 {
		c.rows.EdgeWeights = c.indices("adjwgt", len(c.rows.Heads))
	}
	if wgtflag&2 != 0 {
		c.rows.VertexWeights = c.indices(vwgt, c.own*kinds)
	}
	o.Blocks, o.Imbalance = c.Count("nparts", 1, math.MaxInt32), c.imbalances("ubvec", kinds, 0.05)
	o.Shares = c.Targets(o.Blocks, kinds)
	c.Need(c.own, "part")
	if c.Is("Adaptive") {
		c.Need(1, "itr")
		itr := c.Reals("itr", 1)[0]
		caller.Require(itr > 0, "itr is %g, want more than 0", itr)
		o.MoveCost, o.Sizes = 1/itr, c.Optional("vsize", c.own)
		most := csr.MaxTotalWeight / int64(max(1, c.own)) / int64(c.comm.Size())
		caller.Require(!slices.ContainsFunc(o.Sizes, func(size int64) bool { return size < 0 || size > most }), "vsize must be from 0 to %d", most)
	}
}

// home returns where a warm start begins: at each vertex's rank if there is a block for each rank, unless options[3] says part.
func (c *call[I]) home(blocks int) []int32 {
	const uncoupled = 2
	part, base := c.indices("part", c.own), c.rows.Base
	if blocks == c.comm.Size() && c.option(3) != uncoupled {
		part = slices.Repeat([]I{base + I(c.comm.Rank())}, c.own)
	}
	// ParMETIS reads part from 0 whatever numflag says, so programs pass it that way too.
	lowest := slices.Min(append([]I{base}, part...))
	first := -comm.Reduce(c.comm, comm.Max, -int64(max(0, lowest)))
	home := caller.Convert[int32](part, first)
	c.check(func() { caller.Require(work.AllBelow(c.ws, home, blocks), "part has a block outside the %d", blocks) })
	return home
}
