package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// choiceFlag adds a flag that takes one of the given words, and completes them
// in the shell. The target keeps its value if the flag is not given.
func choiceFlag[T ~string](cmd *cobra.Command, target *T, name, usage string, choices ...T) {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = string(c)
	}
	cmd.Flags().Var(choice[T]{target, words}, name, strings.Join(words, "|")+": "+usage)
	completeWith(cmd, name, words...)
}

// completeWith has the shell offer words as the values of a flag.
func completeWith(cmd *cobra.Command, name string, words ...string) {
	// This fails only for a flag that is unknown or has a completion already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

type choice[T ~string] struct {
	target *T
	words  []string
}

func (c choice[T]) Type() string   { return "NAME" }
func (c choice[T]) String() string { return string(*c.target) }

func (c choice[T]) Set(word string) error {
	*c.target = T(word)
	return oneOf(word, c.words...)
}

func oneOf(word string, choices ...string) error {
	if !slices.Contains(choices, word) {
		return fmt.Errorf("want one of %s", strings.Join(choices, ", "))
	}
	return nil
}

func wholeNumber(text string, lowest int) (int, error) {
	x, err := strconv.Atoi(text)
	if err != nil || x < lowest {
		return 0, fmt.Errorf("want a whole number that is %d or more", lowest)
	}
	return x, nil
}

// optionalFlag adds a flag for a number that is not negative. The target stays
// nil if the flag is not given, which the library tells apart from 0.
func optionalFlag[T int | float64](cmd *cobra.Command, target **T, name, usage string) {
	cmd.Flags().Var(optional[T]{target}, name, usage)
}

type optional[T int | float64] struct{ target **T }

func (o optional[T]) Type() string { return "X" }

func (o optional[T]) String() string {
	if *o.target == nil {
		return ""
	}
	return fmt.Sprint(**o.target)
}

func (o optional[T]) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 0) {
		return errors.New("want a number that is 0 or more")
	}
	if float64(T(x)) != x {
		return errors.New("want a whole number")
	}
	*o.target = new(T(x))
	return nil
}

// countFlag adds a flag for a whole number from 1 up. The target stays 0, which
// selects the library's default, if the flag is not given.
func countFlag(cmd *cobra.Command, target *int, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) (err error) {
		*target, err = wholeNumber(text, 1)
		return err
	})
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

// parseFraction reads 0.03 or 3%. A bare number over 1 is most likely the percentage or the factor of another tool.
func parseFraction(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if percent {
		number = strings.TrimSpace(number) + "e-2" // which is rounded as the fraction would be
	}
	x, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil || !(x >= 0) || math.IsInf(x, 0):
		return 0, errors.New("want a fraction such as 0.03, or a percentage such as 3%")
	case x > 1 && !percent:
		return 0, fmt.Errorf("a bare number is a fraction, up to 1; write %s%% for so many percent, or %.9g%% for %[1]s times the share", number, 100*(x-1))
	}
	return x, nil
}

// fractionFlag adds a flag for a fraction. Unless extra is nil, further ones may follow after commas.
func fractionFlag(cmd *cobra.Command, first **float64, extra *[]float64, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) error {
		var each []float64
		for field := range strings.SplitSeq(text, ",") {
			x, err := parseFraction(field)
			if err != nil {
				return err
			}
			each = append(each, x)
		}
		*first = &each[0]
		if extra != nil {
			*extra = each[1:]
		} else if len(each) > 1 {
			return errors.New("want one number, with a decimal point")
		}
		return nil
	})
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

// parseDuration reads a positive time. A number without a unit is in seconds.
func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil {
		d, err = time.ParseDuration(text + "s")
	}
	if err != nil || d <= 0 {
		return 0, errors.New("want a time above 0, such as 500ms, 30s or 5m")
	}
	return d, nil
}
