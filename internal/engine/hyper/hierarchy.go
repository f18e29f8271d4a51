package hyper

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Style is one way to coarsen.
type Style struct {
	// Rounds is the number of times that each vertex chooses a cluster.
	Rounds int
	// Likeness weighs a term of a [clustering]'s score.
	Likeness float64
	// Fringe keeps the vertices with less than that share of the mean degree per weight apart from
	// the others. They are cheap to cut off, and would take the room of a dense core.
	Fringe float64
	// Shrink bounds the factor by which one level has fewer vertices than the last.
	Shrink float64
	// Communities is the rounds of Louvain's method, which runs on the first coarse level, where it is as good as on the input and
	// cheaper. No cluster then crosses a community.
	Communities int `json:",omitzero"`
	// AllPins, unless 0, ends the hierarchy before all levels have so many times the pins of the first.
	AllPins float64 `json:",omitzero"`
	// PinShare, unless 0, thins a large level to that share of the last level's pins. If the first is large,
	// memory is given back after each step, and only one descent may use the levels.
	PinShare float64 `json:",omitzero"`
}

// A Level is one problem of a hierarchy.
type Level struct {
	*Problem
	coarsen.Link
}

const (
	// A level that keeps more than stalledShare of the vertices is not worth having, nor one of twins that keeps twinShare.
	stalledShare, twinShare = 0.9, 0.75
	// ThinPins is the most pins of a level that is not large.
	ThinPins = 1 << 21
)

// Coarsen returns ever coarser forms of p, starting with p itself and ending at about so many vertices. They live
// in the workspace. No cluster has more than maxShare of any kind of weight. Only vertices
// with the same fixed block, the same home and the same entry in groups, which may be nil, are merged.
func (s Style) Coarsen(ws *csr.Workspace, p *Problem, vertices int, maxShare float64, groups []int32, seed uint64) []Level {
	defer work.Mark(ws).Release()
	levels, pinsLeft := []Level{{Problem: p}}, int((s.AllPins-1)*float64(len(p.Pins)))
	c := clustering{Problem: p, Style: s, groups: coarsen.Overlay(ws, groups, p.Fixed, p.Home), volumes: p.degrees(ws)}
	c.weights.Weights = partition.BlendWeights(ws, p.N(), p.Weights())
	c.maxWeight = int64(maxShare * float64(partition.TotalOf(ws, p.N(), c.weights.Weights)/int64(len(p.Weights()))))
	c.frugal = s.PinShare > 0 && len(p.Pins) > ThinPins
	for depth := 0; c.N() > vertices && (s.AllPins == 0 || len(c.Pins) <= pinsLeft); depth++ {
		c.seed = rng.Hash(seed, depth)
		if s.Communities > 0 && depth == 1 && groups == nil {
			c.groups = coarsen.Overlay(ws, c.groups, c.communities(ws))
		}
		mark, n := work.MarkKept(ws), float64(c.N())
		parent, clusters := work.Keep[int32](ws, c.N()), c.N()
		if depth == 0 && s.Fringe > 0 {
			clusters = c.mergeTwins(ws, parent)
		}
		if float64(clusters) > twinShare*n {
			clusters = c.cluster(ws, parent, max(vertices*3/4, int(n/s.Shrink)))
		}
		if float64(clusters) > stalledShare*n {
			break
		}
		levels[depth].Parent = parent
		if c.frugal {
			levels[depth].Free = func() {
				mark.Release()
				work.Vacate(ws)
			}
		}
		c.advance(ws, parent, clusters)
		levels, pinsLeft = append(levels, Level{Problem: c.Problem}), pinsLeft-len(c.Pins)
	}
	return levels
}

// advance contracts the clusters, which become the vertices of c.
func (c *clustering) advance(ws *csr.Workspace, parent []int32, clusters int) {
	if c.frugal {
		c.Problem = contract(ws, c.Problem, parent, clusters, max(ThinPins, int(c.PinShare*float64(len(c.Pins)))), c.seed)
		work.Vacate(ws)
	} else {
		c.Problem = contract(ws, c.Problem, parent, clusters, len(c.Pins), c.seed)
	}
	c.Hypergraph = partition.Incident(ws, c.Hypergraph.Hypergraph)
	c.weights.Weights, c.groups = partition.BlendWeights(ws, clusters, c.Weights()), coarsen.Restrict(ws, c.groups, parent, clusters)
	defer work.MarkKept(ws).Release() // the volumes need not outlive coarsening
	volumes := coarsen.Accumulate(ws, c.volumes, parent, clusters)
	c.volumes = work.Scratch[int64](ws, clusters)
	work.Copy(ws, c.volumes, volumes)
}

// communities returns those of Louvain's method, in the workspace: it clusters with no limit on the weight until that stalls.
func (c *clustering) communities(ws *csr.Workspace) []int32 {
	community := work.Keep[int32](ws, c.N())
	work.Iota(ws, community)
	defer work.MarkAll(ws).Release()
	louvain := clustering{Problem: c.Under(partition.Constraints{}), Style: Style{Rounds: c.Communities},
		volumes: c.volumes, maxWeight: math.MaxInt64, seed: ^c.seed}
	for {
		parent := work.Keep[int32](ws, louvain.N())
		louvain.propagate(ws, parent, 1)
		clusters := work.Compact(ws, parent)
		work.Gather(ws, community, parent, community)
		if float64(clusters) > stalledShare*float64(len(parent)) {
			return community
		}
		louvain.advance(ws, parent, clusters)
	}
}

// degrees returns that of each vertex, in scratch memory.
func (p *Problem) degrees(ws *csr.Workspace) []int64 {
	degrees := work.Scratch[int64](ws, p.N())
	work.Rows(ws, p.VertexOffsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			degrees[v] = p.Degree(int32(v))
		}
	})
	return degrees
}
