package distributed

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/distributed/geometric"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// No cluster is so heavy that fewer than clustersPerBlock would fill a block, or leastClusters the graph.
	clustersPerBlock, leastClusters = 16, 256
	// Clusters stay within their ranks while at most apartShare of the arcs leave those.
	apartShare = 0.2
	// A level that keeps more than stalledShare of the vertices is not worth having.
	stalledShare = 0.9
)

// A level is one graph of a hierarchy.
type level struct {
	*Graph
	// home, which has entries for the ghosts, and sizes are those of a warm start, or nil.
	home  []int32
	sizes []int64

	parents *halo   // knows the vertices of the next level that the own ones are part of
	parent  []int32 // of each own vertex, by the numbers of parents
}

// coarser returns the next level, or nil if l does not shrink. After a stall it
// allows heavier clusters, and after the second also those with several homes.
func (t *task) coarser(ws *csr.Workspace, l *level, seed uint64) *level {
	defer work.Mark(ws).Release()
	style, most := t.Styles[0], float64(l.total())/float64(max(leastClusters, clustersPerBlock*t.Blocks))
	ids := work.Scratch[int64](ws, l.known())
	for stalls := 0; stalls < 4 && most > 3; stalls++ {
		r := t.request(ws, l, min(style.Growth*float64(int(1)<<(2*stalls)), most), most)
		r.Seed = rng.Hash(seed, stalls)
		if stalls < 2 {
			r.Groups = l.home
		}
		var starts []int64
		if stalls > 0 || l.outerShare() > apartShare {
			l.propagate(ws, t.Labels, r, ids)
			starts = l.numberClusters(ws, ids)
		} else {
			starts = l.clusterApart(ws, style.Clusterer, r, ids)
		}
		if float64(starts[l.Size()]) < stalledShare*float64(l.total()) {
			return l.contract(ws, starts, ids)
		}
	}
	return nil
}

// request asks for clusters of up to growth times the mean weight, in which all
// kinds count alike. No vertex counts as so light that more than most would fit.
func (t *task) request(ws *csr.Workspace, l *level, growth, most float64) coarsen.Request {
	g := &csr.Graph{Offsets: l.Local.Offsets, Adj: l.Local.Adj, EdgeWeights: l.Local.EdgeWeights}
	if l.Local.VertexWeights == nil {
		return coarsen.Request{Graph: g, MaxWeight: int64(growth)}
	}
	const limit = 1 << 28
	kinds := kindsOf(l.Local)
	g.VertexWeights = work.Scratch[int64](ws, g.N())
	for v := range g.VertexWeights {
		var share float64
		for c, total := range t.totals {
			share += float64(kinds[c][v]) / float64(max(1, total))
		}
		fill := share / float64(len(kinds)) * float64(l.total()) / growth
		g.VertexWeights[v] = int64(limit * min(max(fill, 1/min(4*growth, most)), 2))
	}
	return coarsen.Request{Graph: g, MaxWeight: limit}
}

// clusterApart lets each rank cluster its local graph, and keep what that makes of
// its own vertices. It writes the global ids of their parents, and returns the next level's ranges.
func (g *Graph) clusterApart(ws *csr.Workspace, clusterer coarsen.Clusterer, r coarsen.Request, ids []int64) (starts []int64) {
	defer work.Mark(ws).Release()
	cluster, used := work.Scratch[int32](ws, g.known()), work.Zeroed[int32](ws, g.known())
	if g.Own > 0 {
		clusterer.Cluster(ws, r, cluster)
	}
	for _, c := range cluster[:g.Own] {
		used[c] = 1
	}
	starts = append(comm.Gather(g.Comm, []int64{int64(work.Renumber(ws, cluster[:g.Own], used))}), 0)
	work.PrefixSum(ws, starts)
	for v, c := range cluster[:g.Own] {
		ids[v] = starts[g.Rank()] + int64(c)
	}
	return starts
}

