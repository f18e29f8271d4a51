package format

// Cleave's own format. docs/binary-format.md describes it, and package ondisk codes its rows.

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	binaryMagic   = source.CleaveMagic
	binaryVersion = 1
	// The file starts with the magic and the version, and ends with the trailer, its checksum and the magic.
	binaryHeadBytes, binaryEndBytes = len(binaryMagic) + 4, 4 + len(binaryMagic)
)

const (
	hasEdgeWeights = 1 << iota
	hasArcs
	isDirected
	hasVertexWeights
	hasSizes
	hasPartitionByLines
	hasTextIDs
	hasIDNumbers
	hasIDWords
	knownFlags = 1<<iota - 1
)

type trailer struct {
	Vertices, Edges, EdgeWeight  uint64
	WeightScale                  float64
	Flags, ExtraWeights, FirstID uint32
	RowBytes                     uint64
	Index, Degrees, Weights, IDs extent
}

type extent struct {
	Bytes    uint64
	Checksum uint32
}

func (t *trailer) has(flag uint32) bool { return t.Flags&flag != 0 }

// columns are the vertices' numbers, in the order of the file.
func (t *trailer) columns(g *csr.Graph) (columns []*[]int64) {
	if t.has(hasVertexWeights) {
		columns = append(columns, &g.VertexWeights)
	}
	for i := range g.ExtraWeights {
		columns = append(columns, &g.ExtraWeights[i])
	}
	if t.has(hasSizes) {
		columns = append(columns, &g.Sizes)
	}
	return columns
}

type fileInMemory struct{ *bytes.Reader }

func (fileInMemory) Close() error { return nil }

// randomAccess returns the source as a file that outlives it, and its size.
func (r *reader) randomAccess() (ondisk.File, int64) {
	if r.File != nil && r.Size > 0 {
		if again, err := os.Open(r.File.Name()); err == nil {
			first, _ := r.File.Stat()
			if second, _ := again.Stat(); os.SameFile(first, second) {
				return again, r.Size
			}
			again.Close()
		}
	}
	if r.o.Build.Spills(1, math.MaxInt64) {
		r.Fill(int(min(r.o.Build.Memory/4, 16<<20)))
		if !r.InMemory() {
			temp := r.newTemp()
			size, err := io.Copy(temp, r.Source)
			work.Must(err)
			return temp, size
		}
	}
	data := bytes.Clone(r.Whole())
	return fileInMemory{bytes.NewReader(data)}, int64(len(data))
}

func (r *reader) newTemp() *ondisk.Temp {
	temp := ondisk.NewTemp(r.o.Build.TempDir)
	r.out.Files = append(r.out.Files, temp)
	return temp
}

const damaged = "the file is damaged: "

