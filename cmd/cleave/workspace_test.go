package main

import (
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/gonumgraph"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/kernels/capforest"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/kernels/embed"
	"github.com/cleave-graph/cleave/kernels/labelprop"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// The test is here because it spans the library's layers.
func TestNilWorkspace(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	g, err := generate.Grid(nil, 4, 4)
	must(err)
	must(g.Validate(nil))
	labels, parent, arcs, reals := make([]int32, g.N()), make([]int32, g.N()), make([]int32, len(g.Adj)), make([]float32, len(g.Adj))
	sizes := []int{csr.Components(nil, g, labels), csr.Contract(nil, g, labels, 1).N(),
		csr.Subgraph(nil, g, []int32{0, 1}).N(), g.Oriented(nil).Undirected(nil).N()}
	if !slices.Equal(sizes, []int{1, 1, 2, 16}) {
		t.Errorf("got %v", sizes)
	}
	contrast.Count(nil, g, arcs, contrast.Options{})
	contrast.SpanningForest(nil, g, arcs, parent, 0)
	must(conductance.Fundamental(nil, g, parent, reals[:g.N()], conductance.Options{}))
	must(conductance.Edges(nil, g, parent, reals, conductance.Options{}))
	embed.AlgebraicDistances(nil, g, 0, reals)
	labelprop.Cluster(nil, g, labelprop.Options{}, labels)
	capforest.Scan(nil, g, capforest.Options{})
	maxflow.New(nil, []int32{1, 1})

	_, err = generate.RMAT(nil, generate.RMATOptions{Scale: 7})
	must(err)
	_, _, err = generate.PowerLaw(nil, generate.PowerLawOptions{Edges: 1000})
	must(err)
	_, err = gonumgraph.Convert(nil, simple.NewUndirectedGraph(), gonumgraph.Options{})
	must(err)
	in, err := graphio.Read(t.Context(), nil, strings.NewReader("1 2\n"), "x", graphio.Options{})
	must(err)
	must(in.Write(nil, io.Discard, graphio.METIS))
	(*csr.Workspace)(nil).Close()
}
