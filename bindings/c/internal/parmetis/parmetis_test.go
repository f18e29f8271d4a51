package parmetis

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

const untouched, uncoupled = -7, 2

const (
	partKway, refineKway, adaptiveRepart = "ParMETIS_V3_PartKway", "ParMETIS_V3_RefineKway", "ParMETIS_V3_AdaptiveRepart"
	partMeshKway, nodeND                 = "ParMETIS_V3_PartMeshKway", "ParMETIS_V3_NodeND"
)

type arguments[I int32 | int64] struct {
	Vtxdist, Xadj, Adjncy, Vwgt, Vsize, Adjwgt, Wgtflag, Numflag, Ncon, Ncommonnodes, Nparts, Ndims, Options, Edgecut, Part, Sizes *I
	Xyz, Tpwgts, Ubvec, Itr                                                                                                        unsafe.Pointer
}

// byName passes the graph as a mesh too, unless the function writes xadj and adjncy.
func (a arguments[I]) byName(f string) map[string]unsafe.Pointer {
	named := map[string]unsafe.Pointer{}
	for field, value := range reflect.ValueOf(a).Fields() {
		named[strings.ToLower(field.Name)] = value.UnsafePointer()
	}
	named["elmdist"], named["eptr"], named["eind"], named["order"] = named["vtxdist"], named["xadj"], named["adjncy"], named["part"]
	if f == mesh2Dual {
		named["xadj"] = nil
	}
	return named
}

func list[T any](values ...T) *T { return unsafe.SliceData(values) }

func floats(values ...float32) unsafe.Pointer { return unsafe.Pointer(list(values...)) }

// An outcome has the parts of all ranks, and the rest of rank 0.
type outcome struct {
	part, sizes []int32
	cut         int64
	errs        []error
}

// serve deals the rows of g to ranks, from the given starts. A rank without rows passes NULL for
// its arrays. change may alter each rank's arguments, which are at first those for two blocks.
func serve[I int32 | int64](f string, g *csr.Graph, starts []int, base I, change func(rank int, a *arguments[I])) outcome {
	ranks := len(starts) - 1
	part, sizes, cut := slices.Repeat([]I{untouched}, g.N()), slices.Repeat([]I{untouched}, 2*ranks), I(untouched)
	errs := make([]error, ranks)
	comm.Run(ranks, func(c comm.Comm) {
		low, high := starts[c.Rank()], starts[c.Rank()+1]
		a := arguments[I]{Wgtflag: new(I(0)), Numflag: new(base), Ncon: new(I(1)), Nparts: new(I(2)), Ncommonnodes: new(I(1)), Ndims: new(I(1)), Itr: floats(1)}
		a.Edgecut, a.Sizes = new(I), list(make([]I, 2*ranks)...)
		if c.Rank() == 0 {
			a.Edgecut, a.Sizes = &cut, &sizes[0]
		}
		var vtxdist, xadj, adjncy []I
		for _, start := range starts {
			vtxdist = append(vtxdist, I(start)+base)
		}
		if low < high {
			for _, offset := range g.Offsets[low : high+1] {
				xadj = append(xadj, I(offset-g.Offsets[low])+base)
			}
			for _, u := range g.Adj[g.Offsets[low]:g.Offsets[high]] {
				adjncy = append(adjncy, I(u)+base)
			}
			a.Part, a.Xyz = &part[low], floats(make([]float32, high-low)...)
		}
		a.Vtxdist, a.Xadj, a.Adjncy = list(vtxdist...), list(xadj...), list(adjncy...)
		if change != nil {
			change(c.Rank(), &a)
		}
		errs[c.Rank()] = Serve(&caller.Call{Function: f, Arguments: a.byName(f), Threads: 1, WideIndices: unsafe.Sizeof(base) == 8}, c)
	})
	return outcome{caller.Convert[int32](part, int64(base)), caller.Convert[int32](sizes, 0), int64(cut), errs}
}

func (o outcome) must(t *testing.T) outcome {
	t.Helper()
	for _, err := range o.errs {
		if err != nil {
			t.Fatal(err)
		}
	}
	return o
}

func count(part []int32, k int) []int {
	sizes := make([]int, k)
	for _, b := range part {
		sizes[b]++
	}
	return sizes
}

