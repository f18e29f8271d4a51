package sbv

// The choice of cut vertices, sections 4.1 to 4.3. The prose rules where the
// paper's Figure 11 differs from it.
//
// The second cycle strategy asks what a vertex reaches "without a cycle". Here
// an arc closes a cycle if it lies in a strongly connected component and does
// not lead on towards the sinks, in the order of landscape.precedes.

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

// A side is where a vertex or an edge goes. A cut vertex goes to both.
type side uint8

const (
	undecided side = iota
	upstream
	downstream
	both = upstream | downstream
)

// side returns where the vertices go that lie in this direction from a cut vertex.
func (d direction) side() side { return upstream << d }

func downstreamIf(condition bool) side { return upstream << oneIf(condition) }

// After recomputeWork searched edges, Recomputed no longer scores anew for each cut vertex, which is quadratic.
const recomputeWork = 1 << 25

// A split is lopsided if one side has less than 1/lopsided of the arcs.
const lopsided = 8

type bisection struct {
	*replica.Edges
	Config
	hurried, sorted bool   // see turn and findExtremities
	pinned          []bool // vertices that must not be cut
	sides           []side
	zeros           []int32 // for Select
}

// divide returns the side of each edge, in scratch memory.
func (b *bisection) divide(ws *csr.Workspace) (split Split, placed []side, err error) {
	l := survey(ws, b.Edges, b.sorted, b.Seed)
	dominant, err := b.chooseCut(ws, l)
	if err != nil {
		return Split{}, nil, err
	}
	split, placed = b.place(ws)
	if split.lesser() == 0 {
		return Split{}, nil, errOneSided
	}
	if b.hurried && lopsided*split.lesser() < b.Arcs() {
		b.halve(ws, l)
		if other, otherPlaced := b.place(ws); other.lesser() > split.lesser() {
			split, placed = other, otherPlaced
		}
	}
	split.Dominant = dominant
	return split, placed, nil
}

// halve follows a lopsided split in a hurry, or k parts of a complete DAG would take O(km) time. The vertices that
// are not cut go upstream in order of progress, until those have half of the edges' ends. The others go downstream.
func (b *bisection) halve(ws *csr.Workspace, l *landscape) {
	defer work.Mark(ws).Release()
	order := sortVertices(ws, l.n, 31, func(v int32) (uint32, bool) {
		return math.Float32bits(float32(l.progress(v))), b.sides[v] != both
	})
	ahead := 0 // the ends downstream, less those upstream
	for _, v := range order {
		ahead += len(l.around(v))
	}
	for _, v := range order {
		b.sides[v] = downstreamIf(ahead <= 0)
		ahead -= 2 * len(l.around(v))
	}
}

// chooseCut gives vertices their sides, and returns the dominant balance vertex.
// Sources and sinks may stay undecided.
func (b *bisection) chooseCut(ws *csr.Workspace, l *landscape) (dominant int32, err error) {
	defer work.Mark(ws).Release()
	order := l.candidates(ws)
	if len(order) == 0 {
		return 0, errNoInterior
	}
	w := b.newWalker(ws, l, b.sides)
	switch b.Strategy {
	case Optimistic:
		w.settleAll(order, w.settleReachable)
	case Pessimistic:
		w.countPaths()
		w.settleAll(order, w.settleDependent)
	case Recomputed:
		w.settleReachable(order[0])
		b.recompute(ws)
	}
	if !slices.ContainsFunc(b.sides, func(s side) bool { return s != both }) {
		return 0, errAllCyclic
	}
	return order[0], nil
}

// recompute scores the graph of the undecided vertices, settles its dominant
// vertex, and repeats until only sources and sinks of that graph are left.
func (b *bisection) recompute(ws *csr.Workspace) {
	edges, open := work.Identity(ws, b.M()), work.Filled(ws, b.N, true)
	var spent int64
	for round := 0; ; round++ {
		edges = slices.DeleteFunc(edges, func(e int32) bool {
			return !open[b.Ends[2*e]] || b.sides[b.Ends[2*e]]|b.sides[b.Ends[2*e+1]] != undecided
		})
		if len(edges) == 0 {
			return
		}
		mark := work.Mark(ws)
		rest, vertices := b.Select(ws, edges, b.zeros)
		l := survey(ws, rest, b.sorted, rng.Hash(b.Seed, 2+round))
		spent += l.work
		order := l.candidates(ws)
		w := b.newWalker(ws, l, work.Zeroed[side](ws, rest.N))
		if spent > recomputeWork {
			// A quarter at a time leaves a logarithmic number of rounds.
			w.settleAll(order[:(len(order)+3)/4], w.settleReachable)
		}
		// Components do not affect each other's order, so each takes its step at once.
		component, done := findComponents(ws, rest), work.Zeroed[bool](ws, rest.N)
		for _, v := range order {
			if !done[component[v]] && w.sides[v] == undecided {
				w.settleReachable(v)
			}
			done[component[v]] = true
		}
		for i, v := range vertices {
			b.sides[v], open[v] = w.sides[i], done[component[i]]
		}
		mark.Release()
	}
}

