package maxflow

import "github.com/cleave-graph/cleave/internal/base/work"

// A Side tells on which side of the minimum cuts a vertex lies.
type Side uint8

// The sides. The vertices on the Source side are a minimum cut, and so are those
// on the Sink side.
const (
	Either Side = iota // on the source's side of some minimum cuts, and the sink's of others
	Source             // on the source's side of every minimum cut
	Sink               // on the sink's side of every minimum cut
)

// Side returns v's side, which is the same for every maximum flow. It panics
// unless the network is solved.
func (f *Network) Side(v int32) Side {
	if !f.solved {
		panic("maxflow: Side needs a solved network")
	}
	return f.side[v]
}

// findSides searches the residual network of a maximum preflow. Stranded excess
// would flow back to the source, so the source reaches whatever the excess does.
//
// Most vertices of a small world are an arc or two from the sink. Two sweeps, in which each
// looks for a way there, find those sooner than a search does, which then finds the rest.
func (f *Network) findSides() {
	side, sources, sinks := f.side, f.queue[:0], f.current[:0]
	for v, excess := range f.excess {
		side[v] = Sink & Side(excess>>63)
		if excess > 0 {
			side[v], sources = Source, append(sources, int32(v))
		}
	}
	f.spread(sources, Source)
	for range 2 {
		sinks = sinks[:0]
		for v := range int32(len(side)) {
			work.Poll(f.ws, v)
			for arc := f.first[v]; side[v] == Either && arc < f.first[v+1]; arc++ {
				if side[f.head[arc]] == Sink && f.residual[arc] > 0 {
					side[v], sinks = Sink, append(sinks, v)
				}
			}
		}
	}
	f.spread(sinks, Sink)
}

// spread gives the Source side to all that the queue's vertices reach, or the Sink side to all that reach them.
func (f *Network) spread(queue []int32, side Side) {
	for at := 0; at < len(queue); at++ {
		work.Poll(f.ws, at)
		for arc := f.first[queue[at]]; arc < f.first[queue[at]+1]; arc++ {
			if u := f.head[arc]; f.side[u] == Either && (side == Source && f.residual[arc] > 0 || side == Sink && f.residual[f.reverse[arc]] > 0) {
				f.side[u], queue = side, append(queue, u)
			}
		}
	}
}
