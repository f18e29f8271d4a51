package hyper

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A round takes the vertices in windows of windowVertices, which stay in the cache, and each window in clusterSteps steps.
	windowVertices, clusterSteps = 1 << 15, 16
	// A vertex reads up to ratedNets nets, about ratedPins pins of them, and at most maxRun of one.
	ratedNets, ratedPins, maxRun = 256, 48, 16

	ratingSlots = 1 << 14
)

// A clustering chooses the vertices that merge on one level, by label propagation. Vertex v joins the
// cluster C that has room and the highest score
//
//	(rating − volume(v) · volume(C) / total volume) / (1 + Likeness · volume(C) / volume(v)).
//
// The rating is the sum of w(e)/(|e|-1) over the pins in C of v's nets e, and a volume adds up degrees in the
// first level. The numerator is the gain in modularity, and the denominator keeps leaves from crowding
// around hubs. Of a large net only a run of pins is read, so that the time stays linear.
//
// The vertices of a step choose in parallel, and then join in order while there is room.
type clustering struct {
	*Problem
	Style
	groups  []int32 // as in a coarsen.Request
	volumes []int64 // of the vertices
	// weights is a blend of all kinds, of which a cluster has at most maxWeight.
	weights   partition.Kind
	maxWeight int64
	seed      uint64
	frugal    bool // see PinShare

	// These belong to propagate.
	label     []int32
	favourite []int32 // of the vertices that could join nothing
	cells     []cell  // what a choice reads of each cluster
	chance    float32 // 1 / total volume
	round     int
}

type cell struct {
	weight  int64
	volume  float32
	members int32
}

// cluster writes the labels, and returns their number. It stops at minClusters. Vertices that could join
// nothing merge if they had the same favourite, or else coarsening would stall around full hubs.
func (c clustering) cluster(ws *csr.Workspace, label []int32, minClusters int) int {
	defer work.Mark(ws).Release()
	if c.Fringe > 0 {
		c.groups = c.partFringe(ws)
	}
	spare := c.propagate(ws, label, minClusters)
	work.Each(ws, c.N(), func(v int32) {
		c.favourite[v] |= int32(-oneIf(c.cells[label[v]].members > 1)) // to coarsen.NotAlone
	})
	return c.mergeAlike(ws, label, c.favourite, spare)
}

func (c *clustering) mergeTwins(ws *csr.Workspace, label []int32) int {
	defer work.Mark(ws).Release()
	hashes := work.Scratch[int32](ws, c.N())
	work.EachRow(ws, c.VertexOffsets, func(v int32) { label[v], hashes[v] = v, int32(hashSet(c.NetsOf(v))>>33) })
	return c.mergeAlike(ws, label, hashes, c.N())
}

// hashSet does not depend on the order.
func hashSet(items []int32) (hash uint64) {
	for _, x := range items {
		hash += rng.Hash(0, x)
	}
	return hash
}

// mergeAlike merges up to limit vertices with others of the same key, and numbers the clusters.
func (c *clustering) mergeAlike(ws *csr.Workspace, label, keys []int32, limit int) int {
	if limit > 0 {
		coarsen.TwoHop{Favourite: keys, Groups: c.groups, Weights: c.weights.Weights, MaxWeight: c.maxWeight, Seed: c.seed}.Merge(ws, label, limit)
	}
	return work.Compact(ws, label)
}

// partFringe returns the groups, in scratch memory, each divided into its fringe and the rest.
func (c *clustering) partFringe(ws *csr.Workspace) []int32 {
	groups := work.Zeroed[int32](ws, c.N())
	work.Copy(ws, groups, c.groups)
	defer work.Mark(ws).Release()
	degrees, weights := c.degrees(ws), partition.Kind{Weights: c.VertexWeights}
	least := c.Fringe * float64(partition.Total(ws, degrees)) / float64(1+partition.TotalOf(ws, c.N(), c.VertexWeights))
	work.Each(ws, c.N(), func(v int32) {
		groups[v] = 2*groups[v] + int32(oneIf(float64(degrees[v]) < least*float64(weights.Weight(v))))
	})
	return groups
}

