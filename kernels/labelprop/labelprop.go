// Package labelprop clusters a graph by size-constrained label propagation:
// each vertex joins the neighbouring cluster to which it has most edge weight,
// among those with room for it (Meyerhenke, Sanders and Schulz, "Partitioning
// Complex Networks via Size-constrained Clustering").
//
// A round visits the vertices by rising degree. A batch of them chooses in
// parallel from frozen state, and the wishes for each cluster are granted in a
// fixed order, so the result does not depend on the number of threads.
package labelprop

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Options steers [Cluster]. The zero value runs five rounds with no limits.
type Options struct {
	// MaxWeight is the most vertex weight in a cluster of several vertices; 0 means no limit.
	MaxWeight int64
	// MinClusters stops the merging when only so many clusters are left.
	MinClusters int
	// Rounds is the most visits to each vertex; 0 means 5.
	Rounds int
	// Groups, unless nil, allows only vertices with equal entries to share a cluster.
	Groups []int32
	// Resolution, if above 0, charges a vertex that many times the edge weight
	// that it would have to a cluster by chance. At 1, moves raise modularity.
	Resolution float64
	// Loyalty keeps a vertex whose favourite cluster is full from joining one
	// that scores less than this share of the favourite.
	Loyalty float64
	// CoreFirst leaves the vertices with at most half the mean degree out of the first of several rounds, and
	// visits by falling degree in every second. Hubs then gather their neighbours and are followed by them.
	// That is quicker, but blurs the borders of close-knit communities.
	CoreFirst bool
	Seed      uint64
}

const (
	// In a graph with fewer than serialArcs arcs, each vertex sees all earlier moves.
	serialArcs = 30_000
	// A round that moves fewer than one vertex in settledShare is the last, as in the paper.
	settledShare = 20
)

// A Cell has the sums of one cluster, or the terms of one vertex. Both are scaled to fit.
type Cell struct {
	volume uint32 // the weighted degree; at least 1 for a vertex, so 0 marks an empty cluster
	weight uint32 // rounded up, and with the bit joined once another vertex has come
}

const joined = 1 << 31

// In a propagation, a cluster is named after the vertex that began it.
type propagation struct {
	Options
	graph   *csr.Graph // with the rows of the present window
	cluster []int32
	cells   []Cell // of each cluster
	terms   []Cell // of each vertex; nil if they are its degree and 1
	count   int    // of clusters
	raters  []work.Padded[rater]
	granting

	round     int
	seed      uint64 // of the round
	edgeShift uint   // scales edge weights, unless all are 1
	maxWeight uint32
	chance    float64 // unit * Resolution / all volume
}

// Cluster writes a label in [0, g.N()) for each vertex to cluster, and returns
// the number of different labels. A round takes O(n + m) time. It panics unless
// cluster, and Groups if given, have an entry for each vertex.
func Cluster(ws *csr.Workspace, g *csr.Graph, options Options, cluster []int32) int {
	ws = work.OrNew(ws)
	if len(cluster) != g.N() || options.Groups != nil && len(options.Groups) != g.N() {
		panic("labelprop: cluster and Groups need an entry for each vertex")
	}
	defer work.Mark(ws).Release()
	n := g.N()
	p := propagation{Options: options, graph: g, cluster: cluster, count: n, raters: make([]work.Padded[rater], work.Threads(ws))}
	visits := p.start(ws)
	if 2*g.M() < serialArcs {
		p.graph, p.raters = stream.Load(ws, g), p.raters[:1]
	} else {
		most := visits.largestBatch
		p.wishes, p.toTags, p.fromTags = work.Records[wish](ws, most), work.Scratch[uint8](ws, most), work.Scratch[uint8](ws, most)
	}
	p.makeRaters(ws)
	rounds := cmp.Or(p.Rounds, 5)
	for round := range rounds {
		p.round, p.seed = round, rng.Hash(p.Seed, round)
		coreOnly := p.CoreFirst && round == 0 && rounds > 1
		if moved := p.visit(ws, visits, coreOnly); moved*settledShare < n && !coreOnly {
			break
		}
	}
	return p.count
}

func (p *propagation) makeRaters(ws *csr.Workspace) {
	for i := range p.raters {
		p.raters[i].Value = rater{ratings: (*[ratingSlots]int64)(work.Scratch[int64](ws, ratingSlots)), floor: fullFloor, chunk: work.Scratch[int32](ws, chunkArcs/4)}
	}
}

