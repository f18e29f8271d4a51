package edgepart

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

// epochs is how often the blocks are dealt into teams, if there are several.
const epochs = 13

// A league anneals any number of blocks, in teams that share no edge.
type league struct {
	*replica.Edges
	block  []int32
	limit  int64
	prices []int64

	teams int
	order []int32 // the blocks, team by team
	slot  []uint8 // the number of each block within its team
	// The edges of team t are edges[starts[t]:starts[t+1]].
	starts, edges []int32
}

// refine anneals block, and leaves little overload, if any.
func refine(ws *csr.Workspace, g *replica.Edges, k int, limit int64, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	teams := work.Chunks(k, maxTeam)
	l := &league{
		Edges: g, block: block, limit: limit, prices: make([]int64, k),
		teams: teams, order: make([]int32, k), slot: make([]uint8, k),
		starts: make([]int32, teams+1), edges: work.Scratch[int32](ws, g.M()),
	}
	rounds, sweeps := 1, min(max(minSweeps, smallWork/g.M()), maxSweeps)
	if teams > 1 {
		rounds = epochs
	}
	// Teams are independent, so their dealing to tasks has no effect on the result.
	tasks, random := min(teams, work.Threads(ws)), rng.New(seed)
	for epoch := range rounds {
		l.deal(ws, &random, epoch%2 == 1)
		s := schedule{epoch * sweeps / rounds, (epoch + 1) * sweeps / rounds, sweeps}
		play := func(ws *csr.Workspace, task int) {
			number := work.Zeroed[int32](ws, g.N)
			for team := task; team < teams; team += tasks {
				l.anneal(ws, team, s, rng.Hash(seed, team), number)
			}
		}
		if teams == 1 {
			play(ws, 0)
		} else {
			work.Tasks(ws, tasks, play)
			work.Progress(ws, float64(epoch+1)/epochs)
		}
	}
}

func (l *league) members(team int) []int32 {
	k := len(l.order)
	return l.order[team*k/l.teams : (team+1)*k/l.teams]
}

// deal forms teams at random, or else of consecutive blocks, which both starts
// tend to make neighbours. Taking turns saves 1 to 2% over either way alone.
func (l *league) deal(ws *csr.Workspace, random *rng.Stream, shuffle bool) {
	defer work.Mark(ws).Release()
	k := len(l.order)
	turn := random.Intn(k)
	for i := range l.order {
		l.order[i] = int32((i + turn) % k)
	}
	if shuffle {
		random.Shuffle(l.order)
	}
	teamOf, keys := work.Scratch[int32](ws, k), work.Scratch[int32](ws, l.M())
	for team := range l.teams {
		for i, b := range l.members(team) {
			teamOf[b], l.slot[b] = int32(team), uint8(i)
		}
	}
	work.Gather(ws, keys, teamOf, l.block)
	work.Bucket(ws, keys, l.starts, l.edges)
}

// anneal runs one team through a schedule. number is zeros for Select.
func (l *league) anneal(ws *csr.Workspace, team int, s schedule, seed uint64, number []int32) {
	defer work.Mark(ws).Release()
	edges, members := l.edges[l.starts[team]:l.starts[team+1]], l.members(team)
	part, _ := l.Select(ws, edges, number)
	slots := work.Scratch[uint8](ws, len(edges))
	for i, e := range edges {
		slots[i] = l.slot[l.block[e]]
	}
	a := newAnnealer(ws, newTeam(ws, part, slots, len(members)), l.limit)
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
