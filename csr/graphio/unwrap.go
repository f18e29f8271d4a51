package graphio

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"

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
	if b.count > freeExpansion+maxExpansion*b.compressed.count {
		return 0, refusal(fmt.Sprintf("it expands more than %d times, which is the limit; if that is right, decompress it first", maxExpansion))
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
		case kind == "":
			s.more = decoded(stream, head)
			return s.compression == "" && s.more == stream, nil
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

func (s *source) decompress(stream *bufio.Reader, file *os.File) (io.Reader, error) {
	switch s.compression {
	case "gzip":
		return gzip.NewReader(stream)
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
