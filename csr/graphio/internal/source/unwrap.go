package source

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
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

// unwrap sets s.more to the text within the file, and the Size if that is the file itself.
func (s *Source) unwrap() {
	// Browsers and servers sometimes compress a compressed file once more.
	const maxCompressions = 2
	var stream io.Reader = &s.raw
	for layers, untarred := 0, false; ; {
		head := make([]byte, PeekBytes)
		n, err := ReadSome(stream, head)
		s.must(err)
		head = head[:n]
		stream = io.MultiReader(bytes.NewReader(head), stream)
		switch kind := compressionOf(head); {
		case kind == "" && isTar(head) && !untarred:
			s.Compression, untarred = cmp.Or(s.Compression, "tar"), true
			stream, err = s.untar(stream)
		case kind == "":
			s.more = decoded(stream, head)
			if s.Compression == "" && s.more == stream && s.Arrays == nil {
				s.Size = s.raw.size
			}
			return
		case layers == maxCompressions:
			err = Refusal("it is compressed more than twice; decompress it first")
		default:
			layers++
			stream, err = s.decompress(kind, bufio.NewReaderSize(stream, 64<<10))
		}
		s.must(err)
		stream = &bounded{meter{Reader: stream}, &s.raw}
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

// compressions has the first bytes of each, also of those that are unsupported.
var compressions = [...][2]string{
	{"gzip", "\x1f\x8b"}, {"zstd", "\x28\xb5\x2f\xfd"}, {"xz", "\xfd7zXZ\x00"}, {"zip", "PK\x03\x04"}, {"zip", "PK\x05\x06"},
	{"LZ4", "\x04\x22\x4d\x18"}, {"LZW (.Z)", "\x1f\x9d"}, {"LZMA", "\x5d\x00\x00"}, {"lzip", "LZIP\x01"}, {"LZO", "\x89LZO\x00"},
	{"Snappy", "\xff\x06\x00\x00sNaPpY"}, {"7z", "7z\xbc\xaf\x27\x1c"}, {"RAR", "Rar!\x1a\x07"},
}

func compressionOf(head []byte) string {
	switch {
	case len(head) > 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18": // a skippable frame
		return "zstd"
	case len(head) >= 10 && string(head[:3]) == "BZh" && (string(head[4:10]) == "1AY&SY" || head[4] == 0x17):
		return "bzip2"
	}
	for _, c := range compressions {
		if bytes.HasPrefix(head, []byte(c[1])) {
			return c[0]
		}
	}
	return ""
}

func unsupported(what string) Refusal {
	return Refusal(what + " is unsupported; unpack the file with another program first")
}

// gzipMembers reads the members of a gzip file, and like gzip itself accepts
// the zeros with which tapes and some archivers pad it.
type gzipMembers struct {
	member *gzip.Reader
	stream *bufio.Reader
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

func (s *Source) decompress(kind string, stream *bufio.Reader) (io.Reader, error) {
	outermost := s.Compression == ""
	s.Compression = kind
	switch kind {
	case "gzip":
		member, err := gzip.NewReader(stream)
		return gzipMembers{member, stream}, err
	case "zstd": // without concurrency, it need not be closed
		return zstd.NewReader(stream, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes))
	case "xz":
		return xz.ReaderConfig{DictCap: maxWindowBytes}.NewReader(stream)
	case "bzip2":
		return bzip2.NewReader(stream), nil
	case "zip":
		if outermost && s.File != nil {
			return s.unzip(s.File, s.raw.size)
		}
		data, err := io.ReadAll(stream) // since its directory comes last
		s.must(err)
		return s.unzip(bytes.NewReader(data), int64(len(data)))
	}
	return nil, unsupported(kind + " compression")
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

// decoded returns a text as UTF-8 with lines that end in a line feed.
func decoded(stream io.Reader, head []byte) io.Reader {
	if Magic(head) != "" {
		return stream
	}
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
