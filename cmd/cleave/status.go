package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/outfile"
	"github.com/cleave-graph/cleave/internal/base/work"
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

var errInterrupted = errors.New("interrupted; no file was written")

// check ends the job unless err is nil. It and the three below are for the goroutine of a job's action.
func check(err error) { work.Must(err) }

func must[T any](value T, err error) T {
	check(err)
	return value
}

// fail ends the job because of its input.
func fail(format string, args ...any) { check(fmt.Errorf(format, args...)) }

// refuse ends the job because of its command line.
func refuse(format string, args ...any) { check(usageError{fmt.Errorf(format, args...)}) }

// printError returns the exit status too.
func printError(stderr io.Writer, err error) int {
	prefix := "cleave: "
	if errors.As(err, new(*graphio.FileError)) {
		prefix = "" // editors jump to a line that starts with FILE:LINE
	}
	fmt.Fprintf(stderr, "%s%v\n", prefix, err)
	switch {
	case errors.Is(err, errInterrupted):
		return statusInterrupted
	case errors.Is(err, pipeline.ErrInfeasible):
		return statusInfeasible
	case errors.Is(err, pipeline.ErrOptions), errors.Is(err, graphio.ErrOptions), errors.Is(err, outfile.ErrInput), errors.Is(err, outfile.ErrTwice),
		errors.As(err, new(usageError)), !errors.As(err, new(jobError)):
		return statusUsage
	}
	return statusFailed
}
