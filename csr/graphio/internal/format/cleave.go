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

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	binaryMagic   = source.CleaveMagic
	binaryVersion = 1
	// The file starts with the magic and the version, and ends with the trailer, its checksum and the magic.
	binaryHeadBytes, binaryEndBytes = len(binaryMagic) + 4, 4 + len(binaryMagic)
)

// The flags of a trailer.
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

// A trailer says what a binary file holds.
type trailer struct {
	Vertices, Edges, EdgeWeight  uint64
	WeightScale                  float64
	Flags, ExtraWeights, FirstID uint32
	RowBytes                     uint64
	Index, Degrees, Weights, IDs extent
}

// An extent is the size and the checksum of a section.
type extent struct {
	Bytes    uint64
	Checksum uint32
}

func (t *trailer) has(flag uint32) bool { return t.Flags&flag != 0 }

// columns returns the vertices' numbers in the order of the file.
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

// A binaryFile can be read at any place.
type binaryFile interface {
	io.ReaderAt
	io.Closer
}

type fileInMemory struct{ *bytes.Reader }

func (fileInMemory) Close() error { return nil }

// randomAccess returns the source as a file that outlives it, and its size.
func (r *reader) randomAccess() (binaryFile, int64, error) {
	if r.src.File != nil && r.src.Size > 0 {
		if again, err := os.Open(r.src.File.Name()); err == nil {
			first, _ := r.src.File.Stat()
			if second, _ := again.Stat(); os.SameFile(first, second) {
				return again, r.src.Size, nil
			}
			again.Close()
		}
	}
	if !r.o.Build.Spills(1, math.MaxInt64) {
		r.src.Whole()
	} else {
		r.src.Fill(int(min(r.o.Build.Memory/4, 16<<20)))
	}
	if !r.src.InMemory() && r.o.Build.Spills(1, math.MaxInt64) {
		temp := ondisk.NewTemp(r.o.Build.TempDir)
		r.out.Files = append(r.out.Files, temp)
		size, err := io.Copy(temp, r.src)
		return temp, size, err
	}
	return fileInMemory{bytes.NewReader(bytes.Clone(r.src.Window))}, int64(len(r.src.Window)), nil
}

func (r *reader) readBinary() error {
	file, size, err := r.randomAccess()
	if err != nil {
		return err
	}
	r.out.Files = append(r.out.Files, file)
	fault := faultOf(r.src.Name)
	t, err := readTrailer(file, size)
	if err != nil {
		return fault(err)
	}
	if !r.o.Build.Stream {
		if err := r.o.Build.Admit(int64(t.Vertices), int64(t.Edges)); err != nil {
			return err
		}
	}
	place := int64(binaryHeadBytes) + int64(t.RowBytes)
	next := func(name string, e extent) section {
		place += int64(e.Bytes)
		return section{file, name, place - int64(e.Bytes), e}
	}
	index, degrees, weights, ids := next("index", t.Index), next("degrees", t.Degrees), next("vertex weights", t.Weights), next("ids", t.IDs)
	table := &ondisk.Table{File: file, Weighted: t.has(hasEdgeWeights), Directed: t.has(hasArcs), Total: int64(t.EdgeWeight), Fault: fault}
	if err := t.readTable(r.src.WS, table, index, degrees); err != nil {
		return fault(err)
	}
	defer work.Apart(r.src.WS)()
	out := r.out
	out.SetTable(r.src.WS, table, r.o.Build.KeepArcs)
	if err := t.readColumns(r.src.WS, out.Graph, weights); err != nil {
		return fault(err)
	}
	out.IDs, out.WeightScale, out.Directed, out.ByLines = t.storedIDs(ids, fault), t.WeightScale, t.has(isDirected), t.has(hasPartitionByLines)
	if !out.IDs.Consecutive() || ids.Bytes > 0 {
		if err := ids.parse(func(s *bufio.Reader) bool { _, err := s.WriteTo(io.Discard); return err == nil }); err != nil {
			return fault(err)
		}
	}
	if !r.o.Build.Stream {
		if err := out.Load(r.src.WS); err != nil {
			return err
		}
	}
	err = out.Graph.Validate(r.src.WS)
	if err == nil && out.Arcs != nil && table.Weighted {
		err = out.Arcs.Validate()
	}
	switch {
	case errors.Is(err, csr.ErrMalformed):
		return fault(fmt.Errorf("the file is damaged: %w", err))
	case err != nil:
		return err
	case out.Graph.TotalEdgeWeight() != table.Total:
		return fault(errors.New("the file is damaged: the edges' weights do not add up to what its trailer says"))
	}
	table.Valid = true
	return nil
}

// faultOf returns a function that names a file in an error.
func faultOf(name string) func(error) error {
	return func(err error) error { return &source.Error{File: name, Cause: files.Cause(err).Error()} }
}

