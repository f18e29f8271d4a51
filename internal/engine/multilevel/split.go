package multilevel

import (
	"math/bits"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A part is a block that has yet to be split into a range of the final ones.
type part struct{ first, count int32 }

func (p part) halves() [2]part {
	lower := (p.count + 1) / 2
	return [2]part{{p.first, lower}, {p.first + lower, p.count - lower}}
}

// splitsLeft returns how often the part must be halved.
func (p part) splitsLeft() int { return bits.Len32(uint32(p.count - 1)) }

func (p part) capacity(limits []int64) (sum float64) {
	for _, limit := range limits[p.first : p.first+p.count] {
		sum += float64(limit)
	}
	return sum
}

// A part that has all its splits to come keeps back this share of its slack for them.
const reservedSlack = 0.8

// limit returns the most weight that a part may hold, when a share fill of all
// capacity is needed. Some slack is kept back for the splits to come.
func (p part) limit(limits []int64, fill float64, allSplits int) int64 {
	if p.count == 1 {
		return limits[p.first]
	}
	reserve := float64(reservedSlack*float64(p.splitsLeft())) / float64(allSplits)
	return int64(min(float64(p.capacity(limits)*(1-float64(reserve*max(0, 1-fill))))+0.5, csr.MaxTotalWeight))
}

// among returns the problem of dividing a level among parts.
func (e *engine) among(ws *csr.Workspace, level *partition.Problem, parts []part) *partition.Problem {
	if len(parts) == level.K() {
		return level
	}
	whole := part{0, int32(level.K())}
	limitsOf := func(limits []int64, total int64) []int64 {
		fill := float64(total) / max(1, whole.capacity(limits))
		sums := make([]int64, len(parts))
		for i, p := range parts {
			sums[i] = p.limit(limits, fill, whole.splitsLeft())
		}
		return sums
	}
	g := level.Graph
	p := &partition.Problem{Graph: g, Limits: limitsOf(level.Limits, g.TotalVertexWeight())}
	for kind, limits := range level.ExtraLimits {
		p.ExtraLimits = append(p.ExtraLimits, limitsOf(limits, partition.Total(ws, g.ExtraWeights[kind])))
	}
	p.Floors = floorsOf(parts, level.Floors)
	if level.Fixed != nil {
		p.Fixed = work.Keep[int32](ws, g.N())
		for v, b := range level.Fixed {
			p.Fixed[v] = int32(sort.Search(len(parts), func(i int) bool { return parts[i].first > b }) - 1)
		}
	}
	return p
}

// split bisects every part of more than one block, and returns the new parts.
// It renumbers labels to match.
func (e *engine) split(ws *csr.Workspace, level *partition.Problem, parts []part, labels []int32, tries int, seed uint64) []part {
	defer work.Mark(ws).Release()
	n := level.Graph.N()
	starts, members, position := work.Scratch[int32](ws, len(parts)+1), work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	work.Bucket(ws, labels, starts, members)
	for i, v := range members {
		position[v] = int32(i)
	}
	sides, scores := work.Zeroed[int32](ws, tries*n), make([]partition.Score, tries*len(parts))
	arcs := make([]int64, len(parts)+1)
	for v := int32(0); level.Graph.Store != nil && int(v) < n; v++ {
		arcs[labels[v]] += int64(level.Graph.Degree(v))
	}
	work.PrefixSum(ws, arcs)
	stream.Groups(ws, level.Graph, labels, arcs, func(g *csr.Graph, lo, hi int) {
		work.Tasks(ws, (hi-lo)*tries, func(own *csr.Workspace, task int) {
			task += lo * tries
			i, try := task/tries, task%tries
			if parts[i].count > 1 {
				options := e.Split
				options.Core = options.Core && try == 0
				vertices := members[starts[i]:starts[i+1]]
				p := e.halving(own, level, parts[i], minor.Subgraph(own, g, vertices, position, starts[i]), vertices)
				scores[task] = bisect.Bisect(own, p, options, rng.Hash(seed, task), sides[try*n+int(starts[i]):][:len(vertices)])
			}
		})
	})
	var next []part
	for i, p := range parts {
		best := 0
		for try := range tries {
			if scores[i*tries+try].Less(scores[i*tries+best]) {
				best = try
			}
		}
		for at := starts[i]; at < starts[i+1]; at++ {
			labels[members[at]] = int32(len(next)) + sides[best*n+int(at)]
		}
		if p.count > 1 {
			halves := p.halves()
			next = append(next, halves[:]...)
		} else {
			next = append(next, p)
		}
	}
	return next
}

// tries returns how many bisections of each part the plan's work buys.
func (e *engine) tries(top *csr.Graph, level *partition.Problem, parts int) int {
	if parts > e.TriedParts {
		return 1
	}
	rounds := part{0, int32(level.K())}.splitsLeft()
	return max(1, min(e.MaxTries, int(e.SplitWork*size(top)/size(level.Graph)/float64(rounds))))
}

// halving returns the problem of bisecting sub, the graph on a part's vertices.
func (e *engine) halving(ws *csr.Workspace, level *partition.Problem, whole part, sub *csr.Graph, vertices []int32) *partition.Problem {
	halves, total := whole.halves(), sub.TotalVertexWeight()
	fill := float64(total) / max(1, whole.capacity(level.Limits))
	p := &partition.Problem{Graph: sub, Limits: make([]int64, 2)}
	for s, half := range halves {
		p.Limits[s] = half.limit(level.Limits, fill, whole.splitsLeft())
		if fill > 1 { // share out the overload
			p.Limits[s] = int64(float64(p.Limits[s])*fill) + 1
		}
		if level.Graph != e.input.Graph { // heavy vertices could meet a tight limit only at a cost that finer levels do not have
			ideal := float64(total) * half.capacity(level.Limits) / max(1, whole.capacity(level.Limits))
			p.Limits[s] = max(p.Limits[s], int64(ideal+float64(total)/float64(max(1, sub.N()))))
		}
		// However loose the limit, the other half needs a vertex for each of its blocks.
		needed := min(float64(halves[1-s].count)*e.meanWeight, float64(total)*halves[1-s].capacity(level.Limits)/max(1, whole.capacity(level.Limits)))
		p.Limits[s] = min(p.Limits[s], total-int64(max(needed, halves[1-s].floor(level.Floors, whole, total))))
	}
	if len(sub.ExtraWeights) > 0 || total == 0 {
		p.Graph = partition.Blend(ws, sub)
		if p.Graph.TotalVertexWeight() == 0 {
			p.Graph.VertexWeights = nil // weightless vertices are shared out by number
		}
		for s, limit := range p.Limits {
			share := (float64(halves[s].count) + 0.25) / (float64(whole.count) + 0.25)
			if total > 0 {
				share = float64(limit) / float64(total)
			}
			p.Limits[s] = int64(share * float64(p.Graph.TotalVertexWeight()))
		}
	}
	if level.Fixed != nil {
		p.Fixed = work.Keep[int32](ws, len(vertices))
		for i, v := range vertices {
			p.Fixed[i] = min(level.Fixed[v], 0)
			if level.Fixed[v] >= halves[1].first {
				p.Fixed[i] = 1
			}
		}
	}
	return p
}
