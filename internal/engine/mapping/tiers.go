package mapping

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// Groups of processors are cut apart first if they lie tierGap times as far apart as their members.
	tierGap = 3
	// A tier gets the next faster preset if the outermost is cheapTier times as dear, or if it has over manyGroups parts.
	cheapTier, manyGroups = 30, 64
	// outerSlack is the share of the slack that the outer tier takes. From 0.65 to 0.9 the cost is the same.
	outerSlack = 0.8
)

// divide maps p onto the groups of m, and each group's part onto its processors. The cost
// of a hierarchy is a sum of cuts, and the dearest comes first.
func (e mapper) divide(ws *csr.Workspace, seed uint64, block []int32) {
	p, m := e.p, e.m
	group, outer := m.split()
	if outer == nil || len(block) < p.K() {
		e.solve(ws, seed, block)
		return
	}
	defer work.MarkAll(ws).Release()
	among := rebound(p, func(bounds, weights []int64) []int64 {
		return groupBounds(bounds, partition.TotalOf(ws, len(block), weights), group, outer.K)
	})
	among.Fixed = relabel(p.Fixed, func(b int32) int32 { return group[b] })
	work.Span(ws, 0, 0.5, func() { mapper{e.Config, among, outer, e.preset}.solve(ws, seed, block) })
	firsts, processors := work.Buckets(ws, group, int(outer.K))
	starts, members := work.Buckets(ws, block, int(outer.K))
	slot, position := work.Inverse(ws, processors), work.Inverse(ws, members)
	work.Tasks(ws, int(outer.K), func(ws *csr.Workspace, i int) {
		ours, vertices := processors[firsts[i]:firsts[i+1]], members[starts[i]:starts[i+1]]
		part := mapper{e.Config, rebound(p, func(bounds, _ []int64) []int64 { return pick(bounds, ours) }), m.part(ours), e.preset}
		part.p.Graph = minor.Subgraph(ws, p.Graph, vertices, position, starts[i])
		part.p.Fixed = relabel(pick(p.Fixed, vertices), func(b int32) int32 { return slot[b] - firsts[i] })
		if part.m.Most < e.Machine.Most/cheapTier || outer.K > manyGroups {
			part.preset = max(e.preset-1, multilevel.Fast)
		}
		inner := work.Scratch[int32](ws, len(vertices))
		part.divide(ws, rng.Hash(seed, i), inner)
		for j, v := range vertices {
			block[v] = ours[inner[j]]
		}
	})
}

// split returns the outermost groups of processors that lie far apart, as the group of each processor, and the machine
// of their first ones, or nil. The groups are what a gap among the lengths of its edges leaves of a minimum spanning tree.
func (m *Machine) split() (group []int32, outer *Machine) {
	if m.sides != nil || m.Least == m.Most {
		return nil, nil
	}
	order, reach := m.spanningTree()
	lengths := slices.Compact(slices.Sorted(slices.Values(reach[1:])))
	gap := len(lengths) - 1
	for gap > 0 && lengths[gap] < tierGap*lengths[gap-1] {
		gap--
	}
	if gap == 0 {
		return nil, nil
	}
	var firsts []int32
	group = make([]int32, m.K)
	for i, p := range order {
		if i == 0 || reach[i] >= lengths[gap] {
			firsts = append(firsts, p)
		}
		group[p] = int32(len(firsts) - 1)
	}
	for a := int32(0); a < m.K && m.Tiers == nil; a++ {
		for b := range a {
			assumed := m.Distance(firsts[group[a]], firsts[group[b]])
			if miss := m.Distance(a, b) - assumed; tierGap*max(miss, -miss) > assumed+lengths[gap] {
				return nil, nil // the first processors cannot stand for their groups
			}
		}
	}
	return group, m.part(firsts)
}

// spanningTree returns the order in which Prim's method reaches the processors, and the lengths of its steps.
// In a hierarchy that is their own order, if no tier counts as shorter than one within it.
func (m *Machine) spanningTree() (order []int32, reach []int64) {
	order, reach = upTo(int(m.K)), slices.Repeat([]int64{m.Most}, int(m.K))
	for i := int32(1); i < m.K; i++ {
		if m.Tiers != nil {
			reach[i] = slices.Max(m.Tiers[:1+m.tier(i-1, i)])
			continue
		}
		for j := i; j < m.K; j++ {
			reach[j] = min(reach[j], m.Distance(order[i-1], order[j]))
			if reach[j] < reach[i] {
				order[i], order[j], reach[i], reach[j] = order[j], order[i], reach[j], reach[i]
			}
		}
	}
	return order, reach
}

func (m *Machine) part(processors []int32) *Machine {
	if m.Tiers == nil {
		return Table(int32(len(processors)), m.tabulate(processors))
	}
	var coordinates [][]int32
	for _, column := range m.coordinates {
		coordinates = append(coordinates, pick(column, processors))
	}
	return m.at(coordinates)
}

func rebound(p *partition.Problem, bound func(bounds, weights []int64) []int64) *partition.Problem {
	q, limits := p.Under(partition.Constraints{Hasty: p.Hasty}), p.AllLimits()
	for kind, weights := range p.Weights()[:len(limits)] {
		limits[kind] = bound(limits[kind], weights)
		if p.Floors != nil {
			q.Floors = append(q.Floors, bound(p.Floors[kind], weights))
		}
	}
	q.Limits, q.ExtraLimits = limits[0], limits[1:]
	return q
}

// groupBounds adds up the limits or the floors of each group, and moves the sums towards their share of the total.
func groupBounds(bounds []int64, total int64, group []int32, groups int32) []int64 {
	sums, all := make([]int64, groups), 0.0
	for b, bound := range bounds {
		sums[group[b]] = min(sums[group[b]]+bound, csr.MaxTotalWeight)
		all += float64(bound)
	}
	for i, sum := range sums {
		slack := float64(sum) - float64(sum)*float64(total)/max(1, all)
		sums[i] -= int64((1 - outerSlack) * slack)
	}
	return sums
}

func pick[T any](values []T, indices []int32) (picked []T) {
	for i := 0; values != nil && i < len(indices); i++ {
		picked = append(picked, values[indices[i]])
	}
	return picked
}

// relabel returns other numbers for fixed blocks, or nil if no vertex is fixed.
func relabel(fixed []int32, number func(b int32) int32) (renamed []int32) {
	for v, b := range fixed {
		if b == partition.Free {
			continue
		}
		if renamed == nil {
			renamed = slices.Clone(fixed)
		}
		renamed[v] = number(b)
	}
	return renamed
}
