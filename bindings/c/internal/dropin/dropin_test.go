package dropin

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order"
	"github.com/cleave-graph/cleave/pipeline"
)

const ptypeBisection, objtypeCut = 0, 0

// A request has the arguments of a caller with 64 bits and the options of METIS 5.1.0.
type request struct {
	engine                                                  *pipeline.Engine
	g                                                       *csr.Graph
	Ncon, Nparts                                            int64
	Ptype, Objtype, Seed, Contig, Minconn, Ufactor, Pfactor int64
	Vwgt                                                    []int64
	Tpwgts                                                  []float64
}

func callOn(engine *pipeline.Engine, g *csr.Graph) request {
	return request{engine: engine, g: g, Ncon: 1, Ptype: ptypeKway, Ufactor: unset, Vwgt: g.VertexWeights}
}

func address[T any](values []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

// serve takes further arguments by name, and copies back those of 32 bits.
func (r *request) serve(function string, further map[string]any) error {
	options := slices.Repeat([]int64{unset}, 40)
	for name, value := range map[string]int64{"OBJTYPE": r.Objtype, "SEED": r.Seed, "CONTIG": r.Contig, "MINCONN": r.Minconn, "UFACTOR": r.Ufactor, "PFACTOR": r.Pfactor} {
		options[slices.Index(layouts[0], name)] = value
	}
	c := &caller.Call{Function: "METIS_" + function, WideIndices: true, WideReals: true, Threads: 1, Arguments: map[string]unsafe.Pointer{
		"nvtxs": address([]int{r.g.N()}), "xadj": address(r.g.Offsets), "adjncy": address(caller.Convert[int64](r.g.Adj, 0)), "vwgt": address(r.Vwgt), "options": address(options),
	}}
	for name, value := range further {
		switch values := value.(type) {
		case []int32:
			wide := caller.Convert[int64](values, 0)
			c.Arguments[name] = address(wide)
			defer func() { copy(values, caller.Convert[int32](wide, 0)) }()
		default:
			c.Arguments[name] = reflect.ValueOf(values).UnsafePointer()
		}
	}
	return work.Try(func() { New(c, 0, false, "").Serve(r.engine) })
}

func (r *request) PartGraph(objval []int64, part []int32) error {
	function := map[int64]string{ptypeBisection: "PartGraphRecursive", ptypeKway: "PartGraphKway"}[r.Ptype]
	return r.serve(function, map[string]any{"ncon": &r.Ncon, "nparts": &r.Nparts, "adjwgt": r.g.EdgeWeights, "tpwgts": r.Tpwgts, "objval": objval, "part": part})
}

func (r *request) NodeND(perm, iperm []int32) error {
	return r.serve("NodeND", map[string]any{"perm": perm, "iperm": iperm})
}

func (r *request) NodeNDP(perm, iperm []int32, sizes []int64) error {
	return r.serve("NodeNDP", map[string]any{"npes": &r.Nparts, "perm": perm, "iperm": iperm, "sizes": sizes})
}

// forAwkwardCalls passes small graphs that are disconnected or dense, with weights of zero or too heavy to balance.
func forAwkwardCalls(t *testing.T, check func(t *testing.T, random *rand.Rand, g *csr.Graph, c request)) {
	engine := pipeline.NewEngine()
	defer engine.Close()
	for seed := range uint64(400) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			n := 1 + random.IntN(3<<random.IntN(6))
			g := graphtest.Random(seed, n, random.IntN(5*n))
			if random.IntN(2) == 0 {
				g = graphtest.WithEdgeWeights(g, seed, 0, random.IntN(4))
			}
			if random.IntN(2) == 0 {
				g = graphtest.WithVertexWeights(g, seed, 0, random.IntN(4))
				g.VertexWeights[0] <<= random.IntN(12)
			}
			check(t, random, g, callOn(engine, g))
		})
	}
}

func TestEveryPartitionSucceeds(t *testing.T) {
	forAwkwardCalls(t, func(t *testing.T, random *rand.Rand, g *csr.Graph, c request) {
		c.Nparts, c.Ptype, c.Ufactor = 1+random.Int64N(2<<random.IntN(5)), random.Int64N(2), 1<<random.IntN(12)
		if c.Ptype == ptypeKway {
			c.Objtype = random.Int64N(2)
		}
		c.Minconn = random.Int64N(2)
		if csr.Components(nil, g, make([]int32, g.N())) == 1 {
			c.Contig = random.Int64N(2)
		}
		if random.IntN(4) == 0 {
			c.Ncon = 3
			weights := make([]int32, 3*g.N())
			for i := range weights {
				weights[i] = random.Int32N(int32(1 + i%3))
			}
			c.Vwgt = caller.Convert[int64](weights, 0)
		}
		if c.Nparts > 1 && random.IntN(4) == 0 {
			shares := slices.Repeat([]float64{0.1 / float64(c.Nparts-1)}, int(c.Nparts*c.Ncon))
			copy(shares, slices.Repeat([]float64{0.9}, int(c.Ncon)))
			c.Tpwgts = shares
		}
		value, part := make([]int64, 1), make([]int32, g.N())
		if err := c.PartGraph(value, part); err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		if cut := graphtest.Cut(g, part); c.Objtype == objtypeCut && value[0] != cut {
			t.Errorf("objval is %d, but the cut %d", value[0], cut)
		}
		if used := slices.Compact(slices.Sorted(slices.Values(part))); !slices.Equal(used, identity(min(g.N(), int(c.Nparts)))) {
			t.Errorf("%d vertices in %d blocks use %v", g.N(), c.Nparts, used)
		}
	})
}