func (r *reader) readBinary() {
	out, ws := r.out, r.WS
	file, size := r.randomAccess()
	out.Files = append(out.Files, file)
	t := r.readTrailer(file, size)
	if !r.o.Build.Stream {
		work.Must(r.o.Build.Admit(int64(t.Vertices), int64(t.Edges)))
	}
	fault, place := faultOf(r.Name), int64(binaryHeadBytes)+int64(t.RowBytes)
	next := func(name string, e extent) section {
		place += int64(e.Bytes)
		return section{file, name, place - int64(e.Bytes), e, fault}
	}
	index, degrees, weights, ids := next("index", t.Index), next("degrees", t.Degrees), next("vertex weights", t.Weights), next("ids", t.IDs)
	rows := &ondisk.Table{File: file, Offsets: work.Heap[int64](ws, int(t.Vertices)+1),
		Weighted: t.has(hasEdgeWeights), Directed: t.has(hasArcs), Total: int64(t.EdgeWeight), Fault: fault}
	work.Must(degrees.parse(func(s *bufio.Reader) bool {
		return readCounts(ws, s, rows.Offsets[:t.Vertices], int64(t.Vertices)-1) && work.PrefixSum(ws, rows.Offsets) == 2*int64(t.Edges)
	}))
	work.Must(index.parse(func(s *bufio.Reader) bool {
		windows := make([]ondisk.Window, int(index.Bytes)/binary.Size(ondisk.Window{}))
		return binary.Read(s, binary.LittleEndian, windows) == nil && rows.SetIndex(windows, int64(binaryHeadBytes), int64(t.RowBytes))
	}))
	defer work.Apart(ws)()
	out.SetTable(ws, rows, r.o.Build.KeepArcs)
	if t.ExtraWeights > 0 {
		out.Graph.ExtraWeights = make([][]int64, t.ExtraWeights)
	}
	work.Must(weights.parse(func(s *bufio.Reader) bool {
		for _, column := range t.columns(out.Graph) {
			*column = work.Heap[int64](ws, int(t.Vertices))
			if !readCounts(ws, s, *column, csr.MaxTotalWeight) {
				return false
			}
		}
		return true
	}))
	work.Must(ids.parse(nil))
	out.IDs, out.WeightScale, out.Directed, out.ByLines = t.storedIDs(ids), t.WeightScale, t.has(isDirected), t.has(hasPartitionByLines)
	if !r.o.Build.Stream {
		work.Must(out.Load(ws))
	}
	err := out.Graph.Validate(ws)
	if err == nil && out.Arcs != nil && rows.Weighted {
		err = out.Arcs.Validate()
	}
	if errors.Is(err, csr.ErrMalformed) {
		r.Fail(0, damaged+"%v", err)
	}
	work.Must(err)
	if out.Graph.TotalEdgeWeight() != rows.Total {
		r.Fail(0, damaged+"the edges' weights do not add up to what its trailer says")
	}
	rows.Valid = true
}

func faultOf(name string) func(error) error {
	return func(err error) error { return &source.Error{File: name, Cause: files.Cause(err).Error()} }
}

func (r *reader) readTrailer(file io.ReaderAt, size int64) *trailer {
	const cutShort = "the file ends early, or its end is damaged; is the download complete?"
	t := new(trailer)
	frame := make([]byte, binaryHeadBytes+binary.Size(t)+binaryEndBytes)
	head, tail, end := frame[:binaryHeadBytes], frame[binaryHeadBytes:], frame[len(frame)-binaryEndBytes:]
	if size < int64(len(frame)) {
		r.Fail(0, cutShort)
	}
	_, err := file.ReadAt(head, 0)
	if err == nil {
		_, err = file.ReadAt(tail, size-int64(len(tail)))
	}
	_, _ = binary.Decode(tail, binary.LittleEndian, t) // it has a fixed size
	switch version := binary.LittleEndian.Uint32(head[len(binaryMagic):]); {
	case err != nil:
		r.Fail(0, "%v", files.Cause(err))
	case version != binaryVersion:
		r.Fail(0, "the file has version %d of the format, and this cleave reads version %d; it is newer, or damaged", version, binaryVersion)
	case !bytes.HasSuffix(end, []byte(binaryMagic)):
		r.Fail(0, cutShort)
	case ondisk.Checksum(frame[:len(frame)-len(end)]) != binary.LittleEndian.Uint32(end):
		r.Fail(0, damaged+"its trailer does not have its checksum")
	}
	left := uint64(size) - uint64(len(frame))
	for _, bytes := range []uint64{t.RowBytes, t.Index.Bytes, t.Degrees.Bytes, t.Weights.Bytes, t.IDs.Bytes} {
		if bytes > left {
			r.Fail(0, damaged+"it is shorter than its trailer says")
		}
		left -= bytes
	}
	if left > 0 {
		r.Fail(0, "the file is damaged, or several were joined: it is longer than its trailer says")
	}
	// Each number takes a byte at least, so no file claims more than eight times its size in memory.
	columns := uint64(t.ExtraWeights) + uint64(bit(t.has(hasVertexWeights))+bit(t.has(hasSizes)))
	if t.Vertices < 1 || t.Vertices > min(csr.MaxVertices, t.Degrees.Bytes) || t.Edges > t.RowBytes/2 || t.EdgeWeight > csr.MaxTotalWeight ||
		t.ExtraWeights >= source.MaxVertexWeights || columns*t.Vertices > t.Weights.Bytes || uint64(t.FirstID)+t.Vertices > 1<<31 ||
		t.has(hasIDNumbers|hasIDWords) && t.Vertices > t.IDs.Bytes || t.Flags&^knownFlags != 0 || !(t.WeightScale > 0) || math.IsInf(t.WeightScale, 0) {
		r.Fail(0, damaged+"its trailer describes no graph")
	}
	return t
}

