package search

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// toy returns a search for a list of small numbers. Its cycles do harm as often as good.
func toy(calls *[2]atomic.Int32) Search {
	return Search{
		Create: func(_ *csr.Workspace, _ int, seed uint64, block []int32) error {
			calls[0].Add(1)
			for v := range block {
				block[v] = 1 + int32(rng.Below(rng.Hash(seed, v), 100))
			}
			return nil
		},
		Cycle: func(_ *csr.Workspace, _ int, seed uint64, other, block []int32) {
			calls[1].Add(1)
			for v := range other {
				block[v] = min(block[v], other[v])
			}
			block[0] += int32(seed%2) * 1000
		},
		Score: func(_ *csr.Workspace, block []int32) (score partition.Score) {
			for _, x := range block {
				score.Cost += int64(x)
			}
			return score
		},
	}
}

func run(t *testing.T, s Search, threads int, seed uint64) ([]int32, int64) {
	ws, block := graphtest.Workspace(t, threads), make([]int32, 10)
	if err := s.Run(ws, seed, block); err != nil {
		t.Fatal(err)
	}
	return block, s.Score(ws, block).Cost
}

func TestSearchKeepsTheBestAndTakesEveryStep(t *testing.T) {
	for seed := range uint64(24) {
		var calls [2]atomic.Int32
		s := toy(&calls)
		s.Population, s.Cycles = 1+int(seed%6), int(seed%4)
		s.Parents = min(s.Population, 2*int(seed/12))
		block, cost := run(t, s, 1, seed)
		if want := cmp.Or(s.Parents, s.Population) - 1 + s.Cycles; int(calls[0].Load()) != s.Population || int(calls[1].Load()) != want {
			t.Errorf("seed %d: %d partitions and %d cycles, want %d and %d", seed, calls[0].Load(), calls[1].Load(), s.Population, want)
		}
		for i := 0; i < s.Population && s.Population > 1; i++ {
			if _, alone := run(t, toy(&calls), 1, rng.Hash(seed, i)); alone < cost {
				t.Errorf("seed %d: the result costs %d, but one of the population %d", seed, cost, alone)
			}
		}
		s.SideBySide = true
		if again, _ := run(t, s, 4, seed); !slices.Equal(again, block) {
			t.Errorf("seed %d: another result side by side", seed)
		}
		for s.Effort = 1; s.Effort < 5; s.Effort++ {
			_, next := run(t, s, 1, seed)
			if next > cost {
				t.Errorf("seed %d: effort %d raises the cost from %d to %d", seed, s.Effort, cost, next)
			}
			cost = next
		}
	}
}

func TestOnlyTheFirstFailureEndsASearch(t *testing.T) {
	failure, s := errors.New("not valid"), toy(new([2]atomic.Int32))
	want, _ := run(t, s, 1, 7)
	s.Effort, s.Finish = 3, func(_ *csr.Workspace, seed uint64, _ []int32) error {
		if seed != 7 {
			return failure
		}
		return nil
	}
	if got, _ := run(t, s, 1, 7); !slices.Equal(got, want) {
		t.Errorf("a try that failed changed %v to %v", want, got)
	}
	if err := s.Run(graphtest.Workspace(t, 1), 8, want); err != failure {
		t.Errorf("got %v, want %v", err, failure)
	}
}