// numberClusters replaces the labels of the own vertices by the global ids of the next level, and returns
// its ranges. Those have even sizes, although the clusters of a network may begin at the hubs of a few ranks.
func (g *Graph) numberClusters(ws *csr.Workspace, labels []int64) (starts []int64) {
	defer work.Mark(ws).Release()
	centre := work.Scratch[int32](ws, g.Own)
	centres := haloOf(ws, g.Comm, g.Starts, labels[:g.Own], 0, centre)
	sizes := centres.collect(ws, comm.Sum, centre, func(v int32) int64 { return int64(8 + g.Local.Degree(v)) })
	own := make([]int64, 2) // the number of clusters, and their size
	for _, size := range sizes[:g.Own] {
		own[0], own[1] = own[0]+min(size, 1), own[1]+size
	}
	before, total := g.Scan(own)
	starts = make([]int64, g.Size()+1)
	for v, size := range sizes[:g.Own] {
		if size > 0 {
			starts[before[1]/(total[1]/int64(g.Size())+1)]++
			sizes[v], before[0], before[1] = before[0], before[0]+1, before[1]+size
		}
	}
	share(ws, centres, sizes)
	work.Gather(ws, labels, sizes, centre)
	g.AllReduce(comm.Sum, starts)
	work.PrefixSum(ws, starts)
	return starts
}

// Contract returns the graph with the given ranges in which own vertex v is part of ids[v],
// and a function that carries its labels back. Ids has room for the ghosts. The graph may live in the workspace.
func (g *Graph) Contract(ws *csr.Workspace, starts, ids []int64) (*Graph, func(coarse, labels []int64)) {
	l := &level{Graph: g}
	return l.contract(ws, starts, ids).Graph, func(coarse, labels []int64) { project(ws, l, coarse, labels) }
}

// Condense lets the first rank change the blocks of a few chosen vertices. It sees a graph in which the rest
// of each block is contracted. Those rests come last, and the number of chosen vertices is free.
func (g *Graph) Condense(ws *csr.Workspace, block []int32, k int, chosen func(v int32) bool, change func(g *csr.Graph, free int, block []int32)) {
	defer work.MarkAll(ws).Release()
	class, ids := work.Zeroed[int32](ws, g.Own), work.Scratch[int64](ws, g.known())
	for v := range int32(g.Own) {
		if !chosen(v) {
			class[v] = 1 + block[v]
		}
	}
	starts := g.Number(ws, class, 1+k, ids)
	free, starts := starts[1], slices.Compact(starts[1:])
	for v, c := range class {
		if c > 0 {
			ids[v] = free + int64(sort.Search(len(starts), func(i int) bool { return starts[i] > ids[v] })-1)
		}
	}
	l := &level{Graph: g, home: block}
	small := l.contract(ws, append([]int64{0}, slices.Repeat([]int64{free + int64(len(starts)-1)}, g.Size())...), ids)
	if g.Rank() == 0 {
		change(small.Local, int(free), small.home)
	}
	project(ws, l, small.home, block)
}

// deal returns the same graph with its vertices in the order of a curve through their points, so that
// few arcs leave a rank. On a scattered cube that halves the time, and lowers the cut by a sixth.
func (l *level) deal(ws *csr.Workspace, points []float64, dimensions int) *Graph {
	const runs = 64 // of the curve, on each rank
	ids := make([]int64, l.known())
	var starts []int64
	for run := range slices.Chunk(l.Number(ws, geometric.Partition(l.Comm, points, dimensions, runs*l.Size()), runs*l.Size(), ids), runs) {
		starts = append(starts, run[0])
	}
	dealt := l.contract(ws, starts, ids).Graph
	if l.Local.VertexWeights == nil {
		dealt.Local.VertexWeights = nil
	}
	if l.Local.EdgeWeights == nil {
		dealt.Local.EdgeWeights = nil
	}
	return dealt
}

