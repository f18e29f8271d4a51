package main

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

const commonHelp = `
  -seed=N           select a result
  -nooutput         write no file
  -preset=NAME      fast, default or strong (not in METIS)
  -threads=N        the number of threads (not in METIS)

Options that tune METIS's own method, such as -ctype, have no effect.`

// standIn completes a command that parses its own options, and then runs a program.
// That ends the summary with the lines of the original that scripts look for.
func standIn(original string, program func(m *metisJob, j *job), c command) command {
	c.short += ", taking " + original + "'s command line"
	c.long = "Stand in for " + original + ": " + c.long + "\n\nA copy of this program, or a link to it, that has that name does the same."
	c.action = &metisJob{program: program}
	c.tune = func(cmd *cobra.Command) { cmd.DisableFlagParsing, cmd.DisableFlagsInUseLine = true, true }
	return c
}

func (m *metisJob) asked() metis.Options {
	return metis.Options{
		Recursive: m.PType == "rb", Volume: m.ObjType == "vol", Contig: m.Contig, MinConn: m.MinConn,
		Tries: max(m.NCuts, m.NSeps), UFactor: m.UFactor, UBVec: m.UBVec, PFactor: m.PFactor, Seed: int64(m.Seed),
	}
}

// begin checks the operands, and says how to read the first. That may be in Cleave's own format too.
func (m *metisJob) begin(j *job, format graphio.Format, operands ...string) {
	check(j.checkOperands(j.args, operands...))
	j.protect(j.args[0], j.Targets, j.Fixed)
	if format != graphio.METIS || graphio.FormatOf(j.args[0]) != graphio.Binary {
		j.Format, j.skipTrailing = format, format != graphio.HMETIS
	}
}

func (m *metisJob) claim(j *job, suffix string) *output {
	if m.NoOutput {
		return nil
	}
	return j.claim(j.args[0]+suffix, "tsv")
}

// newPartition takes the second operand as K, and reserves the files with these suffixes before it.
func (m *metisJob) newPartition(j *job, main, other string) *partitionJob {
	k := number("K", j.args[1], 1)
	f := &partitionJob{Blocks: []int{k}, main: []*output{m.claim(j, main+strconv.Itoa(k))}, other: []*output{nil}}
	if other != "" {
		f.other[0] = m.claim(j, other+strconv.Itoa(k))
	}
	return f
}

func (m *metisJob) partition(j *job, main, other string) *pipeline.Result {
	f := m.newPartition(j, main, other)
	g := j.read().Graph
	if factors, kinds := len(m.UBVec), 1+len(g.ExtraWeights); factors > kinds {
		j.notef("-ubvec has more factors than the graph has weights; the last are not used")
	} else if factors > 0 && factors < kinds {
		j.notef("-ubvec has fewer factors than the graph has weights; the smallest holds for the rest")
	}
	if m.UBVec != nil && m.UFactor != nil {
		j.notef("-ubvec overrides -ufactor")
	}
	f.Options = must(m.asked().Partition(g, f.Blocks[0]))
	f.Options.Preset, j.Seed = m.Preset, f.Options.Seed
	return f.solve(j, 0)
}

var gpmetisCommand = standIn("gpmetis", (*metisJob).gpmetis, command{
	use:   "gpmetis [OPTIONS] GRAPH K",
	short: "Partition a METIS file",
	long: `write GRAPH.part.K.

  -ufactor=N        let a block exceed its share by N/1000 (default as in METIS)
  -ubvec="X ..."    the same as a factor for each weight
  -objtype=cut|vol  what to minimize
  -ptype=kway|rb    rb also keeps near block numbers near
  -contig           make every block connected
  -minconn          lower the most blocks that one block touches
  -tpwgts=FILE      the blocks' shares
  -ncuts=N          make N tries` + commonHelp,
	example:   "  cleave gpmetis -ufactor=50 mesh.graph 8",
	perVertex: 4,
})

func (m *metisJob) gpmetis(j *job) {
	m.begin(j, graphio.METIS, "GRAPH", "K")
	r := m.partition(j, ".part.", "")
	fmt.Fprintf(&j.summary, " - Edgecut: %s, communication volume: %d.\n", string(j.weight(r.Cut)), r.Volume)
}

