package picture

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestLayoutsKeepAGridsDistances(t *testing.T) {
	for _, side := range []int{12, 70} {
		ws, g := graphtest.Workspace(t, 2), graphtest.Grid(side, side)
		points := flatLayout(ws, g)
		if side == 12 {
			points = smallLayout(ws, g, make([]int32, g.N()))
		}
		var product, drawn, truth float64 // for the cosine between the two lists of distances
		for u := 0; u < g.N(); u += 7 {
			for v := 0; v < u; v += 5 {
				a, b := points[u].minus(points[v]).length(), math.Hypot(float64(u/side-v/side), float64(u%side-v%side))
				product, drawn, truth = product+a*b, drawn+a*a, truth+b*b
			}
		}
		if cosine := product / math.Sqrt(drawn*truth); !(cosine > 0.99) {
			t.Errorf("side %d: the distances agree only to %.3f", side, cosine)
		}
	}
}

func TestAdjacentBlocksDifferInColour(t *testing.T) {
	g := graphtest.Grid(30, len(palette))
	colour := colourBlocks(g)
	for v := range int32(g.N()) {
		if slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return colour[u] == colour[v] }) {
			t.Fatalf("block %d has a neighbour of its colour", v)
		}
	}
}

func TestEveryKindOfGraphGivesWellFormedMarkup(t *testing.T) {
	line := func(n int, step float64) [][]float64 {
		axis := make([]float64, n)
		for v := range axis {
			axis[v] = step * float64(v)
		}
		axis[0] = math.NaN()
		return [][]float64{axis, axis, axis}
	}
	for _, c := range []struct {
		g           *csr.Graph
		k           int
		coordinates [][]float64
		want        string
	}{
		{graphtest.FromPairs(1, nil), 3, nil, "Every vertex"},
		{graphtest.FromPairs(9, nil), 2, line(9, 0), "computed"},
		{graphtest.Star(30), 2, line(30, 1e-300), "file's coordinates"},
		{graphtest.Star(30), 2, line(30, 1e306), "computed"},
		{graphtest.Network(1, 2000, 2), 4, line(2000, 1), "Every edge, at the file's"},
		{graphtest.Grid(1, 2000), 30, nil, "Every edge, in a computed"},
		{graphtest.Network(1, 2000, 2), 4, nil, "each cluster"},
		{graphtest.FromPairs(2000, nil), 1, nil, "each cluster"},
		{graphtest.Star(2000), 200, nil, "each block"},
		{graphtest.Star(2000), 5000, nil, "every 4 blocks"},
	} {
		for _, arcs := range []*csr.Digraph{nil, c.g.Oriented(nil)} {
			s := Scene{Graph: c.g, K: c.k, Arcs: arcs, Coordinates: c.coordinates, Named: true, Name: func(v int32) string { return fmt.Sprint("<b \xff&", v) }}
			s.Block = make([]int32, c.g.N())
			if arcs != nil {
				s.Block = make([]int32, arcs.M())
			}
			for i := range s.Block {
				s.Block[i] = int32(i * c.k / len(s.Block))
			}
			var one, three strings.Builder
			if Write(t.Context(), graphtest.Workspace(t, 1), &one, s) != nil || Write(t.Context(), graphtest.Workspace(t, 3), &three, s) != nil || one.String() != three.String() {
				t.Fatalf("%s: the picture depends on the threads", c.want)
			}
			decoder := xml.NewDecoder(strings.NewReader(one.String()))
			var err error
			for err == nil {
				_, err = decoder.Token()
			}
			if text := one.String(); err != io.EOF || !strings.Contains(text, c.want) || strings.Contains(text, `"NaN`) || strings.Contains(text, "<b ") {
				t.Errorf("want %q, but got %v in %.300s", c.want, err, text)
			}
		}
	}
}
