package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Evictions are ranked by the sign, the exponent and the first mantissa bit of their loss per weight, as a float32.
const rankBits = 10

const maxRebalanceRounds = 30

// evictIsolated moves vertices without edges out of overloaded blocks, which cuts
// nothing. On a coarse level they are whole components, which a finer one would have to cut.
func (l *Level) evictIsolated(ws *csr.Workspace) {
	if l.Home != nil || l.Balanced() { // leaving home has a price
		return
	}
	defer work.Mark(ws).Release()
	isolated := work.Filter(ws, len(l.Block), func(lo, hi int, found []int32) (count int) {
		for v := int32(lo); v < int32(hi); v++ {
			if l.Graph.Degree(v) == 0 {
				found[count], count = v, count+1
			}
		}
		return count
	})
	r := rebalancer{Problem: l.Problem, State: l.State}
	r.evict(isolated, nil)
	for _, v := range isolated {
		l.publish(v)
	}
}

type rebalancer struct {
	*partition.Problem
	*partition.State
}

// Rebalance moves vertices out of overloaded blocks, those first that lose
// least per unit of weight. It never overfills a block, and reports whether all
// limits hold afterwards.
func Rebalance(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	s := rebalancer{p, p.State(ws, block)}
	if s.Balanced() {
		return true
	}
	defer work.Mark(ws).Release()
	n, tallies := len(block), newTallies(ws, p.K())
	rank, target, order := work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	starts := work.Scratch[int32](ws, 1<<rankBits+1)
	for range maxRebalanceRounds {
		stream.Rows(ws, s.Graph, func(g *csr.Graph, worker, lo, hi int) {
			for v := int32(lo); v < int32(hi); v++ {
				rank[v] = -1
				if s.relieves(v) {
					rank[v], target[v] = s.rankEviction(&tallies[worker].Value, g, v)
				}
			}
		})
		work.Bucket(ws, rank, starts, order)
		moved := s.evict(order[:starts[1<<rankBits]], target)
		if !moved || s.Balanced() {
			break
		}
	}
	return s.Balanced()
}

// relieves reports whether v may leave its block and would lower an overload by that.
func (s *rebalancer) relieves(v int32) bool {
	own := s.Block[v]
	for i := range s.Kinds {
		if kind := &s.Kinds[i]; kind.Room[own] < 0 && kind.Weight(v) > 0 {
			return !s.IsFixed(v) && s.Count[own] > 1
		}
	}
	return false
}

// rankEviction ranks v by the loss of moving to its best neighbouring block with room, if any.
func (s *rebalancer) rankEviction(t *tally, part *csr.Graph, v int32) (rank, target int32) {
	own := s.Block[v]
	target, gain := t.strongest(t.count(s.Problem, part, s.Block, v), own, func(b int32) bool { return s.Fits(v, b) })
	loss, relief := float32(-gain), float32(0)
	for i := range s.Kinds {
		kind := &s.Kinds[i]
		relief += float32(max(0, min(kind.Weight(v), -kind.Room[own]))) / float32(kind.Load(own)+1)
	}
	const half = 1 << (rankBits - 1)
	if loss < 0 {
		return half - 1 - int32(math.Float32bits(-loss*relief)>>(32-rankBits)), target
	}
	return half + int32(math.Float32bits(loss/relief)>>(32-rankBits)), target
}

// evict moves the candidates in order while that relieves their blocks. Target may be nil.
func (s *rebalancer) evict(candidates, target []int32) (moved bool) {
	k := int32(s.K())
	// The search for any block with room goes on where it last succeeded, and
	// all failures together may cost as much as the candidates.
	spare, patience := int32(0), 8*len(candidates)+8*int(k)
	for _, v := range candidates {
		if !s.relieves(v) {
			continue
		}
		to := int32(noTarget)
		if target != nil {
			to = target[v]
		}
		if to == noTarget {
			for tried := int32(0); tried < k && patience > 0 && !s.Fits(v, spare); tried++ {
				spare, patience = (spare+1)%k, patience-1
			}
			to = spare
		}
		if s.Fits(v, to) {
			s.Move(v, to)
			moved = true
		}
	}
	return moved
}

// A diffusion reads the border up to diffusionPasses times, or more often while
// that costs less than reading the graph. It ends after idlePasses without progress.
const diffusionPasses, idlePasses = 12, 3

