package graphio

import (
	"bytes"
	"cmp"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A folder holds the parts of one table, as Spark, Hadoop and Dask write them.
type folder struct {
	paths  []string
	starts []int64 // for each part that has been reached, the lines or rows before it
}

// locate returns the file that has a line of the source, and its number there.
func (s *source) locate(line int64) (name string, within int64) {
	if s.folder == nil || line == 0 || len(s.folder.starts) == 0 {
		return s.name, line
	}
	f := s.folder
	part := max(0, sort.Search(len(f.starts), func(i int) bool { return f.starts[i] >= line })-1)
	return f.paths[part], line - f.starts[part]
}

// fileName returns the name whose extension may tell the format.
func (s *source) fileName() string {
	if s.folder != nil {
		return s.folder.paths[0]
	}
	return cmp.Or(s.member, s.name)
}

// listParts returns the files that are neither hidden nor empty, also from subfolders such as year=2020.
func listParts(path string) (paths []string, err error) {
	refuse := func(cause string) error { return &FileError{File: path, Cause: cause} }
	pattern := func(path string) string { // without counters and UUIDs
		name := filepath.Base(path)
		return strings.Join(strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune("0123456789abcdef-", c) }), "") + extensionOf(name)
	}
	err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
		full, hidden := filepath.Join(path, name), strings.HasPrefix(filepath.Base(name), "_") || promiseOf(name) == noPromise
		var info fs.FileInfo
		if err == nil && !hidden {
			info, err = os.Stat(full)
		}
		switch {
		case err != nil || name == ".":
			return err
		case entry.Name() == "_temporary":
			return refuse("the folder has _temporary in it, so the job that writes it has not finished")
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden, entry.IsDir() && strings.Contains(entry.Name(), "="), info.Mode().IsRegular() && info.Size() == 0:
		case !info.Mode().IsRegular():
			return refuse("the folder holds " + name + ", which is not a part of a table; name a file, or a folder of parts")
		case len(paths) > 0 && pattern(full) != pattern(paths[0]):
			return refuse("the folder holds " + filepath.Base(paths[0]) + " and " + name + ", which are not named like the parts of one table; name a file")
		case len(paths) == maxParts:
			return refuse("the folder holds more than the limit of " + counted(maxParts, "file"))
		default:
			paths = append(paths, full)
		}
		return nil
	})
	if err == nil && paths == nil {
		err = refuse("the folder holds no file with data")
	}
	return paths, err
}

// withFolder calls body with the text of all parts, one after the other.
func withFolder(ws *csr.Workspace, path string, ahead int64, body func(s *source) error) error {
	paths, err := listParts(path)
	if err != nil {
		return err
	}
	s := &source{ws: ws, pool: work.NewPool(ws), name: path, line: 1, maxLine: maxLineBytes, folder: &folder{paths: paths}, textShare: textShare}
	defer s.close()
	err = pathOpener(paths[0])(ws, func(first *source) error {
		if s.compression = first.compression; first.binaryFormat() != "" {
			s.window, s.arrays = bytes.Clone(first.head()), first.arrays // enough to recognize it
		}
		return nil
	})
	if err != nil {
		return err
	}
	if s.binaryFormat() == "" {
		parts := &partStream{folder: s.folder, threads: work.Threads(ws), aheadBytes: ahead, stop: make(chan struct{})}
		defer parts.close()
		s.more = parts
		s.fill(headBytes)
	}
	err = body(s)
	return cmp.Or(s.err, err)
}

// A partStream joins text files. While one is being parsed, a goroutine for each of the
// next ones decompresses it. A header that repeats the first part's becomes an empty line.
type partStream struct {
	*folder
	threads    int
	aheadBytes int64
	ahead      []chan partBlock // of the current part, and those after it
	started    int
	stop       chan struct{}
	running    sync.WaitGroup
	spare      sync.Pool // of blocks' buffers

	block  partBlock // what is left of the current one
	lines  int64
	header []byte
}

type partBlock struct {
	text   []byte
	buffer *[]byte
	lines  int64
	err    error
}

const (
	partBlockBytes = 256 << 10
	// partsAheadBytes bounds the text that waits to be parsed, and partAheadBytes that of one part.
	partsAheadBytes, partAheadBytes = 2 << 30, 64 << 20
)

func (p *partStream) close() {
	close(p.stop)
	p.running.Wait()
}

func (p *partStream) Read(text []byte) (int, error) {
	for len(p.block.text) == 0 {
		for ; len(p.ahead) < p.threads && p.started < len(p.paths); p.started++ {
			blocks, path := make(chan partBlock, min(partAheadBytes, p.aheadBytes/int64(p.threads))/partBlockBytes), p.paths[p.started]
			p.ahead = append(p.ahead, blocks)
			p.running.Go(func() { p.send(path, blocks) })
		}
		if len(p.ahead) == 0 {
			return 0, io.EOF
		}
		isFirst := len(p.starts) == p.started-len(p.ahead)
		if isFirst {
			p.starts = append(p.starts, p.lines)
		}
		if p.block.buffer != nil {
			p.spare.Put(p.block.buffer)
		}
		var more bool
		if p.block, more = <-p.ahead[0]; !more {
			p.ahead = p.ahead[1:]
		} else if p.block.err == nil && isFirst {
			p.block.err = p.dropHeader()
		}
		if p.lines += p.block.lines; p.block.err != nil {
			return 0, p.block.err
		}
	}
	n := copy(text, p.block.text)
	p.block.text = p.block.text[n:]
	return n, nil
}

// send reads a part in blocks, and ends its last line.
func (p *partStream) send(path string, blocks chan<- partBlock) {
	defer close(blocks)
	deliver := func(block partBlock) bool {
		select {
		case blocks <- block:
			return true
		case <-p.stop:
			return false
		}
	}
	err := pathOpener(path)(new(csr.Workspace), func(s *source) error {
		for last := byte('\n'); ; {
			buffer, _ := p.spare.Get().(*[]byte)
			if buffer == nil {
				buffer = new(make([]byte, partBlockBytes))
			}
			n, _ := readSome(s, *buffer) // a failure is in the source
			text := (*buffer)[:n]
			if n > 0 {
				last = text[n-1]
			}
			if n < partBlockBytes && last != '\n' {
				text = append(text, '\n')
			}
			if !deliver(partBlock{text: text, buffer: buffer, lines: int64(bytes.Count(text, newline))}) || n < partBlockBytes {
				return nil
			}
		}
	})
	if err != nil {
		deliver(partBlock{err: err})
	}
}

// dropHeader compares the first line of a part with that of the first part.
func (p *partStream) dropHeader() error {
	end := lineEnd(p.block.text, 0)
	line := trim(p.block.text[:end])
	if len(p.header) == 0 {
		p.header = bytes.Clone(line)
		return nil
	}
	rowOf := func(line []byte) sampleRow {
		return sampleRow{text: line, fields: firstDelimiter([][]byte{line}).split(nil, line, maxColumns)}
	}
	row, same := rowOf(line), bytes.Equal(line, p.header)
	if tail, _ := idColumns(row.fields); !same && tail >= 0 && !namesResembleIDs(row, []sampleRow{rowOf(p.header)}) {
		return &FileError{p.paths[len(p.starts)-1], 1, "the header " + shown(line) + " is not the first part's, which starts with " + shown(p.header)}
	}
	if same && end > 0 && p.block.text[end-1] == '\n' && (numbersColumns(row) || !slices.ContainsFunc(row.fields, isNumber)) {
		p.block.text = p.block.text[end-1:]
	}
	return nil
}
