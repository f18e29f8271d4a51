package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/outfile"
	"github.com/cleave-graph/cleave/internal/base/files"
)

// standardStream stands for standard input or output in place of a file name.
const standardStream = "-"

func isStandardOutput(name string) bool {
	return name == standardStream || name == "/dev/stdout" || name == "/dev/fd/1" || name == "/proc/self/fd/1"
}

// An output is a file that a job has promised to write.
type output struct {
	name   string // as the user gave it
	file   *outfile.File
	stdout io.Writer // in place of the file
}

// claim reserves an output file, "-" being standard output. It fails now if
// the file could not be written later, or if it is one of the job's inputs.
// Empty names among the inputs are skipped.
func (j *job) claim(name string, inputs ...string) (*output, error) {
	return j.claimBeside(name, j.statInputs(inputs))
}

func (j *job) claimBeside(name string, inputs []fs.FileInfo) (*output, error) {
	if isStandardOutput(name) {
		return j.claimStandardOutput(name, inputs)
	}
	file, err := j.files.Claim(name, inputs...)
	switch {
	case errors.Is(err, outfile.ErrInput), errors.Is(err, outfile.ErrTwice):
		return nil, usageError{err}
	case err != nil:
		return nil, err
	}
	return &output{name: name, file: file}, nil
}

func (j *job) claimStandardOutput(name string, inputs []fs.FileInfo) (*output, error) {
	if j.json || j.usesStdout {
		return nil, usagef("standard output can take only one of the files, or --json")
	}
	if info, err := os.Stdout.Stat(); err == nil && info.Mode().IsRegular() &&
		slices.ContainsFunc(inputs, func(input fs.FileInfo) bool { return os.SameFile(input, info) }) {
		return nil, usagef("standard output goes to an input of this job")
	}
	j.usesStdout = true
	return &output{name: name, stdout: j.cmd.OutOrStdout()}, nil
}

// statInputs leaves out the files that are not there; their readers will say so.
// It adds the vertex file, and the files in a folder.
func (j *job) statInputs(names []string) (inputs []fs.FileInfo) {
	if flag := j.cmd.Flag("vertex-file"); flag != nil {
		names = append(slices.Clip(names), flag.Value.String())
	}
	for _, name := range names {
		if isFolder(name) {
			_ = fs.WalkDir(os.DirFS(name), ".", func(part string, entry fs.DirEntry, err error) error { // the reader reports failures
				if err != nil || entry.IsDir() && part != "." && !strings.Contains(entry.Name(), "=") {
					return fs.SkipDir
				}
				if info, err := os.Stat(filepath.Join(name, part)); err == nil && !info.IsDir() {
					inputs = append(inputs, info)
				}
				return nil
			})
		}
		info, err := os.Stat(name)
		if name == standardStream {
			info, err = os.Stdin.Stat()
		}
		if err == nil {
			inputs = append(inputs, info)
		}
	}
	return inputs
}

// isDevice reports a pipe or device, which is written in place.
func (o *output) isDevice() bool { return o.file != nil && o.file.IsStream() }

// write fills the file through a buffer. An error of the writer is caught
// here, so fill need not check each write.
func (o *output) write(fill func(w io.Writer) error) error {
	if o.file != nil {
		return o.file.Write(func(w io.Writer) error { return buffered(w, fill) })
	}
	if err := buffered(o.stdout, fill); err != nil {
		return fmt.Errorf("cannot write to standard output: %w", files.Cause(err))
	}
	return nil
}

// Buffers are reused, because a split may write a million small files.
var outputBuffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

func buffered(w io.Writer, fill func(w io.Writer) error) error {
	buffer := outputBuffers.Get().(*bufio.Writer)
	defer outputBuffers.Put(buffer)
	buffer.Reset(w)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