var mpmetisCommand = standIn("mpmetis", (*metisJob).mpmetis, command{
	use:   "mpmetis [OPTIONS] MESH K",
	short: "Partition a METIS mesh",
	long: `write MESH.epart.K and MESH.npart.K.

  -gtype=dual|nodal  divide the elements (default), or the nodes
  -ncommon=N         elements are neighbours if they share N nodes (default 1)

The other options are those of "cleave gpmetis", without -ubvec.`,
	example:   "  cleave mpmetis -ncommon=3 engine.mesh 16",
	perVertex: 4,
})

func (m *metisJob) mpmetis(j *job) {
	m.begin(j, graphio.METISMesh, "MESH", "K")
	divided, derived := ".epart.", ".npart."
	if m.GType == "nodal" {
		j.Reading.Nodal, divided, derived = true, derived, divided
		if m.NCommon > 0 {
			j.notef("-ncommon has no effect under -gtype=nodal")
		}
	} else {
		j.Reading.Common = max(1, m.NCommon)
	}
	r := m.partition(j, divided, derived)
	if m.ObjType == "vol" {
		fmt.Fprintf(&j.summary, " - Communication volume: %d.\n", r.Volume)
	} else {
		fmt.Fprintf(&j.summary, " - Edgecut: %d.\n", r.Cut)
	}
}

var ndmetisCommand = standIn("ndmetis", (*metisJob).ndmetis, command{
	use:   "ndmetis [OPTIONS] GRAPH",
	short: "Order a METIS file",
	long: `write GRAPH.iperm.

  -nseps=N          make N - 1 further tries for each separator
  -ufactor=N        let a side of a separator exceed half of its part by N/1000
  -pfactor=N        order last the vertices with over N/10 times the mean degree` + commonHelp,
	example:   "  cleave ndmetis -nseps=4 stiffness.graph",
	perVertex: 16,
})

func (m *metisJob) ndmetis(j *job) {
	m.begin(j, graphio.METIS, "GRAPH")
	out := m.claim(j, ".iperm")
	o := m.asked().Order(j.readMatrix())
	o.Preset, j.Seed = m.Preset, o.Seed
	r := j.order(o, out, nil)
	fmt.Fprintf(&j.summary, "  Nonzeros: %6.3e \tOperation Count: %6.3e\n", float64(r.Nonzeros), r.Operations)
}

var hmetisCommand = standIn("shmetis", (*metisJob).hmetis, command{
	use:   "hmetis HYPERGRAPH [FIXFILE] K UBFACTOR",
	short: "Partition an hMETIS file",
	long: `minimize the cut, and write HYPERGRAPH.part.K.

FIXFILE has each vertex's block, or -1. With a UBFACTOR of 5, a side of each bisection has 45% to 55%
of its weight. The six further numbers of hmetis may follow; Reconst = 1 minimizes the connectivity.
-seed, -preset and -threads are as for "cleave gpmetis".`,
	example:   "  cleave hmetis ibm01.hgr 2 5",
	perVertex: 4,
})

