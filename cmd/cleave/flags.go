package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cleave-graph/cleave/internal/base/option"
)

// addOptions adds the flags that the struct behind target declares for a group; see package option.
func addOptions(cmd *cobra.Command, target any, group string) {
	for _, o := range option.Of(target) {
		name, usage := o.Tag.Get("flag"), o.Tag.Get("help")
		if name == "" || o.Tag.Get("group") != group {
			continue
		}
		if choices := o.Choices(); choices != nil {
			usage = strings.Join(choices, "|") + ": " + usage
		}
		flag := cmd.Flags().VarPF(o, name, "", strings.ReplaceAll(strings.ReplaceAll(usage, "{", "`"), "}", "`"))
		if o.Type() == "bool" {
			flag.NoOptDefVal = "true"
		} else if o.Choices() != nil {
			completeWith(cmd, name, o.Choices()...)
		}
	}
}

// choiceFlag adds a flag whose choices depend on the command.
func choiceFlag(cmd *cobra.Command, target *string, name, usage string, choices ...string) {
	cmd.Flags().Var(choice{target, choices}, name, strings.Join(choices, "|")+": "+usage)
	completeWith(cmd, name, choices...)
}

// completeWith has the shell offer words as the values of a flag.
func completeWith(cmd *cobra.Command, name string, words ...string) {
	// This fails only for a flag that is unknown or has a completion already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

type choice struct {
	target *string
	words  []string
}

func (c choice) Type() string   { return "NAME" }
func (c choice) String() string { return *c.target }

func (c choice) Set(word string) error {
	*c.target = word
	return oneOf(word, c.words...)
}

// refuseMissingValues catches a flag whose value was an unset shell variable.
// It would otherwise count as not given, or swallow the next flag.
func refuseMissingValues(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(f *pflag.Flag) {
		switch value := f.Value.String(); {
		case f.Value.Type() != "string":
		case value == "":
			err = usagef("the value of --%s is empty", f.Name)
		case strings.HasPrefix(value, "--") && flags.Lookup(value[2:]) != nil:
			err = usagef("--%s needs a value before %s", f.Name, value)
		}
	})
	return err
}

// plainFlagError rewords the errors that the flag parser passes on from strconv.
func plainFlagError(_ *cobra.Command, err error) error {
	cause, ok := errors.AsType[*strconv.NumError](err)
	if !ok {
		return err
	}
	remedy := "want a whole number"
	switch {
	case errors.Is(cause, strconv.ErrRange):
		remedy = "the number is too large"
	case cause.Func == "ParseBool":
		remedy = "want true or false"
	case cause.Func == "ParseFloat":
		remedy = "want a number"
	case cause.Func == "ParseUint":
		remedy = "want a whole number that is 0 or more"
	}
	return errors.New(strings.Replace(err.Error(), cause.Error(), remedy, 1))
}

// groupFlags puts the flags that have no heading yet under one, in the command's help.
func groupFlags(cmd *cobra.Command, heading string) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Annotations["heading"] == nil {
			_ = cmd.Flags().SetAnnotation(f.Name, "heading", []string{heading}) // the flag exists
		}
	})
	cmd.SetUsageFunc(groupedUsage)
}

func groupedUsage(cmd *cobra.Command) error {
	groupFlags(cmd, "Running") // cobra's own --help
	var headings []string
	groups := map[string]*pflag.FlagSet{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		heading := f.Annotations["heading"][0]
		if groups[heading] == nil {
			headings, groups[heading] = append(headings, heading), new(pflag.FlagSet)
		}
		groups[heading].AddFlag(f)
	})
	cmd.Printf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	for _, heading := range headings {
		cmd.Printf("\n%s:\n%s", heading, groups[heading].FlagUsages())
	}
	return nil
}
