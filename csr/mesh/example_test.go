package mesh_test

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr/mesh"
)

// A strip of four triangles, of which neighbours share two nodes.
func Example() {
	m := &mesh.Mesh{NodeCount: 6, Offsets: []int64{0, 3, 6, 9, 12}, Nodes: []int32{0, 1, 2, 1, 2, 3, 2, 3, 4, 3, 4, 5}}
	dual, _ := m.Dual(nil, 2)
	fmt.Println(dual.N(), dual.M())
	fmt.Println(m.NodeBlocks(nil, []int32{0, 0, 1, 1})) // as pipeline.Partition would divide dual
	// Output:
	// 4 3
	// [0 0 0 1 1 1] <nil>
}
