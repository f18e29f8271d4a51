package graphio_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

func ExampleRead() {
	const file = "Source;Target;Amount\nann;bob;1,5\nbob;cy;0,25\n"
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	in, err := graphio.Read(context.Background(), ws, strings.NewReader(file), "payments.csv", graphio.Options{WeightColumn: "amount"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(in.Graph.N(), "vertices, weight", float64(in.Graph.TotalEdgeWeight())/in.WeightScale)
	if err := in.WritePartition(ws, os.Stdout, []int32{0, 0, 1}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3 vertices, weight 1.75
	// ann	0
	// bob	0
	// cy	1
}

func ExampleReadFile() {
	ctx, ws := context.Background(), new(csr.Workspace)
	in, err := graphio.ReadFile(ctx, ws, "testdata/path.txt", graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	partition, err := in.ReadPartition(ctx, ws, "testdata/path.fixed")
	if err != nil {
		log.Fatal(err)
	}
	for v, block := range partition.Blocks {
		fmt.Println(in.IDs.Name(int32(v)), block)
	}
	// Output:
	// 10 0
	// 20 -1
	// 30 1
}

func ExampleInput_WriteEdgePartition() {
	ws := new(csr.Workspace)
	in, err := graphio.Read(context.Background(), ws, strings.NewReader("7 5\n5 9\n"), "arcs.txt", graphio.Options{KeepArcs: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := in.WriteEdgePartition(ws, os.Stdout, []int32{0, 1}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 5	9	0
	// 7	5	1
}

func ExampleInput_ReadEdgePartition() {
	ctx, ws := context.Background(), new(csr.Workspace)
	in, err := graphio.ReadFile(ctx, ws, "testdata/path.txt", graphio.Options{KeepArcs: true})
	if err != nil {
		log.Fatal(err)
	}
	partition, err := in.ReadEdgePartition(ctx, ws, "testdata/path.edges.part")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(partition.K, partition.Blocks)
	// Output: 2 [0 1]
}

func ExampleReadTargetWeights() {
	fmt.Println(graphio.ReadTargetWeights(context.Background(), "testdata/half.tpwgts", 3, 1))
	// Output: [[0.5] [0.25] [0.25]] <nil>
}

func ExampleInput_Write() {
	ws := new(csr.Workspace)
	g, err := csr.FromEdges(ws, 3, [][2]int32{{0, 1}, {1, 2}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := graphio.FromGraph(g).Write(ws, os.Stdout, graphio.METIS); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3 2
	// 2
	// 1 3
	// 2
}
