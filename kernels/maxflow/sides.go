package maxflow

// Side returns v's side. Like the two lists, it is the same for every maximum
// flow, and is only valid while the network is solved.
func (f *Network) Side(v int32) Side { return f.side[v] }

// SourceSide lists the source's side of the minimum cut nearest to the source.
// The caller must not change the list; a solve that has work to do rewrites it.
func (f *Network) SourceSide() []int32 { return f.sourceSide }

// SinkSide lists the sink's side of the minimum cut nearest to the sink, on the
// terms of [Network.SourceSide].
func (f *Network) SinkSide() []int32 { return f.sinkSide }

// findSides searches the residual network of a maximum preflow. Stranded excess
// would flow back to the source, so the source reaches whatever the excess does.
func (f *Network) findSides() {
	clear(f.side)
	f.sourceSide, f.sinkSide = f.sourceSide[:0], f.sinkSide[:0]
	for v, excess := range f.excess {
		if excess > 0 {
			f.growSourceSide(int32(v))
		} else if excess < 0 {
			f.growSinkSide(int32(v))
		}
	}
	f.solved = true
}

// growSourceSide adds root and all that it reaches.
func (f *Network) growSourceSide(root int32) {
	if f.side[root] == Source {
		return
	}
	f.side[root] = Source
	side, list := f.side, append(f.sourceSide, root)
	for at := len(list) - 1; at < len(list); at++ {
		lo, hi := f.first[list[at]], f.first[list[at]+1]
		residual := f.residual[lo:hi]
		for i, u := range f.head[lo:hi] {
			if side[u] == Either && residual[i] > 0 {
				side[u], list = Source, append(list, u)
			}
		}
	}
	f.sourceSide = list
}

// growSinkSide adds root and all that reaches it.
func (f *Network) growSinkSide(root int32) {
	if f.side[root] == Sink {
		return
	}
	f.side[root] = Sink
	side, list := f.side, append(f.sinkSide, root)
	for at := len(list) - 1; at < len(list); at++ {
		lo, hi := f.first[list[at]], f.first[list[at]+1]
		reverse := f.reverse[lo:hi]
		for i, u := range f.head[lo:hi] {
			if side[u] == Either && f.residual[reverse[i]] > 0 {
				side[u], list = Sink, append(list, u)
			}
		}
	}
	f.sinkSide = list
}
