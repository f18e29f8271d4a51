package heatbath

import (
	"fmt"
	"math"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
)

// A node is the input of a draw, with the counts that its nets stand for.
type node struct {
	visit  Visit
	nets   []Net
	counts [][]int // without the node itself
	ids    []int32
	sent   int // the node sends the first nets
	from   int
}

func randomNode(seed uint64, k, nets int) *node {
	random := rng.New(seed)
	// Round numbers make ties, and zeros of either sign.
	number := func(low float32) float32 {
		if seed%2 == 0 {
			return low + float32(random.Intn(3))
		}
		return low + 3*float32(random.Float64())
	}
	v := &node{from: random.Intn(k), sent: random.Intn(min(3, nets+1))}
	row := func() []float32 { return make([]float32, Blocks) }
	in := &v.visit
	*in = Visit{Quotes: Quotes{row(), row(), row()}, Noise: row(), Weight: 2, Step: 0.5, Temperature: 0.75, Soft: float32(random.Intn(2)) / 4}
	for b := range Blocks {
		in.Charge[b], in.Noise[b], in.Shares[b] = Absent, number(-1), float32(random.Intn(4))/2
		if b < k {
			in.Price[b], in.RoomPrice[b], in.Charge[b] = number(1), number(-2), Barred*float32(random.Intn(8)/7)
		}
	}
	for e := range nets {
		n, counts := Net{Cost: number(0), Sender: int32(random.Intn(k))}, make([]int, k)
		if e < v.sent {
			n.Sender = int32(v.from)
		}
		for range random.Intn(2 * k) {
			counts[random.Intn(k)]++
		}
		for b, count := range counts {
			if b == v.from {
				count++
			}
			for set, member := range map[*uint64]bool{&n.Present: count > 0, &n.Single: count == 1, &n.Double: count == 2} {
				if member {
					*set |= 1 << b
				}
			}
		}
		v.nets, v.counts, v.ids = append(v.nets, n), append(v.counts, counts), append(v.ids, int32(e))
	}
	return v
}

func (v *node) draw(d Draw) (gain [Blocks]float32, to int, near uint64) {
	in := &v.visit
	in.Gain, in.Nets, in.IDs, in.Sent, in.From = gain[:], v.nets, v.ids, v.nets[:v.sent], v.from
	to, near = d(in)
	return gain, to, near
}

// traffic returns the priced traffic of the nets if the node is in block at.
func (v *node) traffic(at int) (total float64) {
	for e, n := range v.nets {
		sender, spread := int(n.Sender), 0
		if e < v.sent {
			sender = at
		}
		for b, count := range v.counts[e] {
			if count > 0 || b == at {
				spread++
			}
		}
		total += float64(n.Cost*v.visit.Price[sender]) * float64(spread-1)
	}
	return total
}

func TestGainsAreDifferencesOfTraffic(t *testing.T) {
	for seed := range uint64(200) {
		k := 2 + int(seed)%(Blocks-1)
		v := randomNode(seed, k, int(seed%7))
		v.visit.Soft = 0
		for blocks := range v.visit.Shares {
			v.visit.Shares[blocks] = 1
		}
		gain, to, _ := v.draw(For(k, ""))
		if to == v.from || to >= k {
			t.Fatalf("seed %d: drew block %d of %d from %d", seed, to, k, v.from)
		}
		for b := range k {
			if got, want := float64(gain[b]-gain[v.from]), v.traffic(v.from)-v.traffic(b); math.Abs(got-want) > 0.01 {
				t.Fatalf("seed %d: block %d gains %g, want %g", seed, b, got, want)
			}
		}
	}
}

func TestPathsMatchTheGoLoop(t *testing.T) {
	for seed := range uint64(2000) {
		k := 2 + int(seed/2)%(Blocks-1)
		v := randomNode(seed, k, int(seed%5))
		want, wantTo, wantNear := v.draw(For(k, ""))
		for _, path := range simd.Paths() {
			got, to, near := v.draw(For(k, path.Name))
			// The lanes beyond k hold nothing of use.
			clear(got[k:])
			if got != want || to != wantTo || near != wantNear {
				t.Fatalf("seed %d, %s: drew %d of %b with gains %v, want %d of %b with %v",
					seed, path.Name, to, near, got[:k], wantTo, wantNear, want[:k])
			}
		}
	}
}

func BenchmarkDraw(b *testing.B) {
	const nets = 12
	for _, k := range []int{16, 64} {
		for _, path := range simd.Paths() {
			b.Run(fmt.Sprintf("k=%d/path=%s", k, path.Name), func(b *testing.B) {
				v, d := randomNode(1, k, nets), For(k, path.Name)
				v.draw(d)
				b.ReportAllocs()
				for b.Loop() {
					d(&v.visit)
				}
				b.ReportMetric(nets*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
			})
		}
	}
}
