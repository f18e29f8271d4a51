package flow

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// In a hypergraph, a net stands in the network as the smallest gadget whose cheapest cut costs the
// net's weight just if its pins are on both sides (Lawler; Heuer, Sanders and Schlag, "Network
// Flow-Based Refinement for Multilevel Hypergraph Partitioning"). All arcs have that weight:
//
//	two pins                  an edge
//	three pins                a node with an edge to each
//	more                      arcs from each pin to one node, from that to a second, and from that to each pin
//	also outside the region   the terminal takes the place of one of the two nodes; with one pin, of both

const (
	// A net in more than contactBlocks blocks brings none of them into contact. Each pin looks only at
	// its first contactPins pins: one that it misses is in the minority, and makes the contact itself.
	contactBlocks, contactPins = 4, 16
	// A region neither starts from nor grows through a net of more than growthPins pins.
	growthPins = 1000
	gadget     = -1 // the vertex of a node that stands for a net
)

type Counts interface {
	Spread(e int32) (blocks int64)
	PinsIn(e, b int32) int32
	Move(v, to int32) (gain int64)
	Score() partition.Score
}

type Nets struct {
	*partition.Hypergraph
	Fixed []int32
	State *partition.State
	Counts
	Whole bool // a net costs the same in three blocks as in two
}

func (o Options) RefineNets(ws *csr.Workspace, h Nets, seed uint64) (gain int64) {
	defer work.Mark(ws).Release()
	r := newRefiner(ws, h.State, o, len(h.Pins))
	r.fixed, r.rows, r.move, r.nets = h.Fixed, h.VertexOffsets, h.Move, &h
	return r.run(seed)
}

func (r *refiner) netContacts() []contact {
	h, most := r.nets, int64(contactBlocks)
	if h.Whole {
		most = 2
	}
	chunks := make([][]contact, work.RowChunks(r.rows))
	r.cut = h.Score().Cost
	work.For(r.ws, len(chunks), func(worker, chunk int) {
		var blocks []int32
		lo, hi := work.RowChunk(r.rows, chunk)
		for v := int32(lo); v < int32(hi); v++ {
			if !r.mayMove(v) {
				continue
			}
			for _, e := range h.NetsOf(v) {
				if spread := h.Spread(e); spread > 1 && spread <= most && h.NetSize(e) <= growthPins {
					for _, u := range h.Net(e)[:min(h.NetSize(e), contactPins)] {
						blocks = append(blocks, r.Block[u])
					}
				}
			}
			chunks[chunk], blocks = r.appendContacts(chunks[chunk], r.seenBy[worker], v, blocks), blocks[:0]
		}
	})
	return slices.Concat(chunks...)
}

type regionNet struct {
	inside   [2]int32 // its pins there, by side
	capacity int32    // 0 if the region cannot change what it costs
	terminal side     // that has its other pins in the two blocks
	// The nodes of its gadget, which may be one. For two pins, in is the first that was linked.
	in, out int32
}

// growNets grows the region by breadth-first search, and builds its network.
func (z *region) growNets(ws *csr.Workspace) {
	h, most := z.nets, min(z.maxArcs, z.nets.M())
	numbers, nets := partition.NewNumbering(ws, most), work.Records[regionNet](ws, most)[:0]
	pins := work.Scratch[int32](ws, z.maxArcs)[:0] // the numbers of the vertices' nets
	for v := 0; v < len(z.nodes); v++ {
		at := &z.nodes[v]
		for _, e := range h.NetsOf(at.vertex) {
			number := numbers.Of(e)
			if int(number) == len(nets) {
				nets = append(nets, regionNet{in: outside})
				z.growThrough(e, at.depth+1)
			}
			nets[number].inside[at.home&1]++
			pins = append(pins, number)
		}
	}
	// A pin has up to two arcs, and so has its gadget. A net of two nodes has four pins or more.
	vertices := len(z.nodes)
	z.reserve(ws, vertices+len(pins)/2, 4*len(pins)+len(pins)/2)
	for v := range z.nodes {
		z.nodes[v].first *= 2
		z.nodes[v].end *= 2
	}
	z.arcsUsed *= 2
	for i, e := range numbers.IDs {
		z.addGadget(&nets[i], e)
	}
	for v := range int32(vertices) {
		degree := len(h.NetsOf(z.nodes[v].vertex))
		for _, number := range pins[:degree] {
			z.linkPin(v, &nets[number])
		}
		pins = pins[degree:]
	}
}

func (z *region) growThrough(e int32, depth int16) {
	pins := z.nets.Net(e)
	if int(depth) >= z.depth || len(pins) > growthPins {
		return
	}
	z.cutter.steps += int64(len(pins))
	for _, u := range pins {
		if s := z.sideOf(u); s != neither && z.local[u] == outside {
			z.admit(u, s, depth)
		}
	}
}

func (z *region) addGadget(net *regionNet, e int32) {
	h, pins := z.nets, net.inside[source]+net.inside[sink]
	all := [2]int32{h.PinsIn(e, z.blocks[source]), h.PinsIn(e, z.blocks[sink])}
	inSource, inSink := all[source] > net.inside[source], all[sink] > net.inside[sink]
	if inSource && inSink || all[source]+all[sink] < 2 || h.Whole && int(all[source]+all[sink]) < h.NetSize(e) {
		return
	}
	net.capacity, net.terminal = int32(min(h.NetWeight(e)>>z.shift, maxCapacity)), neither
	if all[source] > 0 && all[sink] > 0 {
		z.oldCut += int64(net.capacity)
	}
	if inSource {
		net.terminal = source
	} else if inSink {
		net.terminal = sink
	}
	if net.capacity == 0 || pins == 1 || pins == 2 && net.terminal == neither {
		return
	}
	add := func() int32 {
		z.nodes = append(z.nodes, node{first: z.arcsUsed, end: z.arcsUsed, next: -1, vertex: gadget})
		z.arcsUsed += pins + int32(min(1, pins/4))
		return int32(len(z.nodes) - 1)
	}
	net.in = add()
	net.out = net.in
	if net.terminal != neither {
		z.tie(net.in, net.terminal, int64(net.capacity))
	} else if pins > 3 {
		net.out = add()
		z.link(net.in, net.out, net.capacity, 0)
	}
}

func (z *region) linkPin(v int32, net *regionNet) {
	switch c := net.capacity; {
	case c == 0:
	case net.terminal != neither:
		z.offer(v, net.terminal)
		if net.in == outside {
			z.tie(v, net.terminal, int64(c))
		} else if net.terminal == source {
			z.link(net.out, v, c, 0)
		} else {
			z.link(v, net.in, c, 0)
		}
	case net.in == outside:
		net.in, net.out = v, v
	case net.in == net.out:
		z.link(v, net.in, c, c)
	default:
		z.link(v, net.in, c, 0)
		z.link(net.out, v, c, 0)
	}
}
