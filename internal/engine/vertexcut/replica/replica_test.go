package replica

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func digraph(t *testing.T, n int, arcs [][2]int32) *csr.Digraph {
	t.Helper()
	d, err := csr.FromArcs(new(csr.Workspace), n, arcs, nil)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// randomArcs returns a graph on 12 vertices, and its arcs in order.
func randomArcs(t *testing.T, random *rng.Stream) (d *csr.Digraph, arcs [][2]int32) {
	for u := range int32(12) {
		for v := range int32(12) {
			if u != v && random.Intn(8) == 0 {
				arcs = append(arcs, [2]int32{u, v})
			}
		}
	}
	return digraph(t, 12, arcs), arcs
}

func randomBlocks(random *rng.Stream, n, k int) []int32 {
	block := make([]int32, n)
	for i := range block {
		block[i] = int32(random.Intn(k))
	}
	return block
}

func countBySets(arcs [][2]int32, block []int32, k int) VertexCut {
	c := VertexCut{Edges: int64(len(arcs)), Parts: make([]Part, k)}
	in, all := map[[2]int32]bool{}, map[int32]bool{}
	for i, arc := range arcs {
		c.Parts[block[i]].Edges++
		for _, v := range arc {
			in[[2]int32{v, block[i]}], all[v] = true, true
		}
	}
	c.Vertices = int64(len(all))
	for pair := range in {
		p := &c.Parts[pair[1]]
		before := p.Overlap
		for b := range int32(k) {
			if b != pair[1] && in[[2]int32{pair[0], b}] {
				p.Overlap++
			}
		}
		p.Vertices++
		if p.Overlap > before {
			p.CutVertices++
		}
	}
	return c
}

func TestCountsAndConversionsMatchExplicitGraphs(t *testing.T) {
	ws, random := graphtest.Workspace(t, 2), rng.New(1)
	same := func(what string, got, want any) {
		t.Helper()
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("%s: got %v, want %v", what, got, want)
		}
	}
	for range 200 {
		d, arcs := randomArcs(t, &random)
		k := 1 + random.Intn(5)
		ofArc, ofVertex := randomBlocks(&random, len(arcs), k), randomBlocks(&random, d.N(), k)
		holders := NewHolders(ws, d, ofArc, k)
		cut := holders.Count()
		same("counts", cut, countBySets(arcs, ofArc, k))

		var halves, copied [][2]int32
		var byArc, byEnd []int32
		for i, arc := range arcs {
			for _, v := range arc {
				halves = append(halves, [2]int32{v, int32(d.N() + i)})
				byArc, byEnd = append(byArc, ofArc[i]), append(byEnd, ofVertex[v])
			}
			copied = append(copied, [2]int32{arc[0]*int32(k) + ofArc[i], arc[1]*int32(k) + ofArc[i]})
		}
		same("subdivided", cut.Subdivided(), countBySets(halves, byArc, k))
		same("edge-cut as vertex-cut", NewEdgeCut(ws, d, ofVertex, k).AsVertexCut(), countBySets(halves, byEnd, k))

		ofCopy := make([]int32, d.N()*k)
		for v := range int32(d.N()) {
			for i, a := range holders.Of(v) {
				ofCopy[v*int32(k)+a] = a
				for _, b := range holders.Of(v)[:i] {
					same("ascending", b < a, true)
					copied = append(copied, [2]int32{v*int32(k) + a, v*int32(k) + b})
				}
			}
		}
		same("vertex-cut as edge-cut", cut.AsEdgeCut(), NewEdgeCut(ws, digraph(t, len(ofCopy), copied), ofCopy, k))
	}
}

func TestMeasuresOfAPath(t *testing.T) {
	d := digraph(t, 8, [][2]int32{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 6}})
	cut := NewHolders(new(csr.Workspace), d, []int32{0, 1, 1, 1, 1, 2}, 3).Count()
	byVertices, byEdges := cut.Expansion()
	modularityV, modularityE := cut.Modularity()
	edgeCut := NewEdgeCut(new(csr.Workspace), d, []int32{0, 0, 1, 1, 1, 1, 2, 2}, 3)
	got := []float64{byVertices.Mean, byVertices.Max, byEdges.Mean, byEdges.Max, modularityV, modularityE,
		edgeCut.Expansion().Mean, edgeCut.Expansion().Max, edgeCut.Modularity()}
	want := []float64{0.5, 0.5, 1, 1, 9.0/7 - 6.0/49, 1 - 6.0/49, (0.5 + 2.0/3 + 1) / 3, 1, 4.0/6 - 6.0/36}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOppositeArcsAreOneEdge(t *testing.T) {
	ws, random := graphtest.Workspace(t, 1), rng.New(2)
	for range 200 {
		d, arcs := randomArcs(t, &random)
		g, edgeOf := NewEdges(ws, d)
		if g.Arcs() != d.M() {
			t.Fatalf("the edges weigh %d, want %d", g.Arcs(), d.M())
		}
		for i, arc := range arcs {
			e, back := edgeOf[i], d.Find(arc[1], arc[0])
			if (back >= 0) != (g.Weights[e] == 2) || back >= 0 && edgeOf[back] != e {
				t.Fatalf("arc %v has weight %d and the opposite %d", arc, g.Weights[e], back)
			}
			if ends := [2]int32(g.Ends[2*e:]); ends != arc && (back < 0 || ends != arcs[back]) {
				t.Fatalf("arc %v became %v", arc, ends)
			}
		}
	}
}
