package graphio

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// peekBytes is how much is looked at to recognize compression and encoding.
const peekBytes = 4096

// A refusal is a reason not to read on that needs no further explanation.
type refusal string

func (r refusal) Error() string { return string(r) }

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
	if b.count > expansionLimit(b.compressed.count) {
		return 0, expandsTooMuch()
	}
	return b.meter.Read(p)
}

// unwrap sets s.more to the text within the file, and reports whether that is the file itself.
func (s *source) unwrap(file *os.File) (plain bool, err error) {
	// Browsers and servers sometimes compress a compressed file once more.
	const maxCompressions = 2
	var stream io.Reader = &s.raw
	for compressions, untarred := 0, false; ; {
		head := make([]byte, peekBytes)
		n, err := readSome(stream, head)
		if err != nil {
			return false, err
		}
		head = head[:n]
		stream = io.MultiReader(bytes.NewReader(head), stream)
		switch kind := compressionOf(head); {
		case isTar(head) && !untarred:
			s.compression, untarred = cmp.Or(s.compression, "tar"), true
			stream, err = s.untar(stream)
		case unsupportedCompression(head) != "":
			err = unsupported(unsupportedCompression(head) + " compression")
		case kind == "":
			if s.more = stream; formatOfMagic(head) == "" {
				s.more = decoded(stream, head)
			}
			return s.compression == "" && s.more == stream && s.arrays == nil, nil
		case compressions == maxCompressions:
			err = refusal("it is compressed more than twice; decompress it first")
		default:
			s.compression, compressions = kind, compressions+1
			stream, err = s.decompress(bufio.NewReaderSize(stream, 64<<10), file)
		}
		if err != nil {
			return false, err
		}
		stream, file = &bounded{meter{Reader: stream}, &s.raw}, nil
	}
}

// readSome fills p unless the stream ends first. Unlike io.ReadFull, it keeps a
// clean end apart from a decompressor's io.ErrUnexpectedEOF.
func readSome(r io.Reader, p []byte) (have int, err error) {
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

func unsupported(what string) refusal {
	return refusal(what + " is unsupported; unpack the file with another program first")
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

func (s *source) decompress(stream *bufio.Reader, file *os.File) (io.Reader, error) {
	switch s.compression {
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
