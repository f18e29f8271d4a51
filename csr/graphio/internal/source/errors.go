package source

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"github.com/cleave-graph/cleave/internal/base/work"
)

var ErrOptions = errors.New("bad option")

// An Error has Line 0 if the fault is not on one line.
type Error struct {
	File  string
	Line  int64
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// A Refusal needs no further explanation.
type Refusal string

func (r Refusal) Error() string { return string(r) }

func (s *Source) Place(line int64) string {
	name, line := s.Locate(line)
	place := fmt.Sprint("line ", line)
	if s.Typed {
		place = fmt.Sprint("row ", line)
	}
	if name != s.Name {
		place += " of " + filepath.Base(name)
	}
	return place
}

// Fail abandons the reading with a fault on a line, which [Origin.Open] then returns. Workers may call it too.
func (s *Source) Fail(line int64, format string, args ...any) {
	name, line := s.Locate(line)
	work.Must(&Error{File: name, Line: line, Cause: fmt.Sprintf(format, args...)})
}

// FailHere blames the line that was read last.
func (s *Source) FailHere(format string, args ...any) { s.Fail(s.Line-1, format, args...) }

func (s *Source) FailOption(format string, args ...any) {
	work.Must(fmt.Errorf("%s: %w: %s", s.Name, ErrOptions, fmt.Sprintf(format, args...)))
}

// Notef records what was ignored, repaired or assumed, once.
func (s *Source) Notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, note) {
		s.Notes = append(s.Notes, note)
	}
}

// Miscount refuses a count that is not reached, or if lenient only notes it.
func (s *Source) Miscount(lenient bool, line int64, cause, remedy string) {
	if !lenient {
		s.Fail(line, "%s; %s", cause, remedy)
	}
	s.Notef("%s", cause)
}

func (s *Source) FailEmpty() {
	if s.Taken == 0 && len(s.Window) == 0 {
		s.Fail(0, "the file is empty")
	}
	s.Fail(0, "the file has no vertices")
}

func (s *Source) must(err error) {
	_, refused := errors.AsType[Refusal](err)
	_, hugeDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch pathErr, _ := errors.AsType[*fs.PathError](err); {
	case err == nil, s.Folder != nil: // a part has named itself
		work.Must(err)
	case pathErr != nil:
		s.Fail(0, "%v", pathErr.Err)
	case refused:
		s.Fail(0, "%v", err)
	case hugeDictionary, errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		s.Fail(0, "its %s window is over the limit of %d MiB; decompress it first", s.Compression, maxWindowBytes>>20)
	case s.Compression == "":
		work.Must(fmt.Errorf("%s: %w", s.Name, err))
	// The xz package has no error values for its filters and checksums.
	case errors.Is(err, zstd.ErrUnknownDictionary), strings.Contains(err.Error(), "unsupported"), strings.Contains(err.Error(), "invalid filter id"):
		s.must(unsupported("a filter or dictionary of its " + s.Compression + " data"))
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		s.Fail(0, "the %s data ends early; is the download complete?", s.Compression)
	default:
		s.Fail(0, "the %s data is damaged: %v", s.Compression, err)
	}
}

// The limits on input. docs/formats.md lists them for users.
const (
	MaxRowBytes      = 1 << 30  // of a line with all neighbours of a vertex
	MaxLineBytes     = 16 << 20 // of any other line, or a token
	MaxIDBytes       = 64 << 10
	MaxNesting       = 1000
	MaxVertexWeights = 64
	maxParts         = 50_000    // those of Parquet are all mapped at once
	maxWindowBytes   = 256 << 20 // of zstd and xz

	// Real graphs expand 3 to 30 times.
	freeExpansion = 64 << 20
	MaxExpansion  = 200

	// A header may declare FreeVertices, plus VerticesPerEntry for each edge that
	// follows. Vertices cost memory even if no line of the file mentions them.
	FreeVertices     = 1 << 24
	VerticesPerEntry = 16
)

func ExpansionLimit(compressedBytes int64) int64 { return freeExpansion + MaxExpansion*compressedBytes }

func ExpandsTooMuch() error {
	return Refusal(fmt.Sprintf("it expands more than %d times, which is the limit; if that is right, decompress it first", MaxExpansion))
}
