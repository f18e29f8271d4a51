package relax

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func weighted(g *csr.Graph, seed uint64, low int) *csr.Graph {
	return graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, low, 20), seed, low, 6)
}

// denseEigenvalues returns those of M^-1/2 L M^-1/2 + extra, in rising order.
func denseEigenvalues(g *csr.Graph, mass func(v int32) float64, extra func(u, v int) float64) []float64 {
	a := mat.NewSymDense(g.N(), nil)
	for v := range int32(g.N()) {
		a.SetSym(int(v), int(v), float64(g.WeightedDegree(v))/mass(v))
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			u := g.Adj[arc]
			a.SetSym(int(u), int(v), -float64(g.EdgeWeight(arc))/math.Sqrt(mass(u)*mass(v)))
		}
	}
	for v := 0; extra != nil && v < g.N(); v++ {
		for u := range v + 1 {
			a.SetSym(u, v, a.At(u, v)+extra(u, v))
		}
	}
	var decomposition mat.EigenSym
	decomposition.Factorize(a, false)
	return decomposition.Values(nil)
}

func TestSpectralAgreesWithGonum(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for name, g := range map[string]*csr.Graph{
		"edge": graphtest.Grid(1, 2), "small": graphtest.Network(1, 30, 3), "just iterative": graphtest.Network(2, 41, 3),
		"path": graphtest.Grid(1, 200), "square": graphtest.Grid(14, 14), "star": graphtest.Star(90), "clique": graphtest.Random(1, 50, 50_000),
		"network": graphtest.Network(3, 250, 4), "weighted": weighted(graphtest.Network(4, 200, 4), 1, 1), "components": graphtest.Random(5, 200, 220),
	} {
		for _, normalized := range []bool{false, true} {
			body := FindBody(ws, g)
			mass := func(v int32) float64 { return float64(body.Graph.VertexWeight(v)) }
			if normalized {
				mass = func(v int32) float64 { return float64(body.Graph.WeightedDegree(v)) }
			}
			e, want := Spectral(ws, body, normalized, 1), denseEigenvalues(body.Graph, mass, nil)[1:]
			if !e.Converged || e.Residual > spectralTolerance*1.001 || len(e.Eigenvalues) != min(spectralRank, len(want)) {
				t.Fatalf("%s: eigenvalues %v with residual %g", name, e.Eigenvalues, e.Residual)
			}
			for j, got := range e.Eigenvalues {
				var energy, norm float64
				for v := range int32(body.Graph.N()) {
					x := float64(e.X[int(v)*len(e.Pole)+j])
					norm += mass(v) * x * x
					for arc := body.Graph.Offsets[v]; arc < body.Graph.Offsets[v+1]; arc++ {
						energy += float64(body.Graph.EdgeWeight(arc)) * x * (x - float64(e.X[int(body.Graph.Adj[arc])*len(e.Pole)+j]))
					}
				}
				if math.Abs(got/want[j]-1) > 1e-4 || math.Abs(energy/norm/want[j]-1) > 1e-4 {
					t.Errorf("%s, normalized %t: eigenvalue %d is %g and its vector's %g, want %g", name, normalized, j, got, energy/norm, want[j])
				}
			}
		}
	}
}

// A path is the worst case of aggregation, since every level overstates its energy.
func TestSpectralTakesFewIterationsOnAPath(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	if e := Spectral(ws, FindBody(ws, graphtest.Grid(1, 8000)), false, 1); !e.Converged || e.Iterations > 40 {
		t.Errorf("converged %t after %d iterations", e.Converged, e.Iterations)
	}
}

func TestLevelsOfANetworkStayInProportion(t *testing.T) {
	g, arcs := graphtest.Network(1, 20_000, 4), 0
	for l := newGrid(graphtest.Workspace(t, 1), g, 1).coarser; l != nil; l = l.coarser {
		arcs += len(l.g.Adj)
	}
	if arcs == 0 || arcs > coarseArcs*len(g.Adj) {
		t.Errorf("%d coarse arcs for %d", arcs, len(g.Adj))
	}
}

func TestSDPIsBalancedOnTheSphere(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for name, g := range map[string]*csr.Graph{
		"mesh": graphtest.Grid(40, 90), "network": graphtest.Network(1, 3000, 4), "star": graphtest.Star(500), "no edges": graphtest.FromPairs(8, nil),
		"weighted": weighted(graphtest.Network(2, 1000, 4), 1, 0), "components": graphtest.Random(3, 2000, 2400),
	} {
		for _, rank := range []int{3, 8, 11} {
			e := SDP(ws, FindBody(ws, g), rank, 0, 0)
			x, mean := e.Coordinates(), make([]float64, rank)
			var objective float64
			for v := range int32(g.N()) {
				var square float64
				for k, value := range x[int(v)*rank:][:rank] {
					square += float64(value * value)
					mean[k] += float64(value) * float64(g.VertexWeight(v)) / float64(g.TotalVertexWeight())
					for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
						objective += float64(g.EdgeWeight(arc)) * math.Pow(float64(value-x[int(g.Adj[arc])*rank+k]), 2) / 8
					}
				}
				if math.Abs(square-1) > 1e-4 {
					t.Fatalf("%s: a vector's squared length is %g", name, square)
				}
			}
			if !e.Converged || length(mean) > 0.002 || math.Abs(objective-e.Objective) > 1e-4*objective {
				t.Errorf("%s, rank %d: converged %t, mean %g, objective %g, reported %g", name, rank, e.Converged, length(mean), objective, e.Objective)
			}
		}
	}
}

