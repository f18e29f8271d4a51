package coarsen

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Bricks clusters a lattice, whatever its edges weigh, into boxes that are two vertices wide along each axis. The next level is
// then a lattice again, and shows that cuts along an axis are smaller. A brick is a free vertex,
// its free neighbours, and whatever completes their squares. One thread lays them, since each must
// start in the corner that the earlier ones leave: in the file's order if that follows an axis, or else breadth first.
type Bricks struct {
	// Else clusters within groups, and where a brick is too heavy.
	Else Clusterer
}

// A brick in more than maxAxes dimensions would shrink a level too much.
const maxAxes = 4

func (b Bricks) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	g, n := r.Graph, int64(len(cluster))
	axes := (g.M() + n*3/4) / n
	if r.Groups != nil || axes > maxAxes || g.TotalVertexWeight()/n > r.MaxWeight>>axes || 3*n>>axes < int64(r.MinClusters) {
		b.Else.Cluster(ws, r, cluster)
		return
	}
	defer work.Mark(ws).Release()
	// A free vertex has the label untouched, or else touched-s, where s is the seed of the last brick beside it.
	const untouched, touched = -1, -2
	work.Fill(ws, cluster, untouched)
	var brick, queue []int32
	inOrder := followsAnAxis(g)
	if !inOrder {
		queue = work.Scratch[int32](ws, len(cluster))[:0]
	}
	for next := int32(0); int64(next) < n; {
		seed := next
		if len(queue) > 0 {
			seed, queue = queue[0], queue[1:]
		} else {
			next++
		}
		work.Poll(ws, seed)
		if cluster[seed] >= 0 {
			continue
		}
		cluster[seed], brick = seed, append(brick[:0], seed)
		room := r.MaxWeight - g.VertexWeight(seed)
		for i := 0; i < len(brick); i++ {
			for _, u := range g.Neighbors(brick[i]) {
				label := cluster[u]
				if label >= 0 {
					continue
				}
				if (i == 0 || label == touched-seed) && g.VertexWeight(u) <= room {
					cluster[u], brick = seed, append(brick, u)
					room -= g.VertexWeight(u)
					continue
				}
				cluster[u] = touched - seed
				if label == untouched && !inOrder {
					queue = append(queue, u)
				}
			}
		}
	}
}

// followsAnAxis reports whether most vertices of a sample are joined to the next.
func followsAnAxis(g *csr.Graph) bool {
	const samples = 61
	joined := 0
	for i := range samples {
		v := int32(i * g.N() / samples)
		if slices.Contains(g.Neighbors(v), v+1) {
			joined++
		}
	}
	return 3*joined > 2*samples
}
