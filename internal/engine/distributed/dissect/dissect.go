// Package dissect finds fill-reducing orderings of a graph that lies on several ranks.
// All ranks find a separator together, and then each half of them takes one side.
// A rank that is left alone orders its part by package order.
package dissect

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/order"
)

// Options must be the same on all ranks.
type Options struct {
	// Imbalance and TopTries are for the separators that ranks share, and Tries for the others.
	Imbalance       float64
	TopTries, Tries int
	Seed            uint64
}

type dissection struct {
	Options
	ws    *csr.Workspace
	sizes []int64
	err   error
}

// Order returns the positions of a rank's vertices, and spoils g. With p the largest power of two within the
// number of ranks, sizes counts the vertices of p subdomains, and then of the separators from the lowest level up.
func Order(ws *csr.Workspace, g *distributed.Graph, o Options) (position, sizes []int64, err error) {
	scale := comm.Reduce(g.Comm, comm.Sum, g.Local.TotalVertexWeight())/(order.MaxRows/4) + 1
	for v, weight := range g.Local.VertexWeights {
		g.Local.VertexWeights[v] = max(1, weight/scale)
	}
	d := dissection{Options: o, ws: ws, sizes: make([]int64, 1<<bits.Len(uint(g.Size()))-1)}
	position = d.order(g, 1, 0)
	g.AllReduce(comm.Sum, d.sizes)
	return position[:g.Own], d.sizes, comm.Agree(g.Comm, d.err)
}

// order returns the positions of a part, from first on. The nodes of the tree are numbered as in a heap, from 1.
func (d *dissection) order(g *distributed.Graph, node int, first int64) []int64 {
	position, seed := make([]int64, g.Local.N()), rng.Hash(d.Seed, node)
	ends := []int64{0, 0, g.Starts[g.Size()]} // of the sides and the separator
	if g.Size() == 1 || ends[middle] == 0 {
		local := work.Keep[int32](d.ws, g.Own)
		order.Solve(d.ws, g.Local, order.Default.WithEffort(d.Tries-1), seed, local)
		for v, at := range local {
			position[v] = first + int64(at)
		}
	} else {
		side := d.separate(g, seed)
		ends = g.Number(d.ws, side, 3, position)[1:]
		below := d.orderSides(g, side, position, ends, node, first)
		for v, s := range side {
			position[v] += first
			if s != middle {
				position[v] = below[v]
			}
		}
	}
	width, subdomains := 1<<(bits.Len(uint(node))-1), (len(d.sizes)+1)/2
	if width == subdomains {
		ends[1] = 0 // a subdomain counts whole
	}
	if g.Rank() == 0 && width <= subdomains {
		d.sizes[2*subdomains-3*width+node] = ends[middle] - ends[1]
	}
	return position
}

// orderSides deals each side to half of the ranks, and returns the positions that they find.
func (d *dissection) orderSides(g *distributed.Graph, side []int32, number, ends []int64, node int, first int64) []int64 {
	// The separator's edges become loops, and it is contracted to one last vertex.
	ids := slices.Clone(number)
	for v, s := range side {
		ids[v] = min(ids[v], ends[1])
		row := g.Local.Neighbors(int32(v))
		for i, u := range row {
			if s == middle || side[u] == middle {
				row[i] = int32(v)
			}
		}
	}
	half := g.Size() / 2
	starts := slices.Concat(evenly(0, ends[0], half), evenly(ends[0], ends[1], g.Size()-half))
	dealt, project := g.Contract(d.ws, append(starts, ends[1]+1), ids)
	mine := min(1, g.Rank()/half)
	var placed []int64
	g.Split(mine, func(c comm.Comm) {
		skipped := starts[mine*half]
		rows := distributed.Rows[int64]{Starts: append(evenly(0, ends[mine]-skipped, c.Size()), ends[mine]-skipped)}
		own := rows.Starts[c.Rank()+1] - rows.Starts[c.Rank()]
		rows.Offsets, rows.VertexWeights = dealt.Local.Offsets[:own+1], dealt.Local.VertexWeights[:own]
		for _, u := range dealt.Local.Adj[:rows.Offsets[own]] {
			rows.Heads = append(rows.Heads, dealt.ID(u)-skipped)
		}
		part, err := distributed.NewGraph(d.ws, c, rows)
		placed, d.err = make([]int64, dealt.Own), cmp.Or(d.err, err)
		if err == nil {
			copy(placed, d.order(part, 2*node+mine, first+skipped))
		}
	})
	project(placed, ids)
	return ids
}

// evenly returns the starts of so many even shares of the numbers from low to high-1.
func evenly(low, high int64, shares int) (starts []int64) {
	for i := range int64(shares) {
		starts = append(starts, low+(high-low)*i/int64(shares))
	}
	return starts
}
