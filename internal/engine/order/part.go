package order

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A part is a range of positions. Its halo is its neighbours outside, which lie in the separators above.
type part struct{ first, end int32 }

func (p part) n() int { return int(p.end - p.first) }

// A piece is a copy of a part, numbered from 0.
type piece struct {
	graph    csr.Graph
	contacts []contact // the edges to the halo
	halo     []int64   // its weights
}

type contact struct{ vertex, halo int32 }

func (d *dissection) extract(ws *csr.Workspace, p part) piece {
	g, n, arcs := d.graph, p.n(), 0
	vertices, position := d.sequence[p.first:p.end], d.position
	for _, v := range vertices {
		arcs += g.Degree(v)
	}
	offsets, weights, adj := work.Keep[int64](ws, n+1), work.Keep[int64](ws, n), work.Keep[int32](ws, arcs)
	contacts, inside, outside := work.Records[contact](ws, arcs), 0, 0
	for i, v := range vertices {
		offsets[i], weights[i] = int64(inside), g.VertexWeights[v]
		// Each arc goes to both lists and stays in one, which spares a branch.
		for _, u := range g.Neighbors(v) {
			at := uint32(position[u] - p.first)
			adj[inside], contacts[outside] = int32(at), contact{int32(i), u}
			in := int((uint64(at) - uint64(n)) >> 63)
			inside += in
			outside += 1 - in
		}
	}
	offsets[n], adj, contacts = int64(inside), adj[:inside], work.TrimRecords(ws, contacts, outside)
	// A hash table numbers the halo, since a task may keep nothing of the whole graph's size.
	defer work.Mark(ws).Release()
	halo := partition.NewNumbering(ws, min(len(contacts), g.N()))
	for i, c := range contacts {
		contacts[i].halo = halo.Of(c.halo)
	}
	return piece{csr.Graph{Offsets: offsets, Adj: adj, VertexWeights: weights}, contacts, minor.Gather(ws, g.VertexWeights, halo.IDs)}
}

const (
	loadUnit = 256 // the load of one vertex, fine enough to add fractions
	// The whole halo has haloShare of the part's load. That saves 4% of the operations, as does anything from 0.6 to 1.
	haloShare = 0.75
)

// loads returns what the vertices count on a side, their sum, and the halo's weight. Every column of a
// side's last separator holds that side's halo, so the halo should be parted evenly too: its neighbours carry its load.
func (p *piece) loads(ws *csr.Workspace) (load []int64, total, halo int64) {
	load = work.Scratch[int64](ws, p.graph.N())
	defer work.Mark(ws).Release()
	for v, weight := range p.graph.VertexWeights {
		load[v] = loadUnit * weight
		total += load[v]
	}
	carriers := work.Zeroed[int32](ws, len(p.halo))
	for _, c := range p.contacts {
		carriers[c.halo]++
	}
	for _, weight := range p.halo {
		halo += weight
	}
	unit := haloShare * float64(total) / float64(max(1, halo))
	for _, c := range p.contacts {
		share := int64(unit * float64(p.halo[c.halo]) / float64(carriers[c.halo]))
		load[c.vertex], total = load[c.vertex]+share, total+share
	}
	return load, total, halo
}

// split puts the components of the sides first, each in breadth-first order, and the separator last. It overwrites side.
func (d *dissection) split(ws *csr.Workspace, p part, g *csr.Graph, side []uint8) (parts []part) {
	defer work.Mark(ws).Release()
	const seen = 3
	queue := work.Scratch[int32](ws, p.n())
	listed, last := queue[:0], p.n()
	for root := range int32(p.n()) {
		if side[root] == separator.Middle {
			last--
			queue[last] = root
		}
		if side[root] >= separator.Middle {
			continue
		}
		first := len(listed)
		side[root], listed = seen, append(listed, root)
		for head := first; head < len(listed); head++ {
			for _, u := range g.Neighbors(listed[head]) {
				if side[u] < separator.Middle {
					side[u], listed = seen, append(listed, u)
				}
			}
		}
		parts = append(parts, part{p.first + int32(first), p.first + int32(len(listed))})
	}
	d.rearrange(p, queue)
	return parts
}

func (d *dissection) rearrange(p part, local []int32) {
	vertices := d.sequence[p.first:p.end]
	for i, x := range local {
		local[i] = vertices[x]
	}
	for i, v := range local {
		vertices[i], d.position[v] = v, p.first+int32(i)
	}
}
