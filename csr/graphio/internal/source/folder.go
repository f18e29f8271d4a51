package source

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Folder holds the parts of one table, as Spark, Hadoop and Dask write them.
type Folder struct {
	Paths  []string
	Starts []int64  // for each part that has been reached, the lines or rows before it
	Keys   []string // columns that only subfolders have, as year in year=2020
}

func (s *Source) Locate(line int64) (file string, within int64) {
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
	work.Must(Origin{Name: paths[0]}.Open(s.WS, func(first *Source) {
		s.Compression = first.Compression
		if first.IsBinary() {
			s.Window, s.Arrays = bytes.Clone(first.Head()), first.Arrays
		}
	}))
	if !s.IsBinary() {
		parts := &partStream{Folder: s.Folder, threads: work.Threads(s.WS), current: bufio.NewReaderSize(strings.NewReader(""), partBlockBytes)}
		parts.aheadBytes = int(min(partAheadBytes, min(partsAheadBytes, cmp.Or(memory, partsAheadBytes))/int64(parts.threads)))
		s.OnClose(parts.close)
		s.more = parts
		s.Fill(HeadBytes)
	}
}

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

const (
	deltaLog    = "_delta_log"
	exportTable = "export the table to plain Parquet or CSV"
)

// A table of Delta Lake, Iceberg or Hudi keeps the files of its earlier versions, and a log tells which ones count.
// tableLog returns the folder that holds the log and its name, or "".
func tableLog(folder string) (root, log string) {
	root, _ = filepath.Abs(folder)
	for strings.Contains(filepath.Base(root), "=") {
		root = filepath.Dir(root)
	}
	for _, log := range []string{deltaLog, ".hoodie", "_spark_metadata"} {
		if _, err := os.Stat(filepath.Join(root, log)); err == nil {
			return root, log
		}
	}
	if filepath.Base(root) == "data" {
		root = filepath.Dir(root)
	}
	if iceberg, _ := fs.Glob(os.DirFS(root), "metadata/*.metadata.json"); iceberg != nil {
		return root, "metadata"
	}
	return root, ""
}

type deltaAction struct {
	Add, Remove *struct {
		Path           string
		DeletionVector *struct{}
	}
	MetaData *struct{ Configuration map[string]string }
}

// liveParts returns the present files of a Delta table that lie within the folder.
func (s *Source) liveParts(root string) (paths []string) {
	commits, _ := fs.Glob(os.DirFS(root), deltaLog+"/"+strings.Repeat("[0-9]", 20)+".json")
	live := map[string]deltaAction{}
	for version := range max(1, len(commits)) {
		commit, err := os.ReadFile(filepath.Join(root, deltaLog, fmt.Sprintf("%020d.json", version)))
		if errors.Is(err, fs.ErrNotExist) {
			s.Fail(0, "the Delta table's log lacks version %d, and its checkpoints are not read; %s", version, exportTable)
		}
		if err := cmp.Or(err, replay(commit, live)); err != nil {
			s.Fail(0, "in version %d of the Delta table, %v", version, err)
		}
	}
	absolute, _ := filepath.Abs(s.Name)
	for _, uri := range slices.Sorted(maps.Keys(live)) {
		name, err := url.PathUnescape(uri)
		if err != nil || !filepath.IsLocal(name) || live[uri].Add.DeletionVector != nil {
			s.Fail(0, "the Delta table has deleted rows within %.100q, or keeps that file elsewhere; %s", uri, exportTable)
		}
		if within, _ := filepath.Rel(absolute, filepath.Join(root, name)); filepath.IsLocal(within) {
			paths = append(paths, filepath.Join(s.Name, within))
		}
	}
	return paths
}

