package contiguous

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// Check is [packing.Check] for contiguous blocks, which components, hanging trees and hubs may rule out.
func Check(ws *csr.Workspace, p *partition.Problem, name func(v int32) string) error {
	if name == nil {
		name = func(v int32) string { return fmt.Sprint(v) }
	}
	if err := packing.Check(ws, p, name); err != nil {
		return err
	}
	defer work.Mark(ws).Release()
	g, k := p.Graph, p.K()
	component := work.Scratch[int32](ws, g.N())
	components := csr.Components(ws, g, component)
	if components > k {
		return fmt.Errorf("the graph has %d connected components, which cannot make %d contiguous blocks", components, k)
	}
	first := slices.Repeat([]int32{none}, k)
	for v, b := range p.AllFixed() {
		if first[b] == none {
			first[b] = v
		} else if component[first[b]] != component[v] {
			return fmt.Errorf("block %d cannot be contiguous: no path joins its fixed vertices %s and %s", b, name(first[b]), name(v))
		}
	}
	needs := slices.Repeat([]int64{1}, components)
	kinds := p.State(ws, make([]int32, g.N())).Kinds
	for c, kind := range kinds {
		weights, limit := partition.Loads(ws, kind.Weights, component, components), max(1, slices.Max(kind.Limits))
		for i, weight := range weights {
			needs[i] = max(needs[i], (weight+limit-1)/limit)
		}
		if needed := partition.Total(ws, needs); needed > int64(k) {
			return fmt.Errorf("the graph's %d connected components need at least %d contiguous blocks within the limits, not %d", components, needed, k)
		}
		if p.Floors != nil && slices.Min(weights) < slices.Min(p.Floors[c]) {
			return p.About(c, fmt.Errorf("a connected component weighs %d, below the least weight of a block; allow more underload", slices.Min(weights)))
		}
	}
	for c := 0; c < len(kinds) && !p.Hasty; c++ {
		limit := max(1, slices.Max(kinds[c].Limits))
		needed, v := blocksInTrees(ws, g, &kinds[c], limit)
		culprits := "single vertices, above all on"
		if needed <= int64(k) {
			var hubs int
			needed, hubs, v = blocksAroundHubs(ws, g, &kinds[c], limit, k)
			culprits = fmt.Sprintf("its %d vertices of highest degree, such as", hubs)
		}
		if needed > int64(k) {
			cause := fmt.Errorf("the parts of the graph that hang on %s vertex %s, force at least %d blocks within the limit of %d", culprits, name(v), needed, limit)
			return fmt.Errorf("%d contiguous blocks cannot be balanced: %w; allow more imbalance, or choose fewer blocks", k, p.About(c, cause))
		}
	}
	return nil
}

// blocksInTrees returns a lower bound on the number of connected blocks of at most limit that cover g, and the vertex on which most
// of them hang. It cuts the trees that hang on the graph's cycles, and assumes that the rest fills blocks without any waste.
func blocksInTrees(ws *csr.Workspace, g *csr.Graph, kind *partition.Kind, limit int64) (blocks int64, knot int32) {
	f, degrees, order := newForest(g), make([]int32, g.N()), make([]int32, 0, g.N())
	for v := range int32(g.N()) {
		work.Poll(ws, v)
		degrees[v] += int32(g.Degree(v))
		// A leaf is taken off, and then its parent if that has become one. A vertex that is still ahead has no positive degree.
		for leaf := v; degrees[leaf] == 1; leaf = f.parent[leaf] {
			row := g.Neighbors(leaf)
			f.parent[leaf] = row[slices.IndexFunc(row, func(u int32) bool { return f.parent[u] == none })]
			degrees[leaf], order = 0, append(order, leaf)
			degrees[f.parent[leaf]]--
		}
	}
	leaves := len(order)
	for v, parent := range f.parent {
		if parent == none {
			order = append(order, int32(v))
		}
	}
	tops := f.cut(ws, order, kind.Weight, func(int) int64 { return limit })
	clear(degrees)
	for _, top := range tops {
		degrees[f.parent[top]]++
	}
	var rest int64
	for _, v := range order[leaves:] {
		rest += f.open[v]
	}
	return int64(len(tops)) + 1 + (rest-1)/limit, int32(slices.Index(degrees, slices.Max(degrees)))
}

// blocksAroundHubs is another such bound. It also returns how many vertices of highest degree prove it, and the first of those.
//
// No more blocks hold a hub than there are hubs, and every other block lies in one of the parts into which
// g falls without them. It tries a falling series of hub counts below k, which is at most n.
func blocksAroundHubs(ws *csr.Workspace, g *csr.Graph, kind *partition.Kind, limit int64, k int) (blocks int64, hubs int, first int32) {
	n := g.N()
	degrees := make([]int32, n)
	for v := range int32(n) {
		degrees[v] = int32(g.Degree(v))
	}
	_, order := work.Buckets(ws, degrees, int(slices.Max(degrees))+1)
	parts, weights, present := unionfind.New(degrees), make([]int64, n), make([]bool, n)
	var roots []int32
	for added, count := 0, k-1; count > 0; count = count * 3 / 4 {
		for ; added < n-count; added++ {
			work.Poll(ws, added)
			v := order[added]
			present[v], weights[v], roots = true, kind.Weight(v), append(roots, v)
			for _, u := range g.Neighbors(v) {
				if a, b := parts.Find(u), parts.Find(v); present[u] && parts.Union(a, b) {
					weights[min(a, b)] += weights[max(a, b)]
				}
			}
		}
		roots = slices.DeleteFunc(roots, func(v int32) bool { return parts[v] != v })
		// The hubs and the parts fill whole blocks. What is left takes the largest remainders of the parts.
		needed, remainders := int64(count), make([]int64, len(roots))
		for i, root := range roots {
			needed, remainders[i] = needed+weights[root]/limit, weights[root]%limit
		}
		if needed > kind.Total/limit {
			continue
		}
		slices.Sort(remainders)
		for left, i := kind.Total-needed*limit, len(roots)-1; left > 0; i-- {
			left, needed = left-remainders[i], needed+1
		}
		if needed >= blocks {
			blocks, hubs = needed, count
		}
	}
	return blocks, hubs, order[n-1]
}
