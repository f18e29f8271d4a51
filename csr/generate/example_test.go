package generate_test

import (
	"fmt"
	"log"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
)

func ExamplePowerLaw() {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	g, community, err := generate.PowerLaw(ws, generate.PowerLawOptions{Edges: 50_000, Communities: 8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.N(), g.M(), community[0], community[g.N()-1])
	// Output: 5000 50000 0 7
}

func ExampleRMAT() {
	g, err := generate.RMAT(new(csr.Workspace), generate.RMATOptions{Scale: 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.N(), g.M())
	// Output: 1024 16384
}

func ExampleGrid() {
	g, err := generate.Grid(new(csr.Workspace), 3, 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.N(), g.M(), g.Neighbors(5))
	// Output: 12 17 [1 4 6 9]
}