func TestSeparatorsAndTheirRefinement(t *testing.T) {
	forAwkwardCalls(t, func(t *testing.T, random *rand.Rand, g *csr.Graph, c request) {
		size, side := make([]int64, 1), make([]int32, g.N())
		weigh := func() (weights [3]int64) {
			for v, s := range side {
				weights[s] += g.VertexWeight(int32(v))
				if slices.ContainsFunc(g.Neighbors(int32(v)), func(u int32) bool { return s+side[u] == 1 }) {
					t.Fatalf("vertex %d has a neighbour on the other side", v)
				}
			}
			return weights
		}
		if err := c.serve("ComputeVertexSeparator", map[string]any{"sepsize": size, "part": side}); err != nil || weigh()[middle] != size[0] {
			t.Fatalf("sepsize is %d of %v: %v", size[0], weigh(), err)
		}
		for range g.N() / 3 {
			side[random.IntN(g.N())] = middle
		}
		before := weigh()
		err := c.serve("NodeRefine", map[string]any{"where": side, "ubfactor": new(1.5)})
		if after := weigh(); err != nil || after[middle] > before[middle] || 2*max(after[0], after[1]) > 3*max(before[0], before[1]) {
			t.Errorf("%v became %v: %v", before, after, err)
		}
	})
}

func TestDissectionsOrderEveryVertex(t *testing.T) {
	forAwkwardCalls(t, func(t *testing.T, random *rand.Rand, g *csr.Graph, c request) {
		c.Nparts = 1 + random.Int64N(9)
		perm, iperm, sizes := make([]int32, g.N()), make([]int32, g.N()), make([]int64, 2*c.Nparts-1)
		if err := c.NodeNDP(perm, iperm, sizes); err != nil {
			t.Fatal(err)
		}
		left := g.TotalVertexWeight()
		for _, size := range sizes {
			left -= size
		}
		for v, at := range iperm {
			if perm[at] != int32(v) || left != 0 {
				t.Fatalf("perm is %v, iperm %v, and sizes %v miss a weight of %d", perm, iperm, sizes, left)
			}
		}
	})
}

func TestNodeNDPOrdersLeavesWithTheirSeparators(t *testing.T) {
	g, engine := graphtest.Grid(50, 50), pipeline.NewEngine()
	defer engine.Close()
	c, ws := callOn(engine, g), graphtest.Workspace(t, 1)
	c.Nparts = 8
	perm, free, tied, sizes := make([]int32, g.N()), make([]int32, g.N()), make([]int32, g.N()), make([]int64, 15)
	if err := errors.Join(c.NodeND(perm, free), c.NodeNDP(perm, tied, sizes)); err != nil {
		t.Fatal(err)
	}
	if got, want := order.Analyze(ws, g, tied).Operations, order.Analyze(ws, g, free).Operations; got > 1.25*want {
		t.Errorf("got %.0f operations, and %.0f without a given tree", got, want)
	}
	first := int32(0)
	for _, size := range sizes[:2] { // the first two leaves
		for _, v := range perm[first:][:size] {
			if slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return tied[u] < first }) {
				t.Fatalf("vertex %d has a neighbour in an earlier leaf", v)
			}
		}
		first += int32(size)
	}
}

// partitionOf returns the blocks and the cut of a call that must succeed.
func partitionOf(t *testing.T, g *csr.Graph, change func(c *request)) (part []int32, cut int64) {
	engine := pipeline.NewEngine()
	defer engine.Close()
	c, value := callOn(engine, g), make([]int64, 1)
	change(&c)
	part = make([]int32, g.N())
	if err := c.PartGraph(value, part); err != nil {
		t.Fatal(err)
	}
	return part, value[0]
}

func TestEmptyGraphTakesSeveralWeights(t *testing.T) {
	part, cut := partitionOf(t, graphtest.Grid(1, 0), func(c *request) { c.Nparts, c.Ncon, c.Contig = 2, 2, 1 })
	if len(part) != 0 || cut != 0 {
		t.Errorf("got %v with the cut %d", part, cut)
	}
}