// start makes every vertex a cluster, and returns the order of the visits.
func (p *propagation) start(ws *csr.Workspace) schedule {
	g, n := p.graph, p.graph.N()
	p.cells, p.suitor = work.Records[Cell](ws, n), work.Scratch[int32](ws, n)
	p.scale(ws, 0)
	windows, class := cutWindows(g), p.suitor
	work.Range(ws, n, work.Grain/2, func(_, lo, hi int) {
		window := sort.Search(len(windows), func(w int) bool { return windows[w].hi > lo })
		for v := int32(lo); v < int32(hi); v++ {
			if int(v) == windows[window].hi {
				window++
			}
			degree := g.Degree(v)
			p.cluster[v], p.cells[v] = v, p.termsOf(v, int64(degree))
			class[v] = classOf(int32(window), degree, rng.Hash(p.Seed, v))
		}
	})
	return newSchedule(ws, g, windows, class)
}

// scale brings the sum of all volumes below 2^30, and the limit on weight below 2^29.
// If the graph is a part of a larger one, whole is that one's volume, and else 0.
func (p *propagation) scale(ws *csr.Workspace, whole int64) {
	g, limit := p.graph, cmp.Or(max(0, p.MaxWeight), math.MaxInt64)
	weightShift := uint(max(0, bits.Len64(uint64(limit))-29))
	p.maxWeight = uint32(limit >> weightShift)
	if g.EdgeWeights == nil { // then the volumes need no rows
		g = &csr.Graph{Offsets: g.Offsets, VertexWeights: g.VertexWeights}
	}
	var shift uint
	setTerms := func(g *csr.Graph, _, lo, hi int) (total int64) {
		for v := int32(lo); v < int32(hi); v++ {
			degree, weight := g.WeightedDegree(v), (uint64(g.VertexWeight(v))+1<<weightShift-1)>>weightShift
			p.terms[v] = Cell{max(1, uint32(degree>>shift)), uint32(min(weight, uint64(p.maxWeight)+1))}
			total += degree
		}
		return total
	}
	total := 2 * p.graph.M()
	if g.EdgeWeights != nil || g.VertexWeights != nil || total >= 1<<30 || whole > 0 {
		p.terms = work.Records[Cell](ws, g.N())
		total = max(whole, stream.Sum(ws, g, setTerms))
	}
	if total >= 1<<30 {
		shift = uint(bits.Len64(uint64(total)) - 30)
		stream.Sum(ws, g, setTerms)
	}
	if g.EdgeWeights != nil {
		p.edgeShift = shift
	}
	p.chance = min(unit, max(0, p.Resolution)*unit/float64(max(1, total>>shift)))
}

// degreeOf returns a vertex's degree in the scale of the edge weights.
func (p *propagation) degreeOf(terms Cell, arcs int64) int64 {
	if p.graph.EdgeWeights == nil {
		return arcs
	}
	return int64(terms.volume)
}

// charge returns what each unit of a cluster's volume takes from its score. At unit, none scores above 0.
func (p *propagation) charge(degree int64) int64 { return min(unit, int64(p.chance*float64(degree))) }

func (p *propagation) termsOf(v int32, degree int64) Cell {
	if p.terms != nil {
		return p.terms[v]
	}
	return Cell{uint32(degree), 1}
}

func (p *propagation) visit(ws *csr.Workspace, visits schedule, coreOnly bool) (moved int) {
	whole := p.graph
	work.Clear(ws, p.suitor)
	p.several = 0
	for _, w := range visits.windows {
		if p.count <= p.MinClusters {
			break
		}
		mark := work.Mark(ws)
		p.graph = stream.Read(ws, whole, w.lo, w.hi, nil)
		for _, bounds := range w.round(coreOnly, p.CoreFirst && p.round%2 == 1) {
			if p.wishes == nil {
				moved += p.visitInTurn(visits.order[bounds[0]:bounds[len(bounds)-1]])
			} else if p.count > p.MinClusters {
				moved += p.visitBatch(ws, visits.order, bounds)
			}
		}
		mark.Release()
	}
	p.graph = whole
	return moved
}

func (p *propagation) visitInTurn(vertices []int32) (moved int) {
	var wishes [1]wish
	for i := 0; i < len(vertices) && p.count > p.MinClusters; i++ {
		if w := &wishes[0]; p.raters[0].Value.choose(p, vertices[i:i+1], wishes[:]) > 0 {
			moved++
			p.count -= p.join(w)
			if !w.alone() {
				p.count -= p.leave(w)
			}
		}
	}
	return moved
}

