package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// Fast returns the preset that is quicker than any peer.
func Fast() Config {
	return Config{Recipes: [shapes]Recipe{Network: fastNetwork(), Mesh: fastMesh(), Sparse: fastSparse(), Lattice: fastLattice()}}
}

// Default returns the preset for everyday use.
func Default() Config {
	return Config{Recipes: [shapes]Recipe{Network: defaultNetwork(), Mesh: defaultMesh(), Sparse: defaultSparse(), Lattice: defaultLattice()}}
}

// Strong returns the preset for the smallest cut.
func Strong() Config {
	return Config{Recipes: [shapes]Recipe{Network: strongNetwork(), Mesh: strongMesh(), Sparse: strongSparse(), Lattice: strongLattice()}}
}

func steps(refiners ...refine.Refiner) []refine.Refiner { return refiners }

// smallSize is the SmallSize of the default preset.
const smallSize = 1 << 17

// tinySize is the size up to which a graph costs less than starting a process.
const tinySize = 2000

// forTiny returns the recipe with the extra work that a tiny graph can afford.
// There a single edge is a large share of the cut.
func (r Recipe) forTiny() Recipe {
	r.Population = max(r.Population, 8)
	r.Final.Finest = append(slices.Clip(r.Final.Finest), refine.FM{Rounds: 3, Patience: 50, Depth: 2})
	return r
}

// forSeveralWeights returns the recipe with the work that prices need to balance
// several weights. Blocks then often have several pieces, which only long
// annealing on coarse levels finds, and the cut varies much with the seed.
func (r Recipe) forSeveralWeights() Recipe {
	long := refine.Annealing{Sweeps: 30, MaxSweeps: 50, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}
	for _, refiners := range []*[]refine.Refiner{&r.Draft.Coarse, &r.Draft.Finest, &r.Final.Coarse, &r.Final.Finest} {
		first, rest := long, *refiners
		if len(rest) > 0 {
			if own, is := rest[0].(refine.Annealing); is {
				if rest = rest[1:]; own.Sweeps >= long.Sweeps {
					first = own
				}
			}
		}
		*refiners = append(steps(first), rest...)
	}
	r.ForkWork, r.MaxAttempts, r.ForkCut, r.LateDegree = max(r.ForkWork, 1), max(r.MaxAttempts, 4), 0, 0
	return r
}
