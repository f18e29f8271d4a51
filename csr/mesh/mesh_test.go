package mesh

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func meshOf(nodes int, elements [][]int32) *Mesh {
	m := &Mesh{NodeCount: nodes, Offsets: []int64{0}}
	for _, element := range elements {
		m.Nodes = append(m.Nodes, element...)
		m.Offsets = append(m.Offsets, int64(len(m.Nodes)))
	}
	return m
}

// randomElements may repeat nodes. The first few nodes are hubs.
func randomElements(random *rand.Rand, count, nodes, least, most int) [][]int32 {
	elements := make([][]int32, count)
	for e := range elements {
		for range least + random.IntN(most-least+1) {
			elements[e] = append(elements[e], int32(random.IntN([]int{nodes, min(nodes, 4)}[random.IntN(2)])))
		}
	}
	return elements
}

func distinct(items []int32) []int32 { return slices.Compact(slices.Sorted(slices.Values(items))) }

func checkGraph(t *testing.T, g *csr.Graph, err error, n int, joined func(u, v int32) bool) {
	t.Helper()
	if err != nil || g.Validate(nil) != nil || g.N() != n {
		t.Fatalf("%v, %v", g, err)
	}
	for u := range int32(n) {
		var want []int32
		for v := range int32(n) {
			if u != v && joined(u, v) {
				want = append(want, v)
			}
		}
		if got := distinct(g.Neighbors(u)); !slices.Equal(got, want) {
			t.Fatalf("vertex %d has the neighbours %v, want %v", u, got, want)
		}
	}
}

func TestGraphsAgainstAllPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 120 {
		nodes, least := 1+random.IntN(60), random.IntN(6)
		elements := randomElements(random, random.IntN([]int{10, 40, 40, 400}[trial%4]), nodes, least, least+random.IntN(4))
		if trial%8 == 7 { // no set is small, so that hubs are skipped
			elements = slices.DeleteFunc(elements, func(element []int32) bool { return len(distinct(element)) < 4 })
		}
		m, common := meshOf(nodes, elements), random.IntN(6)
		for e := range elements {
			elements[e] = distinct(elements[e])
		}
		dual, err := m.Dual(nil, common)
		checkGraph(t, dual, err, len(elements), func(a, b int32) bool {
			shared := 0
			for _, node := range elements[a] {
				if slices.Contains(elements[b], node) {
					shared++
				}
			}
			return shared > 0 && shared >= min(common, len(elements[a])-1, len(elements[b])-1)
		})
		nodal, err := m.Nodal(nil)
		checkGraph(t, nodal, err, nodes, func(u, v int32) bool {
			return slices.ContainsFunc(elements, func(element []int32) bool { return slices.Contains(element, u) && slices.Contains(element, v) })
		})
	}
}

// squares returns a grid of side x side quadrilaterals.
func squares(side int32) *Mesh {
	var elements [][]int32
	for i := range side * side {
		corner := i + i/side
		elements = append(elements, []int32{corner, corner + 1, corner + side + 2, corner + side + 1})
	}
	return meshOf(int((side+1)*(side+1)), elements)
}

func TestSameForAnyThreads(t *testing.T) {
	const side = 150
	m, stripes := squares(side), make([]int32, side*side)
	for e := range stripes {
		stripes[e] = int32(e % side / 10)
	}
	type outcome struct {
		dual, nodal     *csr.Graph
		nodes, elements []int32
	}
	var outcomes [2]outcome
	for i, threads := range []int{1, 5} {
		ws, o := graphtest.Workspace(t, threads), &outcomes[i]
		var errs [4]error
		o.dual, errs[0] = m.Dual(ws, 2)
		o.nodal, errs[1] = m.Nodal(ws)
		o.nodes, errs[2] = m.NodeBlocks(ws, stripes)
		o.elements, errs[3] = m.ElementBlocks(ws, o.nodes)
		if err := errors.Join(errs[:]...); err != nil {
			t.Fatal(err)
		}
	}
	if o := outcomes[0]; !reflect.DeepEqual(o, outcomes[1]) || o.dual.M() != 2*side*(side-1) || o.nodal.M() != 2*side*(side+1)+2*side*side {
		t.Errorf("the results differ, or have %d and %d edges", o.dual.M(), o.nodal.M())
	}
	// Each node on a border is a tie, and the blocks must take turns.
	sizes := make([]int, side/10)
	for _, b := range outcomes[0].nodes {
		sizes[b]++
	}
	if slices.Max(sizes) > 103*m.NodeCount/len(sizes)/100+1 {
		t.Errorf("the blocks have %v nodes", sizes)
	}
}

