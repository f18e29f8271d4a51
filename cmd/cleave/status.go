package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

const (
	statusFailed      = 1
	statusUsage       = 2
	statusInfeasible  = 3
	statusInterrupted = 130
)

// A jobError is an error that arose while a command ran. Every other error
// comes from the parser of the command line.
type jobError struct{ error }

func (e jobError) Unwrap() error { return e.error }

// A usageError reports flags or arguments that make no sense.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errInterrupted = errors.New("interrupted; no file was written")

func exitStatus(err error) int {
	switch {
	case errors.Is(err, errInterrupted):
		return statusInterrupted
	case errors.Is(err, pipeline.ErrInfeasible):
		return statusInfeasible
	case errors.Is(err, pipeline.ErrOptions), errors.Is(err, graphio.ErrOptions),
		errors.As(err, new(usageError)), !errors.As(err, new(jobError)):
		return statusUsage
	}
	return statusFailed
}

// fail prints an error, and returns its exit status.
func fail(stderr io.Writer, err error) int {
	prefix := "cleave: "
	if errors.As(err, new(*graphio.FileError)) {
		prefix = "" // editors jump to a line that starts with FILE:LINE
	}
	fmt.Fprintf(stderr, "%s%v\n", prefix, err)
	return exitStatus(err)
}
