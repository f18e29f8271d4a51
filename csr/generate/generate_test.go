package generate

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestExactSizeOnAnyThreads(t *testing.T) {
	for _, size := range [][2]int{{2, 1}, {2, 3}, {4, 60}, {7, 4000}, {12, 70_000}} {
		for _, shuffle := range []bool{false, true} {
			n, m := 1<<size[0], int64(size[1])
			build := func(threads int, seed uint64) []*csr.Graph {
				ws := graphtest.Workspace(t, threads)
				a, _, errA := PowerLaw(ws, PowerLawOptions{Vertices: n, Edges: m, Shuffle: shuffle, Seed: seed})
				b, errB := RMAT(ws, RMATOptions{Scale: size[0], Edges: m, Shuffle: shuffle, Seed: seed})
				if err := errors.Join(errA, errB, a.Validate(ws), b.Validate(ws)); err != nil {
					t.Fatal(err)
				}
				return []*csr.Graph{a, b}
			}
			graphs := build(1, 1)
			for _, g := range graphs {
				if g.N() != n || g.M() != m {
					t.Errorf("got %d vertices and %d edges, want %d and %d", g.N(), g.M(), n, m)
				}
			}
			if !reflect.DeepEqual(graphs, build(3, 1)) {
				t.Errorf("%d edges: the graphs depend on the threads", m)
			}
			if m == 4000 && reflect.DeepEqual(graphs, build(1, 2)) {
				t.Error("the seed changes nothing")
			}
		}
	}
}

func TestDefaultsSuitEverySize(t *testing.T) {
	ws := new(csr.Workspace)
	for m := int64(1); m < 3000; m += 1 + m/3 {
		_, _, errEdges := PowerLaw(ws, PowerLawOptions{Edges: m})
		_, _, errVertices := PowerLaw(ws, PowerLawOptions{Vertices: int(m) + 2})
		_, errRMAT := RMAT(ws, RMATOptions{Edges: m})
		if err := errors.Join(errEdges, errVertices, errRMAT); err != nil {
			t.Fatal(m, err)
		}
	}
}

func TestCommunitiesAndHubs(t *testing.T) {
	for _, mixing := range []float64{0, 0.3} {
		g, community, err := PowerLaw(graphtest.Workspace(t, 2), PowerLawOptions{Edges: 100_000, Mixing: &mixing, Shuffle: true})
		if err != nil {
			t.Fatal(err)
		}
		if share := float64(graphtest.Cut(g, community)) / float64(g.M()); share < 0.9*mixing || share > 1.2*mixing {
			t.Errorf("mixing %v: %.3f of the edges join communities", mixing, share)
		}
		degrees := make([]int, g.N())
		for v := range degrees {
			degrees[v] = g.Degree(int32(v))
		}
		slices.Sort(degrees)
		if median, most := degrees[g.N()/2], degrees[g.N()-1]; most < 30*median {
			t.Errorf("the degrees are not skewed: the median is %d and the largest %d", median, most)
		}
	}
}

func TestRMATQuarters(t *testing.T) {
	const draws = 100_000
	var counts [4]int
	for i := range draws {
		u, v := recursive(6)(rng.Hash(0, i))
		counts[2*(u&1)+v&1]++
	}
	for quarter, percent := range []int{57, 19, 19, 5} {
		if got := (100*counts[quarter] + draws/2) / draws; got != percent {
			t.Errorf("quarter %d got %d%%, want %d%%", quarter, got, percent)
		}
	}
}

func TestGrid(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	if g, _ := Grid(ws, 150, 1, 130); !reflect.DeepEqual(g, graphtest.Grid(150, 130)) {
		t.Error("the mesh differs from the one built pair by pair")
	}
	if g, _ := Grid(ws, 3, 4, 5); g.Validate(ws) != nil || g.M() != 2*4*5+3*3*5+3*4*4 {
		t.Errorf("the box has %d edges: %v", g.M(), g.Validate(ws))
	}
}

func TestBadOptions(t *testing.T) {
	ws := new(csr.Workspace)
	var errs []error
	for _, o := range []PowerLawOptions{{Vertices: -1}, {Edges: -1}, {Edges: 1 << 62}, {Vertices: 10, Edges: 40}, {Vertices: 10, Communities: 11}, {Mixing: new(2.0)}} {
		_, _, err := PowerLaw(ws, o)
		errs = append(errs, err)
	}
	for _, o := range []RMATOptions{{Scale: 31}, {Scale: -1}, {Edges: -1}, {Scale: 3, Edges: 20}} {
		_, err := RMAT(ws, o)
		errs = append(errs, err)
	}
	for _, sides := range [][]int{nil, {0}, {1 << 16, 1 << 16}} {
		_, err := Grid(ws, sides...)
		errs = append(errs, err)
	}
	for i, err := range errs {
		if !errors.Is(err, ErrOptions) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}

func BenchmarkPowerLaw(b *testing.B) {
	ws := graphtest.Workspace(b, 0)
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := PowerLaw(ws, PowerLawOptions{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(defaultEdges*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}

func TestStorageDoesNotChangeTheGraph(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for _, memory := range []int64{1, 10_000, 200_000} {
		for name, draw := range map[string]func(*Storage) (*csr.Graph, error){
			"rmat": func(s *Storage) (*csr.Graph, error) {
				return RMAT(ws, RMATOptions{Scale: 7, Edges: 2000 + memory/100, Storage: s})
			},
			"power law": func(s *Storage) (*csr.Graph, error) {
				g, _, err := PowerLaw(ws, PowerLawOptions{Edges: 20_000, Shuffle: true, Storage: s})
				return g, err
			},
		} {
			want, _ := draw(nil)
			stored, err := draw(&Storage{Memory: memory, TempDir: t.TempDir()})
			if err != nil {
				t.Fatal(err)
			}
			if got, err := stored.Load(ws); err != nil || !reflect.DeepEqual(got, want) || stored.Store == nil && memory < 100_000 {
				t.Errorf("%s in %d bytes is another graph, or not stored: %v", name, memory, err)
			}
			if stored.Store != nil {
				stored.Store.Close()
			}
		}
	}
}
