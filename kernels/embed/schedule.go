package embed

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Coordinate descent reads what it has just written, so neighbours must not move at once.
// A schedule renumbers the graph by a greedy colouring, and cuts each colour into batches,
// which run in turn. The chunks of a batch run side by side.
//
// Within a colour, each window of vertices is sorted by degree. A row's loop then mostly
// ends where the last did, which the branch predictor can follow.

const (
	chunkRows, chunkArcs = 256, 4096 // keep a chunk's sums in the first-level cache
	window               = 8192      // small enough to keep the locality of the graph's own order
	sortedDegrees        = 64        // longer rows count as equally long
)

type schedule struct {
	rows
	vertex             []int32   // the original number of each row
	mass, degree       []float32 // the scaled weights of each vertex and of its edges
	edgeUnit, massUnit float64   // the mean weights before scaling

	colours []int32 // the first row of each colour
	chunks  []int32 // chunk i has the rows from chunks[i] to chunks[i+1]-1
	batches []int32 // likewise the chunks of each batch
}

// newSchedule takes scratch memory.
func newSchedule(ws *csr.Workspace, g *csr.Graph) *schedule {
	n := g.N()
	s := &schedule{
		vertex: work.Scratch[int32](ws, n), mass: work.Scratch[float32](ws, n), degree: work.Scratch[float32](ws, n),
		edgeUnit: float64(max(1, g.TotalEdgeWeight())) / float64(max(1, g.M())),
		massUnit: float64(max(1, g.TotalVertexWeight())) / float64(n),
	}
	s.offsets, s.adj = work.Scratch[int64](ws, n+1), work.Scratch[int32](ws, len(g.Adj))
	if g.EdgeWeights != nil {
		s.weights = work.Scratch[float32](ws, len(g.Adj))
	}
	defer work.Mark(ws).Release()
	colour, keys := work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	s.colours = make([]int32, colourGreedily(ws, g, colour)+1)
	for v := range int32(n) {
		keys[v] = v/window*sortedDegrees + int32(min(g.Degree(v), sortedDegrees-1))
	}
	_, byDegree := work.Buckets(ws, keys, work.Chunks(n, window)*sortedDegrees)
	work.Gather(ws, keys, colour, byDegree)
	work.Bucket(ws, keys, s.colours, s.vertex)
	work.Gather(ws, s.vertex, byDegree, s.vertex)
	row, perEdge, perMass := keys, float32(1/s.edgeUnit), float32(1/s.massUnit)
	work.Each(ws, n, func(i int32) {
		v := s.vertex[i]
		row[v], s.offsets[i] = i, int64(g.Degree(v))
		s.mass[i], s.degree[i] = float32(g.VertexWeight(v))*perMass, float32(g.WeightedDegree(v))*perEdge
	})
	s.offsets[n] = work.PrefixSum(ws, s.offsets[:n])
	work.EachRow(ws, s.offsets, func(i int32) {
		v := s.vertex[i]
		neighbours := g.Neighbors(v)
		to := s.adj[s.offsets[i]:][:len(neighbours)]
		for j, u := range neighbours {
			to[j] = row[u]
		}
		if s.weights != nil {
			for j, weight := range g.EdgeWeights[g.Offsets[v]:g.Offsets[v+1]] {
				s.weights[s.offsets[i]+int64(j)] = float32(weight) * perEdge
			}
		}
	})
	return s
}

// colourGreedily gives each vertex the lowest colour that no earlier neighbour has.
func colourGreedily(ws *csr.Workspace, g *csr.Graph, colour []int32) (colours int) {
	work.Fill(ws, colour, -1)
	takenFor := []int32{-1} // the last vertex beside each colour, from -1 on
	for v := range int32(g.N()) {
		work.Poll(ws, v)
		for _, u := range g.Neighbors(v) {
			takenFor[1+colour[u]] = v
		}
		free := slices.IndexFunc(takenFor[1:], func(last int32) bool { return last != v })
		if free < 0 {
			free, takenFor = len(takenFor)-1, append(takenFor, v)
		}
		colour[v] = int32(free)
	}
	return len(takenFor) - 1
}

// cut divides the colours into chunks, and into batches of a bounded response:
// the sum of mass²/degree, by which a unit of force shifts the moment.
func (s *schedule) cut(maxResponse float32) {
	const minDegree = 1.0 / 64 // keeps vertices with next to none from getting a batch each
	starts := s.colours
	s.chunks, s.batches = s.chunks[:0], s.batches[:0]
	for c := range len(starts) - 1 {
		var first int32 // of the present chunk
		var sum float32
		for i := starts[c]; i < starts[c+1]; i++ {
			response := s.mass[i] * s.mass[i] / max(s.degree[i], minDegree)
			sum += response
			newBatch := i == starts[c] || sum > maxResponse
			if newBatch {
				s.batches, sum = append(s.batches, int32(len(s.chunks))), response
			}
			if newBatch || i-first == chunkRows || s.offsets[i]-s.offsets[first] >= chunkArcs {
				s.chunks, first = append(s.chunks, i), i
			}
		}
	}
	s.batches = append(s.batches, int32(len(s.chunks)))
	s.chunks = append(s.chunks, int32(len(s.vertex)))
}
