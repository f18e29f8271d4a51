package distributed

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/order"
)

// dissect deals the vertices to the ranks in uneven ranges, some of them empty.
func dissect(g *csr.Graph, ranks, threads int, o Dissection) (position []int32, sizes []int64) {
	starts, random := []int64{0, int64(g.N())}, rng.New(o.Seed)
	for range ranks - 1 {
		starts = append(starts, int64(g.N()*random.Intn(ranks+1)/ranks))
	}
	slices.Sort(starts)
	position = make([]int32, g.N())
	onRanks(g, starts, threads, func(part *Graph) {
		own, counts := o.Order(part)
		for v, at := range own {
			position[part.id(int32(v))] = int32(at)
		}
		if part.Rank() == ranks-1 {
			sizes = counts
		}
	})
	return position, sizes
}

// checkTree returns the heap's node at each position. An edge must lead from a node to itself or to one above it.
func checkTree(t *testing.T, g *csr.Graph, position []int32, sizes []int64) (nodeAt []int) {
	subdomains := (len(sizes) + 1) / 2
	var visit func(node, width int)
	visit = func(node, width int) {
		if width < subdomains {
			visit(2*node, 2*width)
			visit(2*node+1, 2*width)
		}
		nodeAt = append(nodeAt, slices.Repeat([]int{node}, int(sizes[2*subdomains-3*width+node]))...)
	}
	visit(1, 1)
	for i, at := range slices.Sorted(slices.Values(position)) {
		if int(at) != i || len(nodeAt) != g.N() {
			t.Fatalf("the positions are no permutation, or the sizes %v do not add up to %d", sizes, g.N())
		}
	}
	for v := range int32(g.N()) {
		for _, u := range g.Neighbors(v) {
			lower, upper := nodeAt[min(position[u], position[v])], nodeAt[max(position[u], position[v])]
			for lower > upper {
				lower /= 2
			}
			if lower != upper {
				t.Fatalf("the edge from %d to %d crosses a separator", v, u)
			}
		}
	}
	return nodeAt
}

func TestOrderFollowsItsTree(t *testing.T) {
	grid := graphtest.Grid(40, 50)
	for name, g := range map[string]*csr.Graph{
		"grid": grid, "no weight": graphtest.WithVertexWeights(grid, 1, 0, 0), "heavy": graphtest.WithVertexWeights(grid, 1, 0, 1<<40),
		"network": graphtest.Network(1, 1500, 3), "pieces": graphtest.Random(1, 1500, 700), "no edges": graphtest.Random(1, 900, 0),
		"star": graphtest.Star(900), "clique": graphtest.Random(1, 20, 5000), "path": graphtest.Grid(1, 5), "empty": graphtest.Grid(0, 0),
	} {
		for _, c := range []struct{ ranks, sizes int }{{1, 1}, {2, 3}, {7, 7}, {16, 31}} {
			t.Run(fmt.Sprint(name, "/", c.ranks), func(t *testing.T) {
				position, sizes := dissect(g, c.ranks, 1, Dissection{0.2, 1, 1, uint64(c.ranks)})
				if len(sizes) != c.sizes {
					t.Fatalf("got %d sizes, want %d", len(sizes), c.sizes)
				}
				checkTree(t, g, position, sizes)
			})
		}
	}
}

func TestOrderIsAboutAsGoodAsOnOneMachine(t *testing.T) {
	g, ws := graphtest.Grid(100, 100), graphtest.Workspace(t, 1)
	alone := make([]int32, g.N())
	var onEight, onOne float64
	for seed := range uint64(5) { // one seed's ratio varies from 1.25 to 1.5
		order.Solve(ws, g, order.Default, 1+seed, alone)
		position, _ := dissect(g, 8, 1, Dissection{0.05, 1, 1, 1 + seed})
		onEight, onOne = onEight+order.Analyze(ws, g, position).Operations, onOne+order.Analyze(ws, g, alone).Operations
	}
	if onEight > 1.4*onOne {
		t.Errorf("%.2f times the operations", onEight/onOne)
	}
	o := Dissection{0.05, 1, 1, 1}
	position, sizes := dissect(g, 8, 1, o)
	nodeAt := checkTree(t, g, position, sizes)
	first := slices.Index(nodeAt, 2) + int(sizes[12]) // the vertices on the first side of the top separator
	if top := int(sizes[14]); top > 105 || max(first, g.N()-top-first) > 5250 {
		t.Errorf("the top separator has %d vertices, and one side %d", top, first)
	}
	if again, _ := dissect(g, 8, 3, o); !slices.Equal(position, again) {
		t.Errorf("three threads give another order")
	}
}
