package multilevel

import "github.com/cleave-graph/cleave/csr"

// DropInName names the preset of libmetis. No command line or C string can spell it.
const DropInName = "\x00drop-in"

// dropInSize is the size from which the default preset takes about METIS's time on a network.
const dropInSize = 1 << 18

// DropIn returns that preset: the best on g that takes about as long as METIS.
// Its callers may make thousands of calls on tiny graphs.
func DropIn(g *csr.Graph, shape Shape) Config {
	c := Fast()
	if shape == Network && size(g) >= dropInSize {
		c = Default()
	}
	c.Brief = true
	return c
}
