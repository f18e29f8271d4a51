package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

// standsInFor returns the program of METIS under whose name this one was started, or "".
func standsInFor(program string) string {
	switch name := strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe"); name {
	case "gpmetis", "mpmetis", "ndmetis", "hmetis":
		return name
	case "shmetis":
		return "hmetis"
	}
	return ""
}

// standIn makes a command that parses its own options into line, and then runs.
func standIn(cmd *cobra.Command, line *gpmetisLine, table []gpmetisOption, run func(j *job) error) *cobra.Command {
	cmd.DisableFlagParsing, cmd.DisableFlagsInUseLine = true, true
	(&job{cmd: cmd}).action(func(j *job, words []string) error {
		if err := line.parse(table, words); err != nil {
			return usageError{err}
		}
		if line.help {
			return cmd.Help()
		}
		return run(j)
	})
	return cmd
}

func gpmetisCommand() *cobra.Command {
	g := new(gpmetisLine)
	return standIn(&cobra.Command{
		Use:   "gpmetis [OPTIONS] GRAPH K",
		Short: "Partition a METIS file, taking gpmetis's command line",
		Long: `Stand in for gpmetis: read a METIS file and write GRAPH.part.K beside it.
A copy of this program, or a link to it, that is named gpmetis does the same.

  -ufactor=N        let a block exceed its share by N/1000 (default 30; under -ptype=rb 1, or 10 with several weights)
  -ubvec="X ..."    the same as a factor for each weight
  -objtype=cut|vol  what to minimize
  -ptype=kway|rb    rb also keeps the cut between the quarters of the block numbers small
  -contig           make every block connected
  -minconn          lower the most blocks that one block touches
  -tpwgts=FILE      the blocks' shares
  -ncuts=N          make N tries
  -seed=N           select a result
  -nooutput         write no file
  -preset=NAME      fast, default or strong (not in gpmetis)
  -threads=N        the number of threads (not in gpmetis)

A block should also lack no more of its share than it may exceed it; that is a goal and no limit.
Options that tune METIS's own method, such as -ctype, have no effect, and a note says so.`,
		Example: "  cleave gpmetis -ufactor=50 -seed=1 mesh.graph 8",
	}, g, g.table(), g.run)
}

// A gpmetisLine is a command line of gpmetis, translated.
type gpmetisLine struct {
	asked           metis.Options
	operands, notes []string
	targets, preset string
	threads         int
	noOutput, help  bool
}

type gpmetisOption struct {
	name     string
	hasValue bool
	set      func(value string) error // nil if Cleave has nothing like it
}

func switchOption(name string, target *bool) gpmetisOption {
	return gpmetisOption{name, false, func(string) error { *target = true; return nil }}
}

func numberOption(name string, lowest int, target *int) gpmetisOption {
	return gpmetisOption{name, true, func(value string) (err error) {
		*target, err = option.WholeNumber(value, lowest)
		return err
	}}
}

// eitherOption takes one of two words, and sets the target for the second.
func eitherOption(name, off, on string, target *bool) gpmetisOption {
	return gpmetisOption{name, true, func(value string) error { *target = value == on; return oneOf(value, off, on) }}
}

// commonTable has the options of all three programs.
func (g *gpmetisLine) commonTable() []gpmetisOption {
	return []gpmetisOption{
		{"ufactor", true, func(value string) error {
			thousandths, err := option.WholeNumber(value, 0)
			g.asked.UFactor = &thousandths
			return err
		}},
		{"seed", true, func(value string) (err error) {
			g.asked.Seed, err = strconv.ParseInt(value, 10, 64)
			if err != nil {
				return errors.New("want a whole number")
			}
			return nil
		}},
		switchOption("nooutput", &g.noOutput),
		switchOption("help", &g.help),
		{"preset", true, func(value string) error { g.preset = value; return oneOf(value, "fast", "default", "strong") }},
		{"threads", true, func(value string) (err error) {
			g.threads, err = option.WholeNumber(value, 1)
			if g.threads > work.MaxThreads {
				return fmt.Errorf("want at most %d", work.MaxThreads)
			}
			return err
		}},
		{"ctype", true, nil}, {"iptype", true, nil}, {"niter", true, nil}, {"dbglvl", true, nil}, {"no2hop", false, nil},
		{"niparts", true, nil}, {"ondisk", false, nil}, {"dropedges", false, nil},
	}
}

func (g *gpmetisLine) table() []gpmetisOption {
	return append(g.commonTable(),
		gpmetisOption{"ubvec", true, g.setFactors},
		gpmetisOption{"tpwgts", true, func(value string) error { g.targets = value; return nil }},
		eitherOption("objtype", "cut", "vol", &g.asked.Volume),
		eitherOption("ptype", "kway", "rb", &g.asked.Recursive),
		switchOption("contig", &g.asked.Contig),
		switchOption("minconn", &g.asked.MinConn),
		numberOption("ncuts", 1, &g.asked.Tries))
}

