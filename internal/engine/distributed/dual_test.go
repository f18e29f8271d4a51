package distributed

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

func elementsOf(elements [][]int64, starts []int64, rank int) Rows[int64] {
	base := starts[0]
	rows := Rows[int64]{Starts: starts, Offsets: []int64{base}, Base: base}
	for _, nodes := range elements[starts[rank]-base : starts[rank+1]-base] {
		rows.Heads = append(rows.Heads, nodes...)
		rows.Offsets = append(rows.Offsets, base+int64(len(rows.Heads)))
	}
	return rows
}

func TestRowsMatchAllPairs(t *testing.T) {
	for seed := range uint64(200) {
		random := rng.New(seed)
		ranks, common, base, spacing := 1+random.Intn(7), 1+random.Intn(4), int64(random.Intn(2)), int64(1)<<random.Intn(50)
		elements := make([][]int64, random.Intn(60))
		for e := range elements {
			for range random.Intn(7) {
				elements[e] = append(elements[e], base+spacing*int64(random.Intn(12)))
			}
		}
		starts := []int64{base, base + int64(len(elements))}
		for range ranks - 1 {
			starts = append(starts, base+int64(random.Intn(len(elements)+1)))
		}
		slices.Sort(starts)
		comm.Run(ranks, func(c comm.Comm) {
			rows := elementsOf(elements, starts, c.Rank())
			rows.Dual(new(csr.Workspace), c, common)
			offsets, heads := rows.Offsets, rows.Heads
			for i := range starts[c.Rank()+1] - starts[c.Rank()] {
				e := starts[c.Rank()] - base + i
				var want []int64
				for other, nodes := range elements {
					shared := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(nodes))), func(x int64) bool { return !slices.Contains(elements[e], x) })
					if len(shared) >= common && int64(other) != e {
						want = append(want, base+int64(other))
					}
				}
				if got := heads[offsets[i]-base : offsets[i+1]-base]; !slices.Equal(got, want) {
					t.Errorf("seed %d: element %d has the neighbours %v, want %v", seed, e, got, want)
				}
			}
		})
	}
}

func TestScatteredMeshReachesNoRankWhole(t *testing.T) {
	const side, ranks = 128, 32
	elements, place := make([][]int64, side*side), make([]int32, side*side)
	random := rng.New(1)
	random.Permute(place)
	for e := range int64(len(elements)) {
		corner := e + e/side
		elements[place[e]] = []int64{corner, corner + 1, corner + side + 1, corner + side + 2}
	}
	var starts []int64
	for r := range int64(ranks + 1) {
		starts = append(starts, r*side*side/ranks)
	}
	traffic := comm.Run(ranks, func(c comm.Comm) {
		rows := elementsOf(elements, starts, c.Rank())
		rows.Dual(new(csr.Workspace), c, 2)
	})
	const shareBytes = 8 * 5 * side * side / ranks
	for rank, got := range traffic {
		if got.Bytes > 8*shareBytes {
			t.Errorf("rank %d has %d bytes of the mesh, and receives %d", rank, shareBytes, got.Bytes)
		}
	}
}
