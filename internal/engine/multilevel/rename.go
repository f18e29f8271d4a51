package multilevel

import (
	"cmp"
	"maps"
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// overlaps has the weight that a block shares with a number that it could take.
type overlaps map[[2]int32]int64

// match returns a number or Free for each of k blocks, greedily by weight.
func (o overlaps) match(k int) []int32 {
	numbers, taken := slices.Repeat([]int32{partition.Free}, k), make([]bool, k)
	heavierFirst := func(a, b [2]int32) int { return cmp.Or(cmp.Compare(o[b], o[a]), slices.Compare(a[:], b[:])) }
	for _, pair := range slices.SortedFunc(maps.Keys(o), heavierFirst) {
		if block, number := pair[0], pair[1]; number != partition.Free && numbers[block] == partition.Free && !taken[number] {
			numbers[block], taken[number] = number, true
		}
	}
	return numbers
}

// unused returns the numbers that no block has.
func unused(numbers []int32) (free []int32) {
	taken := slices.Sorted(slices.Values(numbers))
	for number := range int32(len(numbers)) {
		if _, found := slices.BinarySearch(taken, number); !found {
			free = append(free, number)
		}
	}
	return free
}

// rename renumbers the blocks so that many vertices are at home. It does nothing where blocks are not interchangeable.
func rename(p *partition.Constraints, block []int32) {
	if !p.Interchangeable() {
		return
	}
	atHome := overlaps{}
	for v, home := range p.Home {
		atHome[[2]int32{block[v], home}]++
	}
	numbers := atHome.match(p.K())
	free := unused(numbers)
	for b, number := range numbers {
		if number == partition.Free {
			numbers[b], free = free[0], free[1:]
		}
	}
	for v, b := range block {
		block[v] = numbers[b]
	}
}
