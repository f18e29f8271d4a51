package dissect

import (
	"cmp"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/distributed"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	middle = separator.Middle
	// A band has up to bandLayers on each side, and up to bandVertices or else a rank's share.
	bandLayers, bandVertices, bandRounds = 3, 1 << 20, 2
	// A search gives up after a round for each rank and spareRounds, as when vertices were dealt at random.
	spareRounds = 32
)

// separate returns the sides of a rank's vertices and ghosts. Each try starts from two edge cuts,
// and from a sweep, which finds the diagonal separators of grids that edge cuts miss.
func (d *dissection) separate(g *distributed.Graph, seed uint64) []int32 {
	best, side := make([]int32, g.Local.N()), make([]int32, g.Local.N())
	least := sideLoads(g, best)
	goal := separator.Goal{Limit: partition.Limit((least[0]+1)/2, d.Imbalance), Evenness: 1}
	for try := range 3 * d.TopTries {
		if try%3 < 2 {
			d.coverCut(g, rng.Hash(seed, try), side)
		} else if !d.sweep(g, rng.Hash(seed, try), side) || sideLoads(g, side)[middle] > 2*least[middle] {
			continue
		}
		for range bandRounds {
			d.refine(g, goal, side)
		}
		if loads := sideLoads(g, side); try == 0 || goal.Prefers(loads, least) {
			least = loads
			copy(best, side)
		}
	}
	return best
}

func sideLoads(g *distributed.Graph, side []int32) (loads [3]int64) {
	for v, s := range side[:g.Own] {
		loads[s] += g.Local.VertexWeight(int32(v))
	}
	g.AllReduce(comm.Sum, loads[:])
	return loads
}

// coverCut takes the border of one block of a bisection.
func (d *dissection) coverCut(g *distributed.Graph, seed uint64, side []int32) {
	o := distributed.Options{Blocks: 2, Imbalance: []float64{d.Imbalance / 2}, Seed: seed, GatherSize: 1 << 19}
	distributed.Partition(d.ws, g, o, side[:g.Own])
	distributed.Share(d.ws, g, side)
	for v := range int32(g.Own) {
		if side[v] == 1 && slices.ContainsFunc(g.Local.Neighbors(v), func(u int32) bool { return side[u] == 0 }) {
			side[v] = middle
		}
	}
	distributed.Share(d.ws, g, side)
}

// sweep takes the vertices at the median distance from a remote one, unless a search gives up.
func (d *dissection) sweep(g *distributed.Graph, seed uint64, side []int32) bool {
	const far = 1 << 23 // the distance of what is not reached
	root := int64(seed % uint64(g.Starts[g.Size()]))
	var distance []int32
	for range 2 {
		distance = d.search(g, far, func(v int32) bool { return g.ID(v) == root })
		if distance == nil {
			return false
		}
		var remotest int64 // the distance, and below it 40 bits of the id
		for v, x := range distance {
			remotest = max(remotest, int64(x%far)<<40|g.ID(int32(v)))
		}
		root = comm.Reduce(g.Comm, comm.Max, remotest) % (1 << 40)
	}
	cutAt := func(layer int) (pastMedian bool) {
		for v, x := range distance {
			side[v] = [...]int32{0, middle, 1}[1+cmp.Compare(x, int32(layer))]
		}
		loads := sideLoads(g, side)
		return loads[0]+loads[middle] >= loads[1]
	}
	cutAt(sort.Search(far, cutAt))
	return true
}

// search returns the distances from some vertices, up to a limit, or nil if it gives up.
// Each rank searches as far as it can, and then goes on from the ghosts that have come nearer.
func (d *dissection) search(g *distributed.Graph, limit int32, isSource func(v int32) bool) []int32 {
	distance := slices.Repeat([]int32{limit}, g.Local.N())
	var sources, queue []int32 // both by rising distance
	for v := range int32(g.Own) {
		if isSource(v) {
			distance[v], queue = 0, append(queue, v)
		}
	}
	for range g.Size() + spareRounds {
		for len(sources)+len(queue) > 0 {
			nearest := &queue
			if len(queue) == 0 || len(sources) > 0 && distance[sources[0]] < distance[queue[0]] {
				nearest = &sources
			}
			v := (*nearest)[0]
			*nearest = (*nearest)[1:]
			for _, u := range g.Local.Neighbors(v) {
				if int(u) < g.Own && distance[v]+1 < distance[u] {
					distance[u], queue = distance[v]+1, append(queue, u)
				}
			}
		}
		before := slices.Clone(distance[g.Own:])
		distributed.Share(d.ws, g, distance)
		for i, x := range distance[g.Own:] {
			if x < before[i] {
				sources = append(sources, int32(g.Own+i))
			}
		}
		if comm.Reduce(g.Comm, comm.Max, int64(len(sources))) == 0 {
			return distance
		}
		slices.SortFunc(sources, func(u, v int32) int { return cmp.Compare(distance[u], distance[v]) })
	}
	return nil
}

// refine improves a separator by FM and flows within a band, as PT-Scotch does (Chevalier and Pellegrini).
func (d *dissection) refine(g *distributed.Graph, goal separator.Goal, side []int32) {
	distance := d.search(g, bandLayers+1, func(v int32) bool { return side[v] == middle })
	if distance == nil {
		return
	}
	sizes := partition.Loads(d.ws, nil, distance[:g.Own], bandLayers+2)
	g.AllReduce(comm.Sum, sizes)
	layers, room := int32(0), max(bandVertices, g.Starts[g.Size()]/int64(g.Size()))
	for ; layers <= bandLayers && sizes[layers] <= room; layers++ {
		room -= sizes[layers]
	}
	if layers == 0 {
		return
	}
	g.Condense(d.ws, side, 2, func(v int32) bool { return distance[v] < layers }, func(band *csr.Graph, _ int, side []int32) {
		narrow := make([]uint8, len(side))
		for v, s := range side {
			narrow[v] = uint8(s)
		}
		separator.Improve(d.ws, band, goal, narrow)
		for v, s := range narrow {
			side[v] = int32(s)
		}
	})
}
