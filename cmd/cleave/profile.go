package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/pkg/profile"

	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/outfile"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// runProfiled runs the job under --profile. The library writes its file in place and
// reports no errors, so it gets a hidden folder, from which the file is copied.
func (j *job) runProfiled() error {
	name, modes := "cpu.pprof", []func(*profile.Profile){profile.CPUProfile}
	switch j.Profile {
	case "mem": // only the first sets a sampling rate
		name, modes = "mem.pprof", append(modes, profile.MemProfile, profile.MemProfileAllocs)
	case "trace":
		name, modes = "trace.out", append(modes, profile.TraceProfile)
	}
	inputs := j.inputs
	j.protect(j.flagValue("initial")) // which only the partition may replace
	out := j.reserve(&output{name: name})
	j.inputs = inputs
	folder, err := os.MkdirTemp(".", outfile.HiddenPrefix)
	if err != nil {
		fail("cannot write %s: %w", name, files.Cause(err))
	}
	defer os.RemoveAll(folder)
	running := profile.Start(append(modes, profile.ProfilePath(folder), profile.NoShutdownHook, profile.Quiet)...)
	err = j.supervise()
	runtime.GC() // a profile of memory ends at the last collection
	running.Stop()
	fill := func(w io.Writer) error { return copyProfile(w, filepath.Join(folder, name)) }
	switch {
	case err == nil:
		check(out.file.Write(fill))
		check(j.outputs.Commit(j.cmd.Context(), j.flush))
	case !errors.Is(err, errInterrupted):
		return err
	default: // the other files are discarded, but a job that takes too long is the one worth profiling
		if failure := writeAlone(name, fill); failure != nil {
			j.printNote(failure.Error())
			return err
		}
	}
	j.printNote("the profile is in " + name)
	return err
}

func copyProfile(w io.Writer, path string) error {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	_, copyErr := io.Copy(w, f)
	_, err = f.Write([]byte{0}) // a file that cannot grow may have been cut short
	return cmp.Or(copyErr, err)
}

// writeAlone writes a file apart from the job's.
func writeAlone(name string, fill func(w io.Writer) error) (err error) {
	var set outfile.Set
	defer set.Discard()
	defer work.Catch(&err)
	check(must(set.Claim(name)).Write(fill))
	return set.Commit(context.Background(), func() error { return nil })
}
