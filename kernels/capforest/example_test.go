package capforest_test

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

func ExampleScan() {
	// In a clique of four, three edges must go to separate any two vertices.
	g := &csr.Graph{Offsets: []int64{0, 3, 6, 9, 12}, Adj: []int32{1, 2, 3, 0, 2, 3, 0, 1, 3, 0, 1, 2}}
	result := capforest.Scan(new(csr.Workspace), g, capforest.Options{})
	fmt.Println("bounds:", result.Bounds)
	// Output: bounds: [1 1 1 2 2 3]
}
