package contiguous

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// replant frees the blocks that cannot grow where they are, such as in a tree
// that hangs on a hub. Each that is less than three quarters full gives up its vertices,
// and starts again from one vertex of an overloaded block.
func (z *search) replant() {
	hosts := make([]int32, z.p.K())
	z.random.Permute(hosts)
	slices.SortStableFunc(hosts, func(a, b int32) int { return cmp.Compare(z.Room(a), z.Room(b)) })
	seeds := z.seedsByBlock()
	next := 0
	for _, b := range slices.Backward(hosts) {
		host := hosts[next]
		if z.Room(host) >= 0 {
			break
		}
		if !z.starved(b) || z.p.IsFixed(z.root[b]) || z.site[b] != z.site[host] {
			continue
		}
		next++
		if seeds[host] != none {
			z.root[b] = seeds[host]
			z.Move(seeds[host], b)
		}
	}
	z.absorbStrays()
	z.restart()
}

func (z *search) starved(b int32) bool {
	for c := range z.Kinds {
		if kind := &z.Kinds[c]; kind.Room[b] < kind.Limits[b]/4 {
			return false
		}
	}
	return true
}

// seedsByBlock returns a vertex of each block, or none, that can leave it with
// no harm to fixed vertices. Those of a high degree are likelier.
func (z *search) seedsByBlock() []int32 {
	seeds, best := slices.Repeat([]int32{none}, z.p.K()), make([]float64, z.p.K())
	for v, b := range z.Block {
		score := float64(z.g.Degree(int32(v))) * z.random.Float64()
		if score <= best[b] || z.root[b] == int32(v) {
			continue
		}
		if !z.p.IsFixed(z.root[b]) {
			seeds[b], best[b] = int32(v), score
			continue
		}
		if z.steps <= 0 {
			continue // every detach may fail, each after a long cascade
		}
		work.Check(z.ws)
		if z.detach(int32(v), z.maxArcs) {
			seeds[b], best[b] = int32(v), score
		}
		z.reattach()
	}
	return seeds
}
