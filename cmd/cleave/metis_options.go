package main

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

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

// A metisJob has a field for each option that has an effect.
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
	j.protect(m.TpWgts)
	j.Threads, j.ws = m.Threads, csr.NewWorkspace(m.Threads)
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

func (m *metisJob) asked() metis.Options {
	return metis.Options{
		Recursive: m.PType == "rb", Volume: m.ObjType == "vol", Contig: m.Contig, MinConn: m.MinConn,
		Tries: max(m.NCuts, m.NSeps), UFactor: m.UFactor, UBVec: m.UBVec, PFactor: m.PFactor, Seed: int64(m.Seed),
	}
}

// begin checks the operands, and says how to read the first. That may be in Cleave's own format too.
func (m *metisJob) begin(j *job, format graphio.Format, operands ...string) {
	check(j.checkOperands(j.args, operands...))
	j.protect(j.args[0])
	if format != graphio.METIS || graphio.FormatOf(j.args[0]) != graphio.Binary {
		j.Format, j.skipTrailing = format, format != graphio.HMETIS
	}
}

// claim reserves a file beside the input, or under -nooutput returns nil.
func (m *metisJob) claim(j *job, suffix string) *output {
	if m.NoOutput {
		return nil
	}
	return j.claim(j.args[0]+suffix, "tsv")
}

// newPartition takes the second operand as K, and reserves the files with these suffixes before it. Other may be "".
func (m *metisJob) newPartition(j *job, main, other string) *partitionJob {
	k, err := option.WholeNumber(j.args[1], 1)
	if err != nil {
		refuse("K is %s: %w", j.args[1], err)
	}
	f := &partitionJob{Blocks: []int{k}, Targets: targetsFlag{m.TpWgts}, main: []*output{m.claim(j, main+strconv.Itoa(k))}, other: []*output{nil}}
	if other != "" {
		f.other[0] = m.claim(j, other+strconv.Itoa(k))
	}
	return f
}

// partition reads, solves, writes and reports.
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
