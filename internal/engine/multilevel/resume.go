package multilevel

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// An earlier partition of which more than one part in staleShare is new or
// overloaded competes with a fresh one.
const staleShare = 10

// Resume is [Partition] for a problem with homes: it starts from them, places
// the other vertices, and makes only the moves that are needed or that pay.
func Resume(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) (feasible bool) {
	newcomers := settleNewcomers(ws, p, block)
	stale := newcomers*staleShare > len(block) || p.Overload(block) > p.Graph.TotalVertexWeight()/staleShare || p.EmptyBlocks(block) > 0
	e := newEngine(ws, p, c)
	for cycle := range 1 + e.VCycles {
		feasible = e.improve(ws, nil, cycle, rng.Hash(seed, cycle), block)
	}
	if !stale && feasible {
		return true
	}
	defer work.Mark(ws).Release()
	fresh := work.Scratch[int32](ws, len(block))
	if !Partition(ws, homeless(p), c, seed, fresh) {
		return feasible
	}
	rename(p, fresh)
	e.improve(ws, nil, 0, seed, fresh)
	if !feasible || p.Score(ws, fresh).Less(p.Score(ws, block)) {
		work.Copy(ws, block, fresh)
	}
	return true
}

func homeless(p *partition.Problem) *partition.Problem {
	q := *p
	q.Home, q.Stay = nil, nil
	return &q
}

// settleNewcomers gives each vertex its fixed block or its home. The others
// follow a neighbour, breadth first, and a component of newcomers alone goes to
// the blocks in turn. It returns the number of newcomers.
func settleNewcomers(ws *csr.Workspace, p *partition.Problem, block []int32) (newcomers int) {
	defer work.Mark(ws).Release()
	queue := work.Scratch[int32](ws, len(block))[:0]
	for v := range int32(len(block)) {
		if block[v] = p.Home[v]; p.IsFixed(v) {
			block[v] = p.Fixed[v]
		}
		if block[v] != partition.Free {
			queue = append(queue, v)
		}
	}
	newcomers = len(block) - len(queue)
	for head, next, components := 0, int32(0), 0; len(queue) < len(block); head++ {
		if head == len(queue) {
			for block[next] != partition.Free {
				next++
			}
			block[next], queue = int32(components%p.K()), append(queue, next)
			components++
		}
		for _, u := range p.Graph.Neighbors(queue[head]) {
			if block[u] == partition.Free {
				block[u], queue = block[queue[head]], append(queue, u)
			}
		}
	}
	return newcomers
}

// rename renumbers the blocks so that many vertices are at home, greedily by
// overlap. It does nothing where blocks are not interchangeable.
func rename(p *partition.Problem, block []int32) {
	if !interchangeable(p) {
		return
	}
	type match struct{ block, home int32 }
	overlap := make(map[match]int)
	var matches []match
	for v, home := range p.Home {
		if m := (match{block[v], home}); home != partition.Free {
			if overlap[m]++; overlap[m] == 1 {
				matches = append(matches, m)
			}
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(overlap[b], overlap[a]) })
	name, taken := slices.Repeat([]int32{partition.Free}, p.K()), make([]bool, p.K())
	for _, m := range matches {
		if name[m.block] == partition.Free && !taken[m.home] {
			name[m.block], taken[m.home] = m.home, true
		}
	}
	var spare int32
	for b := range name {
		for ; name[b] == partition.Free; spare++ {
			if !taken[spare] {
				name[b] = spare
			}
		}
	}
	for v, b := range block {
		block[v] = name[b]
	}
}
