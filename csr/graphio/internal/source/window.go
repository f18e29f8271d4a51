package source

import (
	"bytes"
	"io"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Fill extends the window to the given length, or to the end of the text.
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

// reach is how much of the window a search for the end of a line or chunk looks
// at. A mapped file's window may hold gigabytes without a line feed.
func (s *Source) reach() int { return s.MaxLine + ChunkBytes + 2*lex.MaxQuotedBytes }

func (s *Source) withinReach() []byte { return s.Window[:min(len(s.Window), s.reach())] }

// widen doubles a window that does not hold a whole line.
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

// NextLine consumes a line and returns it without the blanks around it. Its
// number is then s.Line-1. The text is valid until the next call.
func (s *Source) NextLine() (text []byte, ok bool) {
	text, ok = s.NextRawLine()
	return lex.Trim(text), ok
}

// NextRawLine is NextLine with the blanks.
func (s *Source) NextRawLine() (text []byte, ok bool) {
	end := bytes.IndexByte(s.withinReach(), '\n') + 1
	for end == 0 && s.more != nil {
		s.widen()
		end = bytes.IndexByte(s.withinReach(), '\n') + 1
	}
	if end == 0 {
		end = len(s.Window)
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

// NextContent consumes lines up to one that is neither empty nor a comment.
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

// Read consumes text for a parser that does not work by lines.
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

// Consumed returns how much of the file has been read, and its size or 0.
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

// pageStep is a multiple of every page size.
const pageStep = 1 << 20

// spent returns the mapped text before a position that has yet to be evicted.
func (s *Source) spent(before int64) []byte {
	end := int(before) &^ (pageStep - 1)
	if s.mapping == nil || end <= s.evicted {
		return nil
	}
	defer func() { s.evicted = end }()
	return s.mapping[s.evicted:end]
}

// PeekLine returns the start of the next line, or nothing at the end of the text.
func (s *Source) PeekLine() []byte {
	head := s.Head()
	return head[:lex.LineEnd(head, 0)]
}

// Head returns the window's first bytes.
func (s *Source) Head() []byte {
	if len(s.Window) < HeadBytes {
		s.Fill(2 * HeadBytes) // so that the next calls copy nothing
	}
	return s.Window[:min(len(s.Window), HeadBytes)]
}

// FirstLines returns the whole lines among the window's first bytes, and whether the text ends there.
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

// WholeLines returns the lines among so many of the window's first bytes.
func (s *Source) WholeLines(length int) []byte {
	s.Fill(length + 1)
	if len(s.Window) <= length {
		return s.Window
	}
	return s.Window[:bytes.LastIndexByte(s.Window[:length], '\n')+1]
}

// Skip consumes bytes, and counts their lines.
func (s *Source) Skip(n int) {
	s.Line += int64(bytes.Count(s.Window[:n], lex.Newline))
	s.Consume(n)
}

// Stored returns the size of the file before any decompression, or 0 if that is not known.
func (s *Source) Stored() int64 { return max(s.raw.size, s.raw.count) }

// InMemory reports whether the window holds all the rest, in memory of its own.
func (s *Source) InMemory() bool { return s.more == nil && s.mapping == nil }

// Mapped reports whether the window is a part of the mapped file.
func (s *Source) Mapped() bool { return s.mapping != nil }

// Whole returns the rest of the file. Unless it is mapped, it is read into memory.
func (s *Source) Whole() []byte {
	for s.more != nil {
		work.Check(s.WS)
		s.Fill(max(2*len(s.Window), HeadBytes, int(s.Size)+1))
	}
	return s.Window
}
