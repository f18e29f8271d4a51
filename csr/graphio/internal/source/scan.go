package source

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// ChunkBytes keeps a chunk and the numbers in it within a core's own cache.
	ChunkBytes = 64 << 10
	// chunksPerThread in each round make up for the wait at its end.
	chunksPerThread = 8
	maxRoundChunks  = 128
)

// A Chunk is a run of whole lines, with what a parser made of them.
type Chunk[T any] struct {
	Text   []byte
	Line   int64 // the number of the first line; not known yet during the parse
	Lines  int64
	Parsed T // reused from round to round
}

// Locator returns a function that gives the line of each of some ascending positions in the text.
func (c *Chunk[T]) Locator() func(at int) int64 {
	line, seen := c.Line, 0
	return func(at int) int64 {
		line, seen = line+int64(bytes.Count(c.Text[seen:at], lex.Newline)), at
		return line
	}
}

// Scan consumes the rest of the text in rounds. Each cuts some chunks from the
// Window, parses them in parallel while other tasks fetch the text of the next
// round, and then hands them to commit in order. So a file of any length needs
// little memory, and decompression overlaps with parsing.
//
// Unless the delimiter is [lex.Blanks], a record may have line breaks within quotes.
func Scan[T any](s *Source, d lex.Delimiter, parse func(c *Chunk[T]), commit func(chunks []Chunk[T])) {
	slots := make([]Chunk[T], s.roundChunks())
	s.seekQuotes = d != lex.Blanks
	roundBytes := len(slots) * ChunkBytes
	if s.mapping != nil && roundBytes > pageStep {
		s.runFetches(s.fetches(0, roundBytes))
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
			c := &chunks[i]
			c.Line = s.Line
			s.Line += c.Lines
		}
		commit(chunks)
		s.reportProgress()
	}
	s.runFetches(s.fetches(s.Taken, 0))
}

// roundChunks is lower for a small file, to which touching fresh memory for a
// chunk costs more than parsing it.
func (s *Source) roundChunks() int {
	perThread := int64(chunksPerThread)
	if s.Size > 0 {
		perThread = min(perThread, 1+s.Size>>22)
	} else if s.raw.size > 0 {
		perThread = min(perThread, 2+s.raw.size>>20)
	}
	return min(int(perThread)*work.Threads(s.WS), maxRoundChunks)
}

// nextChunk consumes a chunk. It returns nil if the window is too short to tell
// where one ends, or if its last line is too long.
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
	if from := int(s.Taken) &^ (ChunkBytes - 1); s.mapping != nil && len(s.Window) > 0 {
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

func (s *Source) runFetches(tasks []func()) {
	work.For(s.WS, len(tasks), func(_, i int) { tasks[i]() })
}