func TestFan(t *testing.T) {
	const triangles = 50_000
	var elements [][]int32
	for i := range int32(triangles) {
		elements = append(elements, []int32{triangles, i, (i + 1) % triangles})
	}
	m := meshOf(triangles+1, elements)
	if ring, err := m.Dual(nil, 2); err != nil || ring.M() != triangles {
		t.Errorf("no ring: %v", err)
	}
	if _, err := m.Dual(nil, 1); !errors.Is(err, ErrTooDense) {
		t.Errorf("the clique gives %v", err)
	}
}

func TestBlocksComeFromIncidentItems(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	blocks := func(count int) (block []int32) {
		for range count {
			block = append(block, int32(random.IntN(min(count, 4))))
		}
		return block
	}
	for range 200 {
		nodes := 1 + random.IntN(30)
		elements := randomElements(random, 1+random.IntN(30), nodes, 1, 4)
		m, elementBlock, nodeBlock := meshOf(nodes, elements), blocks(len(elements)), blocks(nodes)
		ofNodes, err1 := m.NodeBlocks(nil, elementBlock)
		ofElements, err2 := m.ElementBlocks(nil, nodeBlock)
		if err1 != nil || err2 != nil {
			t.Fatal(err1, err2)
		}
		offered := make([][]int32, nodes)
		for e, element := range elements {
			if !slices.ContainsFunc(element, func(node int32) bool { return nodeBlock[node] == ofElements[e] }) {
				t.Fatalf("element %d is in block %d, but none of its nodes", e, ofElements[e])
			}
			for _, node := range element {
				offered[node] = append(offered[node], elementBlock[e])
			}
		}
		for node, b := range ofNodes {
			if offered[node] != nil && !slices.Contains(offered[node], b) || b < 0 || b > slices.Max(elementBlock) {
				t.Fatalf("node %d is in block %d, but its elements in %v", node, b, offered[node])
			}
		}
	}
}

func TestMajorityDecidesWhileThereIsRoom(t *testing.T) {
	m := meshOf(7, [][]int32{{0, 1}, {0, 2}, {0, 3, 4}, {4, 5, 6}})
	if got, _ := m.NodeBlocks(nil, []int32{1, 1, 0, 0}); !slices.Equal(got, []int32{1, 1, 1, 0, 0, 0, 0}) {
		t.Errorf("got %v", got)
	}
	m = meshOf(6, [][]int32{{0, 1, 2}, {0, 3, 4}, {0, 5}, {5}})
	if got, _ := m.NodeBlocks(nil, []int32{1, 1, 0, 0}); got[0] != 0 {
		t.Errorf("the full block has taken the shared node: %v", got)
	}
}

func TestMalformed(t *testing.T) {
	for _, m := range []*Mesh{nil, {NodeCount: -1}, {2, nil, []int32{0}}, {2, []int64{1, 2}, []int32{0, 1}}, {2, []int64{0, 3, 2}, []int32{0, 1}},
		{2, []int64{0, 1}, []int32{0, 1}}, {2, []int64{0, 2}, []int32{0, 2}}, {2, []int64{0, 2}, []int32{-1, 1}}} {
		if _, err := m.Dual(nil, 1); !errors.Is(err, csr.ErrMalformed) {
			t.Errorf("%+v: %v", m, err)
		}
	}
	for _, block := range [][]int32{nil, {0, 0, 0, -1}, {0, 0, 0, 4}} {
		if _, err := squares(2).NodeBlocks(nil, block); !errors.Is(err, csr.ErrMalformed) {
			t.Errorf("%v: %v", block, err)
		}
	}
	if g, err := new(Mesh).Nodal(nil); err != nil || g.N() != 0 {
		t.Errorf("the empty mesh: %v", err)
	}
}
