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

// findSides searches the residual network of a maximum preflow. Exact labels tell
// who reaches the sink. Stranded excess would flow back to the source, so the
// source reaches whatever the excess does.
func (f *Network) findSides() {
	f.relabelAll()
	side, queue := f.side, f.queue[:0]
	for v, label := range f.label {
		switch {
		case int(label) < len(f.label):
			side[v] = Sink
		case f.excess[v] > 0:
			side[v], queue = Source, append(queue, int32(v))
		default:
			side[v] = Either
		}
	}
	for at := 0; at < len(queue); at++ {
		if at%checkEvery == 0 {
			work.Check(f.ws)
		}
		lo, hi := f.first[queue[at]], f.first[queue[at]+1]
		residual := f.residual[lo:hi]
		for i, u := range f.head[lo:hi] {
			if side[u] == Either && residual[i] > 0 {
				side[u], queue = Source, append(queue, u)
			}
		}
	}
}
