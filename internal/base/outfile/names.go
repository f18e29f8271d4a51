package outfile

// One file has many names. Paths are never cleaned here, because link/../x is
// not x; folders are told apart by what the system says of them.

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/files"
)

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
	name, base := filepath.Split(path)
	info, err := os.Stat(name + ".")
	if err != nil {
		return err
	}
	i := slices.IndexFunc(s.folders, func(f folder) bool { return os.SameFile(f.info, info) })
	if i < 0 {
		if err := s.probe(path); err != nil {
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

// probe makes a file beside path and removes it again, so that a job that is
// killed during its computation leaves nothing.
func (s *Set) probe(path string) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	file, err := s.createBeside(path)
	if err != nil {
		return err
	}
	file.Close()
	return os.Remove(file.Name())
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