// A walker settles vertices. Each is settled once, so all its calls together take O(m) time.
type walker struct {
	*landscape
	ws        *csr.Workspace
	sides     []side
	cutCycles bool
	found     []side // the searches that have met each vertex
	queues    [2][]int32
	// waiting[d][v] counts the unsettled vertices from which v is one step in direction d.
	waiting [2][]int32
}

func (c Config) newWalker(ws *csr.Workspace, l *landscape, sides []side) *walker {
	return &walker{
		landscape: l, ws: ws, sides: sides, cutCycles: c.CutCycles, found: work.Zeroed[side](ws, l.n),
		queues: [2][]int32{work.Scratch[int32](ws, l.n), work.Scratch[int32](ws, l.n)},
	}
}

func (w *walker) settleAll(order []int32, settle func(v int32)) {
	for _, v := range order {
		if w.sides[v] == undecided {
			settle(v)
		}
	}
}

// settleReachable cuts v, and settles every vertex on a path through it.
func (w *walker) settleReachable(v int32) {
	w.sides[v] = both
	for d := range forward + 1 {
		queue := append(w.queues[d][:0], v)
		for i := 0; i < len(queue); i++ {
			work.Poll(w.ws, i)
			for _, u := range w.next(queue[i], d) {
				if w.sides[u] == undecided && w.found[u]&d.side() == 0 {
					w.found[u] |= d.side()
					queue = append(queue, u)
				}
			}
		}
		w.queues[d] = queue
	}
	for _, queue := range w.queues {
		for _, u := range queue[1:] {
			w.sides[u] = w.found[u]
			if w.found[u] == both && !w.cutCycles {
				w.sides[u] = downstreamIf(!w.precedes(u, v))
			}
		}
	}
}

// leads reports whether paths follow the step from v to u in direction d. One of them must lie on a cycle.
func (w *walker) leads(v, u int32, d direction) bool {
	if w.strong[v] != w.strong[u] {
		return true
	}
	if d == backward {
		u, v = v, u
	}
	return !w.cutCycles && w.precedes(v, u)
}

func (w *walker) countPaths() {
	w.waiting = [2][]int32{work.Scratch[int32](w.ws, w.n), work.Scratch[int32](w.ws, w.n)}
	for v := range int32(w.n) {
		work.Poll(w.ws, v)
		w.waiting[forward][v], w.waiting[backward][v] = int32(len(w.next(v, backward))), int32(len(w.next(v, forward)))
		if w.strong[v] == noCycle || w.cutCycles { // a cycle that is cut as a whole waits for itself
			continue
		}
		for d := range forward + 1 {
			for _, u := range w.next(v, d.opposite()) {
				w.waiting[d][v] -= int32(oneIf(!w.leads(u, v, d)))
			}
		}
	}
}

// settleDependent cuts v, and settles the vertices all of whose predecessors,
// or all of whose successors, are then settled (Figure 15).
func (w *walker) settleDependent(v int32) {
	w.sides[v] = both
	cut := append(w.queues[0][:0], v)
	for i := 0; w.cutCycles && w.strong[v] != noCycle && i < len(cut); i++ {
		work.Poll(w.ws, i)
		for _, u := range w.next(cut[i], forward) {
			if w.strong[u] == w.strong[v] && w.sides[u] == undecided {
				w.sides[u], cut = both, append(cut, u)
			}
		}
	}
	for d := range forward + 1 {
		queue, waiting := append(w.queues[1][:0], cut...), w.waiting[d]
		for i := 0; i < len(queue); i++ {
			work.Poll(w.ws, i)
			cyclic := w.strong[queue[i]] != noCycle
			for _, u := range w.next(queue[i], d) {
				if cyclic && !w.leads(queue[i], u, d) {
					continue
				}
				waiting[u]--
				if waiting[u]|int32(w.sides[u]) == 0 {
					w.sides[u], queue = d.side(), append(queue, u)
				}
			}
		}
	}
}

