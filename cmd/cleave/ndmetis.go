package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/pipeline"
)

func ndmetisCommand() *cobra.Command {
	n := new(ndmetisLine)
	return standIn(&cobra.Command{
		Use:   "ndmetis [OPTIONS] GRAPH",
		Short: "Order a METIS file, taking ndmetis's command line",
		Long: `Stand in for ndmetis: read a METIS file and write GRAPH.iperm beside it.
A copy of this program, or a link to it, that is named ndmetis does the same.

  -nseps=N          make N - 1 further tries for each separator
  -seed=N           select a result
  -nooutput         write no file
  -preset=NAME      fast, default or strong (not in ndmetis)
  -threads=N        the number of threads (not in ndmetis)

-ctype, -iptype, -rtype, -ufactor, -pfactor, -niter, -no2hop, -nocompress, -ccorder
and -dbglvl have no effect, and a note says so.`,
		Example: "  cleave ndmetis -nseps=4 -seed=1 stiffness.graph",
	}, &n.gpmetisLine, n.table(), n.run)
}

// An ndmetisLine is a command line of ndmetis, translated.
type ndmetisLine struct{ gpmetisLine }

func (n *ndmetisLine) table() []gpmetisOption {
	table := []gpmetisOption{{"rtype", true, nil}, {"ufactor", true, nil}, {"pfactor", true, nil}, {"nocompress", false, nil}, {"ccorder", false, nil}}
	for _, option := range n.gpmetisLine.table() {
		if option.name == "ncuts" {
			option.name = "nseps"
		}
		if slices.Contains([]string{"nseps", "seed", "nooutput", "help", "preset", "threads", "ctype", "iptype", "niter", "no2hop", "dbglvl"}, option.name) {
			table = append(table, option)
		}
	}
	return table
}

func (n *ndmetisLine) run(j *job) error {
	if err := operands("GRAPH")(j.cmd, n.operands); err != nil {
		return usageError{err}
	}
	n.configure(j)
	path := n.operands[0]
	f := orderFlags{
		graph:   asMETIS(path),
		options: pipeline.OrderOptions{Preset: n.options.Preset, Effort: n.options.Effort},
	}
	r, err := f.order(j, path, n.claim(j, ".iperm"))
	if err != nil {
		return err
	}
	return j.report(nil, func(s *summary) {
		r.describe(s)
		// Scripts look for this line of ndmetis.
		fmt.Fprintf(s, "  Nonzeros: %6.3e \tOperation Count: %6.3e\n", float64(r.Nonzeros), r.Operations)
	})
}