// contract is Contract for a level.
func (l *level) contract(ws *csr.Workspace, starts, ids []int64) *level {
	defer work.Mark(ws).Release()
	Share(ws, l.Graph, ids)
	l.parent = make([]int32, len(ids))
	l.parents = haloOf(ws, l.Comm, starts, ids, 0, l.parent)
	h, local := l.parents, (*csr.Graph)(nil)
	if anywhere(h, ids[:l.Own], func(id int64) bool { return !h.owns(id) }) {
		h, local = l.sendEdges(ws)
	} else { // no vertex changes its rank, so the local contraction has the coarse rows
		local = l.contractEdges(ws, h.known())
	}
	l.parent = l.parent[:l.Own]
	sum := func(weights []int64) []int64 {
		defer work.Mark(ws).Release()
		sums := make([]int64, h.known())
		copy(sums, l.parents.collect(ws, comm.Sum, l.parent, (&partition.Kind{Weights: weights}).Weight)[:h.Own])
		return sums
	}
	local.VertexWeights = sum(l.Local.VertexWeights)
	for _, weights := range l.Local.ExtraWeights {
		local.ExtraWeights = append(local.ExtraWeights, sum(weights))
	}
	next := &level{Graph: &Graph{halo: h, Local: local}}
	next.complete(ws)
	if l.home == nil {
		return next
	}
	// The members of a cluster have one home, unless that stalled the coarsening.
	next.home, next.sizes = make([]int32, h.known()), sum(l.sizes)[:h.Own]
	for v, home := range l.parents.collect(ws, comm.Max, l.parent, func(v int32) int64 { return 1 + int64(l.home[v]) })[:h.Own] {
		next.home[v] = int32(home - 1)
	}
	share(ws, h, next.home)
	return next
}

func (l *level) contractEdges(ws *csr.Workspace, clusters int) *csr.Graph {
	return csr.Contract(ws, &csr.Graph{Offsets: l.Local.Offsets, Adj: l.Local.Adj, EdgeWeights: l.Local.EdgeWeights}, l.parent, clusters)
}

// sendEdges contracts what the rank has, and sends the edges to the owners of both ends. It returns the graph of those that arrive.
func (l *level) sendEdges(ws *csr.Workspace) (*halo, *csr.Graph) {
	defer work.MarkAll(ws).Release()
	// Of the two ranks that have an edge, one counts it. The other leads it to a spare cluster.
	h, spare := l.parents, int32(l.parents.known())
	for r := range l.Size() {
		if (r < l.Rank()) == ((r+l.Rank())%2 == 0) {
			work.Fill(ws, l.parent[l.Own:][l.ghostBounds[r]:l.ghostBounds[r+1]], spare)
		}
	}
	part := l.contractEdges(ws, h.known()+1)
	endLists, weightLists := make([][]int64, l.Size()), make([][]int64, l.Size())
	for v := range spare {
		tail := h.ID(v)
		r := h.owner(tail)
		for i, u := range part.Neighbors(v) {
			if u != spare && (u > v || h.ID(u) < h.Starts[r] || h.ID(u) >= h.Starts[r+1]) {
				endLists[r], weightLists[r] = append(endLists[r], tail, h.ID(u)), append(weightLists[r], part.EdgeWeights[part.Offsets[v]+int64(i)])
			}
		}
	}
	ends, _ := comm.Deliver(ws, l.Comm, endLists)
	weights, _ := comm.Deliver(ws, l.Comm, weightLists)
	edges := work.Records[[2]int32](ws, len(weights))
	h = haloOf(ws, l.Comm, h.Starts, ends, 0, unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(edges))), len(ends)))
	local, err := csr.FromEdges(ws, h.known(), edges, weights)
	work.Must(comm.Agree(l.Comm, err))
	return h, local
}

// project writes the labels of the own vertices and the ghosts, given those of the next level.
func project[T Index](ws *csr.Workspace, l *level, coarse, labels []T) {
	known := make([]T, l.parents.known())
	copy(known, coarse[:l.parents.Own])
	share(ws, l.parents, known)
	work.Gather(ws, labels, known, l.parent)
	Share(ws, l.Graph, labels)
}
