package graphio

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// chunkBytes keeps a chunk and the numbers in it within a core's own cache.
	chunkBytes = 64 << 10
	// chunksPerThread in each round make up for the wait at its end.
	chunksPerThread = 8
	maxRoundChunks  = 128
)

// A chunk is a run of whole lines, with what a parser made of them.
type chunk[T any] struct {
	text   []byte
	line   int64 // the number of the first line; not known yet during the parse
	lines  int64
	parsed T // reused from round to round
}

// scan consumes the rest of the text in rounds. Each cuts some chunks from the
// window, parses them in parallel while other tasks fetch the text of the next
// round, and then hands them to commit in order. So a file of any length needs
// little memory, and decompression overlaps with parsing.
//
// If records may span lines, recordEnd finds where the one at a position ends.
func scan[T any](s *source, recordEnd func(text []byte, at int) int, parse func(c *chunk[T]), commit func(chunks []chunk[T]) error) error {
	slots := make([]chunk[T], s.roundChunks())
	s.seekQuotes = recordEnd != nil
	roundBytes := len(slots) * chunkBytes
	if s.mapping != nil && roundBytes > pageStep {
		s.runFetches(s.fetches(0, roundBytes))
	}
	for s.err == nil && (len(s.window) > 0 || s.more != nil) {
		start, count := s.taken, 0
		for ; count < len(slots); count++ {
			if slots[count].text = s.nextChunk(recordEnd); slots[count].text == nil {
				break
			}
		}
		if count == 0 {
			s.widen()
			continue
		}
		chunks, fetches := slots[:count], s.fetches(start, roundBytes)
		work.For(s.ws, len(fetches)+count, func(_, task int) {
			if task < len(fetches) {
				fetches[task]()
				return
			}
			c := &chunks[task-len(fetches)]
			s.guard(func() {
				c.lines = int64(bytes.Count(c.text, newline))
				parse(c)
			})
		})
		if s.shrank.Load() {
			return errShrank
		}
		for i := range chunks {
			c := &chunks[i]
			c.line = s.line
			s.line += c.lines
		}
		if err := commit(chunks); err != nil {
			return err
		}
		s.reportProgress()
	}
	s.runFetches(s.fetches(s.taken, 0))
	return s.err
}

// roundChunks is lower for a small file, to which touching fresh memory for a
// chunk costs more than parsing it.
func (s *source) roundChunks() int {
	perThread := int64(chunksPerThread)
	if s.size > 0 {
		perThread = min(perThread, 1+s.size>>22)
	} else if s.raw.size > 0 {
		perThread = min(perThread, 2+s.raw.size>>20)
	}
	return min(int(perThread)*work.Threads(s.ws), maxRoundChunks)
}

// errShrank only stops the parser; withSource words the message.
const errShrank = refusal("the file shrank")

// nextChunk consumes a chunk. It returns nil if the window is too short to tell
// where one ends, or if its last line is too long.
func (s *source) nextChunk(recordEnd func(text []byte, at int) int) []byte {
	text := s.withinReach()
	if len(text) == 0 {
		return nil
	}
	least := min(chunkBytes, len(text))
	end, lookahead := lineEnd(text, least-1), 1
	if recordEnd != nil && (s.taken+int64(end) > s.searched || s.quoted.Load()) && bytes.IndexByte(text[:end], '"') >= 0 {
		for end, lookahead = 0, maxQuotedBytes+1; end < least; {
			end = recordEnd(text, end)
		}
	}
	if end > s.maxLine+chunkBytes || s.more != nil && end+lookahead > len(text) {
		return nil
	}
	s.consume(end)
	return text[:end]
}

// fetches returns tasks that bring the next bytes into memory, and let go of those before done.
func (s *source) fetches(done int64, length int) (tasks []func()) {
	if s.more != nil && length > 0 {
		return append(tasks, func() { s.fill(length + chunkBytes/2) })
	}
	for piece := range slices.Chunk(s.spent(done), pageStep) {
		tasks = append(tasks, func() { offheap.Evict(piece) })
	}
	if from := int(s.taken) &^ (chunkBytes - 1); s.mapping != nil && len(s.window) > 0 {
		s.searched = int64(min(len(s.mapping), from+length+2*chunkBytes))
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

func (s *source) runFetches(tasks []func()) {
	work.For(s.ws, len(tasks), func(_, i int) { tasks[i]() })
}

// sized returns a slice of the given length and arbitrary contents, reusing s if it can.
func sized[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length, length+length/8)
	}
	return s[:length]
}
