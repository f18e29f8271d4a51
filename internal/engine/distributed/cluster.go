package distributed

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/kernels/labelprop"
)

const (
	// No cluster is so heavy that fewer than clustersPerBlock would fill a block, or leastClusters the graph.
	clustersPerBlock, leastClusters = 16, 256
	// Clusters stay within their ranks while at most apartShare of the arcs leave those.
	apartShare = 0.2
	// A level that keeps more than stalledShare of the vertices is not worth having.
	stalledShare = 0.9

	steps     = 8   // in a round of label propagation
	loneShare = 0.1 // of the vertices may stay alone without two-hop merging
	noTarget  = -1
)

// coarser returns the next level, or nil if g does not shrink. After a stall it
// allows heavier clusters, and after the second also those with several homes.
func (t *task) coarser(g *Graph, seed uint64) *Graph {
	defer work.Mark(g.ws).Release()
	style, most := t.Styles[0], float64(g.total())/float64(max(leastClusters, clustersPerBlock*t.Blocks))
	ids := work.Scratch[int64](g.ws, g.known())
	for stalls := 0; stalls < 4 && most > 3; stalls++ {
		r := t.request(g, min(style.Growth*float64(int(1)<<(2*stalls)), most), most)
		r.Seed = rng.Hash(seed, stalls)
		if stalls < 2 {
			r.Groups = g.home
		}
		var starts []int64
		apart := stalls == 0 && g.outerShare <= apartShare
		if apart {
			starts = g.clusterApart(style.Clusterer, r, ids)
		} else {
			g.propagate(t.Labels, r, ids)
			starts = g.numberClusters(ids)
		}
		if float64(starts[g.Size()]) < stalledShare*float64(g.total()) {
			next := g.contract(starts, ids, apart)
			if g.home != nil {
				next.home, next.sizes = combine(next, comm.Max, g.home), combine(next, comm.Sum, g.sizes)[:next.own]
				share(next.halo, next.home)
			}
			return next
		}
	}
	return nil
}

// request asks for clusters of up to growth times the mean weight, in which all
// kinds count alike. No vertex counts as so light that more than most would fit.
func (t *task) request(g *Graph, growth, most float64) coarsen.Request {
	const limit = 1 << 28
	blend, kinds := g.rows(g.known()), kindsOf(g.local)
	if kinds[0] == nil {
		return coarsen.Request{Graph: blend, MaxWeight: int64(growth)}
	}
	blend.VertexWeights = work.Scratch[int64](g.ws, g.known())
	for v := range g.known() {
		var share float64
		for c, total := range t.totals {
			share += float64(kinds[c][v]) / float64(max(1, total))
		}
		fill := share / float64(len(kinds)) * float64(g.total()) / growth
		blend.VertexWeights[v] = int64(limit * min(max(fill, 1/min(4*growth, most)), 2))
	}
	return coarsen.Request{Graph: blend, MaxWeight: limit}
}

// clusterApart writes the global ids of the own vertices in the next level, and returns its ranges.
func (g *Graph) clusterApart(clusterer coarsen.Clusterer, r coarsen.Request, ids []int64) []int64 {
	defer work.Mark(g.ws).Release()
	cluster, count := work.Scratch[int32](g.ws, g.known()), 0
	if g.own > 0 {
		clusterer.Cluster(g.ws, r, cluster)
		work.Fill(g.ws, cluster[g.own:], cluster[0]) // ghosts do not count
		count = work.Compact(g.ws, cluster)
	}
	starts := comm.Bounds(g, int64(count))
	for v, c := range cluster[:g.own] {
		ids[v] = starts[g.Rank()] + int64(c)
	}
	return starts
}

