package sbv

// The steps that turn the sides of the vertices into sides of the edges, as at
// the end of section 4.1.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// place returns the side of each edge, in scratch memory. If attaching vertices
// by their edges leaves a side empty, it attaches them all to one side instead.
func (b *bisection) place(ws *csr.Workspace) (split Split, placed []side) {
	chosen := b.sides
	defer func() { b.sides = chosen }()
	b.sides = work.Scratch[side](ws, b.N)
	for _, forced := range []side{undecided, upstream, downstream} {
		copy(b.sides, chosen)
		b.attach(ws, forced)
		b.cutCrossingEdges(ws)
		split, placed = b.placeEdges(ws)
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
	for v := range int32(b.N) {
		switch {
		case !loose[v]:
		case forced != undecided:
			b.sides[v] = forced
		case pull[groups[v]] > 0:
			b.sides[v] = downstream
		default:
			b.sides[v] = upstream
		}
	}
}

// cutCrossingEdges cuts the downstream end of every edge between the sides, or
// the upstream end if that one is pinned.
func (b *bisection) cutCrossingEdges(ws *csr.Workspace) {
	defer work.Mark(ws).Release()
	before := work.Scratch[side](ws, b.N)
	copy(before, b.sides)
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

// placeEdges returns the side of each edge, in scratch memory. An edge between
// two cut vertices goes to the side that is lighter at the time.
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