// The optimum spreads a cycle evenly round a circle, and the dual proves it.
func TestSDPAndItsBoundMeetOnACycle(t *testing.T) {
	const n = 1000
	pairs := make([][2]int, n)
	for v := range pairs {
		pairs[v] = [2]int{v, (v + 1) % n}
	}
	ws := graphtest.Workspace(t, 2)
	e := SDP(ws, FindBody(ws, graphtest.FromPairs(n, pairs)), 8, 1e-6, 0)
	want, bounds := n*math.Pow(math.Sin(math.Pi/n), 2), LowerBounds(ws, e, 0, MaxIterations, 1)
	if math.Abs(e.Objective/want-1) > 0.01 || bounds.SDP > want || bounds.SDP < 0.9*want || math.Abs(bounds.Spectral/want-1) > 0.002 {
		t.Errorf("objective %g and bounds %+v, want %g", e.Objective, bounds, want)
	}
}

// lightestCuts returns the lightest cut for each difference of the sides' weights.
func lightestCuts(g *csr.Graph) map[int64]int64 {
	cuts, side := map[int64]int64{}, make([]int32, g.N())
	for mask := range 1 << (g.N() - 1) {
		var difference int64
		for v := range side {
			side[v] = int32(mask >> v & 1)
			difference += int64(2*side[v]-1) * g.VertexWeight(int32(v))
		}
		difference = max(difference, -difference)
		if old, ok := cuts[difference]; !ok || graphtest.Cut(g, side) < old {
			cuts[difference] = graphtest.Cut(g, side)
		}
	}
	return cuts
}

func TestNoBoundExceedsTheMinimumBisection(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	var tight int
	for seed := range uint64(900) {
		n := 2 + int(seed%10)
		g := graphtest.Random(seed, n, n+int(seed%41))
		if seed%3 > 0 {
			g = weighted(g, seed, int(seed%3)-1)
		}
		e, cuts := SDP(ws, FindBody(ws, g), 2+int(seed%7), 0, seed), lightestCuts(g)
		lightest := math.Inf(1)
		// The most even splits, and then a little slack.
		for difference, tried := int64(0), 0; tried < min(2, len(cuts)); difference++ {
			cut, ok := cuts[difference]
			if !ok {
				continue
			}
			lightest, tried = min(lightest, float64(cut)), tried+1
			b := LowerBounds(ws, e, difference, MaxIterations, seed)
			if !(b.Spectral <= lightest && b.SDP <= lightest) {
				t.Fatalf("seed %d, difference %d: bounds %+v, but there is a cut of %g", seed, difference, b, lightest)
			}
			if tried == 1 && b.SDP > 0.7*lightest {
				tight++
			}
		}
		ws.Reset()
	}
	if tight < 300 {
		t.Errorf("only %d bounds were within 30%%", tight)
	}
}

// On larger graphs the eigenvalue is iterative, and must not be above the true one.
func TestDualBoundAgreesWithGonum(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(14) {
		g := graphtest.Network(seed, 60+6*int(seed), 2+int(seed%3))
		if seed%2 == 1 {
			g = graphtest.WithEdgeWeights(g, seed, 1, 50)
		}
		e := SDP(ws, FindBody(ws, g), 2+int(seed%7), 0, seed)
		y := slices.Clone(multipliers(ws, e))
		var want float64
		for _, value := range y {
			want += value / 4
		}
		want += float64(g.N()) / 4 * denseEigenvalues(g, func(int32) float64 { return 1 }, func(u, v int) float64 {
			const penalty = 1e5 // on all-ones
			if u == v {
				return penalty - y[v]
			}
			return penalty
		})[0]
		if got := LowerBounds(ws, e, 0, MaxIterations, seed).SDP; got > max(0, want)+1e-3 || got < want-0.002*e.Objective {
			t.Errorf("seed %d: bound %g, want just under %g", seed, got, want)
		}
		// After so few iterations, a value less its residual can still be too high.
		for _, iterations := range []int{6, 10} {
			if got := LowerBounds(ws, e, 0, iterations, seed); got.SDP > max(0, want)+1e-3 {
				t.Errorf("seed %d: %+v after %d iterations, want no more than %g", seed, got, iterations, want)
			}
		}
	}
}
