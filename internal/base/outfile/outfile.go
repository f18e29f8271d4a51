// Package outfile writes a set of files so that all of them appear, whole, or
// none does.
//
// A file is claimed before the work that leads to it, which finds a bad name
// early. It is written under a hidden name in its own folder, and renamed when
// the set is committed. The files that it replaces are kept until the commit
// can no longer fail. Pipes and devices are written in place.
//
// One file has many names. Paths are never cleaned here, because link/../x is
// not x; folders are told apart by what the system says of them.
package outfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/internal/base/files"
)

var (
	ErrTwice     = errors.New("it is named for two outputs") // under whatever names
	ErrInput     = errors.New("it is an input of this job; choose another name")
	errFolder    = errors.New("it is a folder")
	errDiscarded = errors.New("the job has ended")
)

// A Set holds the files of one job. One goroutine claims and writes them, and
// any may call [Set.Discard] meanwhile. The zero value is ready to use.
type Set struct {
	lock      sync.Mutex
	folders   []folder // of the claimed files
	changes   []*File
	writing   *os.File
	made      []string // folders, outermost first
	discarded bool
}

// A File has been claimed, and is then written or removed once.
type File struct {
	set     *Set
	name    string      // as the caller gave it
	path    string      // with symbolic links followed
	earlier fs.FileInfo // what is there now, or nil
	stream  bool
	fresh   string // the hidden name of the new content; empty for a deletion
	kept    string // the hidden name of the earlier content, during a commit
	applied bool   // the new content has the file's name
}

// Claim reserves a file. It fails if the file could not be written later, or is one of the inputs.
func (s *Set) Claim(name string, inputs ...fs.FileInfo) (*File, error) {
	f := &File{set: s, name: name}
	err := f.inspect(inputs)
	if err == nil && !f.stream {
		err = s.reserve(f.path)
	}
	return f, f.failure(err)
}

