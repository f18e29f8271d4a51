package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Wishes are granted in lanes, side by side. A lane has at least laneWishes
// wishes, and blockWishes for each block.
const laneWishes, blockWishes = 256, 8

// An account is a state with its prices, or one lane's share of those.
type account struct {
	*partition.State
	prices []partition.Prices
}

func newAccount(s *partition.State, bases *partition.Bases) account {
	return account{s, s.Prices(bases)}
}

// cost returns what v pays to enter block b, or for sign -1, the negative of
// what it saves by leaving.
func (a *account) cost(v, b int32, sign float64) (cost float64) {
	for c := range a.prices {
		p := &a.prices[c]
		cost += p.Cost(b, float64(sign*float64(p.Weight(v))))
	}
	return cost
}

// admits reports whether block b has room for v, or would at least be no more
// overloaded than v's block is now. That passes an overload along a chain of
// full blocks, where otherwise an island would have to be cut out.
func (a *account) admits(v, own, b int32) bool {
	for c := range a.Kinds {
		kind := &a.Kinds[c]
		if weight := kind.Weight(v); weight > 0 && kind.Room[b]-weight < min(0, kind.Room[own]) {
			return false
		} else if kind.Spans != nil && weight > 0 && kind.Spare(own)-weight < min(0, kind.Spare(b)) {
			return false // and likewise an underload
		}
	}
	return true
}

// grant carries out a wish, except for telling the neighbours.
func (a *annealer) grant(on *account, w *wish) {
	v, from, to := w.vertex, w.from, w.to
	if on.Block[v], a.margin[v] = to, w.margin; a.narrow != nil {
		a.narrow[v] = uint8(to)
	}
	on.Count[from]--
	on.Count[to]++
	for c := range on.prices {
		on.prices[c].Shift(v, from, to)
	}
}

// grantChunks grants wishes in order for as long as they pay at the changing
// prices, and drops the others from the chunks. Every move changes two prices, so
// no block can decide by itself. Instead each lane gets a share of every block's
// room, at prices that rise as much faster, and together they keep the limits.
func (a *annealer) grantChunks(ws *csr.Workspace, wishes int) (moves int) {
	lanes := max(1, min(len(a.chunks)/2, wishes/max(laneWishes, blockWishes*a.K())))
	if lanes < 3 {
		return a.grantLane(&a.account, 0, 1)
	}
	for len(a.shares) < lanes {
		a.shares = append(a.shares, newAccount(a.Clone(), new(partition.Bases)))
	}
	moves = int(work.Sum(ws, lanes, 1, func(_, lane, _ int) int64 {
		a.shares[lane].takeShare(&a.account, int64(lane), int64(lanes), a.seed)
		return int64(a.grantLane(&a.shares[lane], lane, lanes))
	}))
	for b := range a.Count {
		a.Count[b] = min(a.Count[b], 1)
		for _, share := range a.shares[:lanes] {
			a.Count[b] += share.Count[b] - 1
		}
		for c := range a.Kinds {
			a.Kinds[c].Room[b] = 0
			for _, share := range a.shares[:lanes] {
				a.Kinds[c].Room[b] += share.Kinds[c].Room[b]
			}
			a.prices[c].Update(int32(b))
		}
	}
	return moves
}

// takeShare makes a one of so many shares of whole. Each counts a block's last
// vertex as its own, so that none lets it go.
func (a *account) takeShare(whole *account, lane, lanes int64, seed uint64) {
	for b := range a.Count {
		turn := (lane + int64(rng.Hash(seed, b)>>32)) % lanes
		share := func(x int64) int64 { // the remainder goes to some lanes in turn
			if x < 0 {
				return -((turn - x) / lanes)
			}
			return int64((uint64(x) + uint64(turn)) / uint64(lanes))
		}
		a.Count[b] = 1 + share(max(0, whole.Count[b]-1))
		for c, p := range whole.prices {
			own := &a.prices[c]
			own.Room[b], own.Slope[b] = share(p.Room[b]), p.Slope[b]*float64(lanes)
			own.Base[b], own.Surcharge[b] = p.Base[b], p.Surcharge[b]
			if p.Spans != nil {
				own.ShareFloor(&whole.prices[c], b, share(p.Spare(int32(b))))
			}
			own.Update(int32(b))
		}
	}
}

func (a *annealer) grantLane(on *account, lane, lanes int) (moves int) {
	first := &on.prices[0]
	for i := lane; i < len(a.chunks); i += lanes {
		wishes, granted := a.chunks[i], 0
		for j := range wishes {
			w := &wishes[j]
			weight := float64(first.Weight(w.vertex))
			cost := first.Cost(w.to, weight) + first.Cost(w.from, -weight)
			if len(on.prices) > 1 {
				cost = on.cost(w.vertex, w.to, 1) + on.cost(w.vertex, w.from, -1)
			}
			if float64(w.gain) > cost && on.Count[w.from] > 1 && (!a.firm || on.admits(w.vertex, w.from, w.to)) {
				a.grant(on, w)
				wishes[granted] = *w
				granted++
			}
		}
		a.chunks[i] = wishes[:granted]
		moves += granted
	}
	return moves
}
