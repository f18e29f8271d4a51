package graphio

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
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
	const maxLayers = 2
	var stream io.Reader = &s.raw
	for layer := 0; ; layer++ {
		head := make([]byte, peekBytes)
		n, err := readSome(stream, head)
		if err != nil {
			return false, err
		}
		head = head[:n]
		stream = io.MultiReader(bytes.NewReader(head), stream)
		kind := compressionOf(head)
		switch {
		case kind == "" && len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0:
			return false, refusal("it is a tar archive; unpack it and name the file with the graph")
		case kind == "":
			s.more = decoded(stream, head)
			return layer == 0 && s.more == stream, nil
		case layer == maxLayers:
			return false, refusal("it is compressed more than twice; decompress it first")
		}
		s.compression = kind
		if stream, err = s.decompress(bufio.NewReaderSize(stream, 64<<10), file); err != nil {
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
		if err := checkXZWindow(stream); err != nil {
			return nil, err
		}
		return xz.NewReader(stream)
	case "bzip2":
		return bzip2.NewReader(stream), nil
	}
	return s.unzip(stream, file)
}

// checkXZWindow looks at the dictionary size in the first block's header, which
// the decoder would allocate whatever it is.
func checkXZWindow(stream *bufio.Reader) error {
	const streamHeader, lzma2Filter = 12, "\x21\x01"
	head, _ := stream.Peek(streamHeader + 1024) // a short header is the decoder's to report
	if len(head) <= streamHeader {
		return nil
	}
	block := head[streamHeader:]
	block = block[:min(len(block), 4*int(block[0]))] // without its checksum
	if at := bytes.LastIndex(block, []byte(lzma2Filter)); at >= 0 && at+2 < len(block) {
		if code := block[at+2] & 63; uint64(2|code&1)<<(code/2+11) > maxWindowBytes {
			return refusal(fmt.Sprintf("its xz dictionary is over the limit of %d MiB; decompress it first", maxWindowBytes>>20))
		}
	}
	return nil
}

// unzip opens the one graph in an archive. Its directory comes last, so a stream is read into memory.
func (s *source) unzip(stream io.Reader, file *os.File) (io.Reader, error) {
	var whole io.ReaderAt = file
	size := s.raw.size
	if file == nil {
		data, err := io.ReadAll(stream)
		if err != nil {
			return nil, err
		}
		whole, size = bytes.NewReader(data), int64(len(data))
	}
	s.raw.count = max(s.raw.count, s.raw.size)
	archive, err := zip.NewReader(whole, size)
	if err != nil && err != zip.ErrInsecurePath { // no path is ever used
		return nil, err
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	member, err := graphMember(archive.File)
	if err != nil {
		return nil, err
	}
	s.member = member.Name
	return member.Open()
}

func graphMember(files []*zip.File) (*zip.File, error) {
	if slices.ContainsFunc(files, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" || f.Name == "mimetype" }) {
		return nil, refusal("it is a spreadsheet or another office document; save it as CSV")
	}
	files = slices.DeleteFunc(slices.Clone(files), func(f *zip.File) bool {
		base := strings.ToLower(path.Base(f.Name))
		return f.FileInfo().IsDir() || base[0] == '.' || strings.HasPrefix(base, "readme") || strings.HasPrefix(base, "licen")
	})
	if graphs := slices.DeleteFunc(slices.Clone(files), func(f *zip.File) bool { return FormatOf(f.Name) == "" }); len(graphs) > 0 {
		files = graphs
	}
	switch len(files) {
	case 0:
		return nil, refusal("the zip archive holds no graph")
	case 1:
		return files[0], nil
	}
	return nil, refusal(fmt.Sprintf("the zip archive holds %d files that may be graphs, such as %q and %q; unpack it and name one",
		len(files), files[0].Name, files[1].Name))
}

// decoded returns the stream as UTF-8 with lines that end in a line feed.
func decoded(stream io.Reader, head []byte) io.Reader {
	if wide := wideEncoding(head); wide != nil {
		stream = wide.NewDecoder().Reader(stream)
		head, _ = wide.NewDecoder().Bytes(head) // a character that is cut in two does not matter here
	}
	if at := bytes.IndexByte(head, '\r'); at >= 0 && at < len(head)-1 && bytes.IndexByte(head, '\n') < 0 {
		return carriageReturns{stream}
	}
	return stream
}

// wideEncoding recognizes UTF-32 and UTF-16 by their byte order marks, and the
// latter also by the zero bytes in its first two characters.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	switch start := string(head[:4]); {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe", start[:2] == "\xfe\xff", start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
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
