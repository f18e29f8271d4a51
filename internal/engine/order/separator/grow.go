package separator

// growGreedily starts side 0 at one vertex and grows it by the best moves of FM.
func (r *refiner) growGreedily(s *state, root int32) {
	for v := range s.side {
		s.side[v] = 1
	}
	s.side[root] = Middle
	s.recount()
	r.pass(s, 0, s.n())
}

// growInLayers grows side 0 breadth first from root, with the queue as the
// separator, and keeps the best state. It returns the last vertex that it reached.
func (r *refiner) growInLayers(s *state, root int32) int32 {
	side, queue := s.side, r.moved[:s.n()]
	var now sums
	for v := range side {
		side[v] = 1
		now.loads[1] += s.load[v]
	}
	best, bestHead, bestTail := worst, 0, 1
	tail, unseen := 0, root
	pull := func(u int32) {
		side[u], queue[tail] = Middle, u
		tail++
		now.loads[1] -= s.load[u]
		now.loads[Middle] += s.load[u]
		now.size += s.weight[u]
	}
	for head := range queue {
		if head == tail { // the next component
			for side[unseen] != 1 {
				unseen = (unseen + 1) % int32(len(side))
			}
			pull(unseen)
		}
		v := queue[head]
		now.loads[0] += s.load[v]
		now.loads[Middle] -= s.load[v]
		now.size -= s.weight[v]
		for _, u := range s.neighbors(v) {
			if side[u] == 1 {
				pull(u)
			}
		}
		if best.excess == 0 && r.costsMore(&now, best.cost) {
			continue
		}
		if score := r.score(&now); score.less(best) {
			best, bestHead, bestTail = score, head+1, tail
		}
	}
	for _, v := range queue[:bestHead] {
		side[v] = 0
	}
	for _, v := range queue[bestTail:] {
		side[v] = 1
	}
	s.recount()
	return queue[len(queue)-1]
}
