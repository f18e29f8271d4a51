package source

import (
	"bytes"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func (s *Source) Fill(length int) {
	if s.more == nil || len(s.Window) >= length {
		return
	}
	if left := s.Size - s.Taken; s.Size > 0 && left >= int64(len(s.Window)) {
		length = int(min(int64(length), left+1)) // the extra byte finds the end
	}
	s.buffers[0], s.buffers[1] = s.buffers[1], s.buffers[0]
	if cap(s.buffers[0]) < length {
		offheap.Free(&s.Pool, s.buffers[0])
		s.buffers[0] = offheap.Make[byte](&s.Pool, length)
	}
	buffer := s.buffers[0][:length]
	have := copy(buffer, s.Window)
	n, err := ReadSome(s.more, buffer[have:])
	s.must(err)
	s.Window = buffer[:have+n]
	if have+n < length {
		s.more = nil
	}
}

func (s *Source) Consume(n int) {
	s.Window = s.Window[n:]
	s.Taken += int64(n)
}

// reach bounds a search for the end of a line or chunk, as a mapped file may hold gigabytes without a line feed.
func (s *Source) reach() int { return s.MaxLine + ChunkBytes + 2*lex.MaxQuotedBytes }

func (s *Source) withinReach() []byte { return s.Window[:min(len(s.Window), s.reach())] }

func (s *Source) widen() {
	if s.more == nil || len(s.Window) >= s.reach() {
		s.lineTooLong()
	} else if length := max(2*len(s.Window), HeadBytes); 2*length < s.reach() {
		s.Fill(length)
	} else {
		s.Fill(s.reach())
	}
}

// lineTooLong blames the line that starts last within the window's first chunk.
func (s *Source) lineTooLong() {
	line := s.Line + int64(bytes.Count(s.Window[:ChunkBytes], lex.Newline))
	s.Fail(line, "the line is longer than the limit of %d MiB", s.MaxLine>>20)
}

// NextLine consumes a line, whose number is then s.Line-1, and trims it. The text is valid until the next call.
func (s *Source) NextLine() (text []byte, ok bool) {
	text, ok = s.NextRawLine()
	return lex.Trim(text), ok
}

func (s *Source) NextRawLine() (text []byte, ok bool) {
	end := lex.LineEnd(s.withinReach(), 0)
	for s.more != nil && (end == 0 || s.Window[end-1] != '\n') {
		s.widen()
		end = lex.LineEnd(s.withinReach(), 0)
	}
	if end > s.MaxLine {
		s.lineTooLong()
	}
	if end == 0 {
		return nil, false
	}
	text = s.Window[:end]
	if s.Taken/ChunkBytes != (s.Taken+int64(end))/ChunkBytes {
		s.Checkpoint()
	}
	s.Consume(end)
	s.Line++
	return text, true
}

func (s *Source) NextContent() (line []byte, ok bool) {
	for {
		line, ok = s.NextLine()
		if !ok || len(line) > 0 && !lex.IsComment(line) {
			return line, ok
		}
	}
}

// NextRecord is NextLine for a row that may have quoted line breaks, and empty fields at its ends.
func (s *Source) NextRecord(d lex.Delimiter) (text []byte, ok bool) {
	if d == lex.Blanks {
		return s.NextRawLine()
	}
	if len(s.Window) < 2*lex.MaxQuotedBytes {
		s.Fill(4 * lex.MaxQuotedBytes)
	}
	end := d.RecordEnd(s.withinReach(), 0)
	text = s.Window[:end]
	if bytes.IndexByte(text[:max(0, end-1)], '\n') < 0 {
		return s.NextRawLine()
	}
	s.Consume(end)
	s.Line += int64(bytes.Count(text[:end-1], lex.Newline)) + 1
	return text, true
}

func (s *Source) Read(p []byte) (int, error) {
	if len(s.Window) == 0 {
		s.Fill(HeadBytes)
	}
	if len(s.Window) == 0 {
		return 0, io.EOF
	}
	s.Checkpoint()
	n := copy(p, s.Window)
	s.Consume(n)
	return n, nil
}

// Checkpoint is what a serial parser does every so often.
func (s *Source) Checkpoint() {
	work.Check(s.WS)
	s.reportProgress()
	offheap.Evict(s.spent(s.Taken))
}

// TextShare is that of a graph that is built in memory.
const TextShare = 0.8

// Consumed counts the file's own bytes. All is 0 if it is not known.
func (s *Source) Consumed() (done, all int64) {
	if s.Size > 0 {
		return s.Taken, s.raw.size
	}
	return s.raw.count, s.raw.size
}

func (s *Source) reportProgress() {
	if done, all := s.Consumed(); all > 0 {
		work.Progress(s.WS, s.TextShare*float64(done)/float64(all))
	}
}

const pageStep = 1 << 20 // a multiple of every page size

// spent returns the mapped text before a position that has yet to be evicted.
func (s *Source) spent(before int64) []byte {
	end := int(before) &^ (pageStep - 1)
	if s.mapping == nil || end <= s.evicted {
		return nil
	}
	defer func() { s.evicted = end }()
	return s.mapping[s.evicted:end]
}

func (s *Source) PeekLine() []byte {
	head := s.Head()
	return head[:lex.LineEnd(head, 0)]
}

func (s *Source) Head() []byte {
	if len(s.Window) < HeadBytes {
		s.Fill(2 * HeadBytes) // so that the next calls copy nothing
	}
	return s.Window[:min(len(s.Window), HeadBytes)]
}

// FirstLines returns the whole lines of the Head, and whether the text ends there.
func (s *Source) FirstLines() (text []byte, complete bool) {
	text = s.Head()
	if len(text) < HeadBytes {
		return text, true
	}
	if end := bytes.LastIndexByte(text, '\n'); end >= 0 {
		text = text[:end+1]
	}
	return text, false
}

func (s *Source) WholeLines(length int) []byte {
	s.Fill(length + 1)
	if len(s.Window) <= length {
		return s.Window
	}
	return s.Window[:bytes.LastIndexByte(s.Window[:length], '\n')+1]
}

func (s *Source) Skip(n int) {
	s.Line += int64(bytes.Count(s.Window[:n], lex.Newline))
	s.Consume(n)
}

// Stored returns the size before any decompression, or 0 if that is not known.
func (s *Source) Stored() int64 { return max(s.raw.size, s.raw.count) }

// InMemory reports whether the window holds all the rest, in memory of its own.
func (s *Source) InMemory() bool { return s.more == nil && s.mapping == nil }

func (s *Source) Mapped() bool { return s.mapping != nil }

// Whole reads the rest into memory, unless it is mapped.
func (s *Source) Whole() []byte {
	for s.more != nil {
		work.Check(s.WS)
		s.Fill(max(2*len(s.Window), HeadBytes, int(s.Size)+1))
	}
	return s.Window
}

const (
	// ChunkBytes keeps a chunk and the numbers in it within a core's own cache.
	ChunkBytes = 64 << 10
	// chunksPerThread in each round make up for the wait at its end.
	chunksPerThread = 8
	maxRoundChunks  = 128
)

type Chunk[T any] struct {
	Text   []byte // whole lines
	Line   int64  // the number of the first line; not known yet during the parse
	Lines  int64
	Parsed T // reused from round to round
}

func (c *Chunk[T]) Locator() func(at int) int64 {
	line, seen := c.Line, 0
	return func(at int) int64 {
		line, seen = line+int64(bytes.Count(c.Text[seen:at], lex.Newline)), at
		return line
	}
}

// Scan consumes the rest of the text in rounds. Each parses some chunks in parallel, while other tasks
// fetch the text of the next round, and then commits them in order. So memory stays small, and decompression
// overlaps with parsing. Unless the delimiter is [lex.Blanks], a record may have line breaks within quotes.
func Scan[T any](s *Source, d lex.Delimiter, parse func(c *Chunk[T]), commit func(chunks []Chunk[T])) {
	slots := make([]Chunk[T], s.roundChunks())
	s.seekQuotes = d != lex.Blanks
	roundBytes := len(slots) * ChunkBytes
	if s.mapping != nil && roundBytes > pageStep {
		s.fetch(0, roundBytes)
	}
	for len(s.Window) > 0 || s.more != nil {
		start, count := s.Taken, 0
		for ; count < len(slots); count++ {
			slots[count].Text = s.nextChunk(d)
			if slots[count].Text == nil {
				break
			}
		}
		if count == 0 {
			s.widen()
			continue
		}
		chunks, fetches := slots[:count], s.fetches(start, roundBytes)
		work.For(s.WS, len(fetches)+count, func(_, task int) {
			if task < len(fetches) {
				fetches[task]()
				return
			}
			c := &chunks[task-len(fetches)]
			s.guard(func() {
				c.Lines = int64(bytes.Count(c.Text, lex.Newline))
				parse(c)
			})
		})
		for i := range chunks {
			chunks[i].Line = s.Line
			s.Line += chunks[i].Lines
		}
		commit(chunks)
		s.reportProgress()
	}
	s.fetch(s.Taken, 0)
}

// roundChunks is lower for a small file, where touching a chunk's fresh memory costs more than parsing it.
func (s *Source) roundChunks() int {
	perThread := int64(chunksPerThread)
	if s.Size > 0 {
		perThread = min(perThread, 1+s.Size>>22)
	} else if s.raw.size > 0 {
		perThread = min(perThread, 2+s.raw.size>>20)
	}
	return min(int(perThread)*work.Threads(s.WS), maxRoundChunks)
}

// nextChunk returns nil if the window is too short to tell where one ends, or if its last line is too long.
func (s *Source) nextChunk(d lex.Delimiter) []byte {
	text := s.withinReach()
	if len(text) == 0 {
		return nil
	}
	least := min(ChunkBytes, len(text))
	end, lookahead := lex.LineEnd(text, least-1), 1
	if s.seekQuotes && (s.Taken+int64(end) > s.searched || s.quoted.Load()) && bytes.IndexByte(text[:end], '"') >= 0 {
		for end, lookahead = 0, lex.MaxQuotedBytes+1; end < least; {
			end = d.RecordEnd(text, end)
		}
	}
	if end > s.MaxLine+ChunkBytes || s.more != nil && end+lookahead > len(text) {
		return nil
	}
	s.Consume(end)
	return text[:end]
}

// fetches returns tasks that bring the next bytes into memory, and let go of those before done.
func (s *Source) fetches(done int64, length int) (tasks []func()) {
	if s.more != nil && length > 0 {
		return append(tasks, func() { s.Fill(length + ChunkBytes/2) })
	}
	for piece := range slices.Chunk(s.spent(done), pageStep) {
		tasks = append(tasks, func() { offheap.Evict(piece) })
	}
	if s.mapping != nil && len(s.Window) > 0 {
		from := int(s.Taken) &^ (ChunkBytes - 1)
		s.searched = int64(min(len(s.mapping), from+length+2*ChunkBytes))
		for piece := range slices.Chunk(s.mapping[from:s.searched], pageStep) {
			tasks = append(tasks, func() {
				offheap.Prefault(piece)
				s.guard(func() {
					if s.seekQuotes && bytes.IndexByte(piece, '"') >= 0 {
						s.quoted.Store(true)
					}
				})
			})
		}
	}
	return tasks
}

func (s *Source) fetch(done int64, length int) {
	tasks := s.fetches(done, length)
	work.For(s.WS, len(tasks), func(_, i int) { tasks[i]() })
}
