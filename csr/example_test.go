package csr_test

import (
	"fmt"
	"log"

	"github.com/cleave-graph/cleave/csr"
)

func ExampleFromEdges() {
	g, err := csr.FromEdges(new(csr.Workspace), 3, [][2]int32{{2, 1}, {0, 1}, {1, 2}, {0, 0}}, []int64{5, 1, 2, 9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.M(), g.Neighbors(1), g.TotalEdgeWeight())
	// Output: 2 [0 2] 8
}

func ExampleFromArcs() {
	ws := new(csr.Workspace)
	d, err := csr.FromArcs(ws, 3, [][2]int32{{0, 1}, {1, 0}, {2, 1}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.M(), d.Successors(1), d.Undirected(ws).M())
	// Output: 3 [0] 2
}

func ExampleGraph_Validate() {
	oneWay := &csr.Graph{Offsets: []int64{0, 1, 1}, Adj: []int32{1}}
	fmt.Println(oneWay.Validate(new(csr.Workspace)))
	// Output: csr: malformed graph: an arc has no opposite arc of the same weight
}

func ExampleComponents() {
	ws := new(csr.Workspace)
	g, _ := csr.FromEdges(ws, 5, [][2]int32{{0, 3}, {1, 4}}, nil)
	component := make([]int32, g.N())
	fmt.Println(csr.Components(ws, g, component), component)
	// Output: 3 [0 1 2 0 1]
}

func ExampleSubgraph() {
	ws := new(csr.Workspace)
	square, _ := csr.FromEdges(ws, 4, [][2]int32{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, nil)
	path := csr.Subgraph(ws, square, []int32{3, 0, 1})
	fmt.Println(path.M(), path.Neighbors(1))
	// Output: 2 [2 0]
}

func ExampleContract() {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	square, _ := csr.FromEdges(ws, 4, [][2]int32{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, nil)
	coarse := csr.Contract(ws, square, []int32{0, 0, 1, 1}, 2)
	fmt.Println(coarse.VertexWeights, coarse.Adj, coarse.EdgeWeights)
	// Output: [2 2] [1 0] [2 2]
}

func ExampleBuilder() {
	var b csr.Builder[string]
	b.AddEdge("ann", "bob", 1)
	b.AddEdge("cy", "bob", 4)
	b.AddEdge("bob", "ann", 1)
	b.AddVertex("dee")
	g, _ := b.Graph(nil)
	d, _ := b.Digraph(nil)
	bob, _ := b.Find("bob")
	_, known := b.Find("eve")
	fmt.Println(b.IDs(), g.Neighbors(bob), g.EdgeWeights, d.Successors(bob), known)
	// Output: [ann bob cy dee] [0 2] [2 2 4 4] [0] false
}

// A graph in the arrays of METIS needs only its offsets widened.
func ExampleGraph() {
	xadj, adjncy := []int32{0, 1, 3, 4}, []int32{1, 0, 2, 1}
	offsets := make([]int64, len(xadj))
	for v, start := range xadj {
		offsets[v] = int64(start)
	}
	g := &csr.Graph{Offsets: offsets, Adj: adjncy}
	fmt.Println(g.N(), g.M(), g.Validate(nil))
	// Output: 3 2 <nil>
}