func (m *metisJob) hmetis(j *job) {
	o := pipeline.Options{Preset: m.Preset, Objective: pipeline.ObjectiveCut}
	further := []string{"Nruns", "CType", "RType", "Vcycle", "Reconst", "dbglvl"}
	if rest := len(j.args) - len(further); rest == 3 || rest == 4 {
		for i, name := range further {
			if number(name, j.args[rest+i], 0) == 1 && name == "Reconst" {
				o.Objective = pipeline.ObjectiveConnectivity
			}
		}
		j.notef("Nruns, CType, RType, Vcycle and dbglvl have no effect; -preset=strong takes more time for a better result")
		j.args = j.args[:rest]
	}
	if len(j.args) == 4 {
		j.Fixed = j.args[1]
		j.args = slices.Delete(j.args, 1, 2)
	}
	m.begin(j, graphio.HMETIS, "HYPERGRAPH", "K", "UBFACTOR")
	factor, err := strconv.ParseFloat(j.args[2], 64)
	if err != nil || !(factor >= 0 && factor < 50) {
		refuse("UBFACTOR is %s: want a percentage from 0 to 49", j.args[2])
	}
	f := m.newPartition(j, ".part.", "")
	k := f.Blocks[0]
	setBounds(&o, j.readAny().Graph.TotalVertexWeight(), k, factor)
	o.Fixed = j.readPartial(j.Fixed, k)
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

// These list the options of METIS's programs. One that takes a value ends in "=".
const (
	ownOptions       = "seed= help preset= threads="
	metisOptions     = "ufactor= nooutput ctype= iptype= niter= dbglvl= no2hop niparts= ondisk dropedges " + ownOptions
	partitionOptions = metisOptions + " tpwgts= objtype= ptype= contig minconn ncuts="
	// A start of a name means one of laterOptions, which are METIS 5.2's and Cleave's, only if it means no other.
	laterOptions = "niparts= ondisk dropedges preset= threads="
)

var standIns = map[string]string{
	"gpmetis": partitionOptions + " ubvec=",
	"mpmetis": partitionOptions + " gtype= ncommon=",
	"ndmetis": metisOptions + " nseps= pfactor= rtype= nocompress ccorder",
	"hmetis":  ownOptions,
}

// standsInFor returns the program of METIS under whose name this one was started, or "".
func standsInFor(program string) string {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe")
	name = strings.Replace(name, "shmetis", "hmetis", 1)
	if standIns[name] == "" {
		return ""
	}
	return name
}

type metisJob struct {
	UFactor          *int
	UBVec            factors
	TpWgts           string
	ObjType          string `takes:"cut|vol"`
	PType            string `takes:"kway|rb"`
	GType            string `takes:"dual|nodal"`
	NCuts, NSeps     int    `takes:"count"`
	NCommon, PFactor int
	Seed             signedSeed
	Preset           pipeline.Preset `takes:"fast|default|strong"`
	Threads          int             `takes:"count" most:"1024"`

	Contig, MinConn, NoOutput, Help bool

	program func(m *metisJob, j *job)
}

type signedSeed int64

func (s *signedSeed) Set(text string) error {
	seed, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return errors.New("want a whole number")
	}
	*s = signedSeed(seed)
	return nil
}

type factors []float64

func (f *factors) Set(text string) error {
	*f = nil
	for field := range strings.FieldsSeq(text) {
		factor, err := strconv.ParseFloat(field, 64)
		if err != nil || !(factor >= 1) || math.IsInf(factor, 0) {
			return errors.New("want numbers that are 1 or more")
		}
		*f = append(*f, factor)
	}
	if *f == nil {
		return errors.New("want a number for each weight")
	}
	return nil
}

func (m *metisJob) run(j *job) {
	j.args = m.parse(j, j.args)
	if m.Help {
		check(j.cmd.Help())
		return
	}
	j.Targets, j.Threads, j.ws = m.TpWgts, m.Threads, csr.NewWorkspace(m.Threads)
	m.program(m, j)
}

// parse returns the operands. It follows getopt_long_only: one dash or two, any unambiguous
// start of a name, the value after "=" or as the next word, and operands anywhere.
func (m *metisJob) parse(j *job, words []string) (operands []string) {
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		if word == "--" {
			break
		}
		if len(word) < 2 || word[0] != '-' {
			operands = append(operands, word)
			continue
		}
		start, value, hasValue := strings.Cut(strings.TrimPrefix(word[1:], "-"), "=")
		name, takesValue := strings.CutSuffix(completeOption(start, standIns[j.name()]), "=")
		switch {
		case hasValue && !takesValue:
			refuse("-%s takes no value", name)
		case !takesValue:
			value = "true"
		case !hasValue && len(words) > 0:
			value, words = words[0], words[1:]
		}
		m.set(j, name, value)
	}
	return append(operands, words...)
}

func completeOption(start, options string) string {
	matches := slices.DeleteFunc(strings.Fields(options), func(name string) bool { return !strings.HasPrefix(name, start) })
	if len(matches) > 1 {
		matches = slices.DeleteFunc(matches, func(name string) bool { return strings.Contains(laterOptions, name) })
	}
	switch {
	case len(matches) == 0:
		refuse("unknown option -%s", start)
	case len(matches) > 1:
		refuse("-%s could be -%s or -%s", start, strings.TrimSuffix(matches[0], "="), strings.TrimSuffix(matches[1], "="))
	}
	return matches[0]
}

func (m *metisJob) set(j *job, name, value string) {
	fields := option.Of(m)
	i := slices.IndexFunc(fields, func(o *option.Option) bool { return o.IsNamed(name) })
	if value == "" {
		refuse("-%s needs a value", name)
	} else if i < 0 {
		j.notef("-%s has no effect: Cleave has no such setting", name)
	} else if err := fields[i].Set(value); err != nil {
		refuse("-%s=%s: %w", name, value, err)
	}
}