// place returns the side of each edge, in scratch memory, as at the end of section 4.1. If attaching
// vertices by their edges leaves a side empty, it attaches them all to one side instead.
func (b *bisection) place(ws *csr.Workspace) (split Split, placed []side) {
	for _, forced := range []side{undecided, upstream, downstream} {
		trial := *b
		trial.sides = work.Clone(ws, b.sides)
		trial.attach(ws, forced)
		trial.cutCrossingEdges(ws)
		split, placed = trial.placeEdges(ws)
		if split.lesser() > 0 {
			break
		}
	}
	return split, placed
}

// attach puts each undecided vertex on the forced side, or else on that to which
// most of its edges lead. Adjacent undecided vertices go together. So do a source
// and a sink with an arc between them, since neither could be cut if they were apart.
func (b *bisection) attach(ws *csr.Workspace, forced side) {
	defer work.Mark(ws).Release()
	groups, loose := unionfind.New(work.Scratch[int32](ws, b.N)), work.Scratch[bool](ws, b.N)
	for v, s := range b.sides {
		loose[v] = s == undecided
	}
	for e := range b.M() {
		work.Poll(ws, e)
		if u, v := b.Ends[2*e], b.Ends[2*e+1]; b.pinned[u] && b.pinned[v] || b.sides[u]|b.sides[v] == undecided {
			groups.Union(u, v)
			loose[u], loose[v] = true, true
		}
	}
	pull := work.Zeroed[int32](ws, b.N) // downstream if positive
	for e := range b.M() {
		work.Poll(ws, e)
		if tail, head := b.Ends[2*e], b.Ends[2*e+1]; loose[tail] != loose[head] {
			// The settled end pulls the other to its side. A cut vertex pulls successors downstream, and predecessors upstream.
			if loose[tail] {
				pull[tail] += int32(2*oneIf(b.sides[head] == downstream) - 1)
			} else {
				pull[head] += int32(2*oneIf(b.sides[tail] != upstream) - 1)
			}
		}
	}
	groups.Flatten()
	for v, root := range groups {
		pull[root] += pull[v] * int32(oneIf(root != int32(v)))
	}
	for v, root := range groups {
		if loose[v] {
			b.sides[v] = cmp.Or(forced, downstreamIf(pull[root] > 0))
		}
	}
}

// cutCrossingEdges cuts the downstream end of every edge between the sides, or
// the upstream end if that one is pinned.
func (b *bisection) cutCrossingEdges(ws *csr.Workspace) {
	defer work.Mark(ws).Release()
	before := work.Clone(ws, b.sides)
	for e := range b.M() {
		work.Poll(ws, e)
		if u, v := b.Ends[2*e], b.Ends[2*e+1]; before[u]&before[v] == 0 {
			if b.pinned[v] || before[u] == downstream && !b.pinned[u] {
				v = u
			}
			b.sides[v] = both
		}
	}
}

// placeEdges gives an edge between two cut vertices to the side that is lighter at the time.
func (b *bisection) placeEdges(ws *csr.Workspace) (split Split, placed []side) {
	placed = work.Scratch[side](ws, b.M())
	var ups, downs int64
	for e, weight := range b.Weights {
		work.Poll(ws, e)
		placed[e] = b.sides[b.Ends[2*e]] & b.sides[b.Ends[2*e+1]]
		ups += int64(weight) * int64(oneIf(placed[e] == upstream))
		downs += int64(weight) * int64(oneIf(placed[e] == downstream))
	}
	present := work.Zeroed[side](ws, b.N)
	for e, weight := range b.Weights {
		work.Poll(ws, e)
		// Most edges have a side, but a branch could not tell which.
		open, lower := int64(oneIf(placed[e] == both)), int64(oneIf(downs < ups))
		placed[e] -= side(open * (2 - lower))
		ups, downs = ups+int64(weight)*(open&^lower), downs+int64(weight)*(open&lower)
		present[b.Ends[2*e]] |= placed[e]
		present[b.Ends[2*e+1]] |= placed[e]
	}
	for _, s := range present {
		split.CutVertices += oneIf(s == both)
	}
	split.Arcs = [2]int64{ups, downs}
	return split, placed
}
