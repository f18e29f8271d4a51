package source

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

const PeekBytes = 4096 // by which compression and encoding are recognized

// A meter counts the bytes that are read, and refuses to expand any compressed input without end.
type meter struct {
	io.Reader
	count, size int64
	compressed  *meter
}

func (m *meter) Read(p []byte) (int, error) {
	if m.compressed != nil && m.count > ExpansionLimit(m.compressed.count) {
		return 0, ExpandsTooMuch()
	}
	n, err := m.Reader.Read(p)
	m.count += int64(n)
	return n, err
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
			stream = s.untar(stream)
		case kind == "":
			s.more = decoded(stream, head)
			if s.Compression == "" && s.more == stream && s.Arrays == nil {
				s.Size = s.raw.size
			}
			return
		case layers == maxCompressions:
			s.Fail(0, "it is compressed more than twice; decompress it first")
		default:
			layers++
			stream, err = s.decompress(kind, bufio.NewReaderSize(stream, 64<<10))
			s.must(err)
		}
		stream = &meter{Reader: stream, compressed: &s.raw}
	}
}

// ReadSome is like io.ReadFull, but keeps a clean end apart from a decompressor's io.ErrUnexpectedEOF.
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

// Like gzip itself, gzipMembers accepts the zeros with which tapes and some archivers pad a file.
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

// Extension is in lower case and without its dot, under that of any compression.
func Extension(path string) string {
	name := strings.ToLower(filepath.Base(path))
	for slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".zip"}, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return strings.TrimPrefix(filepath.Ext(name), ".")
}

const CleaveMagic, NumPyMagic, ParquetMagic = "\x89CLEAVE\n", "\x93NUMPY", "PAR1"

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
	copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), lex.Newline))
	return n, err
}

// A Rank says how much the name of an archive's member suggests a graph.
type Rank int

const (
	hidden    Rank = iota
	Companion      // a table of the vertices, or a SuiteSparse matrix's right-hand side
	Unknown
	Graph
)

func isHidden(name string) bool {
	base := strings.ToLower(path.Base(name))
	return base[0] == '.' || strings.HasPrefix(base, "readme") || strings.HasPrefix(base, "licen")
}

func (s *Source) rankOf(member string) Rank {
	switch {
	case isHidden(member):
		return hidden
	case s.rank == nil:
		return Graph
	}
	return s.rank(member)
}

const severalGraphs = "the archive holds several files that may be graphs, such as %.100q and %.100q; unpack it and name one"

// unzip opens the one graph in an archive, or sets the Arrays.
func (s *Source) unzip(whole io.ReaderAt, size int64) (io.Reader, error) {
	s.raw.count = max(s.raw.count, s.raw.size)
	archive, err := zip.NewReader(whole, size)
	if err != nil && err != zip.ErrInsecurePath { // no path is ever used
		return nil, err
	}
	const zipBzip2 = 12
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	archive.RegisterDecompressor(zipBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(zstd.WithDecoderMaxWindow(maxWindowBytes)))
	if len(archive.File) > 0 && !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return path.Ext(f.Name) != ".npy" }) {
		s.Arrays, s.raw.count, s.Compression = archive.File, size, ""
		return bytes.NewReader(nil), nil
	}
	var byRank [Graph + 1][]*zip.File
	for _, f := range archive.File {
		if f.Name == "[Content_Types].xml" || f.Name == "mimetype" {
			s.Fail(0, "it is a spreadsheet or another office document; save it as CSV")
		}
		if !f.FileInfo().IsDir() {
			rank := s.rankOf(f.Name)
			byRank[rank] = append(byRank[rank], f)
		}
	}
	for _, best := range slices.Backward(byRank[Companion:]) {
		if len(best) > 1 {
			s.Fail(0, severalGraphs, best[0].Name, best[1].Name)
		} else if len(best) == 1 {
			s.Member = best[0].Name
			return OpenMember(best[0])
		}
	}
	return nil, Refusal("the zip archive holds no graph")
}

func OpenMember(member *zip.File) (io.Reader, error) {
	if member.Flags&1 != 0 {
		return nil, unsupported("an encrypted zip archive")
	}
	content, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, unsupported(fmt.Sprint("the zip compression method ", member.Method))
	}
	return content, err
}

func isTar(head []byte) bool {
	const magicAt, magic = 257, "ustar"
	return len(head) > magicAt && bytes.HasPrefix(head[magicAt:], []byte(magic)) && bytes.IndexByte(head[:magicAt], 0) >= 0
}

// A tar archive has no directory, so a tarMember is the first file named like a graph, and a second one is noticed last.
type tarMember struct {
	*Source
	archive *tar.Reader
	stream  io.Reader
}

func (s *Source) untar(stream io.Reader) io.Reader {
	m := tarMember{s, tar.NewReader(stream), stream}
	s.Member = m.nextGraph()
	if s.Member == "" {
		s.Fail(0, "no file in the tar archive is named like a graph; unpack it and name the file")
	}
	return m
}

func (m tarMember) nextGraph() (name string) {
	for {
		header, err := m.archive.Next()
		if err == io.EOF {
			return ""
		} else if err != tar.ErrInsecurePath {
			m.must(err)
		}
		if header.Typeflag == tar.TypeReg && m.rankOf(header.Name) == Graph {
			return header.Name
		}
	}
}

func (m tarMember) Read(p []byte) (int, error) {
	n, err := m.archive.Read(p)
	if err != io.EOF {
		return n, err
	}
	if second := m.nextGraph(); second != "" {
		m.Fail(0, severalGraphs, m.Member, second)
	}
	_, err = io.Copy(io.Discard, m.stream) // the checksum of the compression is still to come
	return n, cmp.Or(err, io.EOF)
}