func TestRecursiveBisectionKeepsNearNumbersNear(t *testing.T) {
	g := graphtest.Grid(60, 60)
	for _, k := range []int32{10, 37, 100} {
		part, _ := partitionOf(t, g, func(c *request) { c.Nparts, c.Ptype = int64(k), ptypeBisection })
		loads := make([]int, k)
		for v, b := range part {
			loads[b]++
			part[v] = 4 * b / k
		}
		// Two straight lines cut 120 edges.
		if cut := graphtest.Cut(g, part); cut > 140 || slices.Max(loads) > (g.N()+int(k)-1)/int(k) {
			t.Errorf("k = %d: the quarters cut %d edges, and the loads are %v", k, cut, loads)
		}
	}
}

func TestOneHeavyVertexLeavesTheCutAlone(t *testing.T) {
	const k = 32
	g, random := graphtest.Grid(40, 40), rand.New(rand.NewPCG(1, 0))
	weights := make([]int32, 2*g.N())
	for i := range weights {
		weights[i] = int32(1 + 1/(0.02+random.Float64()))
	}
	weights[2*777] = 5000
	_, plain := partitionOf(t, g, func(c *request) { c.Nparts = k })
	part, cut := partitionOf(t, g, func(c *request) { c.Nparts, c.Ncon, c.Vwgt = k, 2, caller.Convert[int64](weights, 0) })
	if first, last := slices.Index(part, part[777]), slices.Index(part[778:], part[777]); first != 777 || last >= 0 || 10*cut > 12*plain {
		t.Errorf("the cut is %d, and %d without weights; the heavy vertex's block has the vertices %d and %d", cut, plain, first, 778+last)
	}
}

func TestOrderingsFollowTheirFactors(t *testing.T) {
	engine := pipeline.NewEngine()
	defer engine.Close()
	order := func(g *csr.Graph, ufactor, pfactor int64) []int32 {
		c, perm, iperm := callOn(engine, g), make([]int32, g.N()), make([]int32, g.N())
		c.Ufactor, c.Pfactor = ufactor, pfactor
		if err := c.NodeND(perm, iperm); err != nil {
			t.Fatal(err)
		}
		return iperm
	}
	// A grid with a vertex that is joined to a row of it, which a separator need not have.
	grid, edges := graphtest.Grid(40, 40), [][2]int32{}
	for v := range int32(grid.N()) {
		for _, u := range grid.Neighbors(v) {
			edges = append(edges, [2]int32{v, u})
		}
		if v < 30 {
			edges = append(edges, [2]int32{v, 1600})
		}
	}
	g, _ := csr.FromEdges(nil, 1601, edges, nil)
	if usual, dense := order(g, unset, 0)[1600], order(g, unset, 60)[1600]; usual == 1600 || dense != 1600 {
		t.Errorf("the hub has position %d, and with a pfactor %d", usual, dense)
	}
	// From end to end a tube needs few operations, and by dissection it gets a low tree.
	tube := graphtest.Grid(4, 2000)
	banded, _ := pipeline.EvaluateOrder(ctx, tube, order(tube, unset, 0), pipeline.EvalOrderOptions{})
	balanced, _ := pipeline.EvaluateOrder(ctx, tube, order(tube, 30, 0), pipeline.EvalOrderOptions{})
	if banded.Operations > 13*float64(tube.N()) || balanced.Height > 400 {
		t.Errorf("got %+v, and with a ufactor %+v", banded, balanced)
	}
}

// BenchmarkSmallCall is for profiles. bindings/tests/figures.py compares the times with METIS's.
func BenchmarkSmallCall(b *testing.B) {
	g, engine := graphtest.Grid(10, 10), pipeline.NewEngine()
	defer engine.Close()
	for _, k := range []int64{2, 4, 16} {
		b.Run(fmt.Sprint("k=", k), func(b *testing.B) {
			c := callOn(engine, g)
			c.Nparts, c.Ptype = k, ptypeBisection
			cut, part, sum := make([]int64, 1), make([]int32, g.N()), int64(0)
			for b.Loop() {
				if err := c.PartGraph(cut, part); err != nil {
					b.Fatal(err)
				}
				c.Seed, sum = c.Seed+1, sum+cut[0]
			}
			b.ReportMetric(float64(sum)/float64(b.N), "cut")
		})
	}
}

// In a ring of four, the heavy vertices must go first, or they would be joined.
func TestNodeNDTakesWeightsAsRows(t *testing.T) {
	engine := pipeline.NewEngine()
	defer engine.Close()
	for _, heavy := range []int64{6, 1 << 40} {
		for light, weights := range [][]int64{{1, heavy, heavy, 1}, {heavy, 1, 1, heavy}} {
			g, perm, iperm := graphtest.Grid(2, 2), make([]int32, 4), make([]int32, 4)
			g.VertexWeights = weights
			c := callOn(engine, g)
			if err := c.NodeND(perm, iperm); err != nil || iperm[light] == 0 || iperm[3-light] == 0 {
				t.Errorf("the weights %v give the positions %v, and %v", weights, iperm, err)
			}
		}
	}
}
