package format

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// binaryStep arcs are encoded at a time. No window spans two steps, so it shapes the file.
const binaryStep = 1 << 20

func (t *trailer) set(flag uint32, on bool) { t.Flags |= flag * uint32(bit(on)) }

// WriteCleave writes Cleave's own format from front to back, so a pipe will do. The bytes depend on the input alone.
func WriteCleave(ws *csr.Workspace, w io.Writer, in *build.Result, byLines bool) error {
	g := in.Graph
	if g.N() == 0 || len(g.ExtraWeights) >= source.MaxVertexWeights {
		return fmt.Errorf("%w: the format %s needs a vertex, and holds up to %d weights for each", source.ErrOptions, cleave, source.MaxVertexWeights)
	}
	t := trailer{Vertices: uint64(g.N()), Edges: uint64(g.M()), WeightScale: in.WeightScale, ExtraWeights: uint32(len(g.ExtraWeights))}
	t.set(hasEdgeWeights, g.EdgeWeights != nil)
	t.set(hasArcs, in.Arcs != nil)
	t.set(isDirected, in.Directed && t.has(hasArcs))
	t.set(hasVertexWeights, g.VertexWeights != nil)
	t.set(hasSizes, g.Sizes != nil)
	t.set(hasPartitionByLines, byLines)
	frame := binary.LittleEndian.AppendUint32([]byte(binaryMagic), binaryVersion)
	if _, err := w.Write(frame); err != nil {
		return err
	}
	rows := ondisk.Writer{To: w}
	stream.InSteps(ws, g, binaryStep, func(part *csr.Graph, lo, hi int) {
		r := ondisk.Cut(ws, (*stream.Graph)(part), lo, hi)
		if t.has(hasArcs) {
			r.Out = findArcs(ws, r, stream.Read(ws, stream.RowsOf[csr.Graph](in.Arcs), lo, hi, nil))
		}
		rows.Append(ws, r)
	})
	for _, window := range rows.Index {
		t.RowBytes += window.Bytes
	}
	t.EdgeWeight = uint64(rows.Total / 2)
	t.Index = writeSection(w, func(s *bufio.Writer) { work.Must(binary.Write(s, binary.LittleEndian, rows.Index)) })
	t.Degrees = writeSection(w, func(s *bufio.Writer) {
		for v := range int32(g.N()) {
			writeCount(s, int64(g.Degree(v)))
		}
	})
	t.Weights = writeSection(w, func(s *bufio.Writer) {
		for _, column := range t.columns(g) {
			for _, weight := range *column {
				writeCount(s, weight)
			}
		}
	})
	t.writeIDs(w, in.IDs.Loaded())
	frame, _ = binary.Append(frame, binary.LittleEndian, &t) // it has a fixed size
	frame = append(binary.LittleEndian.AppendUint32(frame, ondisk.Checksum(frame)), binaryMagic...)
	_, err := w.Write(frame[binaryHeadBytes:])
	return err
}

// findArcs returns the Out of some rows, in scratch memory.
func findArcs(ws *csr.Workspace, r *ondisk.Rows, arcs *csr.Graph) []int64 {
	out := work.Scratch[int64](ws, len(r.Heads))
	work.Rows(ws, r.Offsets, func(_, lo, hi int) {
		for row := lo; row < hi; row++ {
			v, found, at := int32(r.First+row), 0, 0
			heads := arcs.Neighbors(v)
			for edge := r.Offsets[row]; edge < r.Offsets[row+1]; edge++ {
				u := r.Heads[edge]
				if at > 0 && heads[at-1] >= u || at < len(heads) && heads[at] < u { // never in a row that ascends
					at, _ = slices.BinarySearch(heads, u)
				}
				out[edge] = ondisk.NoArc
				if at < len(heads) && heads[at] == u {
					out[edge], found, at = arcs.EdgeWeight(arcs.Offsets[v]+int64(at)), found+1, at+1
				}
			}
			if found != len(heads) {
				work.Must(errors.New("graphio: the Arcs must be edges of the Graph"))
			}
		}
	})
	return out
}

// writeSection writes what fill does, which need not check for failures.
func writeSection(w io.Writer, fill func(s *bufio.Writer)) extent {
	sum, count := crc32.New(ondisk.ChecksumTable()), new(files.Counter)
	s := bufio.NewWriterSize(io.MultiWriter(w, sum, count), 64<<10)
	fill(s)
	work.Must(s.Flush())
	return extent{uint64(*count), sum.Sum32()}
}

func writeCount(s *bufio.Writer, count int64) {
	s.Write(binary.AppendUvarint(s.AvailableBuffer(), uint64(count)))
}

// writeIDs writes their section, and describes it in the trailer.
func (t *trailer) writeIDs(w io.Writer, ids *build.IDs) {
	t.FirstID = uint32(ids.First)
	t.set(hasTextIDs, ids.IsText)
	t.set(hasIDNumbers, ids.Numbers != nil)
	t.set(hasIDWords, ids.Words.Len() > 0)
	t.IDs = writeSection(w, ids.Encode)
}

// stowIDs moves the ids to a temporary file, until they are needed again.
func (r *reader) stowIDs() {
	if ids := &r.out.IDs; ids.Numbers != nil || ids.Words.Len() > 0 {
		t, temp := trailer{Vertices: uint64(ids.Count)}, r.newTemp()
		t.writeIDs(temp, ids)
		*ids = t.storedIDs(section{temp, "ids", 0, t.IDs, faultOf("a temporary file")})
	}
}