func (f *File) inspect(inputs []fs.FileInfo) (err error) {
	f.path, f.earlier, err = follow(f.name)
	if err != nil || f.earlier == nil {
		return err
	}
	regular := f.earlier.Mode().IsRegular()
	f.stream = !regular || isDescriptor(f.path)
	switch {
	case f.earlier.IsDir():
		return errFolder
	case !regular:
		return nil
	case slices.ContainsFunc(inputs, func(input fs.FileInfo) bool { return os.SameFile(input, f.earlier) }):
		return ErrInput
	}
	// A rename would replace a file that its owner has protected.
	file, err := os.OpenFile(f.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// IsStream reports a pipe, a device or an open descriptor.
func (f *File) IsStream() bool { return f.stream }

func (f *File) Write(fill func(w io.Writer) error) error {
	file, err := f.open()
	if err == nil {
		err = fill(file)
		err = cmp.Or(err, file.Close())
	}
	return f.failure(err)
}

func (f *File) open() (*os.File, error) {
	if f.stream {
		flags := os.O_WRONLY
		if f.earlier.Mode().IsRegular() { // the shell may have opened it with >>
			flags |= os.O_APPEND
		}
		return os.OpenFile(f.path, flags, 0)
	}
	s := f.set
	s.lock.Lock()
	defer s.lock.Unlock()
	file, err := s.createBeside(f.path)
	if err != nil {
		return nil, err
	}
	s.changes, s.writing, f.fresh = append(s.changes, f), file, file.Name()
	if f.earlier != nil {
		_ = file.Chmod(f.earlier.Mode().Perm()) // some file systems have no permissions
	}
	return file, nil
}

// Remove has the commit delete the file, which must be a regular one.
func (f *File) Remove() {
	f.set.lock.Lock()
	defer f.set.lock.Unlock()
	f.set.changes = append(f.set.changes, f)
}

// createBeside needs the lock.
func (s *Set) createBeside(path string) (*os.File, error) {
	if s.discarded {
		return nil, errDiscarded
	}
	return os.OpenFile(hiddenBeside(path), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// HiddenPrefix starts the name of every temporary file.
const HiddenPrefix = ".cleave-"

func hiddenBeside(path string) string {
	folder, _ := filepath.Split(path)
	return fmt.Sprintf("%s%s%016x", folder, HiddenPrefix, rand.Uint64())
}

// failure names the caller's file in place of the temporary one.
func (f *File) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", f.name, files.Cause(err))
}

// Commit gives the written files their names, in the order of writing, and then
// calls announce. If anything fails or ctx ends, it puts the earlier files back;
// the caller must then discard the set.
func (s *Set) Commit(ctx context.Context, announce func() error) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	var err error
	for i := 0; i < len(s.changes) && err == nil; i++ {
		err = context.Cause(ctx)
		if err == nil {
			err = s.changes[i].failure(s.changes[i].apply())
		}
	}
	if err == nil {
		err = announce()
	}
	if err != nil {
		for _, f := range slices.Backward(s.changes) {
			f.undo()
		}
		return err
	}
	for _, f := range s.changes {
		if f.kept != "" {
			os.Remove(f.kept)
		}
	}
	s.changes, s.made = nil, nil
	return nil
}

// apply first gives the earlier file a hidden name. A second link is best,
// because a reader then finds one of the two versions at every moment.
func (f *File) apply() (err error) {
	if info, err := os.Lstat(f.path); err == nil && info.IsDir() {
		return errFolder
	}
	kept := hiddenBeside(f.path)
	if f.fresh == "" || os.Link(f.path, kept) != nil {
		err = os.Rename(f.path, kept)
	}
	if err == nil {
		f.kept = kept
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if f.fresh == "" {
		return nil
	}
	err = os.Rename(f.fresh, f.path)
	f.applied = err == nil
	return err
}

func (f *File) undo() {
	switch {
	case f.kept == "" && f.applied:
		os.Remove(f.path)
	case f.kept != "" && os.Rename(f.kept, f.path) == nil:
		os.Remove(f.kept) // renaming a link onto another of the same file leaves both
	}
}

// Discard removes what has been written and not committed, and allows no new files.
func (s *Set) Discard() {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.writing != nil {
		s.writing.Close() // Windows removes no open file
	}
	for _, f := range s.changes {
		if f.fresh != "" {
			os.Remove(f.fresh)
		}
	}
	for _, folder := range slices.Backward(s.made) {
		os.Remove(folder) // stays if anything else has appeared in it
	}
	s.changes, s.made, s.discarded = nil, nil, true
}

// follow returns the path at which a chain of symbolic links ends, and what is there, or nil.
func follow(path string) (string, fs.FileInfo, error) {
	const maxLinks = 40 // as on Linux
	for range maxLinks {
		if isDescriptor(path) {
			info, err := os.Stat(path)
			return path, info, err
		}
		folder, base := filepath.Split(path)
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) && base != "" {
			return path, nil, nil
		}
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, info, err
		}
		path, err = os.Readlink(path)
		if err != nil {
			return "", nil, err
		}
		if !filepath.IsAbs(path) {
			path = folder + path
		}
	}
	return "", nil, errors.New("too many levels of symbolic links")
}

// isDescriptor reports a name for a file that the process has open.
func isDescriptor(path string) bool {
	return strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

// A folder is known to be writable.
type folder struct {
	info    fs.FileInfo
	claimed map[string]bool
}

func (s *Set) reserve(path string) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	name, base := filepath.Split(path)
	info, err := os.Stat(name + ".")
	if err != nil {
		return err
	}
	i := slices.IndexFunc(s.folders, func(f folder) bool { return os.SameFile(f.info, info) })
	if i < 0 {
		// The probe is removed at once, so that a job that is killed during its computation leaves nothing.
		probe, err := s.createBeside(path)
		if err == nil {
			probe.Close()
			err = os.Remove(probe.Name())
		}
		if err != nil {
			return err
		}
		i, s.folders = len(s.folders), append(s.folders, folder{info, map[string]bool{}})
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" { // their usual file systems ignore case
		base = strings.ToLower(base)
	}
	if s.folders[i].claimed[base] {
		return ErrTwice
	}
	s.folders[i].claimed[base] = true
	return nil
}

// MakeFolder makes a folder and its parents, unless they are there. A set that
// is not committed removes the folders that it made.
func (s *Set) MakeFolder(name string) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.discarded {
		return errDiscarded
	}
	known := len(s.made)
	for path := filepath.Clean(name); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			s.made = slices.Insert(s.made, known, path)
		}
	}
	if err := os.MkdirAll(filepath.Clean(name), 0o777); err != nil {
		return fmt.Errorf("cannot write into %s: %w", name, files.Cause(err))
	}
	return nil
}