// laterOptions are those of METIS 5.2 and of Cleave. A start of a name means one of them only if it means no other.
var laterOptions = []string{"niparts", "ondisk", "dropedges", "preset", "threads"}

// parse follows getopt_long_only: one dash or two, any unambiguous start of a
// name, the value after "=" or as the next word, and operands anywhere.
func (g *gpmetisLine) parse(table []gpmetisOption, words []string) error {
	for i := 0; i < len(words); i++ {
		if words[i] == "--" {
			g.operands = append(g.operands, words[i+1:]...)
			break
		}
		if len(words[i]) < 2 || words[i][0] != '-' {
			g.operands = append(g.operands, words[i])
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimPrefix(words[i][1:], "-"), "=")
		matches := slices.DeleteFunc(slices.Clone(table), func(o gpmetisOption) bool { return !strings.HasPrefix(o.name, name) })
		if len(matches) > 1 {
			matches = slices.DeleteFunc(matches, func(o gpmetisOption) bool { return slices.Contains(laterOptions, o.name) })
		}
		switch {
		case len(matches) == 0:
			return fmt.Errorf("unknown option -%s", name)
		case len(matches) > 1:
			return fmt.Errorf("-%s could be -%s or -%s", name, matches[0].name, matches[1].name)
		}
		option := matches[0]
		switch {
		case hasValue && !option.hasValue:
			return fmt.Errorf("-%s takes no value", option.name)
		case option.hasValue && !hasValue && i+1 < len(words):
			i++
			value = words[i]
		}
		if option.hasValue && value == "" {
			return fmt.Errorf("-%s needs a value", option.name)
		}
		if option.set == nil {
			g.notes = append(g.notes, fmt.Sprintf("-%s has no effect: Cleave has no such setting", option.name))
		} else if err := option.set(value); err != nil {
			return fmt.Errorf("-%s=%s: %w", option.name, value, err)
		}
	}
	return nil
}

func (g *gpmetisLine) setFactors(value string) error {
	g.asked.UBVec = nil
	for field := range strings.FieldsSeq(value) {
		factor, err := strconv.ParseFloat(field, 64)
		if err != nil || !(factor >= 1) || math.IsInf(factor, 0) {
			return errors.New("want numbers that are 1 or more")
		}
		g.asked.UBVec = append(g.asked.UBVec, factor)
	}
	if g.asked.UBVec == nil {
		return errors.New("want a number for each weight")
	}
	return nil
}

// begin returns the operands, of which the first has the given name, and sets up the job.
func (g *gpmetisLine) begin(j *job, operand string) (path string, k int, err error) {
	if err := operands(operand, "K")(j.cmd, g.operands); err != nil {
		return "", 0, usageError{err}
	}
	k, err = option.WholeNumber(g.operands[1], 1)
	if err != nil {
		return "", 0, usagef("K is %s: %w", g.operands[1], err)
	}
	g.configure(j)
	return g.operands[0], k, nil
}

func (g *gpmetisLine) run(j *job) error {
	path, k, err := g.begin(j, "GRAPH")
	if err != nil {
		return err
	}
	out := blockOutputs{main: g.claim(j, ".part."+strconv.Itoa(k))}
	in, err := j.read(new(asMETIS(path)), path)
	if err != nil {
		return err
	}
	r, err := g.partition(j, in, k, out)
	if err != nil {
		return err
	}
	return j.report(nil, func(s *summary) {
		r.describe(s)
		// Scripts look for this line of gpmetis.
		fmt.Fprintf(s, " - Edgecut: %s, communication volume: %d.\n", r.Cut, r.Volume)
	})
}

// configure passes the notes, the inputs and the threads to the job.
func (g *gpmetisLine) configure(j *job) {
	j.notes(g.notes)
	j.protect(g.operands[0], g.targets)
	j.threads, j.ws = g.threads, csr.NewWorkspace(g.threads)
}

// claim reserves a file beside the input, or under -nooutput returns nil.
func (g *gpmetisLine) claim(j *job, suffix string) *output {
	if g.noOutput {
		return nil
	}
	return j.claim(g.operands[0]+suffix, "tsv")
}

// partition solves and writes the files.
func (g *gpmetisLine) partition(j *job, in *input, k int, out blockOutputs) (partitionReport, error) {
	if factors, kinds := len(g.asked.UBVec), 1+len(in.Graph.ExtraWeights); factors > kinds {
		j.notef("-ubvec has more factors than the graph has weights; the last are not used")
	} else if factors > 0 && factors < kinds {
		j.notef("-ubvec has fewer factors than the graph has weights; the smallest holds for the rest")
	}
	if g.asked.UBVec != nil && g.asked.UFactor != nil {
		j.notef("-ubvec overrides -ufactor")
	}
	options, err := g.asked.Partition(in.Graph, k)
	if err != nil {
		return partitionReport{}, err
	}
	options.Preset, j.seed = pipeline.Preset(g.preset), options.Seed
	f := partitionFlags{options: options, targets: g.targets}
	return f.partition(j, pipeline.Partition, in, k, out)
}
