package multilevel

import (
	"math/bits"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A part is a block that has yet to be split into a range of the final ones.
type part struct{ first, count int32 }

func (p part) halves() [2]part {
	lower := (p.count + 1) / 2
	return [2]part{{p.first, lower}, {p.first + lower, p.count - lower}}
}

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
func (d descent[L]) among(ws *csr.Workspace, level L, parts []part) L {
	if len(parts) == level.K() {
		return level
	}
	whole, blocks, weights := part{0, int32(level.K())}, level.Terms(), level.Weights()
	limits := blocks.AllLimits()
	for kind, each := range limits {
		fill := float64(partition.TotalOf(ws, level.N(), weights[kind])) / max(1, whole.capacity(each))
		limits[kind] = make([]int64, len(parts))
		for i, p := range parts {
			limits[kind][i] = p.limit(each, fill, whole.splitsLeft())
		}
	}
	c := partition.Constraints{Limits: limits[0], ExtraLimits: limits[1:]}
	for _, each := range blocks.Floors {
		floors := make([]int64, len(parts))
		for i, p := range parts {
			floors[i] = int64(p.capacity(each))
		}
		c.Floors = append(c.Floors, floors)
	}
	if blocks.Fixed != nil {
		c.Fixed = work.Keep[int32](ws, level.N())
		for v, b := range blocks.Fixed {
			c.Fixed[v] = int32(sort.Search(len(parts), func(i int) bool { return parts[i].first > b }) - 1)
		}
	}
	return level.Under(c)
}

// A division lists the vertices of a level by their labels.
type division struct{ labels, starts, members []int32 }

func (d division) vertices(label int) []int32 { return d.members[d.starts[label]:d.starts[label+1]] }

// split bisects every part of several blocks, renumbers labels, and returns the new parts.
func (d descent[L]) split(ws *csr.Workspace, level L, parts []part, labels []int32, tries int, seed uint64) []part {
	defer work.Mark(ws).Release()
	n := level.N()
	starts, members := work.Scratch[int32](ws, len(parts)+1), work.Scratch[int32](ws, n)
	work.Bucket(ws, labels, starts, members)
	byPart := division{labels, starts, members}
	sides, scores := work.Zeroed[int32](ws, tries*n), make([]partition.Score, tries*len(parts))
	d.pieces(ws, level, byPart, func(lo, hi int, cutOut pieceMaker[L]) {
		work.Tasks(ws, (hi-lo)*tries, func(own *csr.Workspace, task int) {
			task += lo * tries
			i, try := task/tries, task%tries
			if parts[i].count > 1 {
				piece, vertices := cutOut(own, i), byPart.vertices(i)
				weights := d.halve(own, level, parts[i], piece, vertices)
				scores[task] = d.bisect(own, piece, weights, try, rng.Hash(seed, task), sides[try*n+int(starts[i]):][:len(vertices)])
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

func (d descent[L]) tries(top, level L, parts int) int {
	if parts > d.TriedParts {
		return 1
	}
	rounds := part{0, int32(level.K())}.splitsLeft()
	return max(1, min(d.MaxTries, int(d.SplitWork*top.Size()/level.Size()/float64(rounds))))
}

// halve gives piece, the level on a part's vertices, the constraints of its bisection. It returns the weights that those refer to.
func (d descent[L]) halve(ws *csr.Workspace, from L, whole part, piece L, vertices []int32) (weights []int64) {
	level, p, kinds := from.Terms(), piece.Terms(), piece.Weights()
	halves, total := whole.halves(), partition.TotalOf(ws, piece.N(), kinds[0])
	capacity := max(1, whole.capacity(level.Limits))
	fill := float64(total) / capacity
	ideal := func(half part) float64 { return float64(total) * half.capacity(level.Limits) / capacity }
	for s, half := range halves {
		limit, other := half.limit(level.Limits, fill, whole.splitsLeft()), halves[1-s]
		if fill > 1 { // share out the overload
			limit = int64(float64(limit)*fill) + 1
		}
		if from.N() < d.input.N() { // heavy vertices could meet a tight limit only at a cost that finer levels do not have
			limit = max(limit, int64(ideal(half)+float64(total)/float64(max(1, piece.N()))))
		}
		// However loose the limit, the other half needs a vertex for each of its blocks.
		needed := min(float64(other.count)*d.meanWeight, ideal(other))
		if floors := level.Floors; floors != nil { // it needs these too, which shrink alike if the total is too little
			needed = max(needed, other.capacity(floors[0])*min(1, float64(total)/max(1, whole.capacity(floors[0]))))
		}
		p.Limits = append(p.Limits, min(limit, total-int64(needed)))
	}
	weights = partition.BlendWeights(ws, piece.N(), kinds)
	if len(kinds) > 1 || total == 0 {
		if partition.TotalOf(ws, piece.N(), weights) == 0 {
			weights = nil // weightless vertices are shared out by number
		}
		for s, limit := range p.Limits {
			share := (float64(halves[s].count) + 0.25) / (float64(whole.count) + 0.25)
			if total > 0 {
				share = float64(limit) / float64(total)
			}
			p.Limits[s] = int64(share * float64(partition.TotalOf(ws, piece.N(), weights)))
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
	return weights
}
