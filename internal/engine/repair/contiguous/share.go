package contiguous

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A dealing is the order in which the blocks are dealt to the components.
type dealing int

const (
	inPlace      dealing = iota // where most of their vertices are, and then as largestFirst
	largestFirst                // which is exact if all limits are equal
	atRandom
)

// A sharing deals blocks to the graph's components until their limits cover the weights.
type sharing struct {
	*state
	uncovered [][]int64 // by kind and component
	blocks    []int32   // that each component has
	vertices  []int64   // of each component
}

// shareComponents sets the site of each block.
func (s *state) shareComponents(how dealing) error {
	k, components := s.p.K(), s.components
	s.site = make([]int32, k)
	if components == 1 {
		return nil
	}
	sh := sharing{state: s, blocks: make([]int32, components), vertices: partition.Loads(s.ws, nil, s.component, components)}
	for c := range s.Kinds {
		sh.uncovered = append(sh.uncovered, componentWeights(&s.Kinds[c], s.component, components))
	}
	s.site = slices.Repeat([]int32{none}, k)
	for v, b := range s.p.Fixed {
		if b != partition.Free && s.site[b] == none {
			sh.deal(b, s.component[v])
		}
	}
	order := s.shuffled(k)
	if how != atRandom {
		limits := s.p.Limits
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(limits[b], limits[a]) })
	}
	if how == inPlace && s.Nearest == nil {
		for b, c := range sh.majorities() {
			if s.site[b] == none && c != none && sh.need(c) > 0 {
				sh.deal(int32(b), c)
			}
		}
	}
	sh.dealToNeediest(order, how == atRandom)
	for c := range int32(components) {
		if sh.need(c) > 0 && (s.Nearest == nil || sh.blocks[c] == 0) {
			return fmt.Errorf("found no way to share %d contiguous blocks among the graph's %d connected components within the limits", k, components)
		}
	}
	return nil
}

func (sh *sharing) deal(b, component int32) {
	sh.site[b] = component
	sh.blocks[component]++
	for c, uncovered := range sh.uncovered {
		uncovered[component] = max(uncovered[component]-sh.Kinds[c].Limits[b], -1<<61)
	}
}

// need is positive for a component without a block or with weight uncovered,
// and otherwise the lower the more room it has to spare.
func (sh *sharing) need(component int32) float64 {
	need := float64(sh.uncovered[0][component]) * sh.Kinds[0].Share
	for c, uncovered := range sh.uncovered {
		need = max(need, float64(uncovered[component])*sh.Kinds[c].Share)
	}
	if sh.blocks[component] == 0 && sh.Nearest != nil {
		return 0x1p80 // there may be too few blocks to cover the others
	} else if sh.blocks[component] == 0 {
		return max(need, 0x1p-80)
	}
	return need
}

func (sh *sharing) dealToNeediest(order []int32, noisy bool) {
	var queue costqueue.Queue
	offer := func(c int32) {
		need := sh.need(c)
		if noisy {
			need *= sh.Random.Float64()
		}
		if int64(sh.blocks[c]) < sh.vertices[c] {
			queue.Push(c, -need)
		}
	}
	for c := range int32(len(sh.blocks)) {
		offer(c)
	}
	// There are no more blocks than vertices, so the queue lasts.
	for _, b := range order {
		if sh.site[b] == none {
			c, _ := queue.Pop()
			sh.deal(b, c)
			offer(c)
		}
	}
}

// majorities returns, for each block, the component that holds more than half
// of its vertices, if one does, by the vote of Boyer and Moore.
func (sh *sharing) majorities() []int32 {
	leader, lead := slices.Repeat([]int32{none}, sh.p.K()), make([]int32, sh.p.K())
	for v, b := range sh.Block {
		if lead[b] == 0 {
			leader[b] = sh.component[v]
		}
		if leader[b] == sh.component[v] {
			lead[b]++
		} else {
			lead[b]--
		}
	}
	return leader
}
