package graphio

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// headBytes is how much of a file the recognition of its format sees.
	headBytes = 64 << 10
	// Below minMappedBytes, reading a file is cheaper than mapping it.
	minMappedBytes = 128 << 10
)

// A source is a window that moves over the text of a file, after decompression
// and decoding. A plain file is mapped, and then the window reaches to its end.
type source struct {
	ws   *csr.Workspace
	pool offheap.Pool
	name string // for messages

	member      string // the file that is read from an archive, or ""
	compression string
	folder      *folder     // whose parts are read as one text, or nil
	arrays      []*zip.File // the members of a .npz file
	file        *os.File    // if the source is a regular one
	textShare   float64     // the part of the time of reading that goes into the text, roughly
	typed       bool        // the file is a binary table, whose rows count as lines

	window  []byte    // the text that is in memory and not consumed yet
	more    io.Reader // the rest of the text, or nil
	line    int64     // the number of the window's first line
	taken   int64     // the bytes of text before the window
	size    int64     // the bytes of the whole text, or 0 if that is not known
	maxLine int
	err     error // a failure to read, which ends the text and outranks the errors that follow from that

	// Successive fills alternate between two buffers, so that the text before a
	// fill stays valid until the next one.
	buffers [2][]byte
	raw     meter
	closers []func()

	mapping []byte
	evicted int
	shrank  atomic.Bool
	// With seekQuotes, fetching notes whether the mapped text before searched has a quote.
	seekQuotes bool
	searched   int64
	quoted     atomic.Bool
}

// An opener calls body with the text of a file, a stream or a folder.
type opener func(ws *csr.Workspace, body func(s *source) error) error

func streamOpener(stream io.Reader, name string) opener {
	return func(ws *csr.Workspace, body func(s *source) error) error { return withSource(ws, stream, name, body) }
}

func pathOpener(path string) opener { return partsOpener(path, partsAheadBytes) }

// partsOpener decompresses so many bytes of a folder's parts ahead.
func partsOpener(path string, ahead int64) opener {
	return func(ws *csr.Workspace, body func(s *source) error) error {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		if info, err := f.Stat(); err == nil && info.IsDir() {
			return withFolder(ws, path, ahead, body)
		}
		return withSource(ws, f, path, body)
	}
}

// parseFile returns what parse makes of the text of a file.
func parseFile[T any](ctx context.Context, ws *csr.Workspace, path string, parse func(s *source) (T, error)) (result T, err error) {
	return parseOpened(ctx, work.OrNew(ws), pathOpener(path), parse)
}

func parseOpened[T any](ctx context.Context, ws *csr.Workspace, open opener, parse func(s *source) (T, error)) (result T, err error) {
	err = work.Run(ctx, ws, nil, func() error {
		return open(ws, func(s *source) (err error) {
			result, err = parse(s)
			return err
		})
	})
	if err != nil { // perhaps a failure to read, which parse takes for the end
		return *new(T), err
	}
	return result, nil
}

// withSource calls body with the text of a stream.
func withSource(ws *csr.Workspace, stream io.Reader, name string, body func(s *source) error) (err error) {
	s := &source{ws: ws, pool: work.NewPool(ws), name: name, line: 1, maxLine: maxLineBytes, raw: meter{Reader: stream}, textShare: textShare}
	defer s.close()
	file := s.regularFile(stream)
	s.file = file
	plain, err := s.unwrap(file)
	if err != nil {
		return s.readFailure(err)
	}
	if plain {
		s.size = s.raw.size
	}
	if s.size >= minMappedBytes && int64(int(s.size)) == s.size {
		if s.mapping = offheap.MapFile(file, int(s.size)); s.mapping != nil {
			s.window, s.more = s.mapping, nil
		}
	}
	s.guard(func() {
		s.fill(headBytes)
		for bytes.HasPrefix(s.window, byteOrderMark) {
			s.consume(len(byteOrderMark))
		}
		err = body(s)
	})
	if file != nil {
		if info, statErr := file.Stat(); s.shrank.Load() || statErr == nil && info.Size() < s.raw.size {
			return s.errorAt(0, "the file shrank while it was being read")
		}
	}
	if s.err != nil {
		return s.err
	}
	return err
}

