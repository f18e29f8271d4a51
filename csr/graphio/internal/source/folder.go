package source

import (
	"bufio"
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"sort"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Folder holds the parts of one table, as Spark, Hadoop and Dask write them.
type Folder struct {
	Paths  []string
	Starts []int64 // for each part that has been reached, the lines or rows before it
	// Keys are the columns whose values are only in the names of subfolders, as year is in year=2020.
	Keys []string
}

// Locate returns the file that has a line of the source, and its number there.
func (s *Source) Locate(line int64) (name string, within int64) {
	f := s.Folder
	if f == nil || line == 0 || len(f.Starts) == 0 {
		return s.Name, line
	}
	part := max(0, sort.Search(len(f.Starts), func(i int) bool { return f.Starts[i] >= line })-1)
	return f.Paths[part], line - f.Starts[part]
}

// FileName returns the name whose extension may tell the format.
func (s *Source) FileName() string {
	if s.Folder != nil {
		return s.Folder.Paths[0]
	}
	return cmp.Or(s.Member, s.Name)
}

// IsBinary reports whether the source is Parquet, NumPy's or Cleave's own.
func (s *Source) IsBinary() bool { return s.Arrays != nil || Magic(s.Head()) != "" }

// openFolder joins the text of all parts. Of binary parts, the text is only the start of the first.
func (s *Source) openFolder(memory int64) {
	paths := s.parts()
	s.Folder = &Folder{Paths: paths}
	within, _ := filepath.Rel(s.Name, filepath.Dir(paths[0]))
	for subfolder := range strings.SplitSeq(filepath.ToSlash(within), "/") {
		if key, _, found := strings.Cut(subfolder, "="); found {
			s.Folder.Keys = append(s.Folder.Keys, key)
		}
	}
	work.Must(Origin{Name: paths[0]}.Open(s.WS, func(first *Source) error {
		s.Compression = first.Compression
		if first.IsBinary() {
			s.Window, s.Arrays = bytes.Clone(first.Head()), first.Arrays
		}
		return nil
	}))
	if !s.IsBinary() {
		parts := &partStream{Folder: s.Folder, threads: work.Threads(s.WS), current: bufio.NewReaderSize(strings.NewReader(""), partBlockBytes)}
		parts.aheadBytes = int(min(partAheadBytes, min(partsAheadBytes, cmp.Or(memory, partsAheadBytes))/int64(parts.threads)))
		s.OnClose(parts.close)
		s.more = parts
		s.Fill(HeadBytes)
	}
}

// parts returns the files that make up the table in the folder.
func (s *Source) parts() (paths []string) {
	switch root, log := tableLog(s.Name); log {
	case "":
		paths = s.listParts()
	case deltaLog:
		paths = s.liveParts(root)
	default:
		s.Fail(0, "only the log in %s tells which files are still part of the table, and it is not read; %s", log, exportTable)
	}
	if len(paths) == 0 {
		s.Fail(0, "the folder holds no file with data")
	} else if len(paths) > maxParts {
		s.Fail(0, "the folder holds more than the limit of %d files", maxParts)
	}
	return paths
}

// listParts returns the files that are neither hidden nor empty, also from subfolders such as year=2020.
func (s *Source) listParts() (paths []string) {
	pattern := func(path string) string { // without counters and UUIDs
		name := filepath.Base(path)
		return strings.Join(strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune("0123456789abcdef-", c) }), "") + Extension(name)
	}
	work.Must(fs.WalkDir(os.DirFS(s.Name), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(s.Name, name)
		isKey := err == nil && entry.IsDir() && strings.Contains(entry.Name(), "=")
		skipped := strings.HasPrefix(filepath.Base(name), "_") || isHidden(name)
		var info fs.FileInfo
		if err == nil && !skipped {
			info, err = os.Stat(path)
		}
		switch {
		case err != nil || name == "." || isKey:
			return err
		case len(paths) > maxParts:
			return fs.SkipAll
		case entry.Name() == "_temporary":
			s.Fail(0, "the folder has _temporary in it, so the job that writes it has not finished")
		case skipped && entry.IsDir():
			return fs.SkipDir
		case skipped, info.Mode().IsRegular() && info.Size() == 0:
		case !info.Mode().IsRegular():
			s.Fail(0, "the folder holds %s, which is not a part of a table; name a file, or a folder of parts", name)
		case len(paths) > 0 && pattern(path) != pattern(paths[0]):
			s.Fail(0, "the folder holds %s and %s, which are not named like the parts of one table; name a file", filepath.Base(paths[0]), name)
		default:
			paths = append(paths, path)
		}
		return nil
	}))
	return paths
}
