package minor

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Thinning drops the lightest edges of a coarse graph. The zero value drops none.
type Thinning struct {
	// MaxEdges, unless 0, is about the most edges that stay.
	MaxEdges int64
	// Seed chooses among edges of about equal weight.
	Seed uint64
	// FineWeight, unless 0, is the total weight of the fine edges. Each cluster then keeps a few of its
	// edges at random, whatever they weigh. Else a small one would lose all, and seem free to go anywhere.
	FineWeight int64
}

const (
	// The sample has the clusters with rank % sampleStride == sampledRank.
	sampleStride, sampledRank = 32, 16
	// A cluster keeps up to ownEdges edges by chance, as long as those of all are under ownShare of the edges.
	ownEdges, ownShare = 3, 0.7
	// Weights are graded by their logarithm, with gradeBits bits after the point.
	gradeBits, grades = 4, 64 << gradeBits
)

// A sieve passes the edges whose priority is at least its threshold.
type sieve struct {
	Thinning
	threshold uint64
	odds      []uint8 // unless nil, cluster x keeps an edge with the chance weight / 2^odds[x]
}

// priority returns an edge's grade above 32 random bits.
func (s *sieve) priority(e edge) uint64 {
	hash := rng.Hash(s.Seed, uint64(e.tail)<<32|uint64(e.head))
	grade := uint64(math.Float32bits(float32(e.weight+1))-math.Float32bits(1)) >> (23 - gradeBits)
	if s.odds != nil && int64(hash>>32>>(32-min(s.odds[e.tail], s.odds[e.head]))) < e.weight {
		grade = grades - 1
	}
	return grade<<32 | hash&math.MaxUint32
}

// pass removes the edges that fall through.
func (s *sieve) pass(edges []edge) []edge {
	if s.threshold == 0 {
		return edges
	}
	count := 0
	for _, e := range edges {
		edges[count] = e
		count += int((s.threshold - 1 - s.priority(e)) >> 63)
	}
	return edges[:count]
}

// calibrate sets the threshold from the edges of the sample.
func (c *contraction) calibrate() {
	defer work.Mark(c.h).Release()
	counts := work.PerWorker[[grades]int32](c.h)
	work.Range(c.h, (len(c.byRank)+sampleStride-1-sampledRank)/sampleStride, 8, func(worker, lo, hi int) {
		m := c.mergerOf(worker)
		m.edges = m.edges[:0]
		for i := lo; i < hi; i++ {
			x := int(c.byRank[i*sampleStride+sampledRank])
			c.merge(m, x, x+1)
		}
		for _, e := range m.edges {
			counts[worker].Value[c.priority(e)>>32]++
		}
	})
	room := float64(c.MaxEdges) / sampleStride
	for grade := grades - 1; grade >= 0; grade-- {
		var count float64
		for i := range counts {
			count += float64(counts[i].Value[grade])
		}
		if count > room {
			c.threshold = uint64(grade+1)<<32 - uint64(room/count*(1<<32))
			return
		}
		room -= count
	}
}

// setOdds gives each cluster its chance of keeping an edge, by the weight that its edges are likely to have.
func (c *contraction) setOdds() {
	clusters := len(c.byRank)
	c.odds = temporary[uint8](c, clusters)
	own := min(ownEdges, ownShare*float64(c.MaxEdges)/float64(clusters))
	scale := 2 * float64(c.FineWeight) / float64(c.volumes[clusters]) / own
	work.Range(c.h, clusters, work.Grain, func(_, lo, hi int) {
		for x := lo; x < hi; x++ {
			c.odds[x] = uint8(bits.Len32(uint32(min(float64(c.volumes[x+1]-c.volumes[x])*scale, math.MaxUint32))))
		}
	})
}
