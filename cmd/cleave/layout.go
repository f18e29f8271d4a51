package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
)

// layoutFlags adds the flags that settle how an edge list is laid out.
func layoutFlags(cmd *cobra.Command, o *graphio.Options) {
	flags := cmd.Flags()
	flags.StringVar(&o.SourceColumn, "source-column", "", "an edge list's `COLUMN` of sources, by number or name")
	flags.StringVar(&o.TargetColumn, "target-column", "", "an edge list's `COLUMN` of targets, by number or name")
	flags.Var(setter(func(word string) error {
		o.Header = nil
		if word == "yes" || word == "no" {
			o.Header = new(word == "yes")
		} else if word != "auto" {
			return errors.New("want one of auto, yes, no")
		}
		return nil
	}), "header", "auto|yes|no: whether an edge list's first row names its columns")
	completeWith(cmd, "header", "auto", "yes", "no")
	flags.Var(character(&o.Delimiter), "delimiter", "tab|space|comma|semicolon, or any one character: what separates an edge list's columns")
	completeWith(cmd, "delimiter", "tab", "space", "comma", "semicolon")
	flags.Var(character(&o.Decimal), "decimal", "point|comma: the decimal mark of an edge list's weights")
	completeWith(cmd, "decimal", "point", "comma")
}

// A setter is a flag that only calls a function.
type setter func(word string) error

func (s setter) Type() string          { return "NAME" }
func (s setter) String() string        { return "" }
func (s setter) Set(word string) error { return s(word) }

// character is a flag that takes one ASCII character, or its name.
func character(target *byte) setter {
	return func(word string) error {
		names := map[string]byte{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}
		if c, ok := names[word]; ok {
			*target = c
		} else if len(word) == 1 {
			*target = word[0]
		} else {
			return errors.New("want one character, or one of tab, space, comma, semicolon, point")
		}
		return nil
	}
}
