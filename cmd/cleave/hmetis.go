package main

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/pipeline"
)

func hmetisCommand() command {
	return standIn(command{
		use:   "hmetis HYPERGRAPH [FIXFILE] K UBFACTOR",
		short: "Partition an hMETIS file, taking shmetis's command line",
		long: `Stand in for shmetis: read an hMETIS file, minimize its cut, and write HYPERGRAPH.part.K beside it.

FIXFILE has a line for each vertex, with its block or -1. With a UBFACTOR of 5, a side of a
bisection has 45% to 55% of the weight, and one of 4 blocks has 45% of 45% to 55% of 55%.

The six further numbers of the program hmetis may follow. Of those, Reconst = 1 minimizes the
connectivity; Nruns, CType, RType, Vcycle and dbglvl have no effect, and a note says so.
-seed=N, -preset=NAME and -threads=N are as for "cleave gpmetis".`,
		example:   "  cleave hmetis ibm01.hgr 2 5\n  cleave hmetis ibm01.hgr ibm01.fix 4 2",
		perVertex: 4,
	}, (*metisJob).hmetis)
}

func (m *metisJob) hmetis(j *job) {
	o := pipeline.Options{Preset: m.Preset, Objective: pipeline.ObjectiveCut}
	const further = 6 // Nruns CType RType Vcycle Reconst dbglvl
	if rest := len(j.args) - further; rest == 3 || rest == 4 {
		for _, word := range j.args[rest:] {
			if _, err := option.WholeNumber(word, 0); err != nil {
				refuse("%s follows UBFACTOR: %w", word, err)
			}
		}
		if j.args[rest+4] == "1" {
			o.Objective = pipeline.ObjectiveConnectivity
		}
		j.notef("Nruns, CType, RType, Vcycle and dbglvl have no effect; -preset=strong takes more time for a better result")
		j.args = j.args[:rest]
	}
	var fixed string
	if len(j.args) == 4 {
		fixed = j.args[1]
		j.args = slices.Delete(j.args, 1, 2)
	}
	m.begin(j, graphio.HMETIS, "HYPERGRAPH", "K", "UBFACTOR")
	factor, err := strconv.ParseFloat(j.args[2], 64)
	if err != nil || !(factor >= 0 && factor < 50) {
		refuse("UBFACTOR is %s: want a percentage from 0 to 49", j.args[2])
	}
	j.protect(fixed)
	f := m.newPartition(j, ".part.", "")
	k := f.Blocks[0]
	setBounds(&o, j.readAny().Graph.TotalVertexWeight(), k, factor)
	o.Fixed = j.readPartial(fixed, k)
	f.Options, j.Seed = o, uint64(m.Seed)
	r := f.solve(j, 0)
	fmt.Fprintf(&j.summary, "  Summary for the %d-way partition:\n%30s %9s\t\t(minimize)\n%30s %9s\t\t(minimize)\n",
		k, "Hyperedge Cut:", string(j.weight(r.Cut)), "Sum of External Degrees:", string(j.weight(r.Cut+r.Connectivity)))
}

// setBounds lets each of the bisections that lead to a block be off by factor percent of the
// weight. Where k is no power of 2, the blocks with the fewest bisections set the bounds.
func setBounds(o *pipeline.Options, total int64, k int, factor float64) {
	most, least := 1.0, 1.0 // in shares
	for range bits.Len(uint(k)) - 1 {
		most, least = most*(50+factor)/50, least*(50-factor)/50
	}
	// The library rounds a share up and a floor down, so these fractions aim half a unit above the whole bounds.
	const rounding = 0x1p-48
	share := float64(max(1, total)) / float64(k)
	o.Imbalance = new(max(0, (math.Floor(most*share*(1+rounding))+0.5)/math.Ceil(share)-1))
	if k > 2 { // the limits of a bisection imply its floors
		o.Underload = new(min(1, max(0, 1-(math.Ceil(least*share*(1-rounding))+0.5)/share)))
	}
}
