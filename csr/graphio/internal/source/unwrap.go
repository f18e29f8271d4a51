package source

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// PeekBytes is how much is looked at to recognize compression and encoding.
const PeekBytes = 4096

// A meter counts the bytes that are read from the file itself.
type meter struct {
	io.Reader
	count, size int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.count += int64(n)
	return n, err
}

// A bounded reader refuses to expand its compressed input without end.
type bounded struct {
	meter
	compressed *meter
}

func (b *bounded) Read(p []byte) (int, error) {
	if b.count > ExpansionLimit(b.compressed.count) {
		return 0, ExpandsTooMuch()
	}
	return b.meter.Read(p)
}

// unwrap sets s.more to the text within the file, and reports whether that is the file itself.
func (s *Source) unwrap(file *os.File) (plain bool, err error) {
	// Browsers and servers sometimes compress a compressed file once more.
	const maxCompressions = 2
	var stream io.Reader = &s.raw
	for compressions, untarred := 0, false; ; {
		head := make([]byte, PeekBytes)
		n, err := ReadSome(stream, head)
		if err != nil {
			return false, err
		}
		head = head[:n]
		stream = io.MultiReader(bytes.NewReader(head), stream)
		switch kind := compressionOf(head); {
		case isTar(head) && !untarred:
			s.Compression, untarred = cmp.Or(s.Compression, "tar"), true
			stream, err = s.untar(stream)
		case unsupportedCompression(head) != "":
			err = unsupported(unsupportedCompression(head) + " compression")
		case kind == "":
			s.more = stream
			if Magic(head) == "" {
				s.more = decoded(stream, head)
			}
			return s.Compression == "" && s.more == stream && s.Arrays == nil, nil
		case compressions == maxCompressions:
			err = Refusal("it is compressed more than twice; decompress it first")
		default:
			s.Compression, compressions = kind, compressions+1
			stream, err = s.decompress(bufio.NewReaderSize(stream, 64<<10), file)
		}
		if err != nil {
			return false, err
		}
		stream, file = &bounded{meter{Reader: stream}, &s.raw}, nil
	}
}

// ReadSome fills p unless the stream ends first. Unlike io.ReadFull, it keeps a
// clean end apart from a decompressor's io.ErrUnexpectedEOF.
func ReadSome(r io.Reader, p []byte) (have int, err error) {
	for have < len(p) && err == nil {
		var n int
		n, err = r.Read(p[have:])
		have += n
	}
	if err == io.EOF {
		err = nil
	}
	return have, err
}

func compressionOf(head []byte) string {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts("\x1f\x8b"):
		return "gzip"
	case starts("\x28\xb5\x2f\xfd"), len(head) > 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return "zstd"
	case starts("\xfd7zXZ\x00"):
		return "xz"
	case starts("BZh") && len(head) >= 10 && (string(head[4:10]) == "1AY&SY" || head[4] == 0x17):
		return "bzip2"
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		return "zip"
	}
	return ""
}

func unsupported(what string) Refusal {
	return Refusal(what + " is unsupported; unpack the file with another program first")
}

func unsupportedCompression(head []byte) string {
	for _, c := range [...][2]string{
		{"LZ4", "\x04\x22\x4d\x18"}, {"LZW (.Z)", "\x1f\x9d"}, {"LZMA", "\x5d\x00\x00"}, {"lzip", "LZIP\x01"}, {"LZO", "\x89LZO\x00"},
		{"Snappy", "\xff\x06\x00\x00sNaPpY"}, {"7z", "7z\xbc\xaf\x27\x1c"}, {"RAR", "Rar!\x1a\x07"},
	} {
		if bytes.HasPrefix(head, []byte(c[1])) {
			return c[0]
		}
	}
	return ""
}

// gzipMembers reads the members of a gzip file, and like gzip itself accepts
// the zeros with which tapes and some archivers pad it.
type gzipMembers struct {
	member *gzip.Reader
	stream *bufio.Reader
}

func newGzipMembers(stream *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(stream)
	return gzipMembers{member, stream}, err
}

func (g gzipMembers) Read(p []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(p)
	if err != io.EOF {
		return n, err
	}
	for {
		if c, err := g.stream.ReadByte(); err != nil {
			return n, err
		} else if c != 0 {
			return n, cmp.Or(g.stream.UnreadByte(), g.member.Reset(g.stream))
		}
	}
}

func (s *Source) decompress(stream *bufio.Reader, file *os.File) (io.Reader, error) {
	switch s.Compression {
	case "gzip":
		return newGzipMembers(stream)
	case "zstd":
		decoder, err := zstd.NewReader(stream, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes))
		if err == nil {
			s.closers = append(s.closers, decoder.Close)
		}
		return decoder, err
	case "xz":
		return xz.ReaderConfig{DictCap: maxWindowBytes}.NewReader(stream)
	case "bzip2":
		return bzip2.NewReader(stream), nil
	}
	return s.unzip(stream, file)
}

// windowTooLarge reports whether a decompressor refused the memory that a header asks for.
func windowTooLarge(err error) bool {
	_, dictionary := errors.AsType[*lzma.ErrDictSize](err)
	return dictionary || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded)
}

// lacksFeature reports whether a decompressor has met valid data that it cannot read.
// The xz package has no error values for its filters and checksums.
func lacksFeature(err error) bool {
	return errors.Is(err, zstd.ErrUnknownDictionary) || strings.Contains(err.Error(), "unsupported") || strings.Contains(err.Error(), "invalid filter id")
}

// Extension returns a file's extension in lower case, under that of any compression.
func Extension(path string) string {
	name := strings.ToLower(filepath.Base(path))
	for slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".zip"}, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return filepath.Ext(name)
}

// The first bytes of the binary formats that are not archives.
const CleaveMagic, NumPyMagic, ParquetMagic = "\x89CLEAVE\n", "\x93NUMPY", "PAR1"

// Magic returns the one of those with which a file starts, or "".
func Magic(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte(CleaveMagic)):
		return CleaveMagic
	case bytes.HasPrefix(head, []byte(NumPyMagic)):
		return NumPyMagic
	case len(head) > 4 && string(head[:4]) == ParquetMagic && head[4] < ' ' && !lex.IsBlank(head[4]),
		bytes.HasPrefix(head, []byte("PARE")) && bytes.IndexByte(head, 0) >= 0: // encrypted
		return ParquetMagic
	}
	return ""
}

// decoded returns the stream as UTF-8 with lines that end in a line feed.
func decoded(stream io.Reader, head []byte) io.Reader {
	if len(head) > 0 && head[0] >= 0xef { // or it has no byte order mark, and can be mapped
		stream = transform.NewReader(stream, unicode.BOMOverride(transform.Nop))
	}
	if at := bytes.IndexByte(head, '\r'); at >= 0 && at < len(head)-2 && bytes.IndexByte(head, '\n') < 0 {
		return carriageReturns{stream}
	}
	return stream
}

// carriageReturns translates the line ends of old Macintosh programs.
type carriageReturns struct{ io.Reader }

func (c carriageReturns) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