// readCounts reports whether there were enough, and none above most.
func readCounts(ws *csr.Workspace, s *bufio.Reader, counts []int64, most int64) bool {
	for i := range counts {
		work.Poll(ws, i)
		count, err := binary.ReadUvarint(s)
		counts[i] = int64(count)
		if err != nil || count > uint64(most) {
			return false
		}
	}
	return true
}

type section struct {
	file  io.ReaderAt
	name  string
	place int64
	extent
	fault func(error) error
}

// Unless body is nil, it must read all of the section and report whether that made sense.
func (s section) parse(body func(r *bufio.Reader) bool) error {
	sum := crc32.New(ondisk.ChecksumTable())
	r := bufio.NewReaderSize(io.TeeReader(io.NewSectionReader(s.file, s.place, int64(s.Bytes)), sum), int(min(s.Bytes, 256<<10)))
	ok := body != nil && body(r)
	switch left, err := r.WriteTo(io.Discard); {
	case err != nil:
		return s.fault(err)
	case sum.Sum32() != s.Checksum:
		return s.fault(fmt.Errorf(damaged+"the section of the %s does not have its checksum", s.name))
	case body != nil && (!ok || left > 0):
		return s.fault(fmt.Errorf(damaged+"the section of the %s does not fit the graph", s.name))
	}
	return nil
}

// storedIDs are read when they are first needed.
func (t *trailer) storedIDs(s section) build.IDs {
	if !t.has(hasIDNumbers | hasIDWords) {
		return build.IDs{Count: int(t.Vertices), First: int32(t.FirstID), IsText: t.has(hasTextIDs)}
	}
	return build.Stored(int(t.Vertices), t.has(hasTextIDs), int(s.Bytes)*bit(t.has(hasIDWords)), s.parse)
}

// binaryStep arcs are encoded at a time. No window spans two steps, so it shapes the file.
const binaryStep = 1 << 20

func (t *trailer) set(flag uint32, on bool) { t.Flags |= flag * uint32(bit(on)) }

// WriteCleave goes from front to back, so a pipe will do. The bytes depend on the input alone.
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
		r := &ondisk.Rows{First: lo, Offsets: part.Offsets[lo : hi+1], Heads: part.Adj, Weights: part.EdgeWeights}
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
	first := r.Offsets[0]
	out := work.Scratch[int64](ws, int(r.Offsets[len(r.Offsets)-1]-first))
	work.Range(ws, len(r.Offsets)-1, work.Grain/64, func(_, lo, hi int) {
		for row := lo; row < hi; row++ {
			v, found, at := int32(r.First+row), 0, 0
			heads, weights := arcs.Neighbors(v), out[r.Offsets[row]-first:]
			for i, u := range r.Heads[r.Offsets[row]:r.Offsets[row+1]] {
				if at > 0 && heads[at-1] >= u || at < len(heads) && heads[at] < u { // never in a row that ascends
					at, _ = slices.BinarySearch(heads, u)
				}
				weights[i] = ondisk.NoArc
				if at < len(heads) && heads[at] == u {
					weights[i] = arcs.EdgeWeight(arcs.Offsets[v] + int64(at))
					found, at = found+1, at+1
				}
			}
			if found != len(heads) {
				work.Must(errors.New("graphio: the Arcs must be edges of the Graph"))
			}
		}
	})
	return out
}

// In writeSection, fill need not check for failures.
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
