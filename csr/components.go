package csr

import "github.com/cleave-graph/cleave/internal/base/work"

// Components writes the number of each vertex's connected component to
// component, and returns how many there are. Components are numbered in the
// order of their first vertices.
func Components(ws *Workspace, g *Graph, component []int32) int {
	ws = ws.OrNew()
	defer work.Mark(ws).Release()
	queue := work.Scratch[int32](ws, g.N())
	work.Fill(ws, component, -1)
	count := int32(0)
	for root := range int32(g.N()) {
		if component[root] >= 0 {
			continue
		}
		component[root], queue[0] = count, root
		for head, tail := 0, 1; head < tail; head++ {
			if queue[head]%work.Grain == 0 {
				work.Check(ws)
			}
			for _, u := range g.Neighbors(queue[head]) {
				if component[u] < 0 {
					component[u], queue[tail] = count, u
					tail++
				}
			}
		}
		count++
	}
	return int(count)
}