// propagate writes the labels, and returns how many clusters above minClusters are left. It leaves its tables in scratch memory.
func (c *clustering) propagate(ws *csr.Workspace, label []int32, minClusters int) (spare int) {
	n := c.N()
	c.label, c.favourite, c.cells = label, work.Scratch[int32](ws, n), work.Records[cell](ws, n)
	work.Each(ws, n, func(v int32) {
		label[v], c.favourite[v], c.cells[v] = v, coarsen.NotAlone, cell{c.weights.Weight(v), float32(c.volumes[v]), 1}
	})
	c.chance = float32(1 / float64(1+partition.Total(ws, c.volumes)))
	ratings, touched := perWorker[float32](ws, min(n, ratingSlots)), perWorker[int32](ws, min(n, ratingSlots)+1)
	starts, order := make([]int32, clusterSteps+1), work.Scratch[int32](ws, min(n, windowVertices))
	choice := work.Scratch[int32](ws, len(order))
	for first := 0; first < n; first += windowVertices {
		window := choice[:min(windowVertices, n-first)]
		spare += len(window) * (n - minClusters) / n
		for i := range window {
			window[i] = int32(rng.Below(rng.Hash(c.seed, first+i), clusterSteps))
		}
		work.Bucket(ws, window, starts, order)
		for step := 0; step < clusterSteps*c.Rounds && (spare > 0 || c.Rounds > 1); step++ {
			c.round = step / clusterSteps
			vertices := order[starts[step%clusterSteps]:starts[step%clusterSteps+1]]
			work.Range(ws, len(vertices), 1+256*n/(len(c.Pins)+n), func(worker, lo, hi int) {
				for i := lo; i < hi && len(c.Pins) > cachedPins; i++ {
					if v := int32(first) + vertices[i]; c.cells[v].members == 1 && len(c.NetsOf(v)) <= ratedNets {
						prefetch.Rows(c.Offsets, c.Pins, nil, c.NetsOf(v))
						prefetch.Gather(c.NetWeights, c.NetsOf(v))
					}
				}
				for i := lo; i < hi; i++ {
					choice[i] = c.choose(ratings[worker], touched[worker], int32(first)+vertices[i])
				}
			})
			for i, v := range vertices {
				spare -= c.join(int32(first)+v, choice[i], spare > 0)
			}
		}
	}
	return spare
}

// rate adds up what some of v's nets give to the ratings, and returns the clusters that they reach.
// A rating lies at the low bits of its cluster; two that share them only cost a poor choice.
func (c *clustering) rate(rating []float32, touched []int32, v int32, nets []int32, hash uint64) []int32 {
	run := min(maxRun, 4+ratedPins/(1+len(nets)))
	label, count := c.label, 0
	for _, e := range nets {
		pins, weight := c.Net(e), c.NetWeight(e)
		if len(pins) < 2 || weight == 0 {
			continue
		}
		share := math.Float32bits(float32(weight) / float32(len(pins)-1))
		if len(pins) > run {
			pins = pins[rng.Below(hash, len(pins)-run+1):][:run]
		}
		for _, u := range pins {
			x, other := label[u], oneIf(u != v)
			sum := &rating[x&(ratingSlots-1)]
			touched[count] = x // and kept without a branch
			count += int(oneIf(math.Float32bits(*sum) == 0) & other)
			*sum += math.Float32frombits(share & uint32(-other))
		}
	}
	return touched[:count]
}

// choose returns the best cluster for v. If that is its own, it notes its favourite, or N() for none.
func (c *clustering) choose(ratings []float32, touched []int32, v int32) int32 {
	own := c.label[v]
	if c.round == 0 && c.cells[own].members > 1 {
		return own
	}
	hash, nets, volume := rng.Hash(^c.seed+uint64(c.round), v), c.NetsOf(v), float32(c.volumes[v])
	chance, unlike, room := c.chance*volume, float32(c.Likeness)/max(volume, 1), c.maxWeight-c.weights.Weight(v)
	if len(nets) > ratedNets {
		chance *= ratedNets / float32(len(nets))
		nets = nets[rng.Below(hash<<32, len(nets)-ratedNets+1):][:ratedNets]
	}
	best, bestScore := own, float32(0)
	favourite, top := int32(c.N()), float32(0)
	for _, x := range c.rate(ratings, touched, v, nets, hash) {
		rating := ratings[x&(ratingSlots-1)]
		ratings[x&(ratingSlots-1)] = 0
		if rating < bestScore {
			continue
		}
		if rating > top {
			favourite, top = x, rating
		}
		others := c.cells[x].volume
		if x == own {
			others = max(0, others-volume)
		}
		score := (rating - float32(chance*others)) / (1 + float32(unlike*others))
		if score < bestScore || x != own && (c.cells[x].weight > room || !c.mayJoin(v, x)) {
			continue
		}
		if score > bestScore || x == own || best != own && rng.Hash(hash, x) > rng.Hash(hash, best) {
			best, bestScore = x, score
		}
	}
	if best == own {
		c.favourite[v] = favourite
	}
	return best
}

