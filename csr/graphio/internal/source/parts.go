package source

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A partStream joins text files. While one is being parsed, a goroutine for each of the
// next ones decompresses its start. A header that repeats the first part's becomes an empty line.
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
		return 0, p.next()
	} else if err == io.EOF {
		n, err = copy(text, lex.Newline), nil
	}
	p.unended = n > 0 && text[n-1] != '\n'
	p.lines += int64(bytes.Count(text[:n], lex.Newline))
	return n, err
}

// next goes on to the next part, or returns io.EOF.
func (p *partStream) next() error {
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
			to.CloseWithError(Origin{Name: path, Stream: file}.Open(new(csr.Workspace), func(s *Source) error {
				s.Fill(p.aheadBytes)
				_, err := io.Copy(to, s)
				return err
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
