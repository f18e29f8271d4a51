package edgepart

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// epochs is how often the blocks are dealt into groups, if there are several.
const epochs = 13

// A grouping anneals any number of blocks, in groups that share no edge.
type grouping struct {
	*incidence
	block  []int32
	limit  int64
	prices []int64

	groups int
	order  []int32 // the blocks, group by group
	slot   []uint8 // the number of each block within its group
	// The edges of group t are edges[starts[t]:starts[t+1]].
	starts, edges []int32
}

// refine anneals block, and leaves little overload, if any.
func refine(ws *csr.Workspace, g *incidence, k int, limit int64, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	groups := work.Chunks(k, maxGroup)
	l := &grouping{
		incidence: g, block: block, limit: limit, prices: make([]int64, k),
		groups: groups, order: make([]int32, k), slot: make([]uint8, k),
		starts: make([]int32, groups+1), edges: work.Scratch[int32](ws, g.M()),
	}
	rounds, sweeps := 1, max(min(minSweeps+3*smallWork/g.M(), usualSweeps), min(smallWork/g.M(), maxSweeps))
	if groups > 1 {
		rounds = epochs
	}
	// Groups are independent, so their dealing to tasks has no effect on the result.
	tasks, random := min(groups, work.Threads(ws)), rng.New(seed)
	for epoch := range rounds {
		l.deal(ws, &random, epoch%2 == 1)
		s := schedule{epoch * sweeps / rounds, (epoch + 1) * sweeps / rounds, sweeps}
		annealGroups := func(ws *csr.Workspace, task int) {
			number := work.Zeroed[int32](ws, g.N)
			for group := task; group < groups; group += tasks {
				l.anneal(ws, group, s, rng.Hash(seed, group), number)
			}
		}
		if groups == 1 {
			annealGroups(ws, 0)
		} else {
			work.Tasks(ws, tasks, annealGroups)
			work.Progress(ws, float64(epoch+1)/epochs)
		}
	}
}

func (l *grouping) members(group int) []int32 {
	k := len(l.order)
	return l.order[group*k/l.groups : (group+1)*k/l.groups]
}

// deal forms groups at random, or else of consecutive blocks, which both starts
// tend to make neighbours. Taking turns saves 1 to 2% over either way alone.
func (l *grouping) deal(ws *csr.Workspace, random *rng.Stream, shuffle bool) {
	defer work.Mark(ws).Release()
	k := len(l.order)
	turn := random.Intn(k)
	for i := range l.order {
		l.order[i] = int32((i + turn) % k)
	}
	if shuffle {
		random.Shuffle(l.order)
	}
	groupOf, keys := work.Scratch[int32](ws, k), work.Scratch[int32](ws, l.M())
	for group := range l.groups {
		for i, b := range l.members(group) {
			groupOf[b], l.slot[b] = int32(group), uint8(i)
		}
	}
	work.Gather(ws, keys, groupOf, l.block)
	work.Bucket(ws, keys, l.starts, l.edges)
}

// anneal runs one group through a schedule. number is zeros for Select.
func (l *grouping) anneal(ws *csr.Workspace, group int, s schedule, seed uint64, number []int32) {
	defer work.Mark(ws).Release()
	edges, members := l.edges[l.starts[group]:l.starts[group+1]], l.members(group)
	part := l.incidence
	if l.groups > 1 {
		selected, _ := l.Select(ws, edges, number)
		part = newIncidence(ws, selected)
	}
	slots := work.Scratch[uint8](ws, len(edges))
	for i, e := range edges {
		slots[i] = l.slot[l.block[e]]
	}
	a := newAnnealer(ws, newGroup(ws, part, slots, len(members)), l.limit)
	for i, b := range members {
		a.base[i] = l.prices[b]
	}
	a.run(ws, s, seed)
	for i, b := range members {
		l.prices[b] = a.base[i]
	}
	a.readBlocks(ws, slots)
	for i, e := range edges {
		l.block[e] = members[slots[i]]
	}
}