// diffuse passes overloads from block to block, across their borders, until they
// reach room. Unlike eviction to any block with room, that leaves no islands.
// It leaves problems with several weights as they are.
func (l *Level) diffuse(ws *csr.Workspace, searches []work.Padded[search]) {
	if len(l.Kinds) > 1 || l.Balanced() {
		return
	}
	passes := max(diffusionPasses, len(l.Block)/max(1, size(l.Border(ws))))
	for least, idle := l.Overload(), 0; passes > 0 && least > 0 && idle < idlePasses; passes-- {
		l.diffuseOnce(ws, searches)
		idle++
		if overload := l.Overload(); overload < least {
			least, idle = overload, 0
		}
	}
}

// diffuseOnce lets the overloaded blocks shed, those farthest from room first, and those equally far side by side.
func (l *Level) diffuseOnce(ws *csr.Workspace, searches []work.Padded[search]) {
	defer work.Mark(ws).Release()
	border := work.Scratch[int32](ws, size(l.active))[:0]
	for word := range l.active {
		for set := l.visible(word); set != 0; set &= set - 1 {
			if v := firstOf(word, set); l.margin[v] < l.total(v) {
				border = append(border, v)
			}
		}
	}
	keys := work.Scratch[int32](ws, len(border))
	work.Gather(ws, keys, l.Block, border)
	starts, order := work.Buckets(ws, keys, l.K())
	work.Gather(ws, order, border, order)
	borderOf := func(b int32) []int32 { return order[starts[b]:starts[b+1]] }
	distance, rings := l.findRoom(borderOf)
	for _, ring := range slices.Backward(rings[1:]) {
		ring = slices.DeleteFunc(ring, func(b int32) bool { return l.Kinds[0].Room[b] >= 0 })
		plans := make([][]move, len(ring))
		work.For(ws, len(ring), func(worker, i int) {
			plans[i] = searches[worker].Value.shed(ring[i], borderOf(ring[i]), distance)
		})
		for _, plan := range plans {
			for _, m := range plan {
				if distance[m.block] > 0 || l.Fits(m.vertex, m.block) {
					l.Move(m.vertex, m.block)
				}
			}
		}
	}
	forget(searches)
}

// findRoom returns each block's distance from one with room, as far as the overloaded blocks, and the blocks at each distance.
func (l *Level) findRoom(borderOf func(b int32) []int32) (distance []int32, rings [][]int32) {
	kind, overloaded := &l.Kinds[0], 0
	distance, rings = slices.Repeat([]int32{math.MaxInt32}, l.K()), make([][]int32, 1)
	for b, room := range kind.Room {
		if room >= max(1, kind.Total/int64(len(l.Block))) {
			distance[b], rings[0] = 0, append(rings[0], int32(b))
		} else if room < 0 {
			overloaded++
		}
	}
	for d := int32(0); overloaded > 0 && len(rings[d]) > 0; d++ {
		var next []int32
		for _, near := range rings[d] {
			for _, v := range borderOf(near) {
				if overloaded == 0 {
					break
				}
				for _, u := range l.rows.Neighbors(v) {
					if b := l.Block[u]; distance[b] == math.MaxInt32 {
						distance[b], next = d+1, append(next, b)
						overloaded -= int(uint64(kind.Room[b]) >> 63)
					}
				}
			}
		}
		rings = append(rings, next)
	}
	return distance, rings
}

// shed returns the moves that take a block's overload towards room. It reorders the block's border.
func (s *search) shed(block int32, border, distance []int32) []move {
	if len(border) > maxEntries/2 {
		slices.SortFunc(border, func(u, v int32) int { return cmp.Compare(s.margin[u], s.margin[v]) })
		border = border[:maxEntries/2]
	}
	s.begin(-closed / 2)
	for _, v := range border {
		s.seed(v)
	}
	onward := func(v, to int32) bool {
		return distance[to] < distance[block] && (distance[to] > 0 || s.fits(v, to))
	}
	for s.added[block] > s.Kinds[0].Room[block] {
		v, to, _ := s.next(onward)
		if to == noTarget {
			break
		}
		s.move(v, to)
	}
	return s.end(len(s.moves) - s.first)
}
