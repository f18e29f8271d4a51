package graphio

import (
	"io"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A chunkWriter formats pieces of a file in parallel, and writes them in order while the
// next ones are formatted. It keeps its buffers, so a file that comes in parts leaves no garbage.
type chunkWriter struct {
	ws           *csr.Workspace
	w            io.Writer
	fresh, ready [][]byte
}

func newChunkWriter(ws *csr.Workspace, w io.Writer) *chunkWriter {
	ws = work.OrNew(ws)
	round := 4 * work.Threads(ws)
	return &chunkWriter{ws, w, make([][]byte, round), make([][]byte, round)}
}

func (c *chunkWriter) write(chunks int, format func(dst []byte, chunk int) []byte) (err error) {
	flush := func(texts [][]byte) {
		for _, text := range texts {
			if err == nil {
				_, err = c.w.Write(text)
			}
		}
	}
	fresh, ready, waiting := c.fresh, c.ready, 0
	for first := 0; first < chunks && err == nil; first += len(fresh) {
		count, writers := min(len(fresh), chunks-first), min(waiting, 1)
		work.For(c.ws, writers+count, func(_, task int) {
			if i := task - writers; i >= 0 {
				fresh[i] = format(fresh[i][:0], first+i)
			} else {
				flush(ready[:waiting])
			}
		})
		fresh, ready, waiting = ready, fresh, count
	}
	flush(ready[:waiting])
	return err
}

// writeRows writes a text that has a piece for each row of g. Format gets a part of g with that row.
func writeRows(ws *csr.Workspace, w io.Writer, g *csr.Graph, format func(dst []byte, part *csr.Graph, v int32) []byte) (err error) {
	defer work.Catch(&err)
	out := newChunkWriter(ws, w)
	stream.Each(ws, g, func(part *csr.Graph, first, end int) {
		offsets := part.Offsets[first:min(end+1, len(part.Offsets))]
		work.Must(out.write(work.RowChunks(offsets), func(dst []byte, chunk int) []byte {
			lo, hi := work.RowChunk(offsets, chunk)
			for v := first + lo; v < first+hi; v++ {
				dst = format(dst, part, int32(v))
			}
			return dst
		}))
	})
	return nil
}