// numberClusters turns the labels of propagate into such ids. The ranges have even
// sizes, although the clusters of a network may begin at the hubs of a few ranks.
func (g *Graph) numberClusters(labels []int64) []int64 {
	defer work.Mark(g.ws).Release()
	centre, rank, sizes := work.Scratch[int32](g.ws, g.own), work.Scratch[int32](g.ws, g.own), work.Scratch[int64](g.ws, g.own)
	centres := haloOf(g.ws, g.Comm, g.starts, labels[:g.own], 0, centre)
	for v := range sizes {
		sizes[v] = int64(8 + g.local.Degree(int32(v)))
	}
	sizes = collect(centres, comm.Sum, centre, sizes)
	before, total := comm.Scan(g, partition.Total(g.ws, sizes))
	for v, size := range sizes {
		rank[v] = int32(g.Size()) // none, for an empty cluster
		if size > 0 {
			rank[v] = int32(before[0] / (total[0]/int64(g.Size()) + 1))
		}
		before[0] += size
	}
	ids, starts := centres.number(rank, g.Size())
	share(centres, ids)
	work.Gather(g.ws, labels, ids, centre)
	return starts
}

// In a propagation, a cluster belongs to the rank of the vertex that began it, which keeps
// its weight and grants the wishes for it. Other ranks know a cluster as of its last news.
type propagation struct {
	*Graph
	*labelprop.Part
	// The clusters that began beyond the ghosts follow those in the part.
	far      []int64
	farPlace map[int64]int32

	target, told []int32
	wishes       []wish // of the next step
}

// A wish is that of a vertex to join a cluster, or with a from of -1, its notice that it has left.
type wish struct {
	cluster, from int64
	terms         labelprop.Cell
}

type news struct {
	label int64
	cell  labelprop.Cell
}

type reply struct {
	cell    labelprop.Cell
	granted bool
}

// propagate writes a label for each own vertex: the global id of the vertex that began its cluster.
func (g *Graph) propagate(method coarsen.LabelPropagation, r coarsen.Request, labels []int64) {
	defer work.Mark(g.ws).Release()
	seed := rng.Hash(r.Seed, g.Rank())
	options := labelprop.Options{MaxWeight: r.MaxWeight, Groups: slices.Clip(r.Groups), Resolution: method.Resolution, Loyalty: method.Loyalty, Seed: seed}
	p := propagation{Graph: g, Part: labelprop.NewPart(g.ws, r.Graph, options, g.volume), farPlace: map[int64]int32{}}
	p.target, p.told = slices.Repeat([]int32{noTarget}, g.own), wantedOf(g.halo, p.Cluster)
	share(g.halo, p.Cells)
	order := g.byDegree(seed)
	for round := range method.Rounds {
		visits := order
		if method.CoreFirst && round == 0 {
			visits = order[max(0, slices.IndexFunc(order, func(v int32) bool { return 2*int64(g.local.Degree(v))*g.total() > g.arcs })):]
		} else if method.CoreFirst {
			slices.Reverse(order)
		}
		for step := range steps {
			p.step(round, visits[step*len(visits)/steps:(step+1)*len(visits)/steps])
		}
	}
	for v, c := range p.Cluster[:g.own] {
		labels[v] = p.label(c)
	}
	p.mergeLone(r, labels)
}

// byDegree returns the own vertices by rising class of degree. Each class is dealt at random into
// a part for each step, or else neighbours in a mesh would choose at the same time.
func (g *Graph) byDegree(seed uint64) []int32 {
	const classes = 16
	keys := make([]int32, g.own)
	for v := range keys {
		degree := g.local.Degree(int32(v))
		keys[v] = int32(min(degree-1, bits.Len(uint(degree|7))+3, classes-1)*steps + rng.Below(rng.Hash(seed, v), steps))
	}
	_, order := work.Buckets(g.ws, keys, classes*steps)
	return order
}

func (p *propagation) label(cluster int32) int64 {
	if int(cluster) < p.known() {
		return p.id(cluster)
	}
	return p.far[int(cluster)-p.known()]
}

