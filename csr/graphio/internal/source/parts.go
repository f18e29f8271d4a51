package source

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A partStream joins text files. While one is being parsed, a goroutine for each of the
// next ones decompresses it. A header that repeats the first part's becomes an empty line.
type partStream struct {
	*Folder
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
		for ; len(p.ahead) < p.threads && p.started < len(p.Paths); p.started++ {
			blocks, path := make(chan partBlock, min(partAheadBytes, p.aheadBytes/int64(p.threads))/partBlockBytes), p.Paths[p.started]
			p.ahead = append(p.ahead, blocks)
			p.running.Go(func() { p.send(path, blocks) })
		}
		if len(p.ahead) == 0 {
			return 0, io.EOF
		}
		isFirst := len(p.Starts) == p.started-len(p.ahead)
		if isFirst {
			p.Starts = append(p.Starts, p.lines)
		}
		if p.block.buffer != nil {
			p.spare.Put(p.block.buffer)
		}
		var more bool
		p.block, more = <-p.ahead[0]
		if !more {
			p.ahead = p.ahead[1:]
		} else if p.block.err == nil && isFirst {
			p.block.err = p.dropHeader()
		}
		p.lines += p.block.lines
		if p.block.err != nil {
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
	err := Origin{Name: path}.Open(new(csr.Workspace), func(s *Source) error {
		for last := byte('\n'); ; {
			buffer, _ := p.spare.Get().(*[]byte)
			if buffer == nil {
				buffer = new(make([]byte, partBlockBytes))
			}
			n, _ := ReadSome(s, *buffer) // a failure is in the source
			text := (*buffer)[:n]
			if n > 0 {
				last = text[n-1]
			}
			if n < partBlockBytes && last != '\n' {
				text = append(text, '\n')
			}
			if !deliver(partBlock{text: text, buffer: buffer, lines: int64(bytes.Count(text, lex.Newline))}) || n < partBlockBytes {
				return nil
			}
		}
	})
	if err != nil {
		deliver(partBlock{err: err})
	}
}

// dropHeader empties the first line of a part if it is the first part's, and has no number or counts the columns.
// The same names in another order are a fault.
func (p *partStream) dropHeader() error {
	end := lex.LineEnd(p.block.text, 0)
	line := lex.Trim(p.block.text[:end])
	if len(p.header) == 0 {
		p.header = bytes.Clone(line)
		return nil
	}
	words := func(line []byte) [][]byte {
		return bytes.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune("\t ,;|\"", c) })
	}
	names := words(line)
	hasNumber := slices.ContainsFunc(names, lex.IsNumber)
	countsColumns := bytes.HasPrefix([]byte("0,1,2,3,4,5,6,7,8,9"), bytes.Join(names, []byte(",")))
	switch {
	case !bytes.Equal(line, p.header):
		first := words(p.header)
		slices.SortFunc(first, bytes.Compare)
		slices.SortFunc(names, bytes.Compare)
		if !hasNumber && slices.EqualFunc(first, names, bytes.Equal) {
			return &Error{p.Paths[len(p.Starts)-1], 1, "the header " + lex.Shown(line) + " is not the first part's, which starts with " + lex.Shown(p.header)}
		}
	case p.block.text[end-1] == '\n' && (!hasNumber || countsColumns):
		p.block.text = p.block.text[end-1:]
	}
	return nil
}