const (
	// Vertices are ordered by their class of degree, and each class is dealt
	// into two halves, which are visited one after the other.
	degreeClasses = 16
	// A half is cut into batches of maxBatch vertices, or of one vertex in
	// batchShare if that is more.
	maxBatch, batchShare = 1 << 16, 32
	// Neighbouring classes share their batches while they have no more than one in mergedShare
	// of the window's arcs. Where vertices are clusters already, their order matters less.
	mergedShare, coarseShare = 6, 3
	// A large graph is visited in windows of consecutive vertices, by degree within
	// each, so that what neighbours in the file share is still in the cache. There
	// are about maxWindows at most, which leaves the batches of a huge graph large.
	leastWindowBits, maxWindows = 18, 128
	// A worker takes about chunkArcs arcs of a batch at a time.
	chunkArcs = 640
)

type schedule struct {
	order        []int32 // the vertices that have neighbours
	windows      []window
	largestBatch int
}

type window struct {
	lo, hi int // its vertices
	// A batch is a run of the order, given as the bounds of its chunks.
	batches [][]int32
	fringe  int // the number of batches before those of the core
}

func (w *window) round(coreOnly, falling bool) [][]int32 {
	if coreOnly {
		return w.batches[w.fringe:]
	}
	batches := slices.Clone(w.batches)
	if falling {
		slices.Reverse(batches)
	}
	return batches
}

// cutWindows also keeps the rows of each window within the room of a part of the graph.
func cutWindows(g *csr.Graph) (windows []window) {
	vertices := 1 << max(leastWindowBits, bits.Len(uint(g.N()/maxWindows)))
	for lo, hi := 0, 0; lo < g.N(); lo = hi {
		hi = min(g.N(), lo+vertices)
		if 2*g.M() > stream.SmallArcs {
			hi = min(hi, stream.End(g.Offsets, lo, stream.Room(g.Offsets)))
		}
		windows = append(windows, window{lo: lo, hi: hi})
	}
	return windows
}

// Each degree up to 7 is a class, so that the loops over short rows are predictable. Beyond, a class is a power of two.
const exactClasses = 7

// classOf returns the window, the half and the class of a vertex, or -1 if it has no neighbour.
func classOf(window int32, degree int, hash uint64) int32 {
	if degree == 0 {
		return -1
	}
	return (2*window+int32(hash>>63))*degreeClasses + int32(min(degree-1, bits.Len(uint(degree|7))+3, degreeClasses-1))
}

func meanDegree(class int) int {
	if class < exactClasses {
		return class + 1
	}
	return 12 << (class - exactClasses)
}

func newSchedule(ws *csr.Workspace, g *csr.Graph, windows []window, class []int32) schedule {
	starts, order := work.Buckets(ws, class, 2*degreeClasses*len(windows))
	s := schedule{order: order, windows: windows}
	core := 0
	for core < degreeClasses && int64(meanDegree(core))*int64(g.N()) <= g.M() {
		core++
	}
	share := mergedShare
	if g.VertexWeights != nil && g.EdgeWeights != nil {
		share = coarseShare
	}
	for i := range windows {
		w, starts := &windows[i], starts[2*degreeClasses*i:]
		budget, most := int(g.Offsets[w.hi]-g.Offsets[w.lo])/share, int32(max(maxBatch, g.N()/batchShare))
		if 2*g.M() < serialArcs {
			budget = 0
		}
		w.addClasses(starts, 0, core, budget, most)
		w.fringe = len(w.batches)
		w.addClasses(starts, core, degreeClasses, budget, most)
		for _, bounds := range w.batches {
			s.largestBatch = max(s.largestBatch, int(bounds[len(bounds)-1]-bounds[0]))
		}
	}
	return s
}

// addClasses appends the batches of the classes from first to end-1, which share them within a budget of arcs.
func (w *window) addClasses(starts []int32, first, end, budget int, most int32) {
	arcs := func(class int) int {
		return int(starts[class+1]-starts[class]+starts[degreeClasses+class+1]-starts[degreeClasses+class]) * meanDegree(class)
	}
	for lo, hi := first, first+1; lo < end; lo, hi = hi, hi+1 {
		for sum := arcs(lo); hi < end && sum+arcs(hi) <= budget; hi++ {
			sum += arcs(hi)
		}
		w.addHalf(starts[lo:hi+1], lo, most)
		w.addHalf(starts[degreeClasses+lo:degreeClasses+hi+1], lo, most)
	}
}

// addHalf appends the batches of one half of some classes, from the given one on.
func (w *window) addHalf(starts []int32, class int, most int32) {
	end := starts[len(starts)-1]
	for at := starts[0]; at < end; {
		bounds := []int32{at}
		for at < end && at-bounds[0] < most {
			for ; starts[1] <= at; class++ {
				starts = starts[1:]
			}
			at = min(starts[1], at+int32(max(1, chunkArcs/(3+meanDegree(class)))))
			bounds = append(bounds, at)
		}
		w.batches = append(w.batches, bounds)
	}
}
