package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
)

const commonHelp = `
  -seed=N           select a result
  -nooutput         write no file
  -preset=NAME      fast, default or strong (not in METIS)
  -threads=N        the number of threads (not in METIS)

Options that tune METIS's own method, such as -ctype, have no effect, and a note says so.`

// standIn completes a command that parses its own options, and then runs a program.
// That ends the summary with the lines of the original that scripts look for.
func standIn(c command, program func(m *metisJob, j *job)) command {
	c.long += "\n\nA copy of this program, or a link to it, that has the original's name does the same."
	c.action = &metisJob{program: program}
	c.tune = func(cmd *cobra.Command) { cmd.DisableFlagParsing, cmd.DisableFlagsInUseLine = true, true }
	return c
}

func gpmetisCommand() command {
	return standIn(command{
		use:   "gpmetis [OPTIONS] GRAPH K",
		short: "Partition a METIS file, taking gpmetis's command line",
		long: `Stand in for gpmetis: read a METIS file and write GRAPH.part.K beside it.

  -ufactor=N        let a block exceed its share by N/1000 (default 30; under -ptype=rb 1, or 10 with several weights)
  -ubvec="X ..."    the same as a factor for each weight
  -objtype=cut|vol  what to minimize
  -ptype=kway|rb    rb also keeps the cut between the quarters of the block numbers small
  -contig           make every block connected
  -minconn          lower the most blocks that one block touches
  -tpwgts=FILE      the blocks' shares
  -ncuts=N          make N tries` + commonHelp + `
A block should also lack no more of its share than it may exceed it; that is a goal and no limit.`,
		example:   "  cleave gpmetis -ufactor=50 -seed=1 mesh.graph 8",
		perVertex: 4,
	}, (*metisJob).gpmetis)
}

func (m *metisJob) gpmetis(j *job) {
	m.begin(j, graphio.METIS, "GRAPH", "K")
	r := m.partition(j, ".part.", "")
	fmt.Fprintf(&j.summary, " - Edgecut: %s, communication volume: %d.\n", string(j.weight(r.Cut)), r.Volume)
}

func mpmetisCommand() command {
	return standIn(command{
		use:   "mpmetis [OPTIONS] MESH K",
		short: "Partition a METIS mesh, taking mpmetis's command line",
		long: `Stand in for mpmetis: read a METIS mesh, and write the blocks of its elements to MESH.epart.K
and those of its nodes to MESH.npart.K.

  -gtype=dual|nodal  divide the graph of the elements (default), or that of the nodes
  -ncommon=N         elements are neighbours if they share N nodes (default 1)

The other options are those of "cleave gpmetis", without -ubvec.`,
		example:   "  cleave mpmetis -ncommon=3 engine.mesh 16",
		perVertex: 4,
	}, (*metisJob).mpmetis)
}

func (m *metisJob) mpmetis(j *job) {
	m.begin(j, graphio.METISMesh, "MESH", "K")
	divided, derived := ".epart.", ".npart."
	j.Reading.Nodal = m.GType == "nodal"
	if j.Reading.Nodal {
		divided, derived = derived, divided
	} else {
		j.Reading.Common = max(1, m.NCommon)
	}
	if j.Reading.Nodal && m.NCommon > 0 {
		j.notef("-ncommon has no effect under -gtype=nodal")
	}
	r := m.partition(j, divided, derived)
	if m.ObjType == "vol" {
		fmt.Fprintf(&j.summary, " - Communication volume: %d.\n", r.Volume)
	} else {
		fmt.Fprintf(&j.summary, " - Edgecut: %d.\n", r.Cut)
	}
}

func ndmetisCommand() command {
	return standIn(command{
		use:   "ndmetis [OPTIONS] GRAPH",
		short: "Order a METIS file, taking ndmetis's command line",
		long: `Stand in for ndmetis: read a METIS file and write GRAPH.iperm beside it.

  -nseps=N          make N - 1 further tries for each separator
  -ufactor=N        let a side of a separator exceed half of its part by N/1000
  -pfactor=N        order last the vertices with over N/10 times the mean degree` + commonHelp,
		example:   "  cleave ndmetis -nseps=4 -seed=1 stiffness.graph",
		perVertex: 16,
	}, (*metisJob).ndmetis)
}

func (m *metisJob) ndmetis(j *job) {
	m.begin(j, graphio.METIS, "GRAPH")
	out := m.claim(j, ".iperm")
	o := m.asked().Order(j.readMatrix())
	o.Preset, j.Seed = m.Preset, o.Seed
	r := j.order(o, out, nil)
	fmt.Fprintf(&j.summary, "  Nonzeros: %6.3e \tOperation Count: %6.3e\n", float64(r.Nonzeros), r.Operations)
}