func readTrailer(file io.ReaderAt, size int64) (t *trailer, err error) {
	t = new(trailer)
	trailerBytes := binary.Size(t)
	frame := make([]byte, binaryHeadBytes+trailerBytes+binaryEndBytes)
	head, tail, end := frame[:binaryHeadBytes], frame[binaryHeadBytes:], frame[len(frame)-binaryEndBytes:]
	cutShort := errors.New("the file ends early, or its end is damaged; is the download complete?")
	if size < int64(len(frame)) {
		return nil, cutShort
	}
	if _, err := file.ReadAt(head, 0); err != nil {
		return nil, err
	}
	if version := binary.LittleEndian.Uint32(head[len(binaryMagic):]); version != binaryVersion {
		return nil, fmt.Errorf("the file has version %d of the format, and this cleave reads version %d; it is newer, or damaged", version, binaryVersion)
	}
	if n, err := file.ReadAt(tail, size-int64(len(tail))); n < len(tail) {
		return nil, err
	}
	if !bytes.HasSuffix(end, []byte(binaryMagic)) {
		return nil, cutShort
	}
	if _, err := binary.Decode(tail, binary.LittleEndian, t); err != nil || ondisk.Checksum(frame[:len(frame)-len(end)]) != binary.LittleEndian.Uint32(end) {
		return nil, errors.New("the file is damaged: its trailer does not have its checksum")
	}
	left := uint64(size) - uint64(len(frame))
	for _, bytes := range []uint64{t.RowBytes, t.Index.Bytes, t.Degrees.Bytes, t.Weights.Bytes, t.IDs.Bytes} {
		if bytes > left {
			return nil, errors.New("the file is damaged: it is shorter than its trailer says")
		}
		left -= bytes
	}
	if left > 0 {
		return nil, errors.New("the file is damaged, or several were joined: it is longer than its trailer says")
	}
	// Each number takes a byte at least, so no file claims more than eight times its size in memory.
	columns := uint64(t.ExtraWeights) + uint64(bit(t.has(hasVertexWeights))+bit(t.has(hasSizes)))
	if t.Vertices < 1 || t.Vertices > min(csr.MaxVertices, t.Degrees.Bytes) || t.Edges > t.RowBytes/2 || t.EdgeWeight > csr.MaxTotalWeight ||
		t.ExtraWeights >= source.MaxVertexWeights || columns*t.Vertices > t.Weights.Bytes || uint64(t.FirstID)+t.Vertices > 1<<31 ||
		t.has(hasIDNumbers|hasIDWords) && t.Vertices > t.IDs.Bytes || t.Flags&^knownFlags != 0 || !(t.WeightScale > 0) || math.IsInf(t.WeightScale, 0) {
		return nil, errors.New("the file is damaged: its trailer describes no graph")
	}
	return t, nil
}

func (t *trailer) readTable(ws *csr.Workspace, table *ondisk.Table, index, degrees section) error {
	table.Offsets = work.Heap[int64](ws, int(t.Vertices)+1)
	err := degrees.parse(func(s *bufio.Reader) bool {
		return readCounts(ws, s, table.Offsets[:t.Vertices], int64(t.Vertices)-1) && work.PrefixSum(ws, table.Offsets) == 2*int64(t.Edges)
	})
	if err != nil {
		return err
	}
	return index.parse(func(s *bufio.Reader) bool {
		windows := make([]ondisk.Window, int(index.Bytes)/binary.Size(ondisk.Window{}))
		return binary.Read(s, binary.LittleEndian, windows) == nil && table.SetIndex(windows, int64(binaryHeadBytes), int64(t.RowBytes))
	})
}

func (t *trailer) readColumns(ws *csr.Workspace, g *csr.Graph, weights section) error {
	if t.ExtraWeights > 0 {
		g.ExtraWeights = make([][]int64, t.ExtraWeights)
	}
	return weights.parse(func(s *bufio.Reader) bool {
		for _, column := range t.columns(g) {
			*column = work.Heap[int64](ws, g.N())
			if !readCounts(ws, s, *column, csr.MaxTotalWeight) {
				return false
			}
		}
		return true
	})
}

// readCounts fills counts with numbers up to most, and reports whether there were such.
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

// A section is a part of a binary file with a checksum of its own.
type section struct {
	file  io.ReaderAt
	name  string
	place int64
	extent
}

// parse calls body, which must read all of the section and report whether that made sense.
func (s section) parse(body func(r *bufio.Reader) bool) error {
	sum := crc32.New(ondisk.ChecksumTable())
	r := bufio.NewReaderSize(io.TeeReader(io.NewSectionReader(s.file, s.place, int64(s.Bytes)), sum), int(min(s.Bytes, 256<<10)))
	ok := body(r)
	switch left, err := r.WriteTo(io.Discard); {
	case err != nil:
		return err
	case sum.Sum32() != s.Checksum:
		return fmt.Errorf("the file is damaged: the section of the %s does not have its checksum", s.name)
	case !ok || left > 0:
		return fmt.Errorf("the file is damaged: the section of the %s does not fit the graph", s.name)
	}
	return nil
}

// storedIDs returns ids that are read from their section when they are first needed.
func (t *trailer) storedIDs(s section, fault func(error) error) build.IDs {
	if !t.has(hasIDNumbers | hasIDWords) {
		return build.IDs{Count: int(t.Vertices), First: int32(t.FirstID), IsText: t.has(hasTextIDs)}
	}
	return build.Stored(int(t.Vertices), t.has(hasTextIDs), int(s.Bytes)*bit(t.has(hasIDWords)), func(decode func(*bufio.Reader) bool) error {
		if err := s.parse(decode); err != nil {
			return fault(err)
		}
		return nil
	})
}