// A commit's removals come first, as it may add the same file anew.
func replay(commit []byte, live map[string]deltaAction) error {
	added := map[string]deltaAction{}
	for decoder := json.NewDecoder(bytes.NewReader(commit)); decoder.More(); {
		var action deltaAction
		switch err := decoder.Decode(&action); {
		case err != nil:
			return fmt.Errorf("the log is damaged: %w", err)
		case action.Add != nil:
			added[action.Add.Path] = action
		case action.Remove != nil:
			delete(live, action.Remove.Path)
		case action.MetaData != nil && cmp.Or(action.MetaData.Configuration["delta.columnMapping.mode"], "none") != "none":
			return errors.New("only the log has the names of the columns; " + exportTable)
		}
	}
	maps.Copy(live, added)
	return nil
}

// A partStream joins text files. While one is parsed, a goroutine for each of the next ones decompresses its start.
type partStream struct {
	*Folder
	threads, aheadBytes int
	pipes               []*io.PipeReader // of the parts that have been started
	files               []*os.File       // closing one ends its decompression
	running             sync.WaitGroup

	current *bufio.Reader
	unended bool // the last line so far has no line feed
	lines   int64
	header  []byte
}

const (
	partBlockBytes = 256 << 10
	// partsAheadBytes bounds the text that waits to be parsed, and partAheadBytes that of one part.
	partsAheadBytes, partAheadBytes = 2 << 30, 64 << 20
)

func (p *partStream) close() {
	for i, pipe := range p.pipes {
		pipe.Close()
		p.files[i].Close()
	}
	p.running.Wait()
}

func (p *partStream) Read(text []byte) (int, error) {
	n, err := p.current.Read(text)
	if err == io.EOF && !p.unended {
		return 0, p.nextPart()
	} else if err == io.EOF {
		n, err = copy(text, lex.Newline), nil
	}
	p.unended = n > 0 && text[n-1] != '\n'
	p.lines += int64(bytes.Count(text[:n], lex.Newline))
	return n, err
}

func (p *partStream) nextPart() error {
	part := len(p.Starts)
	if part == len(p.Paths) {
		return io.EOF
	}
	for _, path := range p.Paths[len(p.pipes):min(len(p.Paths), part+p.threads)] {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		from, to := io.Pipe()
		p.pipes, p.files = append(p.pipes, from), append(p.files, file)
		p.running.Go(func() {
			defer file.Close()
			to.CloseWithError(Origin{Name: path, Stream: file}.Open(new(csr.Workspace), func(s *Source) {
				s.Fill(p.aheadBytes)
				_, err := io.Copy(to, s)
				work.Must(err)
			}))
		})
	}
	p.Starts = append(p.Starts, p.lines)
	p.current.Reset(p.pipes[part])
	return p.dropHeader()
}

// dropHeader empties the first line of a part if it is the first part's, and has no number or counts the columns.
// The same names in another order are a fault.
func (p *partStream) dropHeader() error {
	head, _ := p.current.Peek(partBlockBytes) // the pipe repeats an error
	first, _, _ := bytes.Cut(head, lex.Newline)
	line := lex.Trim(first)
	if len(p.header) == 0 {
		p.header = bytes.Clone(line)
		return nil
	}
	sortedWords := func(line []byte) [][]byte {
		return slices.SortedFunc(bytes.FieldsFuncSeq(line, isSeparator), bytes.Compare)
	}
	names := sortedWords(line)
	hasNumber := slices.ContainsFunc(names, lex.IsNumber)
	countsColumns := bytes.HasPrefix([]byte("0,1,2,3,4,5,6,7,8,9"), bytes.Join(bytes.FieldsFunc(line, isSeparator), []byte(",")))
	switch repeats := bytes.Equal(line, p.header); {
	case !repeats && !hasNumber && slices.EqualFunc(sortedWords(p.header), names, bytes.Equal):
		return &Error{p.Paths[len(p.Starts)-1], 1, "the header " + lex.Shown(line) + " is not the first part's, which starts with " + lex.Shown(p.header)}
	case repeats && len(first) < partBlockBytes && (!hasNumber || countsColumns):
		p.current.Discard(len(first))
	}
	return nil
}

func isSeparator(c rune) bool { return strings.ContainsRune("\t ,;|\"", c) }