func (p *propagation) step(round int, vertices []int32) {
	defer work.Mark(p.ws).Release()
	p.Choose(p.ws, round, vertices, p.target)
	notices := len(p.wishes)
	movers := slices.DeleteFunc(slices.Clone(vertices), func(v int32) bool { return p.target[v] == noTarget })
	for _, v := range movers {
		p.wishes = append(p.wishes, wish{p.label(p.target[v]), p.label(p.Cluster[v]), p.Terms(v)})
	}
	replies := ask(p.halo, p.wishes, func(w wish) int64 { return w.cluster }, p.grant)[notices:]
	p.wishes = p.wishes[:0]
	for i, v := range movers {
		p.learn(p.target[v], replies[i].cell)
		if replies[i].granted {
			p.wishes = append(p.wishes, wish{p.label(p.Cluster[v]), -1, p.Terms(v)})
			p.Cluster[v] = p.target[v]
		}
		p.target[v] = noTarget
	}
	tell(p.halo, p.Cluster, p.told, func(c int32) news { return news{p.label(c), p.Cells[c]} }, p.hear)
}

func (p *propagation) learn(cluster int32, cell labelprop.Cell) {
	if int(cluster) >= p.own {
		p.Cells[cluster] = cell
	}
}

// grant answers the wishes for the own clusters. A lone vertex that wishes to go
// admits nobody, but of two that wish for each other, the lower stays.
func (p *propagation) grant(wishes []wish, replies []reply) {
	for i, w := range wishes {
		c := int32(w.cluster - p.first)
		going := p.Alone(c) && p.target[c] != noTarget && (p.label(p.target[c]) != w.from || w.from < w.cluster)
		if w.from < 0 {
			p.Leave(c, w.terms)
		}
		replies[i].granted = w.from >= 0 && !going && p.Join(c, w.terms)
	}
	for i, w := range wishes {
		replies[i].cell = p.Cells[w.cluster-p.first]
	}
}

func (p *propagation) hear(ghost int32, n news) {
	c := p.find(n.label)
	if c < 0 {
		c = cmp.Or(p.farPlace[n.label], int32(len(p.Cells)))
	}
	if int(c) == len(p.Cells) {
		p.farPlace[n.label] = c
		p.far, p.Cluster, p.Cells = append(p.far, n.label), append(p.Cluster, c), append(p.Cells, n.cell)
		if p.Groups != nil {
			p.Groups = append(p.Groups, p.Groups[ghost])
		}
	}
	p.Cluster[ghost] = c
	p.learn(c, n.cell)
}

// mergeLone is two-hop merging. Lone vertices meet at the rank of the cluster that they lean towards.
func (p *propagation) mergeLone(r coarsen.Request, labels []int64) {
	type lone struct {
		id, favourite, weight int64
		group                 int32
	}
	var own []lone
	for v := range int32(p.own) {
		if !p.Alone(v) {
			continue
		}
		l := lone{id: p.id(v), favourite: p.first, weight: r.Graph.VertexWeight(v)}
		if p.local.Degree(v) > 0 {
			l.favourite = p.label(coarsen.Favourite(p.local, p.Cluster, v, r.Seed))
		}
		if r.Groups != nil {
			l.group = r.Groups[v]
		}
		own = append(own, l)
	}
	if float64(p.sum(int64(len(own)))) < loneShare*float64(p.total()) {
		return
	}
	leaders := ask(p.halo, own, func(l lone) int64 { return l.favourite }, func(met []lone, leaders []int64) {
		t, leader := coarsen.TwoHop{MaxWeight: r.MaxWeight, Seed: r.Seed}, make([]int32, len(met))
		for i, l := range met {
			t.Favourite, leader[i] = append(t.Favourite, int32(l.favourite-p.first)), int32(i)
			t.Groups, t.Weights = append(t.Groups, l.group), append(t.Weights, l.weight)
		}
		t.Merge(p.ws, leader, len(met))
		for i, at := range leader {
			leaders[i] = met[at].id
		}
	})
	for i, l := range own {
		labels[l.id-p.first] = leaders[i]
	}
}
