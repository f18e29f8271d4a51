package main

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cleave-graph/cleave/internal/base/option"
)

// A command describes one for the help and the parser. Each run of it is a job.
type command struct {
	use, short, long, example string // long goes on from short

	action action            // of which each job gets a copy
	shared string            // the flags of job that it has too
	help   map[string]string // for those flags, in place of the usual; "" hides one
	tune   func(cmd *cobra.Command)

	formats string // of its main output
	suffix  string // of that output's default name; K stands for the number of blocks

	// The job needs at least so many bytes beside its input. One that fits must never be refused,
	// so they are below what isolated vertices, a path and a clique take under its cheapest method.
	perVertex, perEdge int64
}

// An action points to a struct, whose tagged fields are the command's own flags; see package option.
type action interface{ run(j *job) }

const (
	runFlags      = " json quiet threads profile max-memory"
	outputFlags   = " output to raw-ids"
	solverFlags   = runFlags + outputFlags + " format Reading seed"
	anyGraphFlags = runFlags + " format Reading vertex-weight balance-classes hypergraph temp-dir"
)

var oneWeight = map[string]string{"vertex-weight": "weigh the vertices by this {COLUMN} of --vertex-file"}

func (c command) name() string { return strings.Fields(c.use)[0] }

func (c command) build() *cobra.Command {
	j := &job{command: c}
	j.cmd = &cobra.Command{Use: c.use, Short: c.short, Long: c.short + ".\n\n" + c.long, Example: c.example, RunE: j.execute}
	if words, _, _ := strings.Cut(c.use, " -"); !strings.ContainsAny(words, "[.") { // the operands' number is fixed
		j.cmd.Args = func(_ *cobra.Command, args []string) error {
			return c.checkOperands(args, strings.Fields(words)[1:]...)
		}
	}
	j.cmd.Flags().SortFlags = false
	if c.action != nil {
		own := reflect.New(reflect.TypeOf(c.action).Elem())
		own.Elem().Set(reflect.ValueOf(c.action).Elem())
		j.action = own.Interface().(action)
		j.addFlags(option.Of(j.action), "")
	}
	shared := strings.Fields(c.shared)
	j.addFlags(slices.DeleteFunc(option.Of(j), func(o *option.Option) bool { return !slices.Contains(shared, cmp.Or(o.Tag.Get("flag"), o.Name)) }), "")
	if c.tune != nil {
		c.tune(j.cmd)
	}
	return j.cmd
}

func failWith(message string) func(*cobra.Command, []string) error {
	return func(*cobra.Command, []string) error { return errors.New(message) }
}

func (c command) checkOperands(args []string, names ...string) error {
	switch {
	case len(args) < len(names):
		return usageError{fmt.Errorf("%s needs %s", c.name(), strings.Join(names[len(args):], " and "))}
	case len(args) > len(names):
		return usageError{fmt.Errorf("%s does not expect the argument %q", c.name(), args[len(names)])}
	}
	return nil
}

// addFlags enters the structs among the fields too. A field without a group has the outer one.
func (j *job) addFlags(fields []*option.Option, outer string) {
	for _, o := range fields {
		name, group := o.Tag.Get("flag"), cmp.Or(o.Tag.Get("group"), outer)
		switch {
		case group == "update" && j.name() != "partition":
		case name != "":
			j.addFlag(o, name, group)
		case o.Value.Kind() == reflect.Struct:
			j.addFlags(option.Of(o.Value.Addr().Interface()), group)
		}
	}
}

func (j *job) addFlag(o *option.Option, name, group string) {
	help, own := j.help[name]
	if !own {
		help = strings.Replace(o.Tag.Get("help"), "SUFFIX", j.suffix, 1)
	}
	if name == "to" {
		o.Tag += reflect.StructTag(` takes:"` + j.formats + `"`)
	}
	words := o.Choices()
	if words != nil {
		help = strings.Join(words, "|") + ": " + help
	}
	flag := j.cmd.Flags().VarPF(o, name, o.Tag.Get("short"), strings.ReplaceAll(strings.ReplaceAll(help, "{", "`"), "}", "`"))
	flag.Hidden, flag.Annotations = help == "", map[string][]string{"group": {group}}
	switch {
	case o.Type() == "bool":
		flag.NoOptDefVal = "true"
	case name == "temp-dir":
		flag.Annotations[cobra.BashCompSubdirsInDir] = []string{}
	case name == "format": // which takes extensions too
		words = strings.Fields("metis edgelist csv mtx hb pajek gml graphml dimacs adjlist parquet npy npz mesh gmsh hmetis patoh cleave")
	}
	if words != nil { // this fails only for a flag that is unknown or has a completion already
		_ = j.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	}
}

func groupedUsage(cmd *cobra.Command) error {
	cmd.Printf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	cmd.Flag("help").Annotations["group"] = []string{"run"}
	for _, group := range [][2]string{
		{"goal", "Goal and effort"}, {"balance", "Balance and constraints"}, {"update", "Updating a partition"},
		{"method", "Methods, which the defaults choose from the graph"}, {"read", "Reading the graph"}, {"run", "Running"}, {"output", "Output"},
	} {
		var flags pflag.FlagSet
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Annotations["group"][0] == group[0] {
				flags.AddFlag(f)
			}
		})
		cmd.Printf("\n%s:\n%s", group[1], flags.FlagUsages())
	}
	return nil
}
