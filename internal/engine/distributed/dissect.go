package distributed

import (
	"cmp"
	"math/bits"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/order"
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

// A Dissection is the same on all ranks. They find a separator together, and then each half of them takes one side.
type Dissection struct {
	// Imbalance and TopTries are for the separators that ranks share, and Tries for the others.
	Imbalance       float64
	TopTries, Tries int
	Seed            uint64
}

// Order returns the positions of the own vertices, and the sizes of the tree as docs/mpi.md lists them. It spoils g.
func (d Dissection) Order(g *Graph) (position, sizes []int64) {
	scale := g.sum(g.local.TotalVertexWeight())/(order.MaxRows/4) + 1
	for v, weight := range g.local.VertexWeights {
		g.local.VertexWeights[v] = max(1, weight/scale)
	}
	sizes = make([]int64, 1<<bits.Len(uint(g.Size()))-1)
	position = d.order(g, 1, sizes)
	g.AllReduce(comm.Sum, sizes)
	return position[:g.own], sizes
}

// order returns the positions within a node of the tree. The nodes are numbered as in a heap, from 1.
func (d Dissection) order(g *Graph, node int, sizes []int64) (position []int64) {
	seed, starts := rng.Hash(d.Seed, node), make([]int64, 3) // of the sides and the separator
	if g.Size() == 1 || g.total() == 0 {
		local := work.Keep[int32](g.ws, g.own)
		order.Solve(g.ws, g.local, order.Default.WithEffort(d.Tries-1), seed, local)
		for _, at := range local {
			position = append(position, int64(at))
		}
	} else {
		side := d.separate(g, seed)
		position, starts = g.number(side, middle)
		below := d.orderSides(g, node, sizes, side, starts, slices.Clone(position))
		for v, s := range side {
			if s != middle {
				position[v] = starts[s] + below[v]
			}
		}
	}
	width, subdomains := 1<<(bits.Len(uint(node))-1), (len(sizes)+1)/2
	if width == subdomains {
		starts[middle] = 0 // a subdomain counts whole
	}
	if g.Rank() == 0 && width <= subdomains {
		sizes[2*subdomains-3*width+node] = g.total() - starts[middle]
	}
	return position
}

// orderSides deals each side to half of the ranks, and returns the positions that they find.
func (d Dissection) orderSides(g *Graph, node int, sizes []int64, side []int32, starts, ids []int64) (position []int64) {
	if starts[middle] == 0 {
		return nil
	}
	// The separator's edges become loops, and it joins the first vertex without any weight.
	for v, s := range side {
		row := g.local.Neighbors(int32(v))
		for i, u := range row {
			if s == middle || side[u] == middle {
				row[i] = int32(v)
			}
		}
		if s == middle {
			ids[v] = 0
			if g.local.VertexWeights != nil {
				g.local.VertexWeights[v] = 0
			}
		}
	}
	half := g.Size() / 2
	var ranges []int64
	for s, ranks := range []int64{int64(half), int64(g.Size() - half)} {
		for r := range ranks {
			ranges = append(ranges, starts[s]+(starts[s+1]-starts[s])*r/ranks)
		}
	}
	dealt, own := g.deal(append(ranges, starts[middle]), ids), min(1, g.Rank()/half)
	g.Split(own, func(c comm.Comm) {
		h := haloOf(g.ws, c, comm.Bounds(c, int64(dealt.own)), dealt.ghosts, starts[own], make([]int32, len(dealt.ghosts)))
		position = d.order((&Graph{halo: h, local: dealt.local}).complete(), 2*node+own, sizes)
	})
	return project(dealt, position)
}

// separate returns the sides of the vertices and ghosts. Each try starts from two edge cuts,
// and from a sweep, which finds the diagonal separators of grids that edge cuts miss.
func (d Dissection) separate(g *Graph, seed uint64) (best []int32) {
	least := g.sideLoads(make([]int32, g.own))
	goal := separator.Goal{Limit: partition.Limit((least[0]+1)/2, d.Imbalance), Evenness: 1}
	for try := range 3 * d.TopTries {
		var side []int32
		if try%3 < 2 {
			side = g.coverCut(d.Imbalance/2, rng.Hash(seed, try))
		} else {
			side = g.sweep(rng.Hash(seed, try))
		}
		if side == nil || try%3 == 2 && g.sideLoads(side)[middle] > 2*least[middle] {
			continue
		}
		for range bandRounds {
			g.refineBand(goal, side)
		}
		if loads := g.sideLoads(side); try == 0 || goal.Prefers(loads, least) {
			best, least = side, loads
		}
	}
	return best
}

func (g *Graph) sideLoads(side []int32) [3]int64 {
	loads := partition.Loads(g.ws, g.local.VertexWeights, side[:g.own], 3)
	g.AllReduce(comm.Sum, loads)
	return [3]int64(loads)
}

// coverCut takes the border of one block of a bisection.
func (g *Graph) coverCut(imbalance float64, seed uint64) []int32 {
	side, _ := Partition(g, Options{Blocks: 2, Imbalance: []float64{imbalance}, Seed: seed, GatherSize: leastSize})
	for v := range int32(g.own) {
		if side[v] == 1 && slices.ContainsFunc(g.local.Neighbors(v), func(u int32) bool { return side[u] == 0 }) {
			side[v] = middle
		}
	}
	share(g.halo, side)
	return side
}

// sweep takes the vertices at the median distance from a remote one. It returns nil if a search gives up.
func (g *Graph) sweep(seed uint64) []int32 {
	const far = 1 << 23 // the distance of what is not reached
	root := int64(seed % uint64(g.total()))
	var distance []int32
	for range 2 {
		distance = g.search(far, func(v int32) bool { return g.id(v) == root })
		if distance == nil {
			return nil
		}
		var remotest int64 // the distance, and below it 40 bits of the id
		for v, x := range distance {
			remotest = max(remotest, int64(x%far)<<40|g.id(int32(v)))
		}
		root = comm.Reduce(g, comm.Max, remotest) % (1 << 40)
	}
	side := make([]int32, g.known())
	cutAt := func(layer int) (pastMedian bool) {
		for v, x := range distance {
			side[v] = [...]int32{0, middle, 1}[1+cmp.Compare(x, int32(layer))]
		}
		loads := g.sideLoads(side)
		return loads[0]+loads[middle] >= loads[1]
	}
	cutAt(sort.Search(far, cutAt))
	return side
}

// search returns the distances from some vertices, up to a limit, or nil if it gives up.
// Each rank searches as far as it can, and then goes on from the ghosts that have come nearer.
func (g *Graph) search(limit int32, isSource func(v int32) bool) []int32 {
	distance := slices.Repeat([]int32{limit}, g.known())
	var sources, queue []int32 // both by rising distance
	for v := range int32(g.own) {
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
			for _, u := range g.local.Neighbors(v) {
				if int(u) < g.own && distance[v]+1 < distance[u] {
					distance[u], queue = distance[v]+1, append(queue, u)
				}
			}
		}
		before := slices.Clone(distance[g.own:])
		share(g.halo, distance)
		for i, x := range distance[g.own:] {
			if x < before[i] {
				sources = append(sources, int32(g.own+i))
			}
		}
		if g.sum(int64(len(sources))) == 0 {
			return distance
		}
		slices.SortFunc(sources, func(u, v int32) int { return cmp.Compare(distance[u], distance[v]) })
	}
	return nil
}

// refineBand improves a separator by FM and flows near it, as PT-Scotch does (Chevalier and Pellegrini).
func (g *Graph) refineBand(goal separator.Goal, side []int32) {
	distance := g.search(bandLayers+1, func(v int32) bool { return side[v] == middle })
	if distance == nil {
		return
	}
	sizes := partition.Loads(g.ws, nil, distance[:g.own], bandLayers+2)
	g.AllReduce(comm.Sum, sizes)
	layers, room := int32(0), max(bandVertices, g.total()/int64(g.Size()))
	for ; layers <= bandLayers && sizes[layers] <= room; layers++ {
		room -= sizes[layers]
	}
	if layers == 0 {
		return
	}
	g.condense(side, 2, func(v int32) bool { return distance[v] < layers }, func(band *csr.Graph, _ int, side []int32) {
		narrow := make([]uint8, len(side))
		for v, s := range side {
			narrow[v] = uint8(s)
		}
		separator.Improve(g.ws, band, goal, narrow)
		for v, s := range narrow {
			side[v] = int32(s)
		}
	})
}