func TestNumberingAndWidthChangeNothing(t *testing.T) {
	g, starts := graphtest.Grid(20, 30), []int{0, 0, 250, 250, 600}
	for _, f := range []string{partKway, partMeshKway, nodeND} {
		narrow, wide := serve[int32](f, g, starts, 0, nil).must(t), serve[int64](f, g, starts, 1, nil).must(t)
		if !slices.Equal(narrow.part, wide.part) || !slices.Equal(narrow.sizes, wide.sizes) || narrow.cut != wide.cut {
			t.Errorf("%s: the results differ", f)
		}
	}
}

func TestWeightsAndSharesAreInterleaved(t *testing.T) {
	g, starts := graphtest.Grid(20, 30), []int{0, 300, 300, 600}
	o := serve(partKway, g, starts, 0, func(rank int, a *arguments[int32]) {
		a.Ncon, a.Tpwgts, a.Ubvec = list[int32](2), floats(0.25, 0.6, 0.75, 0.4), floats(1.02, 1.04)
		if rank != 1 { // the first rank has all of the first weight, and the last all of the second
			a.Wgtflag = list[int32](3)
			a.Vwgt, a.Adjwgt = list(slices.Repeat([]int32{int32(1 - rank/2), int32(rank / 2)}, 300)...), list(slices.Repeat([]int32{3}, 1200)...)
		}
	}).must(t)
	first, second := count(o.part[:300], 2), count(o.part[300:], 2)
	if first[0] > 76 || first[1] > 229 || second[0] > 187 || second[1] > 124 {
		t.Errorf("the loads are %v and %v", first, second)
	}
	if want := 3 * graphtest.Cut(g, o.part); o.cut != want {
		t.Errorf("the cut is %d, want %d", o.cut, want)
	}
}

func TestFewVertices(t *testing.T) {
	for n := range 5 {
		g, starts := graphtest.Grid(1, n), []int{0, n / 2, n / 2, n}
		for _, k := range []int32{1, 2, 3, 9} {
			for _, f := range []string{partKway, refineKway, adaptiveRepart} {
				o := serve(f, g, starts, 0, func(rank int, a *arguments[int32]) {
					a.Nparts = &k
					clear(unsafe.Slice(a.Part, starts[rank+1]-starts[rank]))
				}).must(t)
				if o.cut != graphtest.Cut(g, o.part) || slices.Max(count(o.part, int(k))) > (n+int(k)-1)/int(k) {
					t.Errorf("%s, %d vertices, %d blocks: %v with the cut %d", f, n, k, o.part, o.cut)
				}
			}
		}
		if o := serve[int32](nodeND, g, starts, 0, nil).must(t); slices.Contains(count(o.part, n), 0) || int(o.sizes[0]+o.sizes[1]+o.sizes[2]) != n || o.sizes[3] != untouched {
			t.Errorf("%d vertices: the order is %v, with the sizes %v", n, o.part, o.sizes)
		}
	}
}

func TestWhereAWarmStartBegins(t *testing.T) {
	g, starts := graphtest.Grid(40, 10), []int{0, 200, 400}
	for _, c := range []struct {
		name          string
		options       *int32
		first, second int32 // what the ranks pass in part
		want          int32 // on the first rank
	}{
		{"by default", nil, untouched, untouched, 0},
		{"with unused options", list[int32](0, 0, 0, uncoupled), 2, 1, 0},
		{"coupled", list[int32](1, 0, 0, 1), 2, 1, 0},
		{"uncoupled", list[int32](1, 0, 0, uncoupled), 2, 1, 1},
		{"uncoupled from 0", list[int32](1, 0, 0, uncoupled), 1, 0, 1},
	} {
		for _, f := range []string{refineKway, adaptiveRepart} {
			o := serve(f, g, starts, 1, func(rank int, a *arguments[int32]) {
				a.Options = c.options
				copy(unsafe.Slice(a.Part, 200), slices.Repeat([]int32{c.first, c.second}[rank:rank+1], 200))
			}).must(t)
			if count(o.part[:200], 2)[c.want] < 190 || o.cut != 10 {
				t.Errorf("%s, %s: the first rank has %v, and the cut is %d", f, c.name, count(o.part[:200], 2), o.cut)
			}
		}
	}
}

