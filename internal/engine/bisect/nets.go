package bisect

import "github.com/cleave-graph/cleave/internal/base/work"

// A netCount has the number of a net's pins on each side, and the exclusive or of those pins, which names a lone one.
type netCount struct{ pins, names [2]int32 }

type netCounts struct {
	counts []netCount
	// changed lists the vertices whose gain the last flip has changed. They have its number in flips.
	changed, flips []int32
	flip           int32
}

func (b *bisection) prepareNets() {
	h, n := b.Nets, len(b.side)
	b.nets = netCounts{counts: work.Records[netCount](b.ws, h.M()), changed: work.Scratch[int32](b.ws, n+1), flips: work.Zeroed[int32](b.ws, n)}
	work.EachRow(b.ws, h.VertexOffsets, func(v int32) {
		var degree int64
		for _, e := range h.NetsOf(v) {
			degree += h.NetWeight(e) * oneIf(h.NetSize(e) > 1)
		}
		b.degree[v] = degree
	})
}

func (b *bisection) measureNets() (cut int64) {
	h, side, gain := b.Nets, b.side, b.gain
	for v, degree := range b.degree {
		gain[v] = -degree
	}
	for e := range int32(h.M()) {
		work.Poll(b.ws, e)
		pins := h.Net(e)
		var ones, all, names int32
		for _, v := range pins {
			ones, all, names = ones+side[v], all^v, names^v&-side[v]
		}
		count := netCount{[2]int32{int32(len(pins)) - ones, ones}, [2]int32{all ^ names, names}}
		b.nets.counts[e] = count
		if ones == 0 || count.pins[0] == 0 {
			continue
		}
		weight := h.NetWeight(e)
		cut += weight
		for _, v := range pins {
			gain[v] += weight << oneIf(count.pins[side[v]&1] == 1)
		}
	}
	return cut
}

// flipNets follows v's leaving a side, and returns the other vertices whose gain has changed. A net adds
// its weight to the gain of a pin that is alone on its side, and takes it from all pins while it is not cut.
func (b *bisection) flipNets(v, from int32) []int32 {
	h, gain, own := b.Nets, b.gain, b.gain[v]
	b.nets.flip++
	changed, flips, flip, listed := b.nets.changed, b.nets.flips, b.nets.flip, 0
	flips[v] = flip
	add := func(u int32, amount int64) {
		gain[u] += amount
		changed[listed] = u
		listed += int(oneIf(flips[u] != flip))
		flips[u] = flip
	}
	from, to := from&1, ^from&1
	for _, e := range h.NetsOf(v) {
		count, weight := &b.nets.counts[e], h.NetWeight(e)
		left, met := count.pins[from]-1, count.pins[to]
		count.pins[from], count.pins[to] = left, met+1
		count.names[from] ^= v
		// These two go to v, whose gain is restored, unless the pin is alone. A branch would be unpredictable.
		add(v^(v^count.names[from])&int32(-oneIf(left == 1)), weight)
		add(v^(v^count.names[to])&int32(-oneIf(met == 1)), -weight)
		count.names[to] ^= v
		if left == 0 || met == 0 {
			weight *= oneIf(met == 0) - oneIf(left == 0)
			for _, u := range h.Net(e) {
				add(u, weight)
			}
		}
	}
	gain[v] = own
	return changed[:listed]
}

// oneIf compiles to code without a branch.
func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}
