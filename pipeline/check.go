package pipeline

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/option"
)

// checkCombinations refuses options that do not go together, or that a hypergraph does not take.
func (o *Options) checkCombinations(hypergraph bool) {
	for _, given := range option.Given(o) {
		switch {
		case hypergraph && given.Tag.Get("for") == "graphs" && given.Value.String() != "auto":
			refuse("--%s is for graphs, and this is a hypergraph", given.Word())
		case o.Initial == nil && given.Tag.Get("group") == "update":
			refuse("%s needs an initial partition", given.Word())
		}
	}
	againstLimit := cmp.Or(o.volumeWork(), named(o.Contiguous, "contiguous blocks"), named(o.BestEffort, "best effort"))
	againstMachine := cmp.Or(o.volumeWork(), named(o.MaxMoves != nil, "a limit on moves; a move cost can"))
	switch {
	case hypergraph && o.countsVolume():
		refuse("objective is %q, but that of a hypergraph is connectivity or cut", o.Objective)
	case !hypergraph && o.Objective == ObjectiveConnectivity:
		refuse("the objective connectivity is for hypergraphs; in a graph it is the cut")
	case o.Machine != nil && againstMachine != "":
		refuse("a machine cannot be combined with %s", againstMachine)
	case o.MaxMoves != nil && againstLimit != "":
		refuse("a limit on moves cannot be combined with %s; a move cost can", againstLimit)
	}
	o.checkCoarsening()
}

// CheckStream returns nil if [Partition] can leave the rows of a large graph in its
// [csr.Store], and otherwise names the option for which it must load them. The
// result of Partition is the same wherever the rows lie.
func (o Options) CheckStream() error {
	hindrance := cmp.Or(
		named(o.Preset != PresetFast, "a preset other than fast"),
		o.volumeWork(),
		named(o.Machine != nil, "placing blocks on a machine"),
		named(o.Initial != nil, "an initial partition"),
		named(o.Contiguous, "making blocks contiguous"),
		named(o.FewNeighbors, "lowering the neighbours"),
		named(o.BestEffort, "best effort"),
		named(!o.propagatesLabels(), "the coarsening "+string(o.Coarsening)),
		named(o.Rating != "" || o.LowDegreeShare != nil || o.Ensemble > 1, "a rating, a low-degree share or an ensemble"))
	if hindrance == "" {
		return nil
	}
	return errors.New(hindrance + " needs all edges in memory")
}

func (o *Options) countsVolume() bool {
	return o.Objective == ObjectiveMCV || o.Objective == ObjectiveVolume
}

// volumeWork names the option that lowers a volume, or returns "".
func (o *Options) volumeWork() string {
	return cmp.Or(named(o.countsVolume(), "the objective "+string(o.Objective)), named(o.MCVRefine == MCVRefineGreedy, "greedy MCV refinement"))
}

// named returns the name of an option if that is used, and else "".
func named(used bool, name string) string {
	if used {
		return name
	}
	return ""
}

// checkBlocks checks a list that gives each of n items a block from lowest to k-1.
func checkBlocks(name, item string, blocks []int32, n int, lowest int32, k int) {
	if len(blocks) != n {
		refuse("there are %d %ss, want %d, one for each %s", len(blocks), name, n, item)
	}
	for i, b := range blocks {
		if b < lowest || int(b) >= k {
			refuse("the %s of %s %d is %d, want %d to %d", name, item, i, b, lowest, k-1)
		}
	}
}

// maxSpareBlocks is the most blocks that a partition of a smaller graph may have.
// Empty blocks are reported, but a stray huge number must not claim gigabytes.
const maxSpareBlocks = 1 << 20

// countBlocks checks that each of n items has a block, and returns k or its default.
func countBlocks(item string, n int, block []int32, k int) int {
	most := max(n, maxSpareBlocks)
	if k > most {
		refuse("k is %d, want 0 (from the partition) to %d", k, most)
	}
	checkBlocks("block", item, block, n, 0, cmp.Or(k, most))
	if k > 0 || n == 0 {
		return max(k, 1)
	}
	return int(slices.Max(block)) + 1
}
