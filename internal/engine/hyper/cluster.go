package hyper

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A round takes the vertices in windows of windowVertices, which stay in the cache, and each window in clusterSteps steps.
	windowVertices, clusterSteps = 1 << 15, 16
	// A vertex reads up to ratedNets nets, about ratedPins pins of them, and at most maxRun of one.
	ratedNets, ratedPins, maxRun = 256, 48, 16
	ratingSlots                  = 1 << 14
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

	// These belong to one call of propagate.
	label     []int32
	favourite []int32 // of the vertices that could join nothing
	cells     []cell  // by label
	chance    float32 // 1 / total volume
	round     int
}

// A cell has what a choice reads of a cluster.
type cell struct {
	weight  int64
	volume  float32
	members int32
}

// cluster writes the cluster of each vertex to label, and returns their number. It stops at minClusters. Vertices
// that could join nothing merge if they had the same favourite, or else coarsening would stall around full hubs.
func (c clustering) cluster(ws *csr.Workspace, label []int32, minClusters int) int {
	defer work.Mark(ws).Release()
	if c.Fringe > 0 {
		c.groups = c.partFringe(ws)
	}
	spare := c.propagate(ws, label, minClusters)
	work.Range(ws, c.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			c.favourite[v] |= int32(-oneIf(c.cells[label[v]].members > 1)) // to coarsen.NotAlone
		}
	})
	return c.mergeAlike(ws, label, c.favourite, spare)
}

// mergeTwins is cluster for only the vertices that have the same nets.
func (c *clustering) mergeTwins(ws *csr.Workspace, label []int32) int {
	defer work.Mark(ws).Release()
	hashes := work.Scratch[int32](ws, c.N())
	work.Rows(ws, c.VertexOffsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			var hash uint64
			for _, e := range c.NetsOf(v) {
				hash += rng.Hash(0, e)
			}
			label[v], hashes[v] = v, int32(hash>>33)
		}
	})
	return c.mergeAlike(ws, label, hashes, c.N())
}

// mergeAlike merges up to limit vertices with others that have the same key, and numbers the clusters.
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
	degrees := c.degrees(ws)
	least := c.Fringe * float64(partition.Total(ws, degrees)) / float64(1+partition.TotalOf(ws, c.N(), c.VertexWeights))
	work.Range(ws, c.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			groups[v] = 2*groups[v] + int32(oneIf(float64(degrees[v]) < least*float64(c.VertexWeight(int32(v)))))
		}
	})
	return groups
}

// propagate writes the labels, and returns how many clusters above minClusters are left. It leaves its tables in scratch memory.
func (c *clustering) propagate(ws *csr.Workspace, label []int32, minClusters int) (spare int) {
	n := c.N()
	c.label, c.favourite, c.cells = label, work.Scratch[int32](ws, n), work.Records[cell](ws, n)
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			label[v], c.favourite[v], c.cells[v] = v, coarsen.NotAlone, cell{c.weights.Weight(v), float32(c.volumes[v]), 1}
		}
	})
	c.chance = float32(1 / float64(1+partition.Total(ws, c.volumes)))
	ratings, touched := perWorker[float32](ws, min(n, ratingSlots)), perWorker[int32](ws, min(n, ratingSlots)+1)
	starts, order, choice := make([]int32, clusterSteps+1), work.Scratch[int32](ws, min(n, windowVertices)), work.Scratch[int32](ws, min(n, windowVertices))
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

// choose returns the cluster that v would like to be in. If that is its own, it notes its favourite, which is N() if it has none.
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
