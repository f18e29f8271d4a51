package contiguous

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/packing"
	"github.com/cleave-graph/cleave/internal/engine/problem"
	"github.com/cleave-graph/cleave/internal/work"
)

// Check is [packing.Check] for contiguous blocks: it also returns an error if
// the graph's components or an articulation vertex rule them out.
func Check(ws *csr.Workspace, p *problem.Problem, name func(v int32) string) error {
	return check(ws, p, name, true)
}

// check is Check, in which the costliest argument, by articulation vertices, is optional.
func check(ws *csr.Workspace, p *problem.Problem, name func(v int32) string, knots bool) error {
	if name == nil {
		name = func(v int32) string { return fmt.Sprint(v) }
	}
	if err := packing.Check(p, name); err != nil {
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
	for v, b := range p.Fixed {
		if b == problem.Free {
			continue
		}
		if first[b] == none {
			first[b] = int32(v)
		} else if component[first[b]] != component[v] {
			return fmt.Errorf("block %d cannot be contiguous: no path joins its fixed vertices %s and %s", b, name(first[b]), name(int32(v)))
		}
	}
	kinds := packing.NewLedger(p, nil).Kinds
	if needed := blocksNeeded(kinds, component, components); needed > int64(k) {
		return fmt.Errorf("the graph's %d connected components need at least %d contiguous blocks within the limits, not %d", components, needed, k)
	}
	for c := 0; knots && c < len(kinds); c++ {
		v, weight := heaviestKnot(ws, g, &kinds[c], component, components, k-components)
		if limit := slices.Max(kinds[c].Limits); weight > limit {
			return fmt.Errorf("%d contiguous blocks cannot be balanced: vertex %s and the parts of the graph that hang on it alone put a weight of %d in one block, above the limit of %d",
				k, name(v), weight, limit)
		}
	}
	return nil
}

func blocksNeeded(kinds []packing.Kind, component []int32, components int) (total int64) {
	needs := slices.Repeat([]int64{1}, components)
	for c := range kinds {
		limit := max(1, slices.Max(kinds[c].Limits))
		for i, weight := range componentWeights(&kinds[c], component, components) {
			needs[i] = max(needs[i], (weight+limit-1)/limit)
		}
	}
	for _, need := range needs {
		total += need
	}
	return total
}

func componentWeights(kind *packing.Kind, component []int32, components int) []int64 {
	weights := make([]int64, components)
	for v, c := range component {
		weights[c] += kind.Weight(int32(v))
	}
	return weights
}

// heaviestKnot returns the vertex whose block is forced to be heaviest, and that
// weight. Without the vertex its component falls into parts. Each part that no
// other block lies in belongs to the vertex's block, and there are at most
// so many other blocks.
//
// The parts come from the depth-first search of Hopcroft and Tarjan.
func heaviestKnot(ws *csr.Workspace, g *csr.Graph, kind *packing.Kind, component []int32, components, others int) (knot int32, most int64) {
	defer work.Mark(ws).Release()
	type frame struct {
		v, low    int32
		firstPart int   // in parts
		arc       int64 // the next to follow
		weight    int64 // of the subtree
	}
	totals := componentWeights(kind, component, components)
	var stack []frame
	var parts []int64
	number, visited := work.Zeroed[int32](ws, g.N()), int32(0)
	enter := func(v int32) {
		if visited++; visited%work.Grain == 0 {
			work.Check(ws)
		}
		number[v] = visited
		stack = append(stack, frame{v, visited, len(parts), g.Offsets[v], kind.Weight(v)})
	}
	for start := range int32(g.N()) {
		if number[start] == 0 {
			enter(start)
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if top.arc < g.Offsets[top.v+1] {
				u := g.Adj[top.arc]
				if top.arc++; number[u] == 0 {
					enter(u)
				} else {
					top.low = min(top.low, number[u])
				}
				continue
			}
			above := totals[component[start]] - kind.Weight(top.v)
			for _, part := range parts[top.firstPart:] {
				above -= part
			}
			parts = append(parts, above)
			if weight := kind.Weight(top.v) + sumWithoutLargest(parts[top.firstPart:], others); weight > most {
				knot, most = top.v, weight
			}
			if parts, stack = parts[:top.firstPart], stack[:len(stack)-1]; len(stack) > 0 {
				parent := &stack[len(stack)-1]
				parent.low, parent.weight = min(parent.low, top.low), parent.weight+top.weight
				if top.low >= number[parent.v] {
					parts = append(parts, top.weight)
				}
			}
		}
	}
	return knot, most
}

func sumWithoutLargest(values []int64, skipped int) (sum int64) {
	if len(values) > skipped {
		slices.Sort(values)
		for _, x := range values[:len(values)-skipped] {
			sum += x
		}
	}
	return sum
}