func (c *clustering) mayJoin(v, x int32) bool { return c.groups == nil || c.groups[v] == c.groups[x] }

// join moves v to cluster x if that is still possible, and returns the fall in the number of clusters.
func (c *clustering) join(v, x int32, mayFall bool) int {
	if c.cells[x].members == 0 { // follow the vertex that has left it
		x = c.label[x]
	}
	own := c.label[v]
	from, to, weight, volume := &c.cells[own], &c.cells[x], c.weights.Weight(v), float32(c.volumes[v])
	if x == own || c.round == 0 && from.members > 1 || from.members == 1 && !mayFall || to.weight+weight > c.maxWeight || !c.mayJoin(v, x) {
		return 0
	}
	c.label[v] = x
	*from = cell{from.weight - weight, from.volume - volume, from.members - 1}
	*to = cell{to.weight + weight, to.volume + volume, to.members + 1}
	return int(oneIf(from.members == 0))
}

type Style struct {
	Rounds   int     // in which each vertex chooses a cluster
	Likeness float64 // see [clustering]
	// Fringe keeps the vertices with less than that share of the mean degree per weight apart from the others.
	Fringe float64
	// Shrink bounds the factor by which one level has fewer vertices than the last.
	Shrink float64
	// Communities is the rounds of Louvain's method. On the first coarse level that is as good as on the input, and cheaper.
	Communities int `json:",omitzero"`
	// AllPins, unless 0, ends the hierarchy before all levels have so many times the pins of the first.
	AllPins float64 `json:",omitzero"`
	// PinShare, unless 0, thins a large level to that share of the last level's pins. If the first is large,
	// memory is given back after each step, and only one descent may use the levels.
	PinShare float64 `json:",omitzero"`
}

type Level = coarsen.Stage[*Problem]

const (
	// A level that keeps more than stalledShare of the vertices is not worth having, nor one of twins that keeps twinShare.
	stalledShare, twinShare = 0.9, 0.75
	// ThinPins is the most pins of a level that is not large.
	ThinPins = 1 << 21
)

// Coarsen returns the levels from p down to about so many vertices, in the workspace. No cluster has more than maxShare
// of any kind of weight. Its vertices agree in their fixed block, their home, and groups, which may be nil.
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

func (c *clustering) advance(ws *csr.Workspace, parent []int32, clusters int) {
	c.Problem = contract(ws, c.Problem, parent, clusters, max(ThinPins, int(cmp.Or(c.PinShare, 1)*float64(len(c.Pins)))), c.seed)
	if c.frugal {
		work.Vacate(ws)
	}
	c.Hypergraph = partition.Incident(ws, c.Hypergraph.Hypergraph)
	c.weights.Weights, c.groups = partition.BlendWeights(ws, clusters, c.Weights()), coarsen.Restrict(ws, c.groups, parent, clusters)
	defer work.MarkKept(ws).Release() // the volumes need not outlive coarsening
	c.volumes = work.Clone(ws, coarsen.Accumulate(ws, c.volumes, parent, clusters))
}

// communities clusters with no limit on the weight until that stalls. The result lives in the workspace.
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

// degrees takes scratch memory.
func (p *Problem) degrees(ws *csr.Workspace) []int64 {
	degrees := work.Scratch[int64](ws, p.N())
	work.EachRow(ws, p.VertexOffsets, func(v int32) { degrees[v] = p.Degree(v) })
	return degrees
}

type Bisection struct {
	Style    Style
	Vertices int // of the coarsest level
	bisect.Options
}

func (b Bisection) Bisect(ws *csr.Workspace, p *Problem, seed uint64, side []int32) partition.Score {
	defer work.MarkAll(ws).Release()
	const coarsestWeight = 2.5 // the most for a cluster, in means of the coarsest level
	var levels []bisect.Level
	for _, level := range b.Style.Coarsen(ws, p, b.Vertices, coarsestWeight/float64(b.Vertices), nil, seed) {
		levels = append(levels, bisect.Level{Constraints: level.Problem.Constraints, Nets: &level.Problem.Hypergraph, Parent: level.Parent})
	}
	return b.Uncoarsen(ws, levels, seed, side)
}