func TestPartGeomCountsFromZero(t *testing.T) {
	o := serve[int32](partGeom, graphtest.Grid(1, 6), []int{0, 5, 5, 6}, 1, nil).must(t)
	if want := []int32{-1, -1, 0, 0, 1, 1}; !slices.Equal(o.part, want) { // serve has taken off 1
		t.Errorf("got %v, want %v", o.part, want)
	}
}

func TestFaultOfOneRankIsAnErrorOnAll(t *testing.T) {
	type args = arguments[int32]
	one := func(x int32) *int32 { return &x }
	for _, c := range []struct {
		f      string
		cause  string
		change func(a *args)
	}{
		{partKway, "vtxdist is NULL", func(a *args) { a.Vtxdist = nil }},
		{partKway, "decreases", func(a *args) { a.Vtxdist = list[int32](0, 4, 2, 6) }},
		{partKway, "disagree", func(a *args) { a.Vtxdist = list[int32](0, 2, 4, 7) }},
		{partKway, "must start at numflag", func(a *args) { a.Numflag = one(1) }},
		{partKway, "xadj decreases", func(a *args) { a.Xadj = list[int32](0, 4, 2) }},
		{partKway, "adjncy is NULL", func(a *args) { a.Adjncy = nil }},
		{partKway, "", func(a *args) { *a.Adjncy = 6 }},
		{partKway, "", func(a *args) { *a.Adjncy = 5 }},
		{partKway, "nparts is 0", func(a *args) { a.Nparts = one(0) }},
		{partKway, "disagree", func(a *args) { a.Nparts = one(3) }},
		{partKway, "ncon is NULL", func(a *args) { a.Ncon = nil }},
		{partKway, "wgtflag is 4", func(a *args) { a.Wgtflag = one(4) }},
		{partKway, "vwgt is NULL", func(a *args) { a.Wgtflag = one(2) }},
		{partKway, "add up to 2", func(a *args) { a.Tpwgts = floats(1, 1) }},
		{partKway, "disagree", func(a *args) { a.Tpwgts = floats(0.25, 0.75) }},
		{partKway, "ubvec has 0.5", func(a *args) { a.Ubvec = floats(0.5) }},
		{partKway, "part is NULL", func(a *args) { a.Part = nil }},
		{refineKway, "part has a block outside", func(*args) {}},
		{adaptiveRepart, "itr is 0", func(a *args) { a.Itr = floats(0) }},
		{adaptiveRepart, "vsize must be", func(a *args) { a.Vsize = list[int32](1, -1) }},
		{adaptiveRepart, "disagree", func(a *args) { a.Itr = floats(2) }},
		{partKway, "disagree", func(a *args) { a.Ubvec = floats(1.5) }},
		{"ParMETIS_V3_PartGeomKway", "xyz is not finite", func(a *args) { a.Xyz = floats(0, float32(math.Inf(1))) }},
		{partGeom, "xyz is not finite", func(a *args) { a.Xyz = floats(0, float32(math.NaN())) }},
		{partMeshKway, "a node below numflag", func(a *args) { *a.Adjncy = -1 }},
		{partMeshKway, "disagree", func(a *args) { a.Ncommonnodes = one(2) }},
		{mesh2Dual, "xadj is NULL", func(*args) {}},
		{nodeND, "sizes is NULL", func(a *args) { a.Sizes = nil }},
		{nodeND, "", func(a *args) { *a.Adjncy = 5 }},
	} {
		o := serve(c.f, graphtest.Grid(1, 6), []int{0, 2, 4, 6}, 0, func(rank int, a *args) {
			if c.f == adaptiveRepart {
				a.Nparts = one(3) // so that part is not read
			}
			if rank == 1 {
				c.change(a)
			}
		})
		for rank, err := range o.errs {
			if err == nil || !strings.Contains(err.Error(), c.cause) || err.Error() != o.errs[0].Error() {
				t.Errorf("%s: rank %d has the error %v, want %q", c.f, rank, err, c.cause)
			}
		}
		if slices.Max(o.part) != untouched || o.cut != untouched {
			t.Errorf("%s, %q: results were written", c.f, c.cause)
		}
	}
}
