package distributed

// Label propagation across the ranks. A cluster belongs to the rank of the vertex that began it, which
// keeps its weight. In each step some vertices choose with the usual kernel, the owners of the clusters
// grant their wishes, and the ghosts hear of the moves. Other ranks know a cluster as of its last news.

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/kernels/labelprop"
)

const (
	steps     = 8   // in a round
	loneShare = 0.1 // of the vertices may stay alone without two-hop merging
	noTarget  = -1
)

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
func (g *Graph) propagate(ws *csr.Workspace, method coarsen.LabelPropagation, r coarsen.Request, labels []int64) {
	defer work.Mark(ws).Release()
	options := labelprop.Options{
		MaxWeight: r.MaxWeight, Groups: slices.Clip(r.Groups), Resolution: method.Resolution, Loyalty: method.Loyalty, Seed: rng.Hash(r.Seed, g.Rank()),
	}
	p := propagation{Graph: g, Part: labelprop.NewPart(ws, r.Graph, options, g.volume), farPlace: map[int64]int32{}, target: work.Scratch[int32](ws, g.Own)}
	Share(ws, g, p.Cells)
	work.Fill(ws, p.target, noTarget)
	p.told = wantedOf(ws, g.halo, p.Cluster)
	order := g.byDegree(ws, options.Seed)
	for round := range method.Rounds {
		visits := order
		if method.CoreFirst && round == 0 {
			visits = order[max(0, slices.IndexFunc(order, func(v int32) bool { return 2*int64(g.Local.Degree(v))*g.total() > g.arcs })):]
		} else if method.CoreFirst {
			slices.Reverse(order)
		}
		for step := range steps {
			p.step(ws, round, visits[step*len(visits)/steps:(step+1)*len(visits)/steps])
		}
	}
	for v, c := range p.Cluster[:g.Own] {
		labels[v] = p.label(c)
	}
	p.mergeLone(ws, r, labels)
}

// byDegree returns the own vertices by rising class of degree. Each class is dealt at random into
// a part for each step, or else neighbours in a mesh would choose at the same time.
func (g *Graph) byDegree(ws *csr.Workspace, seed uint64) []int32 {
	const classes = 16
	order := work.Scratch[int32](ws, g.Own)
	defer work.Mark(ws).Release()
	keys, starts := work.Scratch[int32](ws, g.Own), make([]int32, classes*steps+1)
	for v := range keys {
		degree := g.Local.Degree(int32(v))
		keys[v] = int32(min(degree-1, bits.Len(uint(degree|7))+3, classes-1)*steps + rng.Below(rng.Hash(seed, v), steps))
	}
	work.Bucket(ws, keys, starts, order)
	return order[:starts[classes*steps]]
}

func (p *propagation) label(cluster int32) int64 {
	if int(cluster) < p.known() {
		return p.ID(cluster)
	}
	return p.far[int(cluster)-p.known()]
}

func (p *propagation) step(ws *csr.Workspace, round int, vertices []int32) {
	defer work.Mark(ws).Release()
	p.Choose(ws, round, vertices, p.target)
	left := len(p.wishes)
	for _, v := range vertices {
		if p.target[v] != noTarget {
			p.wishes = append(p.wishes, wish{p.label(p.target[v]), p.label(p.Cluster[v]), p.Terms(v)})
		}
	}
	replies := ask(ws, p.halo, p.wishes, func(w wish) int64 { return w.cluster }, p.grant)[left:]
	p.wishes = p.wishes[:0]
	for _, v := range vertices {
		to := p.target[v]
		if to == noTarget {
			continue
		}
		p.learn(to, replies[0].cell)
		if replies[0].granted {
			p.wishes = append(p.wishes, wish{p.label(p.Cluster[v]), -1, p.Terms(v)})
			p.Cluster[v] = to
		}
		p.target[v], replies = noTarget, replies[1:]
	}
	tell(ws, p.halo, p.Cluster, p.told, func(c int32) news { return news{p.label(c), p.Cells[c]} }, p.hear)
}

func (p *propagation) learn(cluster int32, cell labelprop.Cell) {
	if int(cluster) >= p.Own {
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
func (p *propagation) mergeLone(ws *csr.Workspace, r coarsen.Request, labels []int64) {
	type lone struct {
		id, favourite, weight int64
		group                 int32
	}
	var own []lone
	for v := range int32(p.Own) {
		if !p.Alone(v) {
			continue
		}
		l := lone{id: p.ID(v), favourite: p.first, weight: r.Graph.VertexWeight(v)}
		if p.Local.Degree(v) > 0 {
			l.favourite = p.label(coarsen.Favourite(p.Local, p.Cluster, v, r.Seed))
		}
		if r.Groups != nil {
			l.group = r.Groups[v]
		}
		own = append(own, l)
	}
	if float64(p.sum(int64(len(own)))) < loneShare*float64(p.total()) {
		return
	}
	leaders := ask(ws, p.halo, own, func(l lone) int64 { return l.favourite }, func(met []lone, leaders []int64) {
		t := coarsen.TwoHop{MaxWeight: r.MaxWeight, Seed: r.Seed}
		for _, l := range met {
			t.Favourite, t.Groups, t.Weights = append(t.Favourite, int32(l.favourite-p.first)), append(t.Groups, l.group), append(t.Weights, l.weight)
		}
		leader := make([]int32, len(met))
		work.Iota(ws, leader)
		t.Merge(ws, leader, len(met))
		for i, at := range leader {
			leaders[i] = met[at].id
		}
	})
	for i, l := range own {
		labels[l.id-p.first] = leaders[i]
	}
}
