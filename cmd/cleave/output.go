package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// standardStream stands for standard input or output in place of a file name.
const standardStream = "-"

const outputBufferBytes = 64 << 10

// An outputSet holds the files of one job. Each is written under a temporary
// name in its own folder, and all are renamed once the job has succeeded.
type outputSet struct {
	usesStdout bool
	claimed    map[string]bool // by absolute path
	probed     string          // the folder that was last found writable
	obsolete   []string        // earlier outputs that go once the new ones are in place

	lock    sync.Mutex // a signal discards the files while the job is writing
	pending []*output
	folders []string // made for the pending files
	closed  bool
}

// An output is a file that a job has promised to write.
type output struct {
	set       *outputSet
	name      string      // as the user gave it
	path      string      // with symbolic links resolved
	earlier   fs.FileInfo // the file that it replaces, or nil
	stdout    io.Writer   // set for "-"
	temporary string
}

// claim reserves an output file, "-" being standard output. It fails now if
// the file could not be written later, or if it is one of the job's inputs.
// Empty names among the inputs are skipped.
func (j *job) claim(name string, inputs ...string) (*output, error) {
	out := &output{set: &j.files, name: name, path: name}
	if name == standardStream || name == "/dev/stdout" {
		if j.json || j.files.usesStdout {
			return nil, usagef("standard output can take only one of the files, or --json")
		}
		j.files.usesStdout, out.stdout = true, j.cmd.OutOrStdout()
		return out, nil
	}
	if err := out.inspect(); err != nil {
		return nil, out.failure(err)
	}
	if out.isDevice() {
		return out, nil
	}
	if slices.ContainsFunc(inputs, out.replaces) {
		return nil, usagef("%s is an input of this job and is not overwritten; choose another name", name)
	}
	absolute, err := filepath.Abs(out.path)
	if err != nil {
		return nil, out.failure(err)
	}
	if j.files.claimed[absolute] {
		return nil, usagef("%s is named for two outputs", name)
	}
	if j.files.claimed == nil {
		j.files.claimed = map[string]bool{}
	}
	j.files.claimed[absolute] = true
	if folder := filepath.Dir(absolute); folder != j.files.probed {
		j.files.probed = folder
		return out, out.failure(out.probe())
	}
	return out, nil
}

// claimFolder makes a folder for outputs, unless it is there. A job that fails
// removes the folders that it made.
func (j *job) claimFolder(name string) error {
	info, err := os.Stat(name)
	switch {
	case err == nil && info.IsDir():
		return nil
	case err == nil:
		err = errors.New("it is a file")
	case errors.Is(err, fs.ErrNotExist):
		if parent := filepath.Dir(filepath.Clean(name)); parent != filepath.Clean(name) {
			if err := j.claimFolder(parent); err != nil {
				return err
			}
		}
		err = j.files.makeFolder(name)
	}
	if err != nil {
		return fmt.Errorf("cannot write into %s: %w", name, withoutPath(err))
	}
	return nil
}

func (s *outputSet) makeFolder(name string) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.closed {
		return errInterrupted
	}
	err := os.Mkdir(name, 0o777)
	if err == nil {
		s.folders = append(s.folders, name)
	}
	return err
}

// inspect looks at what is in the file's place now.
func (o *output) inspect() error {
	info, err := os.Stat(o.name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && o.name != "":
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a folder")
	}
	o.earlier = info
	if o.isDevice() {
		return nil
	}
	// A rename would replace a file that its owner has protected.
	f, err := os.OpenFile(o.name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	f.Close()
	o.path, err = filepath.EvalSymlinks(o.name)
	return err
}

// isDevice reports a pipe or device, which is written in place.
func (o *output) isDevice() bool { return o.earlier != nil && !o.earlier.Mode().IsRegular() }

func (o *output) replaces(input string) bool {
	if o.earlier == nil {
		return false
	}
	info, err := os.Stat(input)
	if input == standardStream {
		info, err = os.Stdin.Stat()
	}
	return err == nil && os.SameFile(info, o.earlier)
}

// probe makes a file in the output's folder and removes it again, so that a
// job that is killed during its computation leaves nothing.
func (o *output) probe() error {
	o.set.lock.Lock()
	defer o.set.lock.Unlock()
	f, err := o.createTemporary()
	if err != nil {
		return err
	}
	f.Close()
	return os.Remove(f.Name())
}

// createTemporary needs the set's lock.
func (o *output) createTemporary() (*os.File, error) {
	if o.set.closed {
		return nil, errInterrupted
	}
	name := filepath.Join(filepath.Dir(o.path), fmt.Sprintf(".cleave-%016x", rand.Uint64()))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// write fills the file through a buffer. An error of the writer is caught
// here, so fill need not check each write.
func (o *output) write(fill func(w io.Writer) error) error {
	if o.stdout != nil {
		return o.failure(buffered(o.stdout, fill))
	}
	f, err := o.open()
	if err != nil {
		return o.failure(err)
	}
	err = buffered(f, fill)
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return o.failure(err)
}

func (o *output) open() (*os.File, error) {
	if o.isDevice() {
		return os.OpenFile(o.path, os.O_WRONLY, 0)
	}
	o.set.lock.Lock()
	defer o.set.lock.Unlock()
	f, err := o.createTemporary()
	if err != nil {
		return nil, err
	}
	o.temporary = f.Name()
	o.set.pending = append(o.set.pending, o)
	if o.earlier != nil {
		_ = f.Chmod(o.earlier.Mode().Perm()) // some file systems have no permissions
	}
	return f, nil
}

func buffered(w io.Writer, fill func(w io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, outputBufferBytes)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// failure names the user's file in place of the temporary one.
func (o *output) failure(err error) error {
	if err == nil {
		return nil
	}
	if o.stdout != nil {
		return fmt.Errorf("cannot write to standard output: %w", withoutPath(err))
	}
	return fmt.Errorf("cannot write %s: %w", o.name, withoutPath(err))
}

// withoutPath returns the cause of a failed file operation.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

// commit gives the written files their names.
func (s *outputSet) commit() error {
	s.lock.Lock()
	defer s.lock.Unlock()
	for ; len(s.pending) > 0; s.pending = s.pending[1:] {
		o := s.pending[0]
		if err := os.Rename(o.temporary, o.path); err != nil {
			return o.failure(err)
		}
	}
	s.folders = nil
	for _, name := range s.obsolete {
		if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// discard removes the files that are not committed, and allows no new ones.
func (s *outputSet) discard() {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, o := range s.pending {
		os.Remove(o.temporary)
	}
	for _, folder := range slices.Backward(s.folders) {
		os.Remove(folder) // stays if anything else has appeared in it
	}
	s.pending, s.folders, s.closed = nil, nil, true
}
