package source

import (
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"sort"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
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

// openFolder calls body with the text of all parts, one after the other. Of binary parts, the text is only the start of the first.
func (o Origin) openFolder(ws *csr.Workspace, body func(s *Source) error) error {
	paths, err := partsOf(o.Name)
	if err != nil {
		return err
	}
	s := New(ws, o.Name)
	defer s.Close()
	s.Folder = &Folder{Paths: paths}
	within, _ := filepath.Rel(o.Name, filepath.Dir(paths[0]))
	for subfolder := range strings.SplitSeq(filepath.ToSlash(within), "/") {
		if key, _, found := strings.Cut(subfolder, "="); found {
			s.Folder.Keys = append(s.Folder.Keys, key)
		}
	}
	err = Origin{Name: paths[0]}.Open(ws, func(first *Source) error {
		s.Compression = first.Compression
		if first.IsBinary() {
			s.Window, s.Arrays = bytes.Clone(first.Head()), first.Arrays
		}
		return nil
	})
	if err != nil {
		return err
	}
	if !s.IsBinary() {
		ahead := min(partsAheadBytes, cmp.Or(o.Memory, partsAheadBytes))
		parts := &partStream{Folder: s.Folder, threads: work.Threads(ws), aheadBytes: ahead, stop: make(chan struct{})}
		defer parts.close()
		s.more = parts
		s.Fill(HeadBytes)
	}
	err = body(s)
	return cmp.Or(s.err, err)
}

// partsOf returns the files that make up the table in a folder.
func partsOf(folder string) (paths []string, err error) {
	root, log := tableLog(folder)
	switch {
	case log == "":
		paths, err = listParts(folder)
	case log == deltaLog:
		paths, err = liveParts(root, folder)
	default:
		err = Refusal("only the log in " + log + " tells which files are still part of the table, and it is not read; " + exportTable)
	}
	switch {
	case err != nil:
	case len(paths) == 0:
		err = Refusal("the folder holds no file with data")
	case len(paths) > maxParts:
		err = Refusal("the folder holds more than the limit of " + lex.Counted(maxParts, "file"))
	}
	if refusal, ok := err.(Refusal); ok {
		return nil, &Error{File: folder, Cause: string(refusal)}
	}
	return paths, err
}

// listParts returns the files that are neither hidden nor empty, also from subfolders such as year=2020.
func listParts(folder string) (paths []string, err error) {
	pattern := func(path string) string { // without counters and UUIDs
		name := filepath.Base(path)
		return strings.Join(strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune("0123456789abcdef-", c) }), "") + Extension(name)
	}
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(folder, name)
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
			return Refusal("the folder has _temporary in it, so the job that writes it has not finished")
		case skipped && entry.IsDir():
			return fs.SkipDir
		case skipped, info.Mode().IsRegular() && info.Size() == 0:
		case !info.Mode().IsRegular():
			return Refusal("the folder holds " + name + ", which is not a part of a table; name a file, or a folder of parts")
		case len(paths) > 0 && pattern(path) != pattern(paths[0]):
			return Refusal("the folder holds " + filepath.Base(paths[0]) + " and " + name + ", which are not named like the parts of one table; name a file")
		default:
			paths = append(paths, path)
		}
		return nil
	})
	return paths, err
}