// regularFile returns the stream as a file, if it is a regular one and at its start.
func (s *source) regularFile(stream io.Reader) *os.File {
	file, ok := stream.(*os.File)
	if !ok {
		return nil
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if at, err := file.Seek(0, io.SeekCurrent); err != nil || at != 0 {
		return nil
	}
	s.raw.size = info.Size()
	return file
}

func (s *source) close() {
	for _, closer := range s.closers {
		closer()
	}
	if s.mapping != nil {
		offheap.Unmap(s.mapping)
	}
	s.pool.Close()
}

// guard runs body, and survives the fault that touching a mapped page raises
// once the file has been cut short. Every goroutine that reads the text needs it.
func (s *source) guard(body func()) {
	if s.mapping != nil {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() {
			cause := recover()
			if _, fault := cause.(interface{ Addr() uintptr }); fault {
				s.shrank.Store(true)
			} else if cause != nil {
				panic(cause)
			}
		}()
	}
	body()
}

// fill extends the window to the given length, or to the end of the text.
func (s *source) fill(length int) {
	if s.more == nil || len(s.window) >= length {
		return
	}
	if left := s.size - s.taken; s.size > 0 && left >= int64(len(s.window)) {
		length = int(min(int64(length), left+1)) // the extra byte finds the end
	}
	s.buffers[0], s.buffers[1] = s.buffers[1], s.buffers[0]
	if cap(s.buffers[0]) < length {
		offheap.Free(&s.pool, s.buffers[0])
		s.buffers[0] = offheap.Make[byte](&s.pool, length)
	}
	buffer := s.buffers[0][:length]
	have := copy(buffer, s.window)
	n, err := readSome(s.more, buffer[have:])
	s.window = buffer[:have+n]
	if have+n < length {
		s.more = nil
	}
	if err != nil {
		s.err, s.window, s.more = s.readFailure(err), nil, nil
	}
}

func (s *source) readFailure(err error) error {
	if s.folder != nil { // the part has named itself
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return s.errorAt(0, "%v", pathErr.Err)
	}
	switch _, refused := errors.AsType[refusal](err); {
	case refused:
		return s.errorAt(0, "%v", err)
	case windowTooLarge(err):
		return s.errorAt(0, "its %s window is over the limit of %d MiB; decompress it first", s.compression, maxWindowBytes>>20)
	case s.compression == "":
		return fmt.Errorf("%s: %w", s.name, err)
	case lacksFeature(err):
		return s.errorAt(0, "%v", unsupported("a filter or dictionary of its "+s.compression+" data"))
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return s.errorAt(0, "the %s data ends early; is the download complete?", s.compression)
	}
	return s.errorAt(0, "the %s data is damaged: %v", s.compression, err)
}

func (s *source) consume(n int) {
	s.window = s.window[n:]
	s.taken += int64(n)
}

// reach is how much of the window a search for the end of a line or chunk looks
// at. A mapped file's window may hold gigabytes without a line feed.
func (s *source) reach() int { return s.maxLine + chunkBytes + 2*maxQuotedBytes }

func (s *source) withinReach() []byte { return s.window[:min(len(s.window), s.reach())] }

// widen doubles a window that does not hold a whole line, or else ends the text.
func (s *source) widen() {
	if s.more == nil || len(s.window) >= s.reach() {
		s.lineTooLong()
	} else if length := max(2*len(s.window), headBytes); 2*length < s.reach() {
		s.fill(length)
	} else {
		s.fill(s.reach())
	}
}

// lineTooLong ends the text. The line to blame starts within the window's first chunk.
func (s *source) lineTooLong() {
	line := s.line + int64(bytes.Count(s.window[:chunkBytes], newline))
	s.err = s.errorAt(line, "the line is longer than the limit of %d MiB", s.maxLine>>20)
	s.window, s.more = nil, nil
}

// nextLine consumes a line and returns it without the blanks around it. Its
// number is then s.line-1. The text is valid until the next call.
func (s *source) nextLine() (text []byte, ok bool) {
	text, ok = s.nextRawLine()
	return trim(text), ok
}

func (s *source) nextRawLine() (text []byte, ok bool) {
	end := bytes.IndexByte(s.withinReach(), '\n') + 1
	for end == 0 && s.more != nil {
		s.widen()
		end = bytes.IndexByte(s.withinReach(), '\n') + 1
	}
	if end == 0 {
		end = len(s.window)
	}
	if end > s.maxLine {
		s.lineTooLong()
		return nil, false
	}
	if end == 0 {
		return nil, false
	}
	text = s.window[:end]
	if s.taken/chunkBytes != (s.taken+int64(end))/chunkBytes {
		s.checkpoint()
	}
	s.consume(end)
	s.line++
	return text, true
}

// nextContent consumes lines up to one that is neither empty nor a comment.
func (s *source) nextContent() (line []byte, ok bool) {
	for {
		if line, ok = s.nextLine(); !ok || len(line) > 0 && !isComment(line) {
			return line, ok
		}
	}
}

// nextRecord is nextLine for a row that may have quoted line breaks, and empty fields at its ends.
func (s *source) nextRecord(d delimiter) (text []byte, ok bool) {
	if d == blanks {
		return s.nextRawLine()
	}
	if len(s.window) < 2*maxQuotedBytes {
		s.fill(4 * maxQuotedBytes)
	}
	end := d.recordEnd(s.withinReach(), 0)
	if text = s.window[:end]; bytes.IndexByte(text[:max(0, end-1)], '\n') < 0 {
		return s.nextRawLine()
	}
	s.consume(end)
	s.line += int64(bytes.Count(text[:end-1], newline)) + 1
	return text, true
}

// Read consumes text for a parser that does not work by lines.
func (s *source) Read(p []byte) (int, error) {
	if len(s.window) == 0 {
		s.fill(headBytes)
	}
	if len(s.window) == 0 {
		return 0, io.EOF
	}
	s.checkpoint()
	n := copy(p, s.window)
	s.consume(n)
	return n, nil
}

// checkpoint is what a serial parser does every so often.
func (s *source) checkpoint() {
	work.Check(s.ws)
	s.reportProgress()
	s.evict(s.taken)
}

// textShare is that of a graph that is built in memory.
const textShare = 0.8

// consumed returns how much of the file has been read, and its size or 0.
func (s *source) consumed() (done, all int64) {
	if s.size > 0 {
		return s.taken, s.raw.size
	}
	return s.raw.count, s.raw.size
}

func (s *source) reportProgress() {
	if done, all := s.consumed(); all > 0 {
		work.Progress(s.ws, s.textShare*float64(done)/float64(all))
	}
}

// evict drops the mapped text before a position from resident memory.
func (s *source) evict(before int64) {
	if spent := s.spent(before); len(spent) > 0 {
		offheap.Evict(spent)
	}
}

// pageStep is a multiple of every page size.
const pageStep = 1 << 20

// spent returns the mapped text before a position that has yet to be evicted.
func (s *source) spent(before int64) []byte {
	end := int(before) &^ (pageStep - 1)
	if s.mapping == nil || end <= s.evicted {
		return nil
	}
	defer func() { s.evicted = end }()
	return s.mapping[s.evicted:end]
}

// peekLine returns the start of the next line, or nothing at the end of the text.
func (s *source) peekLine() []byte {
	head := s.head()
	return head[:lineEnd(head, 0)]
}

// head returns the window's first bytes.
func (s *source) head() []byte {
	if len(s.window) < headBytes {
		s.fill(2 * headBytes) // so that the next calls copy nothing
	}
	return s.window[:min(len(s.window), headBytes)]
}

// firstLines returns the whole lines among the window's first bytes, and whether the text ends there.
func (s *source) firstLines() (text []byte, complete bool) {
	if text = s.head(); len(text) < headBytes {
		return text, true
	}
	if end := bytes.LastIndexByte(text, '\n'); end >= 0 {
		text = text[:end+1]
	}
	return text, false
}

// wholeLines returns the lines among so many of the window's first bytes.
func (s *source) wholeLines(length int) []byte {
	s.fill(length + 1)
	if len(s.window) <= length {
		return s.window
	}
	return s.window[:bytes.LastIndexByte(s.window[:length], '\n')+1]
}

// place names a line for a note.
func (s *source) place(line int64) string {
	name, line := s.locate(line)
	place := fmt.Sprint("line ", line)
	if s.typed {
		place = fmt.Sprint("row ", line)
	}
	if name != s.name {
		place += " of " + filepath.Base(name)
	}
	return place
}

func (s *source) errorAt(line int64, format string, args ...any) error {
	name, line := s.locate(line)
	return &FileError{File: name, Line: line, Cause: fmt.Sprintf(format, args...)}
}

// errorHere blames the line that nextLine returned last.
func (s *source) errorHere(format string, args ...any) error {
	return s.errorAt(s.line-1, format, args...)
}
