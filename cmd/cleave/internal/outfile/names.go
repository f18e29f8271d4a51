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
)

// maxLinks is the longest chain of symbolic links that Linux follows.
const maxLinks = 40

// follow returns the path at which a chain of symbolic links ends, and what is
// there, or nil.
func follow(path string) (string, fs.FileInfo, error) {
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
		if path, err = os.Readlink(path); err != nil {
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
	path    string
	info    fs.FileInfo
	claimed map[string]bool
}

func (s *Set) reserve(path string) error {
	f, err := s.folderOf(path)
	if err != nil {
		return err
	}
	base := filepath.Base(path)
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" { // their usual file systems ignore case
		base = strings.ToLower(base)
	}
	if f.claimed[base] {
		return ErrTwice
	}
	f.claimed[base] = true
	return nil
}

func (s *Set) folderOf(path string) (*folder, error) {
	name, _ := filepath.Split(path)
	if i := slices.IndexFunc(s.folders, func(f *folder) bool { return f.path == name }); i >= 0 {
		return s.folders[i], nil
	}
	info, err := os.Stat(name + ".")
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(s.folders, func(f *folder) bool { return os.SameFile(f.info, info) }); i >= 0 {
		return s.folders[i], nil
	}
	f := &folder{name, info, map[string]bool{}}
	if err := s.probe(path); err != nil {
		return nil, err
	}
	s.folders = append(s.folders, f)
	return f, nil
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
	if err := s.makeFolder(filepath.Clean(name)); err != nil {
		return fmt.Errorf("cannot write into %s: %w", name, Cause(err))
	}
	return nil
}

func (s *Set) makeFolder(name string) error {
	info, err := os.Stat(name)
	switch {
	case err == nil && info.IsDir():
		return nil
	case err == nil:
		return errors.New("it is a file")
	case !errors.Is(err, fs.ErrNotExist) || filepath.Dir(name) == name:
		return err
	}
	if err := s.makeFolder(filepath.Dir(name)); err != nil {
		return err
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.discarded {
		return errDiscarded
	}
	if err := os.Mkdir(name, 0o777); err != nil {
		return err
	}
	s.made = append(s.made, name)
	return nil
}
